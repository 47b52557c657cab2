//! When each format runs the plant, and how that differs from what is efficient.

use serde::Serialize;

/// Per MWh, with the start-up cost spread over one period.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Costs {
    pub variable: f64,
    pub startup: f64,
}

/// By period: whether the plant runs.
type Dispatch = [bool; 2];

/// A way in which a format's dispatch is not the efficient one. A to E are the paper's.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub enum Region {
    /// Simple bids run one period, where none pays.
    A,
    /// They run one period, where both would pay more.
    B,
    /// They run both periods, where none pays.
    C,
    /// A block runs no period, where one pays.
    D,
    /// It runs both periods, where one would pay more.
    E,
    /// Simple bids err otherwise, mostly by running no period where some would pay.
    F,
}

impl Region {
    pub(crate) const ALL: [Self; 6] = [Self::A, Self::B, Self::C, Self::D, Self::E, Self::F];

    pub(crate) fn is_of_block(self) -> bool {
        matches!(self, Self::D | Self::E)
    }
}

/// How likely one kind of wrong dispatch is, and what it costs.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Inefficiency {
    /// Which kind.
    pub region: Region,
    /// Its chance.
    pub probability: f64,
    /// The expected profit that it loses against a multi-part bid.
    pub expected_loss: f64,
}

impl Costs {
    pub fn of_both_periods(self) -> f64 {
        self.startup + 2.0 * self.variable
    }

    pub fn profit(self, prices: [f64; 2], runs: Dispatch) -> f64 {
        let margin = |period: usize| if runs[period] { prices[period] - self.variable } else { 0.0 };
        margin(0) + margin(1) - if runs == [false; 2] { 0.0 } else { self.startup }
    }

    pub fn under_block(self, prices: [f64; 2]) -> Dispatch {
        [prices[0] + prices[1] >= self.of_both_periods(); 2]
    }

    /// That of a truthful multi-part bid: the periods that cover the variable cost, if together they cover the start.
    pub fn efficient(self, prices: [f64; 2]) -> Dispatch {
        let runs = prices.map(|price| price >= self.variable);
        if self.profit(prices, runs) >= 0.0 { runs } else { [false; 2] }
    }

    /// For the simple bids and then the block: where the prices lie and what that loses, if anything.
    pub fn faults(self, prices: [f64; 2], simple_bids: [f64; 2]) -> [Option<(Region, f64)>; 2] {
        let (efficient, periods) = (self.efficient(prices), |runs: Dispatch| u8::from(runs[0]) + u8::from(runs[1]));
        let (simple, block) = ([0, 1].map(|period| prices[period] >= simple_bids[period]), self.under_block(prices));
        let of_simple = match (periods(simple), periods(efficient)) {
            (1, 0) => Region::A,
            (1, 2) => Region::B,
            (2, 0) => Region::C,
            _ => Region::F,
        };
        [(of_simple, simple), (if block[0] { Region::E } else { Region::D }, block)].map(|(region, runs)| {
            Some((region, self.profit(prices, efficient) - self.profit(prices, runs))).filter(|fault| fault.1 > 0.0)
        })
    }
}
