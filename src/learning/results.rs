//! Gathers the runs of a study in their order, so that no sum depends on the threads.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::curve::Curve;
use super::figures::{Figures, OfFirm, Overall};
use super::judge::Ruling;
use super::statistics::robustness;
use super::{Batch, Plan, Response};

/// A batch with each run's figures and the rulings on its cycle.
pub(super) type Judged = (Batch, Vec<(Figures, Vec<Ruling>)>);

pub(crate) struct Results {
    /// The means of each setting's runs.
    pub settings: Vec<Figures>,
    /// By firm. Empty without memory.
    pub responses: Vec<Response>,
    /// For each independent sample: the total profit and the consumer payment per round, summed over its runs.
    samples: Vec<[f64; 2]>,
    /// The number of runs that end in each state.
    endings: FxHashMap<Vec<usize>, (f64, Ruling)>,
    curve: Curve,
    /// Of the setting in hand: its sums, and how often each cycle has come up.
    sums: Figures,
    cycles: FxHashMap<Vec<Vec<usize>>, usize>,
    runs: usize,
    firms: usize,
}

impl Results {
    pub(super) fn new(plan: &Plan, firms: usize) -> Self {
        Self {
            settings: Vec::with_capacity(plan.settings),
            responses: vec![Response::default(); if plan.memory { firms } else { 0 }],
            samples: vec![[0.0; 2]; plan.samples().max(plan.runs)],
            endings: FxHashMap::default(),
            curve: Curve::default(),
            sums: Figures::zero(firms),
            cycles: FxHashMap::default(),
            runs: 0,
            firms,
        }
    }

    pub(super) fn take(&mut self, plan: &Plan, (batch, judged): Judged) {
        self.curve.add(&batch.curve);
        for (sum, response) in self.responses.iter_mut().zip(&batch.responses) {
            sum.add(response);
            self.sums[Overall::Tempted] += response.tempted;
            self.sums[Overall::Punished] += response.punished;
        }
        for (run, (figures, rulings)) in batch.runs.into_iter().zip(judged) {
            let sample =
                if plan.pairs_settings() { plan.sample_of(self.settings.len()) } else { self.runs % plan.runs };
            self.samples[sample][0] += figures.by_firm(OfFirm::MeanProfit).sum::<f64>();
            self.samples[sample][1] += figures[Overall::MeanPayment];
            for (choices, ruling) in run.cycle.iter().zip(rulings) {
                let share = 1.0 / run.cycle.len() as f64;
                match self.endings.get_mut(choices) {
                    Some(ending) => ending.0 += share,
                    None => drop(self.endings.insert(choices.clone(), (share, ruling))),
                }
            }
            *self.cycles.entry(run.cycle).or_default() += 1;
            self.sums.add(&figures);
            self.runs += 1;
            if self.runs.is_multiple_of(plan.runs) {
                let mut means = std::mem::replace(&mut self.sums, Figures::zero(self.firms)).divided(plan.runs);
                means[Overall::Robustness] = robustness(self.cycles.drain().map(|(_, count)| count));
                self.settings.push(means);
            }
        }
    }

    /// Over all settings.
    pub fn mean(&self) -> Figures {
        let mut sums = Figures::zero(self.firms);
        self.settings.iter().for_each(|figures| sums.add(figures));
        sums.divided(self.settings.len())
    }

    /// For each independent sample: the mean total profit, and the mean consumer payment.
    pub fn samples(&self) -> impl Iterator<Item = [f64; 2]> {
        self.samples.iter().map(|sums| sums.map(|sum| sum / (self.runs / self.samples.len()) as f64))
    }

    /// Each state with the share of runs that end in it, the commonest first.
    pub fn endings(&self) -> impl ExactSizeIterator<Item = (&Vec<usize>, f64, &Ruling)> {
        let endings = self.endings.iter().map(|(choices, (runs, ruling))| (choices, runs / self.runs as f64, ruling));
        endings.sorted_by(|a, b| b.1.total_cmp(&a.1).then(a.0.cmp(b.0)))
    }

    /// The last round of each stretch, with each firm's profit, the consumer payment and each firm's bid per round.
    pub fn curve(&self, plan: &Plan) -> Vec<(usize, Vec<f64>)> {
        self.curve.means(plan.rounds, self.runs)
    }
}
