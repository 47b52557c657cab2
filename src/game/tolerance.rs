//! The one comparison of profits.

use std::cmp::Ordering;

/// Two profits are equal when they differ by at most this much per hour.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tolerance(pub f64);

impl Tolerance {
    pub const DEFAULT: Self = Self(0.01);

    /// Covers the solver's last digits and those lost in a written table, so that a gap of
    /// exactly the tolerance (0.07 - 0.06 exceeds 0.01 in binary) never turns on rounding.
    const NOISE: f64 = 2e-6;

    pub fn compare(self, profit: f64, other: f64) -> Ordering {
        match profit - other {
            gap if gap > self.reach() => Ordering::Greater,
            gap if gap < -self.reach() => Ordering::Less,
            _ => Ordering::Equal,
        }
    }

    /// The widest gap between equal profits.
    pub fn reach(self) -> f64 {
        self.0 + Self::NOISE
    }
}
