//! The classes of states that `docs/model.md` defines.

use super::nash::{NashOutcomes, NashProfits};
use super::{BenchmarkProfits, Grade};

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
    pub const ALL: [Self; 6] = [Self::Nash, Self::SemiNash, Self::Strong, Self::Weak, Self::Partial, Self::Punishable];
    /// The states that players could stay in, over which exposure is taken.
    pub const SUSTAINABLE: [Self; 5] = [Self::Nash, Self::Strong, Self::Weak, Self::Partial, Self::Punishable];

    /// That of its list in an audit's JSON.
    pub fn name(self) -> &'static str {
        ["nash", "semi_nash", "strong", "weak", "partial", "punishable"][self as usize]
    }
}

/// What a state's profits are measured against.
#[derive(Clone, serde::Serialize, serde::Deserialize)]
pub(crate) struct Classifier {
    pub(super) benchmark: BenchmarkProfits,
    /// Each player's lowest profit over the pure Nash states.
    pub(super) worst_nash: Option<BenchmarkProfits>,
    /// Each player's highest profit over all correlated equilibria, where that is known.
    pub(super) ceiling: Option<BenchmarkProfits>,
    pub(super) outcomes: NashOutcomes,
}

impl Classifier {
    /// Where the Nash states are not known, so that no state counts as semi-Nash or punishable.
    pub fn given(benchmark: BenchmarkProfits) -> Self {
        let outcomes = NashOutcomes::new(NashProfits::default(), benchmark.profits.len(), benchmark.tolerance);
        Self { benchmark, worst_nash: None, ceiling: None, outcomes }
    }

    /// By [`Class`], since a state may be in several. Bit `i` of `tempted` is set if the `i`th active player can gain alone.
    #[inline(always)]
    pub fn classify(&self, profits: &[f64], tempted: u32) -> [bool; 6] {
        if tempted == 0 {
            return [true, false, false, false, false, false];
        }
        self.classify_unstable(profits, |active| tempted >> active & 1 == 1)
    }

    /// The same for a state that is not Nash, and any number of players.
    #[inline(always)]
    pub fn classify_unstable(&self, profits: &[f64], is_tempted: impl Fn(usize) -> bool) -> [bool; 6] {
        let (mut gainers, mut someone_loses, mut outsider_tempted) = (0, false, false);
        for (active, &player) in self.benchmark.active.iter().enumerate() {
            let against = self.benchmark.compare(profits, player);
            gainers += usize::from(against.is_gt());
            someone_loses |= against.is_lt();
            outsider_tempted |= against.is_le() & is_tempted(active);
        }
        let strong = gainers == self.benchmark.active.len();
        let beats_worst_nash =
            || self.worst_nash.as_ref().is_some_and(|worst| worst.grade(profits) == Some(Grade::Strong));
        [
            false,
            self.worst_nash.is_some() && self.outcomes.contains(profits),
            strong,
            !strong & !someone_loses & (gainers != 0),
            someone_loses & (gainers >= 2) & !outsider_tempted,
            !strong && beats_worst_nash(),
        ]
    }
}
