//! A one-sided combinatorial auction within the limits of a DC network. `docs/auction.md` has the model.

mod bundles;
mod clearing;
mod limits;
mod winners;

use std::path::PathBuf;

pub(crate) use bundles::MOST_BUNDLES;
pub use clearing::{AuctionClearing, AuctionOptions, Award, LineLoading, clear_auction};

use crate::grid::{Grid, Id};

/// Generators, demands and bids on a network, read by [`load_auction`](crate::load_auction).
#[derive(Clone, Debug)]
pub struct Auction {
    pub(crate) path: PathBuf,
    /// Its buses and lines alone count.
    pub(crate) grid: Grid,
    pub(crate) generators: Vec<Generator>,
    pub(crate) demands: Vec<Demand>,
    pub(crate) bids: Vec<BundleBid>,
    pub(crate) warnings: Vec<String>,
}

impl Auction {
    /// What was assumed or left out in reading the files.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    pub(crate) fn quantity(&self, bundle: &[usize]) -> f64 {
        bundle.iter().fold(0.0, |sum, &demand| sum + self.demands[demand].quantity)
    }

    /// What a bundle's consumers pay its generator.
    fn revenue(&self, bundle: &[usize]) -> f64 {
        bundle.iter().fold(0.0, |sum, &demand| sum + self.demands[demand].quantity * self.demands[demand].price)
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Generator {
    pub id: Id,
    pub bus: usize,
    pub capacity: f64,
    /// Per MWh at no output. An authority that is given the bids may not know it.
    pub unit_cost: Option<f64>,
    /// How much that falls with each MW.
    pub unit_cost_drop: f64,
    /// The share of a bundle's profit that it bids.
    pub bid_share: Option<f64>,
}

impl Generator {
    /// (unit_cost - unit_cost_drop * P) * P
    fn cost(&self, output: f64) -> Option<f64> {
        self.unit_cost.map(|cost| (cost - self.unit_cost_drop * output) * output).or((output == 0.0).then_some(0.0))
    }

    pub fn can_supply(&self, output: f64) -> bool {
        output <= self.capacity + crate::market::AT_LIMIT
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Demand {
    pub id: Id,
    pub bus: usize,
    pub quantity: f64,
    pub price: f64,
}

/// What a generator offers the authority for the right to serve some demands, all or none.
#[derive(Clone, Debug)]
pub(crate) struct BundleBid {
    pub generator: usize,
    /// Rising.
    pub demands: Vec<usize>,
    pub amount: f64,
}
