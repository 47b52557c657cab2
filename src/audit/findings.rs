//! From a classified game to the report.

use itertools::Itertools;

use super::AuditOptions;
use super::report::{Audit, Benchmark, BenchmarkKind, ConsumerPayment, Profile, State, StateList, Verdict};
use crate::error::Result;
use crate::game::{Classes, Collusion, Game, Player, Tolerance, active_players};
use crate::rounding::{amount, figure};

pub(super) const NO_EQUILIBRIUM: &str = "The game has no pure Nash state and no mixed equilibrium was found, \
    so there is no benchmark to measure collusive profits against.";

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
    pub most_collusive: Option<usize>,
    /// The Nash states that tie for the highest consumer payment.
    pub dearest_nash: Vec<usize>,
}

impl<'a> Findings<'a> {
    pub fn new(game: &'a Game, tolerance: Tolerance, bills: Option<Bills<'a>>) -> Result<Self> {
        let collusion = Collusion::of(game, tolerance, None)?.bounded()?;
        let mut dearest_nash = Vec::new();
        if let Some(bills) = bills {
            dearest_nash.extend(collusion.states(Classes::NASH));
            collusion.keep_highest(&mut dearest_nash, bills.in_state);
        }
        Ok(Self { game, tolerance, most_collusive: collusion.most_collusive(), collusion, bills, dearest_nash })
    }

    /// The one state most worth a closer look.
    pub fn highlight(&self) -> Option<usize> {
        self.most_collusive.or(self.dearest_nash.last().copied())
    }

    /// The consumer payments over the states of some classes.
    pub fn payments(&self, classes: Classes) -> impl Iterator<Item = f64> {
        self.bills.into_iter().flat_map(move |bills| self.collusion.states(classes).map(bills.in_state))
    }

    /// The payments in the pure Nash states, or else the one expected in the mixed equilibrium.
    pub fn nash_payments(&self) -> impl Iterator<Item = f64> {
        let expected = self.bills.zip(self.collusion.mixed.as_ref()).map(|(bills, mixed)| {
            amount(
                mixed
                    .outcomes()
                    .map(|(choices, chance)| chance * (bills.in_state)(self.game.shape.state(choices)))
                    .sum(),
            )
        });
        self.payments(Classes::NASH).chain(expected)
    }

    /// The sustainable state in which consumers pay most, unless they pay more in the mixed equilibrium.
    pub fn exposed(&self) -> Option<usize> {
        let bill = self.bills?.in_state;
        let mut states = self.collusion.states(Classes::SUSTAINABLE).collect_vec();
        self.collusion.keep_highest(&mut states, bill);
        let shown = self.highlight().filter(|state| states.contains(state));
        self.collusion.keep_highest(&mut states, |state| self.game.profits_in(state).iter().sum());
        let beats_nash =
            |&state: &usize| self.nash_payments().all(|nash| self.tolerance.compare(bill(state), nash).is_ge());
        shown.or(states.last().copied()).filter(beats_nash)
    }

    pub fn report(&self, options: &AuditOptions) -> Result<Audit> {
        let limit = options.limit;
        let list = |classes| self.list(classes, if limit == 0 { usize::MAX } else { limit });
        let Collusion { yardstick, mixed, .. } = &self.collusion;
        let most_collusive = self.most_collusive.map(|state| State {
            critical_discount: self.collusion.critical_discount(state).map(figure),
            ..self.state(state)
        });
        Ok(Audit {
            format: 1,
            version: env!("CARGO_PKG_VERSION").to_owned(),
            firms: self.game.players.iter().map(|player| player.name.clone()).collect(),
            states: self.game.shape.states,
            verdict: Verdict::of(self.collusion.grade(), yardstick.is_some()),
            reason: yardstick.is_none().then(|| NO_EQUILIBRIUM.to_owned()),
            cautions: self.cautions(),
            benchmark: match mixed {
                Some(mixed) => Some(Benchmark::mixed(mixed, self.collusion.beyond_every_equilibrium())),
                None => yardstick
                    .as_ref()
                    .map(|yardstick| Benchmark::plain(BenchmarkKind::PureNash, yardstick.benchmark.clone())),
            },
            most_collusive,
            dearest_nash: self.dearest_nash.last().map(|&state| self.state(state)),
            consumer_payment: self.bills.map(|bills| ConsumerPayment {
                at_cost: bills.at_cost,
                cheapest_nash: self.nash_payments().reduce(f64::min),
                dearest_nash: self.nash_payments().reduce(f64::max),
                exposure: self.payments(Classes::SUSTAINABLE).chain(self.nash_payments()).reduce(f64::max),
            }),
            nash: list(Classes::NASH),
            semi_nash: list(Classes::SEMI_NASH),
            strong: list(Classes::STRONG),
            weak: list(Classes::WEAK),
            partial: list(Classes::PARTIAL),
            punishable: list(Classes::PUNISHABLE),
            sampled_ties: 0,
            tolerance: self.tolerance.0,
            settings: None,
            warnings: too_few_firms(&self.game.players).into_iter().collect(),
            profiles: self.game.players.iter().map(|player| Profile { player: player.clone(), plant: None }).collect(),
            sensitivity: None,
            replay: None,
            nash_play: None,
            exposed_play: None,
            slices: self.slices(options.pair.as_ref())?,
        })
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
        let payment = self.bills.map(|bills| (bills.in_state)(state));
        State::new(&self.game.players, self.game.strategies_in(state), self.game.profits_in(state), payment)
    }
}

pub(super) fn too_few_firms(players: &[Player]) -> Option<String> {
    let warning = "fewer than two firms have a choice of strategy, so this game cannot show collusion";
    (active_players(players).len() < 2).then(|| warning.to_owned())
}
