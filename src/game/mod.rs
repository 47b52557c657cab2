//! Finite games: payoff tables, equilibria and collusive states. Nothing here knows of electricity.

mod benchmark;
mod classes;
mod mixed;
mod nash;
mod patience;
mod play;
mod shape;
mod survey;
mod tolerance;

use std::cmp::Ordering;

use itertools::Itertools;

pub(crate) use classes::{Class, Classifier};
pub(crate) use mixed::Mixed;
pub(crate) use patience::Floors;
pub(crate) use play::Play;
pub(crate) use shape::{GrayWalk, Line, Shape};

pub(crate) use benchmark::{BenchmarkProfits, Grade};
pub(crate) use survey::{Entry, NashFilter, SlabJob, Slabs, Survey, SurveyOptions};
pub(crate) use tolerance::Tolerance;

use crate::base::error::Result;

/// Gives the game in which each player has only the listed choices.
pub(crate) type Tables<'a> = &'a dyn Fn(&[Vec<usize>]) -> Result<Game>;

/// One choice of a player, as a table labels it. The figures only name and order the choices.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub(crate) struct Strategy {
    pub bid: f64,
    /// The share of what the player has that the bid is for.
    pub offered: f64,
}

/// `20`, or `20 on 80%` where some is withheld.
impl std::fmt::Display for Strategy {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self.offered {
            1.0 => write!(formatter, "{}", self.bid),
            share => write!(formatter, "{} on {}%", self.bid, crate::base::rounding::figure(100.0 * share)),
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Player {
    pub name: String,
    pub strategies: Vec<Strategy>,
}

impl Player {
    /// A passive player has no choice, and is left out of the collusion tests.
    pub fn is_active(&self) -> bool {
        self.strategies.len() > 1
    }

    /// Its distinct bids, rising.
    pub fn bids(&self) -> Vec<f64> {
        self.strategies.iter().map(|strategy| strategy.bid).sorted_by(f64::total_cmp).dedup().collect()
    }

    pub fn chooses_share(&self) -> bool {
        self.strategies.iter().any(|strategy| strategy.offered != self.strategies[0].offered)
    }
}

/// Every player's profit in every state.
#[derive(Clone, Debug)]
pub(crate) struct Game {
    pub players: Vec<Player>,
    pub shape: Shape,
    /// State by state, then player by player.
    pub profits: Vec<f64>,
    /// By state: what those outside the game pay. Empty where that is not known.
    pub payments: Vec<f64>,
}

impl Game {
    pub fn payment_in(&self, state: usize) -> f64 {
        self.payments.get(state).copied().unwrap_or(0.0)
    }

    pub fn profits_in(&self, state: usize) -> &[f64] {
        &self.profits[state * self.players.len()..][..self.players.len()]
    }

    /// The game in which each player has only the listed choices.
    pub fn restricted(&self, choices: &[Vec<usize>]) -> Result<Self> {
        let players = restricted_players(&self.players, choices);
        let states = self.shape.states_among(choices);
        let profits = states.iter().flat_map(|&state| self.profits_in(state)).copied().collect();
        let payments = states.iter().filter_map(|&state| self.payments.get(state)).copied().collect();
        Ok(Self { shape: Shape::of(&players)?, players, profits, payments })
    }

    /// Tells `visit` each state, with the most that `player` can earn there by changing its own strategy alone.
    pub fn for_each_deviation(&self, player: usize, mut visit: impl FnMut(usize, f64)) {
        for first in self.shape.rival_profiles(player) {
            let best = self.best_deviation(first, player);
            self.shape.deviations(first, player).for_each(|state| visit(state, best));
        }
    }

    /// The most that `player` can earn by changing its own strategy alone.
    pub fn best_deviation(&self, state: usize, player: usize) -> f64 {
        self.shape.deviations(state, player).map(|other| self.profits_in(other)[player]).fold(f64::MIN, f64::max)
    }
}

pub(crate) fn active_players(players: &[Player]) -> Vec<usize> {
    (0..players.len()).filter(|&player| players[player].is_active()).collect()
}

pub(crate) fn restricted_players(players: &[Player], choices: &[Vec<usize>]) -> Vec<Player> {
    let restrict = |(player, choices): (&Player, &Vec<usize>)| Player {
        name: player.name.clone(),
        strategies: choices.iter().map(|&choice| player.strategies[choice]).collect(),
    };
    players.iter().zip(choices).map(restrict).collect()
}

/// Orders two states, given as pairs of strategies, by their bids in the players' order and then by their shares.
pub(crate) fn by_bids(pairs: impl Iterator<Item = (Strategy, Strategy)>) -> Ordering {
    let (bids, shares) = pairs.fold((Ordering::Equal, Ordering::Equal), |(bids, shares), (a, b)| {
        (bids.then(a.bid.total_cmp(&b.bid)), shares.then(a.offered.total_cmp(&b.offered)))
    });
    bids.then(shares)
}

/// Weights with no simple ratio between any two, so that a weighted sum of different
/// profits is almost never the same.
pub(crate) fn generic_weight(index: usize) -> f64 {
    1.5 + 0.5 * (1.0 + index as f64).sin()
}
