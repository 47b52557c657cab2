//! How states are numbered, and the order that visits them one change at a time.

use std::ops::{Range, RangeInclusive};

use super::Player;
use crate::base::error::{Result, refuse};
use crate::base::format::{counted, grouped};

/// The number of strategies of each player. States count in C order: the last player varies fastest.
#[derive(Clone, Debug)]
pub(crate) struct Shape {
    pub sizes: Vec<usize>,
    pub strides: Vec<usize>,
    pub states: usize,
}

impl Shape {
    /// The most numbers in a table: 4 GiB.
    const LARGEST_TABLE: usize = 1 << 29;

    /// For a table with a profit per player and a payment in each state.
    pub fn of(players: &[Player]) -> Result<Self> {
        Self::within(players, Self::LARGEST_TABLE / (players.len() + 1))
    }

    /// For a walk that keeps less than one number per state in memory.
    pub fn filtered(players: &[Player]) -> Result<Self> {
        Self::within(players, Self::LARGEST_TABLE)
    }

    /// For work in slabs. The limit is hours of it in a game that is cheap to compute, and keeps the active players to 32.
    pub fn streamed(players: &[Player]) -> Result<Self> {
        Self::within(players, u32::MAX as usize)
    }

    fn within(players: &[Player], most: usize) -> Result<Self> {
        let sizes: Vec<usize> = players.iter().map(|player| player.strategies.len()).collect();
        let most = most as f64;
        if sizes.iter().map(|&size| size as f64).product::<f64>() > most {
            refuse!(
                TooLarge,
                "the game has {} states, and the limit with {} is {}",
                spelled_product(&sizes),
                counted(sizes.len(), "firm"),
                grouped(most, 0)
            );
        }
        Ok(Self::with_sizes(sizes))
    }

    pub(super) fn with_sizes(sizes: Vec<usize>) -> Self {
        let mut strides = vec![1; sizes.len()];
        for player in (1..sizes.len()).rev() {
            strides[player - 1] = strides[player] * sizes[player];
        }
        Self { states: sizes.iter().product(), sizes, strides }
    }

    /// By player: its choices in a run of states from [`Shape::boxes`].
    pub fn choices_in(&self, states: &Range<usize>) -> Vec<Vec<usize>> {
        self.choices(states.start)
            .zip(self.choices(states.end - 1))
            .map(|(first, last)| (first..=last).collect())
            .collect()
    }

    pub fn choices(&self, state: usize) -> impl Iterator<Item = usize> {
        self.strides.iter().zip(&self.sizes).map(move |(stride, size)| state / stride % size)
    }

    pub fn state(&self, choices: impl IntoIterator<Item = usize>) -> usize {
        choices.into_iter().zip(&self.strides).map(|(choice, stride)| choice * stride).sum()
    }

    /// The states in which each player makes one of its listed choices, in C order.
    pub fn states_among(&self, choices: &[Vec<usize>]) -> Vec<usize> {
        choices.iter().zip(&self.strides).fold(vec![0], |states, (choices, stride)| {
            states.iter().flat_map(|state| choices.iter().map(move |choice| state + choice * stride)).collect()
        })
    }

    /// The states that `player` can reach alone, `state` among them.
    pub fn deviations(&self, state: usize, player: usize) -> impl Iterator<Item = usize> + Clone + use<> {
        let (stride, size) = (self.strides[player], self.sizes[player]);
        let first = state - state / stride % size * stride;
        (0..size).map(move |choice| first + choice * stride)
    }

    /// One state for each choice of all the other players: that in which `player` makes its first.
    pub fn rival_profiles(&self, player: usize) -> impl Iterator<Item = usize> + use<> {
        let (stride, size) = (self.strides[player], self.sizes[player]);
        (0..self.states).step_by(stride * size).flat_map(move |start| start..start + stride)
    }

    /// Cuts the states into runs of at most `longest`, each of which is a box of choices.
    pub fn boxes(&self, longest: usize) -> impl Iterator<Item = Range<usize>> + use<> {
        let split = self.strides.iter().position(|&stride| stride <= longest);
        let (stride, size) = split.map_or((1, 1), |player| (self.strides[player], self.sizes[player]));
        let length = stride * size.div_ceil(size.div_ceil(longest / stride));
        (0..self.states).step_by(stride * size).flat_map(move |first| {
            let end = first + stride * size;
            (first..end).step_by(length).map(move |start| start..end.min(start + length))
        })
    }
}

