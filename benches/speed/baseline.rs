//! The peer: one persistent HiGHS model whose costs are changed and which is re-solved warm.

use std::collections::BTreeSet;
use std::num::NonZeroU32;
use std::time::{Duration, Instant};

use faer::Mat;
use faer::linalg::solvers::Solve;
use faer::sparse::{SparseColMat, Triplet};
use highs::{Col, HighsModelStatus, Model, RowProblem, Sense};
use itertools::Itertools;
use serde::{Deserialize, Serialize};

use crate::pglib::Grid;

/// The sample is this many stretches of the Gray walk, spread over the game.
const STRETCHES: usize = 8;

/// HiGHS's options `simplex_strategy`, `simplex_scale_strategy` and the two for edge weights.
#[derive(Clone, Copy, Debug)]
pub struct Tuning {
    primal: bool,
    scaled: bool,
    edge_weights: i32,
}

pub struct Sample {
    pub seconds_per_state: f64,
    /// Each state's place in the table, and its profits.
    pub profits: Vec<(usize, Vec<f64>)>,
    /// The rows that had a price in some state.
    pub binding: BTreeSet<usize>,
}

#[derive(Serialize, Deserialize)]
pub struct Cold {
    pub seconds: f64,
    /// An optimum, or a proof that there is none.
    pub has_answer: bool,
    pub cost: Option<f64>,
    /// Of the warm solves.
    pub seconds_per_state: Option<f64>,
}

pub struct Baseline<'a> {
    grid: &'a Grid,
    problem: RowProblem,
    outputs: Vec<Col>,
}

impl<'a> Baseline<'a> {
    fn with_units(grid: &'a Grid) -> Self {
        let mut problem = RowProblem::new();
        let outputs =
            grid.units.iter().map(|unit| problem.add_column(unit.cost, unit.minimum..=unit.capacity)).collect();
        Self { grid, problem, outputs }
    }

    /// The whole DC-OPF in outputs and angles: a row for each line, then one for each bus.
    pub fn whole(grid: &'a Grid) -> Self {
        let mut model = Self::with_units(grid);
        let reach = |bus: usize| if bus == 0 { 0.0 } else { f64::INFINITY };
        let angles =
            (0..grid.demand.len()).map(|bus| model.problem.add_column(0.0, -reach(bus)..=reach(bus))).collect_vec();
        for line in &grid.lines {
            let terms = [(angles[line.from], line.susceptance), (angles[line.to], -line.susceptance)];
            model.problem.add_row(line.least - line.offset..=line.most - line.offset, terms);
        }
        let mut terms = vec![Vec::new(); grid.demand.len()];
        grid.units.iter().zip(&model.outputs).for_each(|(unit, &output)| terms[unit.bus].push((output, 1.0)));
        grid.susceptances().into_iter().for_each(|((bus, other), entry)| terms[bus].push((angles[other], -entry)));
        for (terms, demand) in terms.into_iter().zip(grid.net_demand()) {
            model.problem.add_row(demand..=demand, terms);
        }
        model
    }

    /// Shift factors for only those lines that are known to bind, which no real user would know.
    /// It bounds what adding lines lazily could gain.
    pub fn with_hindsight(grid: &'a Grid, binding: &BTreeSet<usize>) -> Self {
        let (mut model, demand) = (Self::with_units(grid), grid.net_demand());
        let total: f64 = demand.iter().sum();
        model.problem.add_row(total..=total, model.outputs.iter().map(|&output| (output, 1.0)));
        let entries = grid.susceptances().into_iter().filter(|((row, column), _)| *row > 0 && *column > 0);
        let entries =
            entries.map(|((row, column), entry)| Triplet::new(row, column, entry)).chain([Triplet::new(0, 0, 1.0)]);
        let factors = SparseColMat::try_new_from_triplets(demand.len(), demand.len(), &entries.collect_vec())
            .unwrap()
            .sp_lu()
            .unwrap();
        for line in binding.iter().filter_map(|&row| grid.lines.get(row)) {
            let end = |bus: usize, _| {
                line.susceptance * (f64::from(bus == line.from) - f64::from(bus == line.to)) * f64::from(bus > 0)
            };
            let shift = factors.solve(Mat::from_fn(demand.len(), 1, end));
            let fixed =
                line.offset - demand.iter().enumerate().map(|(bus, demand)| shift[(bus, 0)] * demand).sum::<f64>();
            let terms = grid.units.iter().zip(&model.outputs).map(|(unit, &output)| (output, shift[(unit.bus, 0)]));
            model.problem.add_row(line.least - fixed..=line.most - fixed, terms.filter(|term| term.1.abs() > 1e-9));
        }
        model
    }

