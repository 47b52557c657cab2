//! One firm that learns without memory, in many runs at once: Algorithm 2 and equation 3.5 of the thesis.
//!
//! Runs differ in what they choose, so every step is a masked pass over all strategies, without a branch.

use super::lanes::Lanes;

/// What a firm knows of one strategy.
#[derive(Clone, Copy)]
pub(super) struct Record {
    pub value: Lanes,
    pub plays: Lanes,
    /// The mean of its profits, and the sum of their squared distances from that.
    mean: Lanes,
    squares: Lanes,
    /// The value, less the penalty for risk.
    cautious_value: Lanes,
}

pub(super) struct Bidder {
    alpha: Lanes,
    epsilon: Lanes,
    /// `None` if it is neutral in every lane.
    risk: Option<Lanes>,
    /// By strategy.
    pub records: Vec<Record>,
}

impl Bidder {
    pub fn new(strategies: usize, [alpha, epsilon, risk]: [Lanes; 3]) -> Self {
        let zero = Lanes::ZERO;
        let blank = Record { value: zero, plays: zero, mean: zero, squares: zero, cautious_value: zero };
        let risk = risk.0.iter().any(|&risk| risk > 0.0).then_some(risk);
        Self { alpha, epsilon, risk, records: vec![blank; strategies] }
    }

    /// epsilon_t = max(0.001, 1 - (1 - epsilon_0)(1 + 8t/T)), where `elapsed` is t/T.
    #[inline(always)]
    pub fn exploration(&self, elapsed: f64) -> Lanes {
        Lanes::of(|lane| higher(0.001, 1.0 - (1.0 - self.epsilon[lane]) * (1.0 + 8.0 * elapsed)))
    }

    /// alpha_t = (1 - t/T) alpha_0 + (t/T) alpha_0 / 10
    #[inline(always)]
    fn recency(&self, elapsed: f64) -> Lanes {
        Lanes::of(|lane| self.alpha[lane] * (1.0 - 0.9 * elapsed))
    }

    /// Where `test` is below `exploration`, `pick` chooses among all strategies, and elsewhere among the best.
    #[inline(always)]
    pub fn choose(&self, exploration: &Lanes, minds_risk: bool, [test, pick]: &[Lanes; 2]) -> Lanes {
        let cautious = minds_risk && self.risk.is_some();
        let scores = || self.records.iter().map(|record| if cautious { &record.cautious_value } else { &record.value });
        let mut bar = Lanes::of(|_| f64::MIN);
        for score in scores() {
            bar.update(|lane, bar| higher(bar, score[lane]));
        }
        bar.update(|lane, bar| if test[lane] < exploration[lane] { f64::MIN } else { bar });
        let mut rank = Lanes::ZERO;
        for score in scores() {
            rank.update(|lane, count| count + one_if(score[lane] >= bar[lane]));
        }
        rank.update(|lane, count| count * pick[lane]);
        // The choice is the number of strategies passed before the candidates outnumber the rank.
        let mut choice = Lanes::ZERO;
        for score in scores().take(self.records.len() - 1) {
            rank.update(|lane, rank| rank - one_if(score[lane] >= bar[lane]));
            choice.update(|lane, choice| choice + one_if(rank[lane] >= 0.0));
        }
        choice
    }

    /// Q = (1 - alpha_t) Q + alpha_t r, for the strategy played.
    #[inline(always)]
    pub fn learn(&mut self, choice: &Lanes, profit: &Lanes, elapsed: f64) {
        let recency = self.recency(elapsed);
        for (record, strategy) in self.records.iter_mut().zip(0u32..) {
            let played = |lane: usize| choice[lane] == f64::from(strategy);
            record.value.update(|lane, value| {
                let learnt = (1.0 - recency[lane]) * value + recency[lane] * profit[lane];
                if played(lane) { learnt } else { value }
            });
            record.plays.update(|lane, plays| plays + one_if(played(lane)));
        }
        if let Some(risk) = self.risk {
            self.weigh_risk(&risk, choice, profit);
        }
    }

