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
            (CautionKind::MixedBenchmark, self.mixed_benchmark()),
            (CautionKind::Partial, self.partial()),
            (CautionKind::Punishable, self.punishable()),
            (CautionKind::Unilateral, self.unilateral()),
            (CautionKind::Ceiling, self.ceiling()),
        ];
        messages.into_iter().filter_map(|(kind, message)| Some(Caution { kind, message: message? })).collect()
    }

    fn mixed_benchmark(&self) -> Option<String> {
        let beyond = self.collusion.beyond_every_equilibrium().filter(|&count| count > 0);
        self.collusion.mixed.as_ref().map(|_| mixed_benchmark(beyond.map(|count| counted(count, "state"))))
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
        let (at_cost, dearest) = (self.bills?.at_cost, self.nash_payments().reduce(f64::max)?);
        let excessive = self.tolerance.compare(dearest, at_cost + TOLERATED_EXCESS * at_cost.abs()).is_gt();
        excessive.then(|| {
            format!(
                "Without any collusion, {} costs consumers {} than offers at cost.",
                if self.collusion.mixed.is_some() { "the mixed equilibrium" } else { "the dearest Nash state" },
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

/// `beyond` names the states that beat every correlated equilibrium, if some do.
pub(super) fn mixed_benchmark(beyond: Option<String>) -> String {
    let start = "No Nash state is pure, so the benchmark is one mixed equilibrium";
    match beyond {
        Some(states) => format!(
            "{start}, and there may be others; but in {states} every firm beats its bound over all correlated \
             equilibria, which is collusive whichever equilibrium is played."
        ),
        None => format!("{start}; there may be others, with other profits and another verdict."),
    }
}