    /// Solves from nothing with HiGHS's own choices, and then takes a few steps of the walk from that basis.
    pub fn cold_then_warm(&self, firms: usize, markups: &[f64], limit: f64) -> Cold {
        let mut model = self.problem.clone().optimise(Sense::Minimise);
        model.set_threads(NonZeroU32::MIN);
        model.set_option("time_limit", limit);
        let clock = Instant::now();
        let solved = model.try_solve().ok();
        let (seconds, status) = (clock.elapsed().as_secs_f64(), solved.as_ref().map(|solved| solved.status()));
        let Some(solved) = solved.filter(|_| status == Some(HighsModelStatus::Optimal)) else {
            return Cold {
                seconds,
                has_answer: status == Some(HighsModelStatus::Infeasible),
                cost: None,
                seconds_per_state: None,
            };
        };
        let cost = Some(solved.objective_value() + self.grid.constant_cost);

        // The two simplex methods take turns, and the faster counts. The first solve sets the method up, and is not timed.
        let (mut model, mut times) = (Model::from(solved), [Vec::new(), Vec::new()]);
        model.set_option("presolve", "off");
        model.set_option("time_limit", seconds + limit);
        for rank in 0..=2 * markups.len().pow(2) {
            let (choices, method) = (gray_code(rank, firms, markups.len()), rank.saturating_sub(1) / 3 % 2);
            model.set_option("simplex_strategy", [4, 1][method]);
            for (unit, &output) in self.grid.units.iter().zip(&self.outputs) {
                let markup = unit.firm.map_or(1.0, |firm| markups[choices[firm]]);
                model.change_column_cost(output, unit.cost + (markup - 1.0) * unit.cost.abs());
            }
            let clock = Instant::now();
            let Some(solved) = model.try_solve().ok().filter(|it| it.status() == HighsModelStatus::Optimal) else {
                break;
            };
            times[method].extend((rank > 0).then(|| clock.elapsed().as_secs_f64()));
            model = Model::from(solved);
            if rank >= 6 && times.iter().flatten().sum::<f64>() > 0.5 {
                break;
            }
        }
        let means =
            times.iter().filter(|times| !times.is_empty()).map(|times| times.iter().sum::<f64>() / times.len() as f64);
        Cold { seconds, has_answer: true, cost, seconds_per_state: means.reduce(f64::min) }
    }

    /// Tries every tuning on a short sample, and times the best three that HiGHS can keep up on `states` states.
    /// The fastest comes first.
    pub fn finalists(&self, firms: usize, markups: &[f64], states: usize) -> Vec<(Tuning, Sample)> {
        let tunings = itertools::iproduct!([true, false], [true, false], [-1, 0, 1]);
        let trials = tunings
            .map(|(primal, scaled, edge_weights)| Tuning { primal, scaled, edge_weights })
            .filter_map(|tuning| Some((tuning, self.walk(tuning, firms, markups, states / 8)?.seconds_per_state)));
        let finalists = trials.sorted_by(|a, b| a.1.total_cmp(&b.1));
        let samples =
            finalists.filter_map(|(tuning, _)| Some((tuning, self.walk(tuning, firms, markups, states)?))).take(3);
        samples.sorted_by(|a, b| a.1.seconds_per_state.total_cmp(&b.1.seconds_per_state)).collect()
    }

    /// The jump to the start of each stretch is not timed, and neither is reading the solution.
    pub fn walk(&self, tuning: Tuning, firms: usize, markups: &[f64], states: usize) -> Option<Sample> {
        let mut model = self.problem.clone().optimise(Sense::Minimise);
        model.set_threads(NonZeroU32::MIN);
        model.set_option("presolve", "off");
        model.set_option("solver", "simplex");
        model.set_option("simplex_strategy", if tuning.primal { 4 } else { 1 });
        model.set_option("simplex_scale_strategy", if tuning.scaled { 2 } else { 0 });
        model.set_option("simplex_dual_edge_weight_strategy", tuning.edge_weights);
        model.set_option("simplex_primal_edge_weight_strategy", tuning.edge_weights);

        let (units, all_states, length) = (&self.grid.units, markups.len().pow(firms as u32), states / STRETCHES);
        let mut sample = Sample { seconds_per_state: 0.0, profits: Vec::new(), binding: BTreeSet::new() };
        let (mut elapsed, mut previous) = (Duration::ZERO, vec![usize::MAX; firms]);
        for (stretch, step) in (0..STRETCHES).cartesian_product(0..=length) {
            let start = ((stretch as f64 * 0.618_034 + 0.05).fract() * (all_states - length) as f64) as usize;
            let choices = gray_code(start + step, firms, markups.len());
            let bid = |cost: f64, firm: usize| cost + (markups[choices[firm]] - 1.0) * cost.abs();
            let clock = Instant::now();
            for (unit, &output) in units.iter().zip(&self.outputs) {
                if let Some(firm) = unit.firm.filter(|&firm| choices[firm] != previous[firm]) {
                    model.change_column_cost(output, bid(unit.cost, firm));
                }
            }
            let solved = model.try_solve().ok().filter(|solved| solved.status() == HighsModelStatus::Optimal)?;
            elapsed += if step > 0 { clock.elapsed() } else { Duration::ZERO };

            let (solution, mut profits) = (solved.get_solution(), vec![0.0; firms]);
            for ((unit, output), reduced) in units.iter().zip(solution.columns()).zip(solution.dual_columns()) {
                unit.firm.inspect(|&firm| profits[firm] += (bid(unit.cost, firm) - reduced - unit.cost) * output);
            }
            sample.profits.push((choices.iter().fold(0, |place, choice| place * markups.len() + choice), profits));
            sample.binding.extend(solution.dual_rows().iter().positions(|dual| *dual != 0.0));
            (model, previous) = (Model::from(solved), choices);
        }
        sample.seconds_per_state = elapsed.as_secs_f64() / (STRETCHES * length) as f64;
        Some(sample)
    }
}

/// The state at a rank of the reflected Gray order, in which the last firm changes most often.
fn gray_code(rank: usize, firms: usize, bids: usize) -> Vec<usize> {
    let digit = |place: usize| {
        let turns = rank / bids.pow(place as u32);
        if (turns / bids).is_multiple_of(2) { turns % bids } else { bids - 1 - turns % bids }
    };
    (0..firms).rev().map(digit).collect()
}
