//! All that an audit keeps of the states it has seen. Two summaries merge into that of all their states.
//!
//! Checkpoints store it as JSON, so the names of its fields are part of their format.

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::leaders::{Leaders, Ranking};
use crate::game::classes::{Class, Classifier};
use crate::game::{Game, Grade, Survey};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Entry {
    pub state: usize,
    pub profits: Vec<f64>,
    pub payment: f64,
}

/// The states of one class.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct ClassStates {
    pub count: usize,
    /// In the table's order, up to the limit.
    pub first: Vec<Entry>,
    /// The least and the greatest.
    pub payments: Option<(f64, f64)>,
}

impl ClassStates {
    fn cover(&mut self, (least, most): (f64, f64)) {
        self.payments = Some(self.payments.map_or((least, most), |known| (known.0.min(least), known.1.max(most))));
    }
}

#[derive(Default, Serialize, Deserialize)]
pub(super) struct Summary {
    /// By [`Class`].
    #[serde(rename = "rolls")]
    pub classes: [ClassStates; 6],
    /// The strong states that beat every correlated equilibrium too.
    pub beyond_ceiling: usize,
    /// By least profit, then total.
    pub strong: Leaders,
    pub weak: Leaders,
    /// By payment.
    pub nash: Leaders,
    pub nash_at_highest_bid: Leaders,
    pub partial: Leaders,
    /// By payment, then total profit.
    pub sustainable: Leaders,
}

impl Summary {
    /// Of a run of the survey's states, from `first` on.
    pub fn take(survey: &Survey, classifier: &Classifier, part: &Game, tempted: &[u32], first: usize) -> Self {
        const CHUNK: usize = 16_384;
        let of_chunk = |(chunk, tempted): (usize, &[u32])| {
            let mut summary = Self::default();
            survey.ranked(|rankings| {
                for (local, &tempted) in (chunk * CHUNK..).zip(tempted) {
                    let profits = part.profits_in(local);
                    let classes = classifier.classify(profits, tempted);
                    if classes.into_iter().fold(false, |any, holds| any | holds) {
                        summary.add(
                            survey,
                            classifier,
                            rankings,
                            classes,
                            (first + local, profits, part.payment_in(local)),
                        );
                    }
                }
            });
            summary
        };
        tempted.par_chunks(CHUNK).enumerate().map(of_chunk).reduce(Self::default, |a, b| a.merged(b, survey))
    }

    fn add(
        &mut self,
        survey: &Survey,
        Classifier { benchmark, ceiling, .. }: &Classifier,
        [by_state, by_bids]: [Ranking; 2],
        classes: [bool; 6],
        (state, profits, payment): (usize, &[f64], f64),
    ) {
        for (states, _) in self.classes.iter_mut().zip(classes).filter(|(_, holds)| *holds) {
            states.count += 1;
            states.cover((payment, payment));
            if states.first.len() < survey.limit {
                states.first.push(Entry { state, profits: profits.to_vec(), payment });
            }
        }
        let is = |class: Class| classes[class as usize];
        if Class::SUSTAINABLE.into_iter().any(is) {
            self.sustainable.offer((payment, profits.iter().sum(), state), by_state);
        }
        if is(Class::Nash) {
            self.nash.offer((payment, 0.0, state), by_state);
            if survey.profiting_at_highest_bid(state, profits).next().is_some() {
                self.nash_at_highest_bid.offer((payment, 0.0, state), by_state);
            }
        } else if is(Class::Partial) {
            self.partial.offer((payment, 0.0, state), by_state);
        } else if is(Class::Weak) {
            self.weak.offer((benchmark.least(profits), benchmark.total(profits), state), by_bids);
        } else if is(Class::Strong) {
            self.strong.offer((benchmark.least(profits), benchmark.total(profits), state), by_bids);
            self.beyond_ceiling +=
                usize::from(ceiling.as_ref().is_some_and(|it| it.grade(profits) == Some(Grade::Strong)));
        }
    }

    pub fn merged(mut self, other: Self, survey: &Survey) -> Self {
        for (states, other) in self.classes.iter_mut().zip(other.classes) {
            states.count += other.count;
            other.payments.inspect(|&range| states.cover(range));
            states.first.extend(other.first);
            states.first.sort_by_key(|entry| entry.state);
            states.first.truncate(survey.limit);
        }
        self.beyond_ceiling += other.beyond_ceiling;
        survey.ranked(|[by_state, by_bids]| {
            self.strong.merge(other.strong, by_bids);
            self.weak.merge(other.weak, by_bids);
            self.nash.merge(other.nash, by_state);
            self.nash_at_highest_bid.merge(other.nash_at_highest_bid, by_state);
            self.partial.merge(other.partial, by_state);
            self.sustainable.merge(other.sustainable, by_state);
        });
        self
    }
}
