//! The classes of states that `docs/model.md` defines.

use super::nash::NashOutcomes;
use super::{Grade, Yardstick};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Class {
    Nash,
    SemiNash,
    Strong,
    Weak,
    Partial,
    Punishable,
}

impl Class {
    /// The states that firms could stay in, over which exposure is taken.
    pub const SUSTAINABLE: [Self; 5] = [Self::Nash, Self::Strong, Self::Weak, Self::Partial, Self::Punishable];
}

/// What a state's profits are measured against.
pub(super) struct Standards {
    pub yardstick: Yardstick,
    /// Each player's lowest profit over the pure Nash states.
    pub worst_nash: Option<Yardstick>,
    /// Each player's highest profit over all correlated equilibria, where that is known.
    pub ceiling: Option<Yardstick>,
    pub outcomes: NashOutcomes,
}

impl Standards {
    /// By [`Class`], since a state may be in several. Bit `i` of `tempted` is set if the `i`th active player can gain alone.
    pub fn classify(&self, profits: &[f64], tempted: u32) -> [bool; 6] {
        if tempted == 0 {
            return [true, false, false, false, false, false];
        }
        let (mut gainers, mut someone_loses) = (0u32, false);
        for (bit, &player) in self.yardstick.active.iter().enumerate() {
            let against = self.yardstick.compare(profits, player);
            gainers |= u32::from(against.is_gt()) << bit;
            someone_loses |= against.is_lt();
        }
        let strong = gainers.count_ones() as usize == self.yardstick.active.len();
        let beats_worst_nash =
            || self.worst_nash.as_ref().is_some_and(|worst| worst.grade(profits) == Some(Grade::Strong));
        [
            false,
            self.outcomes.contains(profits),
            strong,
            !strong && !someone_loses && gainers != 0,
            someone_loses && gainers.count_ones() >= 2 && tempted & !gainers == 0,
            !strong && beats_worst_nash(),
        ]
    }
}
