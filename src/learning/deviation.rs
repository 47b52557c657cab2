//! What agents with memory have learnt, and how they answer when one of them is made to cheat.

use itertools::Itertools;

use super::payoffs::Table;
use crate::game::{Player, Tolerance};

/// The rounds on record: the one before the deviation, the deviation, and those after it.
pub(crate) const ROUNDS_TRACED: usize = 17;
/// Profits count for this many rounds, or until the discount leaves less than a billionth.
const HORIZON: usize = 10_000;
/// A longer cycle is tried at this many points.
const MOST_TRIALS: usize = 64;

/// Sums over runs. The trials of one run weigh 1 together.
#[derive(Clone, Debug, Default, serde::Serialize, serde::Deserialize)]
pub(crate) struct Response {
    /// The trials in which the firm can gain for one round. All below is about those.
    pub tempted: f64,
    /// Its rivals' answer makes the deviation a loss.
    pub punished: f64,
    /// Play comes back to the cycle.
    pub returned: f64,
    /// The change in its discounted profit.
    pub gain: f64,
    /// Round by round: each firm's profit, the consumer payment, and each firm's bid.
    pub path: Vec<f64>,
}

impl Response {
    pub fn add(&mut self, other: &Self) {
        self.tempted += other.tempted;
        self.punished += other.punished;
        self.returned += other.returned;
        self.gain += other.gain;
        self.path.resize(self.path.len().max(other.path.len()), 0.0);
        self.path.iter_mut().zip(&other.path).for_each(|(sum, more)| *sum += more);
    }
}

/// Play with learning and exploration switched off.
pub(super) struct Policy<'a> {
    pub players: &'a [Player],
    pub table: &'a Table,
    /// By state: the one that follows it.
    pub next: Vec<usize>,
}

impl Policy<'_> {
    fn from(&self, state: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(state), |&state| Some(self.next[state]))
    }

    /// The states that play repeats in the end, the lowest first.
    pub fn cycle(&self, start: usize) -> Vec<usize> {
        // After as many rounds as there are states, it must be in the cycle.
        let mut late = self.from(start).skip(self.next.len()).take(self.next.len());
        let lowest = late.by_ref().min().unwrap_or(start);
        [lowest].into_iter().chain(self.from(lowest).skip(1).take_while(|&state| state != lowest)).collect()
    }

    fn figures(&self, state: usize) -> impl Iterator<Item = f64> {
        let bids = self.players.iter().zip(self.table.shape.choices(state));
        self.table.mean(state).iter().copied().chain(bids.map(|(player, choice)| player.strategies[choice].bid))
    }

    /// Each firm's profit, the consumer payment and each firm's bid, over some states.
    pub fn mean(&self, states: &[usize]) -> Vec<f64> {
        let mut mean = vec![0.0; 2 * self.players.len() + 1];
        for &state in states {
            mean.iter_mut().zip(self.figures(state)).for_each(|(mean, figure)| *mean += figure / states.len() as f64);
        }
        mean
    }

    /// At each point of the cycle in turn, `firm` plays its best reply for one round and then follows its policy again.
    pub fn response(&self, cycle: &[usize], firm: usize, discount: f64, tolerance: Tolerance) -> Response {
        let (shape, profit) = (&self.table.shape, |state: usize| self.table.mean(state)[firm]);
        let own_part = |state: usize| state / shape.strides[firm] % shape.sizes[firm] * shape.strides[firm];
        let trials = cycle.iter().step_by(cycle.len().div_ceil(MOST_TRIALS)).collect_vec();
        let (mut response, weight) = (Response::default(), 1.0 / trials.len() as f64);
        for &before in trials {
            let planned = self.next[before];
            let reply = shape.deviations(planned, firm).max_by(|&a, &b| profit(a).total_cmp(&profit(b)));
            let Some(reply) = reply.filter(|&reply| tolerance.compare(profit(reply), profit(planned)).is_gt()) else {
                continue;
            };
            // `inflicted` is what the rivals' change of bids alone does to the firm's profit.
            let (mut gain, mut inflicted, mut end) = (0.0, 0.0, reply);
            let worths = std::iter::successors(Some(1.0), |worth| Some(worth * discount).filter(|&it| it > 1e-9));
            for ((actual, usual), worth) in
                self.from(reply).zip(self.from(planned)).zip(worths.pad_using(1000, |_| 0.0)).take(HORIZON)
            {
                gain += worth * (profit(actual) - profit(usual));
                inflicted += worth * (profit(actual) - profit(usual - own_part(usual) + own_part(actual)));
                end = actual;
                if actual == usual {
                    break;
                }
            }
            let is_loss = |amount: f64| tolerance.compare(amount, 0.0).is_lt();
            let path = [before].into_iter().chain(self.from(reply)).take(ROUNDS_TRACED);
            response.add(&Response {
                tempted: weight,
                punished: weight * f64::from(is_loss(gain) && is_loss(inflicted)),
                returned: weight * f64::from(cycle.contains(&end)),
                gain: weight * gain,
                path: path.flat_map(|state| self.figures(state)).map(|figure| weight * figure).collect(),
            });
        }
        response
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::game::{Game, Shape, Strategy};

    /// A prisoners' dilemma. In state 3 both cooperate, and in state 1 the first cheats.
    fn first_cheats(next: [usize; 4], discount: f64) -> [f64; 4] {
        let strategies = [0.0, 1.0].map(|bid| Strategy { bid, offered: 1.0 }).to_vec();
        let players = vec![Player { name: String::new(), strategies }; 2];
        let profits = vec![1.0, 1.0, 5.0, 0.0, 0.0, 5.0, 3.0, 3.0];
        let game = Game { shape: Shape::of(&players).unwrap(), players, profits, payments: Vec::new() };
        let policy = Policy { players: &game.players, table: &Table::of_game(&game), next: next.to_vec() };
        let found = policy.response(&policy.cycle(3), 0, discount, Tolerance::DEFAULT);
        [found.tempted, found.punished, found.returned, (1e6 * found.gain).round() / 1e6]
    }

    #[test]
    fn punishment_is_told_from_a_failure_to_learn() {
        // Grim trigger: 2 now, and -2 for ever.
        assert_eq!(first_cheats([0, 0, 0, 3], 0.75), [1.0, 1.0, 0.0, -4.0]);
        assert_eq!(first_cheats([0, 0, 0, 3], 0.2), [1.0, 0.0, 0.0, 1.5]);
        // One round of war, and one in which the cheat makes amends: 2 - 2 * 0.75 - 3 * 0.75^2.
        assert_eq!(first_cheats([2, 0, 3, 3], 0.75), [1.0, 1.0, 1.0, -1.1875]);
        assert_eq!(first_cheats([3, 3, 3, 3], 0.75), [1.0, 0.0, 1.0, 2.0]);
        // At Nash there is nothing to gain.
        assert_eq!(first_cheats([0, 0, 0, 0], 0.75), [0.0; 4]);
    }
}
