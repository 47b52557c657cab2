//! Ties inside the fast engine: those that change no profit are skipped, and the rest are solved once per face.

use rustc_hash::FxHashMap;

use super::face::{Frame, Setback, SmallFace};
use super::kernels::highest;
use super::matrix::Onto;
use super::simplex::{NEGLIGIBLE_RATE, spread};
use super::{Doubt, Solver};
use crate::game::generic_weight;
use crate::market::ties::{Detail, Draw, Resolved, TieBreaker};
use crate::market::{Payment, Role};

/// The cache is emptied when it holds this many outputs: 32 MiB.
const CAPACITY: usize = 1 << 22;

/// Dispatches by face, for one set of offered quantities. The bids play no part in them.
#[derive(Clone, Default)]
pub(super) struct TieCache {
    resolved: FxHashMap<Vec<u8>, Resolved>,
    key: Vec<u8>,
}

impl TieCache {
    pub fn clear(&mut self) {
        self.resolved.clear();
    }
}

impl<'a> Solver<'a> {
    /// Whether moving a tied variable changes a weighted sum of the profits. The weights are
    /// generic, so the sum stands still only if each profit does.
    #[inline(always)]
    pub(super) fn tie_matters(&mut self) -> bool {
        self.take_inverse();
        let (shared, simplex, market) = (self.shared, &mut self.simplex, self.shared.bidding.market);
        let margins = shared.bidding.settlement.margins(&simplex.cost, Self::column_prices(simplex));
        self.scratch
            .iter_mut()
            .zip(margins.zip(&shared.owner_weight))
            .for_each(|(out, (margin, weight))| *out = weight * margin);
        // Such a unit's cost depends on its output alone, but not linearly.
        for &unit in &shared.bidding.unordered_units {
            self.scratch[market.unit_columns[unit].clone()].fill(generic_weight(self.shares.len() + unit));
        }
        // Paid as bid, consumers pay less the more load is shed.
        if market.rules.payment == Payment::AsBid {
            let shed = self
                .scratch
                .iter_mut()
                .zip(&market.columns)
                .filter(|(_, column)| matches!(column.role, Role::Shed { .. }));
            shed.for_each(|(weight, _)| *weight = 1.0);
        }
        // What is given up is not paid for.
        let of_demand = generic_weight(self.shares.len() + market.grid.units.len());
        market.given_up.iter().for_each(|&column| self.scratch[column] += of_demand);
        simplex.basis.price(&self.scratch);
        spread(&simplex.basis, &simplex.by_row, Onto::Other(&self.scratch), &mut simplex.slopes, simplex.width);
        let tolerance = simplex.tie_tolerance;
        let effect =
            |[side, reduced, slope]: [f64; 3]| if side * reduced <= tolerance { (side * slope).abs() } else { 0.0 };
        highest([&simplex.side, &simplex.reduced, &simplex.slopes], effect).0 > NEGLIGIBLE_RATE
    }

    /// Puts the tie rule's dispatch into `self.dispatch`, and returns whether it took a sample of orders.
    #[inline(always)]
    pub(super) fn resolve_tie(&mut self) -> Result<bool, Doubt> {
        self.describe_face();
        if !self.ties.resolved.contains_key(&self.ties.key) {
            let resolved = self.on_face(Detail::Outputs, |breaker, face| breaker.resolve(face))?;
            if self.ties.resolved.len() * self.simplex.columns > CAPACITY {
                self.ties.clear();
            }
            self.ties.resolved.insert(self.ties.key.clone(), resolved);
        }
        let resolved = &self.ties.resolved[&self.ties.key];
        self.dispatch[..resolved.dispatch.len()].copy_from_slice(&resolved.dispatch);
        Ok(resolved.sampled)
    }

    /// For the state on record.
    pub fn windfalls(&mut self) -> Result<Vec<Draw>, Doubt> {
        if self.by_merit_order || !(self.simplex.tied && self.tie_matters()) {
            return Ok(Vec::new());
        }
        let (settlement, simplex) = (&self.shared.bidding.settlement, &self.simplex);
        let margins: Vec<f64> = settlement.margins(&simplex.cost, Self::column_prices(simplex)).collect();
        self.on_face(Detail::Outputs, |breaker, face| breaker.windfalls(face, &margins))
    }

    /// For each variable: free, or held at its lower or upper limit.
    #[inline(always)]
    pub(super) fn describe_face(&mut self) {
        let (simplex, key) = (&self.simplex, &mut self.ties.key);
        let held =
            |(side, reduced): (&f64, &f64)| u8::from(side * reduced > simplex.tie_tolerance) << u8::from(*side < 0.0);
        key.clear();
        key.extend(simplex.side.iter().zip(&simplex.reduced).map(held));
    }

    pub(super) fn face_key(&self) -> &[u8] {
        &self.ties.key
    }

    /// Runs `work` on the optimal face, adding limits until none that is left out matters.
    #[inline(never)]
    pub(super) fn on_face<T>(
        &mut self,
        detail: Detail,
        work: impl Fn(&TieBreaker, SmallFace<'_, '_, 'a>) -> Result<T, Setback>,
    ) -> Result<T, Doubt> {
        // The line check will have followed other dispatches than the vertex.
        self.simplex.moved = true;
        loop {
            let breaker = TieBreaker { bidding: self.shared.bidding, upper: &self.simplex.upper, detail };
            let cleared = work(&breaker, Frame::new(&self.simplex, &mut self.line_check).face());
            match cleared {
                Ok(result) => return Ok(result),
                Err(Setback::Alarm) if self.add_alarmed_limits() => {}
                Err(_) => return Err(Doubt),
            }
        }
    }
}
