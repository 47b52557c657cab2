//! The figures of one run, or their means over many.

use std::ops::{Index, IndexMut};

use crate::game::Class;

/// A figure of the whole market.
#[derive(Clone, Copy)]
pub(crate) enum Overall {
    MeanPayment,
    FinalPayment,
    Rounds,
    Converged,
    /// The thesis's `v`. It belongs to a setting, not to a run.
    Robustness,
    /// Of the forced deviations, summed over the firms.
    Tempted,
    Punished,
}

#[derive(Clone, Copy)]
pub(crate) enum OfFirm {
    MeanProfit,
    CumulativeProfit,
    FinalProfit,
    ExpectedProfit,
    MeanBid,
    FinalBid,
    FinalOffered,
    MarkUp,
}

#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub(crate) struct Figures {
    ends_in: [f64; 6],
    overall: [f64; 7],
    firms: Vec<[f64; 8]>,
}

impl Figures {
    pub(super) fn zero(firms: usize) -> Self {
        Self { ends_in: [0.0; 6], overall: [0.0; 7], firms: vec![[0.0; 8]; firms] }
    }

    fn numbers(&mut self) -> impl Iterator<Item = &mut f64> {
        self.ends_in.iter_mut().chain(&mut self.overall).chain(self.firms.as_flattened_mut())
    }

    pub(super) fn add(&mut self, other: &Self) {
        let more = other.ends_in.iter().chain(&other.overall).chain(other.firms.as_flattened());
        self.numbers().zip(more).for_each(|(sum, more)| *sum += more);
    }

    pub(super) fn divided(mut self, count: usize) -> Self {
        self.numbers().for_each(|sum| *sum /= count as f64);
        self
    }

    pub fn by_firm(&self, figure: OfFirm) -> impl Iterator<Item = f64> {
        self.firms.iter().map(move |figures| figures[figure as usize])
    }

    /// The share of runs that end in a strong, a weak or a partial state. No state is two of these.
    pub fn collusive(&self) -> f64 {
        self[Class::Strong] + self[Class::Weak] + self[Class::Partial]
    }

    /// Of the forced deviations that tempt, the share that is punished.
    pub fn punished(&self) -> Option<f64> {
        (self[Overall::Tempted] > 0.0).then(|| self[Overall::Punished] / self[Overall::Tempted])
    }
}

macro_rules! index_by {
    ($key:ty, |$name:pat_param| $($place:tt)+) => {
        impl Index<$key> for Figures {
            type Output = f64;

            fn index(&self, $name: $key) -> &f64 {
                &self.$($place)+
            }
        }

        impl IndexMut<$key> for Figures {
            fn index_mut(&mut self, $name: $key) -> &mut f64 {
                &mut self.$($place)+
            }
        }
    };
}

index_by!(Class, |class| ends_in[class as usize]);
index_by!(Overall, |figure| overall[figure as usize]);
index_by!((usize, OfFirm), |(firm, figure)| firms[firm][figure as usize]);
