//! When the solver leaves its steps to a tableau, and how it takes them back.

use super::tableau::{Outcome, Tableau};
use super::{Doubt, Solver};
use crate::market::Offer;

/// Columns times binding rows. Below this, the simplex's own pivots are as quick.
const LEAST_SIZE: usize = 1000;

impl Solver<'_> {
    pub fn gains_by_tableau(&self) -> bool {
        !self.has_merit_order() && self.simplex.columns * self.simplex.basis.rows.len() >= LEAST_SIZE
    }

    /// From now on no offered quantity may change, and no state may need its ranges or its vertex.
    pub fn use_tableau(&mut self) {
        self.tableau = Some(Tableau::default());
    }

    /// `changed` is the one bidder by which the state differs from the last that the tableau solved, if that is so.
    #[inline(always)]
    pub(super) fn step_in_tableau(&mut self, changed: Option<usize>, offers: &[Offer]) -> Result<(), Doubt> {
        let mut repriced = match changed {
            Some(bidder) => {
                self.take_bid(bidder, offers);
                &self.shared.bidding.controlled[bidder]
            }
            None => {
                (0..offers.len()).for_each(|bidder| self.take_bid(bidder, offers));
                &self.shared.all_controlled[..]
            }
        };
        let mut outcome = Outcome::Optimal;
        while let Some(tableau) = &mut self.tableau {
            outcome = tableau.optimise(&mut self.simplex, std::mem::take(&mut repriced))?;
            if outcome == Outcome::Optimal && !(self.simplex.moved && self.line_check.alarm(&self.simplex.value)) {
                return Ok(());
            } else if outcome != Outcome::Optimal || !self.add_alarmed_limits() {
                break;
            }
        }
        self.tableau.iter_mut().for_each(|tableau| tableau.give_up(&mut self.simplex));
        // The next neighbours would be no different.
        self.tableau.take_if(|_| outcome == Outcome::TooManyColumns && changed.is_some());
        self.jump(offers)
    }

    /// Must come before any use of the basis's inverse.
    #[inline(always)]
    pub(super) fn take_inverse(&mut self) {
        self.tableau.iter_mut().for_each(|tableau| tableau.hand_back(&mut self.simplex));
    }
}
