//! What a verdict alone would hide, each as one sentence with its figure.

use itertools::Itertools;

use super::findings::Findings;
use super::report::{Caution, CautionKind};
use crate::game::Classes;
use crate::wording::{above, counted, listed, money};

/// The dearest Nash state may cost this share more than offers at cost before it draws a caution.
const TOLERATED_EXCESS: f64 = 0.1;

impl Findings<'_> {
    pub(super) fn cautions(&self) -> Vec<Caution> {
        let messages = [
            (CautionKind::Partial, self.partial()),
            (CautionKind::Punishable, self.punishable()),
            (CautionKind::Unilateral, self.unilateral()),
            (CautionKind::Ceiling, self.ceiling()),
        ];
        messages.into_iter().filter_map(|(kind, message)| Some(Caution { kind, message: message? })).collect()
    }

    fn partial(&self) -> Option<String> {
        let states = self.collusion.states(Classes::PARTIAL);
        let bill = |state: usize| self.bills.map_or(0.0, |bills| (bills.in_state)(state));
        let dearest = states.clone().max_by(|&a, &b| bill(a).total_cmp(&bill(b)))?;
        Some(format!(
            "Some firms, such as {}, can collude without the rest in {}{}.",
            listed(self.names(self.collusion.coalition(dearest))),
            counted(states.count(), "state"),
            self.highest_bill(Classes::PARTIAL)
        ))
    }

    fn punishable(&self) -> Option<String> {
        let count = self.collusion.states(Classes::PUNISHABLE).count();
        let (states, bill) = (counted(count, "state"), self.highest_bill(Classes::PUNISHABLE));
        (count > 0).then(|| format!("The threat of a worse Nash state can sustain {states}{bill}."))
    }

    fn highest_bill(&self, classes: Classes) -> String {
        let highest = self.payments(classes).reduce(f64::max);
        highest.map(|bill| format!(", where consumers pay up to {}", money(bill))).unwrap_or_default()
    }

    fn unilateral(&self) -> Option<String> {
        let (at_cost, dearest) = (self.bills?.at_cost, self.payments(Classes::NASH).reduce(f64::max)?);
        let excessive = self.tolerance.compare(dearest, at_cost + TOLERATED_EXCESS * at_cost.abs()).is_gt();
        excessive.then(|| {
            format!(
                "Without any collusion, the dearest Nash state costs consumers {} than offers at cost.",
                above(dearest, at_cost)
            )
        })
    }

    fn ceiling(&self) -> Option<String> {
        let highest_bid = |player: usize| {
            self.game.players[player].strategies.iter().map(|strategy| strategy.bid).fold(f64::MIN, f64::max)
        };
        let highest = (0..self.game.players.len()).map(highest_bid).collect_vec();
        let at_ceiling = |&state: &usize| {
            let profits = self.game.profits_in(state);
            let players = self.game.strategies_in(state).enumerate().filter(|&(player, strategy)| {
                self.game.players[player].is_active()
                    && strategy.bid == highest[player]
                    && self.tolerance.compare(profits[player], 0.0).is_gt()
            });
            Some(players.map(|(player, _)| player).collect_vec()).filter(|players| !players.is_empty())
        };
        let players = self.dearest_nash.iter().rev().find_map(at_ceiling)?;
        let bids = players.iter().map(|&player| highest[player]).sorted_by(f64::total_cmp).dedup();
        Some(format!(
            "In the dearest Nash state {} {} highest bid ({}), so the figures depend on where the bids stop.",
            listed(self.names(players.iter().copied())),
            if players.len() == 1 { "profits at its" } else { "profit at their" },
            listed(bids)
        ))
    }
}
