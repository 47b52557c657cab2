//! From a classified game to the report.

use itertools::Itertools;

use super::report::{Audit, Benchmark, BenchmarkKind, ConsumerPayment, Profile, State, StateList, Verdict};
use crate::game::{Classes, Collusion, Game, Player, Tolerance};
use crate::rounding::figure;

/// What consumers pay, where a market is known.
#[derive(Clone, Copy)]
pub(super) struct Bills<'a> {
    pub at_cost: f64,
    pub in_state: &'a dyn Fn(usize) -> f64,
}

pub(super) struct Findings<'a> {
    pub game: &'a Game,
    pub tolerance: Tolerance,
    pub collusion: Collusion<'a>,
    pub bills: Option<Bills<'a>>,
    most_collusive: Option<usize>,
    /// The Nash states that tie for the highest consumer payment.
    pub dearest_nash: Vec<usize>,
}

impl<'a> Findings<'a> {
    pub fn new(game: &'a Game, tolerance: Tolerance, bills: Option<Bills<'a>>) -> Self {
        let collusion = Collusion::of(game, tolerance);
        let mut dearest_nash = Vec::new();
        if let Some(bills) = bills {
            dearest_nash.extend(collusion.states(Classes::NASH));
            collusion.keep_highest(&mut dearest_nash, bills.in_state);
        }
        Self { game, tolerance, most_collusive: collusion.most_collusive(), collusion, bills, dearest_nash }
    }

    /// The one state most worth a closer look.
    pub fn highlight(&self) -> Option<usize> {
        self.most_collusive.or(self.dearest_nash.last().copied())
    }

    /// The consumer payments over the states of some classes.
    pub fn payments(&self, classes: Classes) -> impl Iterator<Item = f64> {
        self.bills.into_iter().flat_map(move |bills| self.collusion.states(classes).map(bills.in_state))
    }

    pub fn report(&self, limit: usize) -> Audit {
        let list = |classes| self.list(classes, if limit == 0 { usize::MAX } else { limit });
        let (strong, weak) = (list(Classes::STRONG), list(Classes::WEAK));
        let reason = self.why_undetermined();
        let most_collusive = self.most_collusive.map(|state| State {
            critical_discount: Some(figure(self.collusion.critical_discount(state))),
            ..self.state(state)
        });
        Audit {
            format: 1,
            version: env!("CARGO_PKG_VERSION").to_owned(),
            firms: self.game.players.iter().map(|player| player.name.clone()).collect(),
            states: self.game.shape.states,
            verdict: match (&reason, strong.count, weak.count) {
                (Some(_), ..) => Verdict::Undetermined,
                (_, 1.., _) => Verdict::Strong,
                (_, _, 1..) => Verdict::Weak,
                _ => Verdict::None,
            },
            reason,
            cautions: self.cautions(),
            benchmark: self
                .collusion
                .benchmark
                .clone()
                .map(|profits| Benchmark { kind: BenchmarkKind::PureNash, profits }),
            most_collusive,
            dearest_nash: self.dearest_nash.last().map(|&state| self.state(state)),
            consumer_payment: self.bills.map(|bills| ConsumerPayment {
                at_cost: bills.at_cost,
                cheapest_nash: self.payments(Classes::NASH).reduce(f64::min),
                dearest_nash: self.payments(Classes::NASH).reduce(f64::max),
                exposure: self.payments(Classes::SUSTAINABLE).reduce(f64::max),
            }),
            nash: list(Classes::NASH),
            semi_nash: list(Classes::SEMI_NASH),
            strong,
            weak,
            partial: list(Classes::PARTIAL),
            punishable: list(Classes::PUNISHABLE),
            sampled_ties: 0,
            tolerance: self.tolerance.0,
            settings: None,
            warnings: match self.game.active_players().len() {
                0 | 1 => vec![
                    "fewer than two firms have a choice of strategy, so this game cannot show collusion".to_owned(),
                ],
                _ => Vec::new(),
            },
            profiles: self.game.players.iter().map(|player| Profile { player: player.clone(), plant: None }).collect(),
            replay: None,
        }
    }

    fn why_undetermined(&self) -> Option<String> {
        let reason = "The game has no pure Nash state, so there is no benchmark to measure collusive profits against.";
        self.collusion.benchmark.is_none().then(|| reason.to_owned())
    }

    fn list(&self, classes: Classes, limit: usize) -> StateList {
        let describe = |state| State {
            coalition: (classes == Classes::PARTIAL).then(|| self.names(self.collusion.coalition(state))),
            ..self.state(state)
        };
        let states = self.collusion.states(classes);
        StateList { count: states.clone().count(), states: states.take(limit).map(describe).collect() }
    }

    pub fn names(&self, players: impl IntoIterator<Item = usize>) -> Vec<String> {
        players.into_iter().map(|player| self.game.players[player].name.clone()).collect()
    }

    fn state(&self, state: usize) -> State {
        let (bids, offered) =
            self.game.strategies_in(state).map(|strategy| (strategy.bid, strategy.offered)).multiunzip();
        State {
            bids,
            offered: self.game.players.iter().any(Player::chooses_capacity).then_some(offered),
            profits: self.game.profits_in(state).to_vec(),
            consumer_payment: self.bills.map(|bills| (bills.in_state)(state)),
            coalition: None,
            critical_discount: None,
        }
    }
}
