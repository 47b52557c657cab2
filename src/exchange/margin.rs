//! The most that an order can gain, while prices are only known to lie in a range.

use super::book::{Order, Step, Terms, to_megawatts};

/// An order may fall short of its conditions by this much money, which is rounding.
pub(super) const SHORTFALL: f64 = 1e-6;

/// By cell.
#[derive(Clone, Copy)]
pub(super) struct Range<'a> {
    pub lowest: &'a [f64],
    pub highest: &'a [f64],
}

impl Range<'_> {
    /// The least and the most of an active step that can be accepted, in MW.
    #[inline]
    pub fn volumes(&self, step: &Step) -> [f64; 2] {
        let (lowest, highest) = (self.lowest[step.cell], self.highest[step.cell]);
        let (surely, possibly) = match step.sells {
            true => (step.price < lowest, step.price <= highest),
            false => (step.price > highest, step.price >= lowest),
        };
        [surely, possibly].map(|accepted| to_megawatts(if accepted { step.quantity } else { step.minimum }))
    }

    /// An active order's greatest gain if it is paid `prices`, over its `terms` or else over its steps' own prices.
    pub fn gain(&self, order: &Order, terms: Option<Terms>, prices: &[f64]) -> f64 {
        let of_step = |step: &Step| {
            let margin = step.sign() * (prices[step.cell] - terms.map_or(step.price, |terms| terms.variable));
            margin * self.volumes(step)[usize::from(margin > 0.0)]
        };
        order.steps.iter().map(of_step).sum::<f64>() - terms.map_or(0.0, |terms| terms.fixed)
    }

    /// The smaller of the order's margins over its two conditions, at the prices that suit it best.
    pub fn slack(&self, order: &Order) -> f64 {
        let best = if order.sells() { self.highest } else { self.lowest };
        let over_terms = order.terms.map_or(f64::INFINITY, |terms| self.gain(order, Some(terms), best));
        // An order that trades nothing is no different from a rejected one.
        let trades = order.steps.iter().any(|step| self.volumes(step)[1] > 0.0);
        if trades { self.gain(order, None, best).min(over_terms) } else { f64::NEG_INFINITY }
    }

    pub fn may_accept(&self, order: &Order) -> bool {
        self.slack(order) >= -SHORTFALL
    }
}
