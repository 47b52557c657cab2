//! What can be deduced from a partial choice of orders: the range of prices, further choices, and a bound on welfare.

use itertools::Itertools;

use super::book::{Book, Objective, Order, Step, Terms, Volume, to_volume};
use super::curves::{Curves, Levels, PriceSearch};
use super::margin::Range;

/// A trial activation is checked against the active orders with the least slack.
const TIGHTEST_CHECKED: usize = 4;
const DESCENTS: usize = 3;
const HALVINGS: usize = 4;

/// By order: whether it is active, if that is decided.
pub(super) type Choice = Vec<Option<bool>>;

pub(super) struct Relaxation<'a> {
    book: &'a Book,
    objective: Objective,
    levels: Levels,
    search: PriceSearch,
    /// By order: its steps' levels, and the periods that it is in.
    placed: Vec<Vec<usize>>,
    periods: Vec<Vec<usize>>,
}

/// By cell.
pub(super) struct Prices {
    pub lowest: Vec<f64>,
    pub highest: Vec<f64>,
}

impl Prices {
    pub fn range(&self) -> Range<'_> {
        Range { lowest: &self.lowest, highest: &self.highest }
    }
}

pub(super) struct Bound {
    pub welfare: f64,
    pub prices: Vec<f64>,
    /// By order: what it adds at those prices, if active.
    pub gains: Vec<f64>,
}

impl<'a> Relaxation<'a> {
    pub fn new(book: &'a Book, objective: Objective) -> Self {
        let (levels, zones) = (Levels::new(book), book.zones.len());
        let placed = |order: &Order| order.steps.iter().map(|step| levels.level(step.cell, step.price)).collect();
        let periods = |order: &Order| order.steps.iter().map(|step| step.cell / zones).sorted().dedup().collect();
        Self {
            placed: book.orders.iter().map(placed).collect(),
            periods: book.orders.iter().map(periods).collect(),
            search: PriceSearch::new(zones),
            book,
            objective,
            levels,
        }
    }

    /// Those that count in the objective.
    pub fn terms(&self, order: &Order) -> Option<Terms> {
        order.terms.filter(|_| self.objective == Objective::DeclaredCost)
    }

    fn add(&self, curves: &mut Curves, order: usize, times: Volume) {
        let steps = self.book.orders[order].steps.iter().zip(&self.placed[order]);
        steps.for_each(|(step, &level)| self.levels.add(curves, step, level, times));
    }

    /// With every open order that pushes prices one way. Supply never raises a price in any zone, nor does demand lower one.
    fn extreme(&self, choice: &Choice, highest: bool) -> Curves {
        let mut curves = self.levels.hourly.clone();
        let counts = |&order: &usize| choice[order].unwrap_or(self.book.orders[order].sells() != highest);
        (0..choice.len()).filter(counts).for_each(|order| self.add(&mut curves, order, 1));
        curves
    }

    /// Whether even these extreme levels leave supply unsold, or demand unmet, that must be accepted.
    fn fails(&self, levels: &[usize], highest: bool) -> bool {
        levels.iter().enumerate().any(|(cell, &level)| level == if highest { 0 } else { self.levels.top(cell) })
    }

