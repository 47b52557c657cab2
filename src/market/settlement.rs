//! Who pays and who earns what, given a dispatch and its prices.

use super::{Bid, Bidding, Pricing};
use crate::grid::Unit;

/// What a pay-as-bid market pays for a unit's minimum output.
pub(super) fn bid_for_minimum(unit: &Unit, bid: Bid) -> f64 {
    if unit.minimum == 0.0 { 0.0 } else { unit.minimum * bid.price(unit.minimum_cost / unit.minimum) }
}

impl Bidding<'_> {
    /// What a block earns per MWh, before its cost. `bids` is by column and `prices` by node.
    pub(super) fn earnings(&self, column: usize, bids: &[f64], prices: &[f64]) -> f64 {
        match self.market.rules.pricing {
            Pricing::PayAsBid => bids[column],
            Pricing::Nodal | Pricing::Uniform => prices[self.market.columns[column].injects[0].0],
        }
    }

    /// Writes each bidder's profit and returns the consumer payment.
    pub(super) fn settle(
        &self,
        choices: &[usize],
        bids: &[f64],
        dispatch: &[f64],
        prices: &[f64],
        profits: &mut [f64],
    ) -> f64 {
        let market = self.market;
        let as_bid = market.rules.pricing == Pricing::PayAsBid;
        for (bidder, profit) in profits.iter_mut().enumerate() {
            let bid = self.offer(bidder, choices).bid;
            let on_minimum = self.bidders[bidder].units.iter().map(|&unit| {
                let unit = &market.grid.units[unit];
                let revenue =
                    if as_bid { bid_for_minimum(unit, bid) } else { prices[market.node(unit.bus)] * unit.minimum };
                revenue - unit.minimum_cost
            });
            let margin = |column: usize| self.earnings(column, bids, prices) - market.columns[column].cost;
            *profit =
                on_minimum.chain(self.owned[bidder].iter().map(|&column| margin(column) * dispatch[column])).sum();
        }
        if as_bid {
            // The fringe is paid its cost, and each firm its cost and its profit.
            let costs = market.grid.units.iter().zip(&market.unit_columns).map(|(unit, columns)| {
                unit.minimum_cost
                    + columns.clone().map(|column| market.columns[column].cost * dispatch[column]).sum::<f64>()
            });
            costs.chain(profits.iter().copied()).sum()
        } else {
            market.demand.iter().zip(prices).map(|(demand, price)| demand * price).sum()
        }
    }
}
