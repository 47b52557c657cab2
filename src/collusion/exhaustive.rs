//! The audit's answer, from the whole table. It is the judge of the other methods.

use super::{Collusive, Equilibria, Outcome};
use crate::case::{Case, SweepOptions};
use crate::error::Result;
use crate::game::{Collusion, Tolerance};

pub(crate) fn clear_all(
    case: &Case,
    benchmark: Option<Vec<f64>>,
    options: SweepOptions,
) -> Result<(Equilibria, Outcome)> {
    let payoffs = case.payoffs_of(case.players(), options)?;
    let (game, collusion) =
        (&payoffs.game, Collusion::of(&payoffs.game, Tolerance(case.settings.tolerance), benchmark)?.bounded()?);
    let best = collusion.most_collusive().and_then(|state| {
        Some(Collusive {
            strategies: game.strategies_in(state).collect(),
            profits: game.profits_in(state).to_vec(),
            payment: payoffs.payments[state],
            grade: collusion.yardstick.as_ref()?.grade(game.profits_in(state))?,
            critical_discount: collusion.critical_discount(state)?,
        })
    });
    let outcome = Outcome {
        best,
        proven: collusion.yardstick.is_some(),
        states_cleared: game.shape.states,
        ..Outcome::default()
    };
    let benchmark = collusion.yardstick.map(|yardstick| yardstick.benchmark);
    Ok((Equilibria { benchmark, mixed: collusion.mixed, ..Equilibria::default() }, outcome))
}