    /// `None` if no completion of the choice can clear with all its active orders content. Otherwise rejects the open
    /// orders that could not be added.
    pub fn tighten(&mut self, choice: &mut Choice) -> Option<Prices> {
        let orders = &self.book.orders;
        let mut curves = [false, true].map(|highest| self.extreme(choice, highest));
        loop {
            let levels = [0, 1].map(|end| self.levels.clear_all(&curves[end], end == 1, &mut self.search));
            let [lowest, highest] = levels.each_ref().map(|levels| self.levels.prices_at(levels));
            let prices = Prices { lowest, highest };
            let slacks =
                choice.iter().positions(|&it| it == Some(true)).map(|it| (prices.range().slack(&orders[it]), it));
            let tightest =
                slacks.k_smallest_by(TIGHTEST_CHECKED, |a, b| a.0.total_cmp(&b.0)).map(|it| it.1).collect_vec();
            let content = |range: Range| tightest.iter().all(|&order| range.may_accept(&orders[order]));
            if self.fails(&levels[0], false) || self.fails(&levels[1], true) || !content(prices.range()) {
                return None;
            }
            let mut rejected = Vec::new();
            for order in choice.iter().positions(Option::is_none) {
                let fits = prices.range().may_accept(&orders[order]) && {
                    let sells = orders[order].sells();
                    let (curves, mut levels) = (&mut curves[usize::from(sells)], levels[usize::from(sells)].clone());
                    self.add(curves, order, 1);
                    for &period in &self.periods[order] {
                        self.levels.clear(curves, period, sells, &mut self.search, &mut levels);
                    }
                    self.add(curves, order, -1);
                    let moved = self.levels.prices_at(&levels);
                    let range = match sells {
                        true => Range { highest: &moved, ..prices.range() },
                        false => Range { lowest: &moved, ..prices.range() },
                    };
                    !self.fails(&levels, sells) && range.may_accept(&orders[order]) && content(range)
                };
                rejected.extend((!fits).then_some(order));
            }
            if rejected.is_empty() {
                return Some(prices);
            }
            for order in rejected {
                choice[order] = Some(false);
                self.add(&mut curves[usize::from(!orders[order].sells())], order, -1);
            }
        }
    }

    /// At any prices, welfare is at most what all would gain if each did as it liked (Lagrange's bound).
    fn bound_at(&self, choice: &Choice, range: Range, prices: Vec<f64>) -> Bound {
        let gain = |(order, &chosen): (&Order, &Option<bool>)| {
            if chosen == Some(false) { 0.0 } else { range.gain(order, self.terms(order), &prices) }
        };
        let gains = self.book.orders.iter().zip(choice).map(gain).collect_vec();
        let taken = gains.iter().zip(choice).map(|(&gain, chosen)| if chosen.is_some() { gain } else { gain.max(0.0) });
        Bound { welfare: self.levels.surplus_at(self.book, &prices) + taken.sum::<f64>(), prices, gains }
    }

    /// The prices that would clear the orders that gain, were each step offered at what it counts in the objective.
    fn answer_to(&mut self, choice: &Choice, range: Range, gains: &[f64]) -> Vec<f64> {
        let mut curves = self.levels.hourly.clone();
        for (index, order) in self.book.orders.iter().enumerate() {
            match self.terms(order) {
                _ if !choice[index].unwrap_or(gains[index] > 0.0) => {}
                None => self.add(&mut curves, index, 1),
                Some(terms) => {
                    for step in &order.steps {
                        let [minimum, quantity] = range.volumes(step).map(to_volume);
                        let level = self.levels.level(step.cell, terms.variable);
                        self.levels.add(&mut curves, &Step { minimum, quantity, ..*step }, level, 1);
                    }
                }
            }
        }
        let levels = self.levels.clear_all(&curves, false, &mut self.search);
        self.levels.prices_at(&levels)
    }

    /// Lowers the bound from the prices `start`, by moving towards those that clear the orders' answer to them.
    pub fn bound(&mut self, choice: &Choice, range: Range, start: &[f64], enough: f64) -> Bound {
        let within = |prices: &[f64]| {
            prices
                .iter()
                .enumerate()
                .map(|(cell, price)| price.max(range.lowest[cell]).min(range.highest[cell]))
                .collect()
        };
        let mut best = self.bound_at(choice, range, within(start));
        for _ in 0..DESCENTS {
            if best.welfare < enough {
                break;
            }
            let (from, mut to): (_, Vec<f64>) =
                (best.prices.clone(), within(&self.answer_to(choice, range, &best.gains)));
            let before = best.welfare;
            for _ in 0..=HALVINGS {
                let trial = self.bound_at(choice, range, to.clone());
                if trial.welfare < best.welfare {
                    best = trial;
                } else if best.welfare < before || to == from {
                    break;
                }
                to.iter_mut().zip(&from).for_each(|(to, from)| *to = (*to + from) / 2.0);
            }
            if best.welfare == before {
                break;
            }
        }
        best
    }
}