    /// (1 - beta) Q - beta sqrt(sum (r - Q)^2 / (n - 1)), where sum (r - Q)^2 = squares + n (mean - Q)^2.
    /// The sums run by Welford's method, since plain sums of squares would cancel.
    #[inline(always)]
    fn weigh_risk(&mut self, risk: &Lanes, choice: &Lanes, profit: &Lanes) {
        let [mut value, mut plays, mut mean, mut squares] = [Lanes::ZERO; 4];
        for (record, strategy) in self.records.iter().zip(0u32..) {
            copy_where(choice, strategy, &record.value, &mut value);
            copy_where(choice, strategy, &record.plays, &mut plays);
            copy_where(choice, strategy, &record.mean, &mut mean);
            copy_where(choice, strategy, &record.squares, &mut squares);
        }
        let surprise = Lanes::of(|lane| profit[lane] - mean[lane]);
        mean.update(|lane, mean| mean + surprise[lane] / plays[lane]);
        squares.update(|lane, squares| squares + surprise[lane] * (profit[lane] - mean[lane]));
        let cautious_value = Lanes::of(|lane| {
            let (plays, lag) = (plays[lane], mean[lane] - value[lane]);
            let variance = one_if(plays > 1.0) * (squares[lane] + plays * lag * lag) / higher(1.0, plays - 1.0);
            (1.0 - risk[lane]) * value[lane] - risk[lane] * variance.sqrt()
        });
        for (record, strategy) in self.records.iter_mut().zip(0u32..) {
            copy_where(choice, strategy, &mean, &mut record.mean);
            copy_where(choice, strategy, &squares, &mut record.squares);
            copy_where(choice, strategy, &cautious_value, &mut record.cautious_value);
        }
    }
}

#[inline(always)]
fn copy_where(choice: &Lanes, strategy: u32, from: &Lanes, to: &mut Lanes) {
    to.update(|lane, old| {
        let new = from[lane];
        if choice[lane] == f64::from(strategy) { new } else { old }
    });
}

#[inline(always)]
fn one_if(condition: bool) -> f64 {
    if condition { 1.0 } else { 0.0 }
}

/// One instruction, since unlike `max` it need not mind NaN.
#[inline(always)]
fn higher(one: f64, other: f64) -> f64 {
    if one > other { one } else { other }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn all(value: f64) -> Lanes {
        Lanes::of(|_| value)
    }

    fn assert_near(got: Lanes, expected: f64) {
        assert!(got.0.iter().all(|got| (got - expected).abs() < 1e-9), "{} is not {expected}", got[0]);
    }

    #[test]
    fn both_schedules_fall_as_worked_by_hand() {
        let bidder = Bidder::new(2, [0.5, 0.8, 0.0].map(all));
        for (elapsed, epsilon, alpha) in [(0.0, 0.8, 0.5), (0.25, 0.4, 0.3875), (0.5, 0.001, 0.275), (1.0, 0.001, 0.05)]
        {
            assert_near(bidder.exploration(elapsed), epsilon);
            assert_near(bidder.recency(elapsed), alpha);
        }
    }

    /// Of ten rounds, so that alpha is 0.455, 0.41, 0.365 and 0.32.
    #[test]
    fn four_rounds_give_the_values_and_the_risk_worked_by_hand() {
        let mut bidder = Bidder::new(2, [0.5, 0.8, 0.25].map(all));
        let mut play = |round: f64, choice: f64, profit: f64| {
            bidder.learn(&all(choice), &all(profit), round / 10.0);
            bidder.records[choice as usize]
        };
        let first = play(1.0, 0.0, 100.0);
        assert_near(first.value, 45.5);
        assert_near(first.cautious_value, 34.125);
        assert_near(play(2.0, 1.0, 40.0).value, 16.4);
        // 0.635 * 45.5, and the profits 100 and 0 lie 71.1075 and 28.8925 from it.
        let third = play(3.0, 0.0, 0.0);
        assert_near(third.value, 28.8925);
        assert_near(third.cautious_value, 0.75 * 28.8925 - 0.25 * 71.1075f64.hypot(28.8925));
        // 0.68 * 16.4 + 0.32 * 40, which lies 16.048 from both profits.
        let fourth = play(4.0, 1.0, 40.0);
        assert_near(fourth.value, 23.952);
        assert_near(fourth.cautious_value, 0.75 * 23.952 - 0.25 * 16.048 * 2f64.sqrt());

        let best = |minds_risk| bidder.choose(&Lanes::ZERO, minds_risk, &[all(0.5); 2]);
        assert_near(best(false), 0.0);
        assert_near(best(true), 1.0);
    }

    #[test]
    fn equal_values_share_the_draw_and_exploration_reaches_every_strategy() {
        let mut bidder = Bidder::new(4, [1.0, 0.0, 0.0].map(all));
        [1.0, 3.0].into_iter().for_each(|choice| bidder.learn(&all(choice), &all(7.0), 0.0));
        for (pick, best, any) in [(0.0, 1.0, 0.0), (0.49, 1.0, 1.0), (0.5, 3.0, 2.0), (0.99, 3.0, 3.0)] {
            assert_near(bidder.choose(&all(0.3), false, &[all(0.3), all(pick)]), best);
            assert_near(bidder.choose(&all(0.3), false, &[all(0.29), all(pick)]), any);
        }
    }
}
