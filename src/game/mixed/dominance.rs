//! Removes dominated and duplicate strategies, again and again until none is left.

use itertools::Itertools;

use crate::game::Game;

#[derive(Clone, Copy)]
pub(super) enum Dominance {
    /// Always worse than another strategy. Removing it keeps every correlated equilibrium.
    Strict,
    /// Never better than another, which takes in duplicates. Each equilibrium of what is left is one of the whole game.
    Weak,
}

/// By player: the choices that survive. Of duplicates, the first does.
pub(super) fn undominated(game: &Game, dominance: Dominance) -> Vec<Vec<usize>> {
    let mut kept = game.shape.sizes.iter().map(|&size| (0..size).collect_vec()).collect_vec();
    loop {
        let before = kept.clone();
        for player in 0..kept.len() {
            let mut rivals = kept.clone();
            rivals[player] = vec![0];
            let profiles = game.shape.states_among(&rivals);
            let profit =
                |profile: usize, choice: usize| game.profits_in(profile + choice * game.shape.strides[player])[player];
            let dominates = |better: usize, worse: usize| {
                profiles.iter().all(|&profile| match dominance {
                    Dominance::Strict => profit(profile, better) > profit(profile, worse),
                    Dominance::Weak => profit(profile, better) >= profit(profile, worse),
                })
            };
            let own = &mut kept[player];
            for place in (0..own.len()).rev() {
                if own.iter().any(|&other| other != own[place] && dominates(other, own[place])) {
                    own.remove(place);
                }
            }
        }
        if kept == before {
            return kept;
        }
    }
}
