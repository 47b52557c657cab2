//! How the players act: one state, or a mixed equilibrium.

use itertools::Itertools;

use super::{Player, Strategy};

/// By player: the strategies in use, each with its probability.
#[derive(Clone, Debug)]
pub(crate) struct Play(Vec<Vec<(Strategy, f64)>>);

impl Play {
    pub fn pure(strategies: impl IntoIterator<Item = Strategy>) -> Self {
        Self(strategies.into_iter().map(|strategy| vec![(strategy, 1.0)]).collect())
    }

    /// `probabilities` is by player, then by strategy.
    pub fn mixed(players: &[Player], probabilities: &[Vec<f64>]) -> Self {
        let in_use = |(player, mixture): (&Player, &Vec<f64>)| {
            player.strategies.iter().copied().zip(mixture.iter().copied()).filter(|pair| pair.1 > 0.0).collect()
        };
        Self(players.iter().zip(probabilities).map(in_use).collect())
    }

    /// Each state that can occur, with its probability.
    pub fn outcomes(&self) -> impl Iterator<Item = (Vec<Strategy>, f64)> {
        let states = self.0.iter().multi_cartesian_product();
        states.map(|state| (state.iter().map(|pair| pair.0).collect(), state.iter().map(|pair| pair.1).product()))
    }

    /// Each player's most probable strategy.
    pub fn likeliest(&self) -> Vec<Strategy> {
        self.0
            .iter()
            .filter_map(|mixture| mixture.iter().max_by(|a, b| a.1.total_cmp(&b.1)))
            .map(|pair| pair.0)
            .collect()
    }
}