fn spelled_product(sizes: &[usize]) -> String {
    let digits: f64 = sizes.iter().map(|&size| (size as f64).log10()).sum();
    if digits < 15.9 {
        grouped(sizes.iter().map(|&size| size as f64).product(), 0)
    } else {
        format!("{:.2}e{}", 10f64.powf(digits.fract()), digits.floor())
    }
}

/// Visits a box of states in reflected Gray order: each step moves one player to a neighbouring strategy.
pub(crate) struct GrayWalk<'a> {
    shape: &'a Shape,
    first: Vec<usize>,
    last: Vec<usize>,
    rising: Vec<bool>,
    /// The players that move within the box, the one that moves most often first.
    order: Vec<usize>,
    pub choices: Vec<usize>,
    pub state: usize,
}

/// The steps that a walk's runner takes before another player moves.
pub(crate) struct Line {
    pub steps: usize,
    /// What each adds to the state.
    pub stride: isize,
}

impl<'a> GrayWalk<'a> {
    /// Starts at the first state of a box from [`Shape::boxes`].
    /// `order` has all players, and the first of them moves most often.
    pub fn new(shape: &'a Shape, states: &Range<usize>, order: &[usize]) -> Self {
        let [first, last] = [states.start, states.end - 1].map(|state| shape.choices(state).collect::<Vec<_>>());
        let order = order.iter().copied().filter(|&player| first[player] < last[player]).collect();
        Self { shape, order, rising: vec![true; first.len()], choices: first.clone(), first, last, state: states.start }
    }

    /// The player that moves most often, with its choices in the box. `None` in a box of one state.
    pub fn runner(&self) -> Option<(usize, RangeInclusive<usize>)> {
        self.order.first().map(|&player| (player, self.first[player]..=self.last[player]))
    }

    /// There must be a runner.
    #[inline]
    pub fn line(&self) -> Line {
        let player = self.order[0];
        let (choice, stride) = (self.choices[player], self.shape.strides[player] as isize);
        match self.rising[player] {
            true => Line { steps: self.last[player] - choice, stride },
            false => Line { steps: choice - self.first[player], stride: -stride },
        }
    }

    /// Takes some of the steps of [`Self::line`] at once.
    #[inline]
    pub fn skip(&mut self, steps: usize) {
        let (player, moved) = (self.order[0], steps as isize * self.line().stride.signum());
        self.choices[player] = self.choices[player].wrapping_add_signed(moved);
        self.state = self.state.wrapping_add_signed(moved * self.shape.strides[player] as isize);
    }

    /// Moves on, and returns the player who changed.
    #[inline]
    pub fn step(&mut self) -> Option<usize> {
        for &player in &self.order {
            let choice = &mut self.choices[player];
            if self.rising[player] && *choice < self.last[player] {
                *choice += 1;
                self.state += self.shape.strides[player];
                return Some(player);
            }
            if !self.rising[player] && *choice > self.first[player] {
                *choice -= 1;
                self.state -= self.shape.strides[player];
                return Some(player);
            }
            self.rising[player] = !self.rising[player];
        }
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::game::Strategy;

    #[test]
    fn the_walks_of_all_boxes_visit_each_state_once() {
        let player = |size| Player { name: String::new(), strategies: vec![Strategy { bid: 1.0, offered: 1.0 }; size] };
        let shape = Shape::of(&[3, 1, 7, 4].map(player)).unwrap();
        for longest in [1, 3, 4, 9, 28, 60, 1000] {
            let mut visits = vec![0; 84];
            for states in shape.boxes(longest) {
                assert!(states.len() <= longest);
                let mut walk = GrayWalk::new(&shape, &states, &[1, 3, 0, 2]);
                loop {
                    assert!(states.contains(&walk.state));
                    assert_eq!(shape.state(walk.choices.iter().copied()), walk.state);
                    visits[walk.state] += 1;
                    if walk.step().is_none() {
                        break;
                    }
                }
            }
            assert_eq!(visits, [1; 84]);
        }
    }
}
