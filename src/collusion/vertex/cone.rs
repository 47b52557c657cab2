//! Affine functions of the bids, and the set where several are all non-negative.

use std::num::NonZeroU32;

use highs::{HighsModelStatus, RowProblem, Sense};
use itertools::Itertools;
use nalgebra::RowDVector;

/// One firm's lowest and highest bid.
pub(super) type Span = [f64; 2];

/// A slope for each firm's bid, a constant, and what the tilt of the offers would add to that constant.
pub(super) type Form = RowDVector<f64>;

pub(super) fn tilted(form: &Form) -> Form {
    let (mut tilted, constant) = (form.clone(), form.len() - 2);
    tilted[constant] += form[constant + 1];
    tilted
}

pub(super) fn highest(form: &Form, spans: &[Span]) -> f64 {
    form[spans.len()] + form.iter().zip(spans).map(|(slope, [low, high])| (slope * low).max(slope * high)).sum::<f64>()
}

pub(super) fn lowest(form: &Form, spans: &[Span]) -> f64 {
    form[spans.len()] + form.iter().zip(spans).map(|(slope, [low, high])| (slope * low).min(slope * high)).sum::<f64>()
}

/// Whether some bids within `spans` keep every form above `-tolerance`. In doubt, yes.
pub(super) fn is_inhabited(forms: &[Form], spans: &[Span], tolerance: f64) -> bool {
    // Each form in turn narrows the spans, which settles most cases without a linear program.
    let mut spans = spans.to_vec();
    for form in (0..4).flat_map(|_| forms) {
        let spare = highest(form, &spans) + tolerance;
        if spare < 0.0 {
            return false;
        }
        for (&slope, [low, high]) in form.iter().zip(&mut spans) {
            if slope > 0.0 {
                *low = low.max(*high - spare / slope);
            } else if slope < 0.0 {
                *high = high.min(*low - spare / slope);
            }
        }
    }
    let centre = spans.iter().map(|[low, high]| [low.midpoint(*high); 2]).collect_vec();
    if forms.iter().all(|form| highest(form, &centre) >= -tolerance) {
        return true;
    }
    let mut problem = RowProblem::new();
    let bids = spans.iter().map(|&[low, high]| problem.add_column(0.0, low..=high)).collect_vec();
    for form in forms.iter().filter(|form| lowest(form, &spans) < -tolerance) {
        // Scaled so that HiGHS's own tolerance of 1e-7 is finer than ours.
        let scale = 1e-6 / tolerance;
        problem.add_row(
            scale * (-tolerance - form[bids.len()])..,
            bids.iter().copied().zip(form.iter().map(|slope| scale * slope)),
        );
    }
    let Ok(mut model) = problem.try_optimise(Sense::Minimise) else { return true };
    model.set_threads(NonZeroU32::MIN);
    model.set_option("presolve", "off");
    !model.try_solve().is_ok_and(|solved| solved.status() == HighsModelStatus::Infeasible)
}
