//! Net supply as a function of price in every zone and period, and the prices at which it clears.
//!
//! A period's prices are numbered as levels. Level 0 lies below every allowed price and the last above, so a price
//! there means that the market cannot clear.

use itertools::Itertools;

use super::book::{Book, Step, Transfer, Volume, to_megawatts};
use super::flow::Flow;

/// What no choice of orders changes.
pub(super) struct Levels {
    zones: usize,
    /// By period. The first and the last repeat their neighbours' prices.
    prices: Vec<Vec<f64>>,
    /// By cell: where its entries start, one for each level.
    starts: Vec<usize>,
    /// By period.
    transfers: Vec<Vec<Transfer>>,
    /// By entry: the surplus of the cell's hourly bids at that price.
    surplus: Vec<f64>,
    pub hourly: Curves,
}

/// For each cell, the net supply below all prices, and then a Fenwick tree of what each level adds to it.
#[derive(Clone, Default)]
pub(super) struct Curves(Vec<Volume>);

impl Levels {
    pub fn new(book: &Book) -> Self {
        let (zones, range) = (book.zones.len(), book.price_range());
        let mut prices = vec![range.to_vec(); book.periods.len()];
        book.steps().for_each(|step| prices[step.cell / zones].push(step.price));
        for prices in &mut prices {
            let distinct = prices.iter().copied().sorted_by(f64::total_cmp).dedup();
            *prices = [range[0]].into_iter().chain(distinct).chain([range[1]]).collect();
        }
        let mut starts = vec![0];
        (0..book.cells()).for_each(|cell| starts.push(starts[cell] + prices[cell / zones].len()));
        let mut transfers = vec![Vec::new(); book.periods.len()];
        book.transfers.iter().for_each(|&transfer| transfers[transfer.period].push(transfer));
        let mut hourly = Curves(vec![0; starts[book.cells()]]);
        let mut levels = Self { zones, prices, starts, transfers, surplus: Vec::new(), hourly: Curves::default() };

        let mut surplus = vec![0.0; hourly.0.len()];
        for step in &book.hourly {
            levels.add(&mut hourly, step, levels.level(step.cell, step.price), 1);
            if !step.sells {
                surplus[levels.starts[step.cell]] += (step.price - range[0]) * to_megawatts(step.quantity);
            }
        }
        // The surplus rises with the price by the net supply.
        for (cell, &start) in levels.starts[..book.cells()].iter().enumerate() {
            for (level, (below, above)) in levels.prices[cell / zones].iter().tuple_windows().enumerate() {
                let supply = to_megawatts(levels.supply_above(&hourly, cell, level));
                surplus[start + level + 1] = surplus[start + level] + supply * (above - below);
            }
        }
        (levels.surplus, levels.hourly) = (surplus, hourly);
        levels
    }

    /// The level that means a shortage.
    pub fn top(&self, cell: usize) -> usize {
        self.prices[cell / self.zones].len() - 1
    }

    pub fn price(&self, cell: usize, level: usize) -> f64 {
        self.prices[cell / self.zones][level]
    }

    /// The first allowed level at or above a price, or else the last.
    pub fn level(&self, cell: usize, price: f64) -> usize {
        self.prices[cell / self.zones].partition_point(|&other| other < price).clamp(1, self.top(cell) - 1)
    }

    fn supply_above(&self, curves: &Curves, cell: usize, level: usize) -> Volume {
        let places = std::iter::successors(Some(level + 1), |&place| (place > 0).then(|| place & (place - 1)));
        places.map(|place| curves.0[self.starts[cell] + place]).sum()
    }

    /// Adds a step whose flexible part turns at `level`, or with `times` -1 removes it.
    pub fn add(&self, curves: &mut Curves, step: &Step, level: usize, times: Volume) {
        let tree = &mut curves.0[self.starts[step.cell]..self.starts[step.cell + 1]];
        tree[0] += times * if step.sells { step.minimum } else { -step.quantity };
        let (mut place, flexible) = (level + 1, times * (step.quantity - step.minimum));
        while let Some(entry) = tree.get_mut(place).filter(|_| flexible != 0) {
            *entry += flexible;
            place += place & place.wrapping_neg();
        }
    }

    /// The lowest or the highest clearing level of each of a period's zones, by bisecting all at once.
    ///
    /// The zones priced above a level are the short side of a minimum cut. Zones that an earlier step has parted
    /// trade at their limit from the cheaper to the dearer.
    pub fn clear(&self, curves: &Curves, period: usize, highest: bool, search: &mut PriceSearch, levels: &mut [usize]) {
        let (zones, PriceSearch { flow, passed }) = (self.zones, search);
        let (first, transfers) = (period * zones, &self.transfers[period]);
        let (top, starts) = (self.top(first), &self.starts[first..first + zones]);
        let levels = &mut levels[first..first + zones];
        levels.fill(0);
        passed.iter_mut().zip(starts).for_each(|(passed, &start)| *passed = curves.0[start]);
        for stride in (0..=top.ilog2()).rev().map(|power| 1 << power) {
            let next =
                |zone: usize, level: usize| (level + stride <= top).then(|| curves.0[starts[zone] + level + stride]);
            for zone in 0..zones {
                flow.surplus[zone] = passed[zone] + next(zone, levels[zone]).unwrap_or(0);
            }
            for transfer in transfers.iter().filter(|it| levels[it.from] < levels[it.to]) {
                flow.surplus[transfer.from] -= transfer.limit;
                flow.surplus[transfer.to] += transfer.limit;
            }
            // Mostly the level is far from the price, and all zones agree.
            if !(flow.surplus.iter().all(|&surplus| surplus > 0) || flow.surplus.iter().all(|&surplus| surplus < 0)) {
                flow.room.fill(0);
                for transfer in transfers.iter().filter(|it| levels[it.from] == levels[it.to]) {
                    flow.room[transfer.from * zones + transfer.to] = transfer.limit;
                }
                flow.settle();
                flow.mark_short_zones(highest);
            }
            for (zone, short) in flow.surplus.iter().map(|&surplus| surplus < 0).enumerate() {
                if let Some(more) = next(zone, levels[zone]).filter(|_| short) {
                    passed[zone] += more;
                    levels[zone] += stride;
                }
            }
        }
    }

    pub fn clear_all(&self, curves: &Curves, highest: bool) -> Vec<usize> {
        let (mut levels, mut search) = (vec![0; self.starts.len() - 1], PriceSearch::new(self.zones));
        (0..self.prices.len()).for_each(|period| self.clear(curves, period, highest, &mut search, &mut levels));
        levels
    }

    /// By cell.
    pub fn prices_at(&self, levels: &[usize]) -> Vec<f64> {
        levels.iter().enumerate().map(|(cell, &level)| self.price(cell, level)).collect()
    }

    /// What the hourly bids and the transfers would gain at these prices, if each could do as it liked.
    pub fn surplus_at(&self, book: &Book, prices: &[f64]) -> f64 {
        let of_cell = |(cell, &price): (usize, &f64)| {
            let level = self.level(cell, price);
            let slope = to_megawatts(self.supply_above(&self.hourly, cell, level - 1));
            self.surplus[self.starts[cell] + level] + slope * (price - self.price(cell, level))
        };
        let rents = book.transfers.iter().map(|transfer| {
            let [from, to] = book.ends(transfer);
            to_megawatts(transfer.limit) * (prices[to] - prices[from]).max(0.0)
        });
        prices.iter().enumerate().map(of_cell).chain(rents).sum()
    }
}

/// Scratch space for [`Levels::clear`].
pub(super) struct PriceSearch {
    flow: Flow,
    /// By zone: the net supply just below its level so far.
    passed: Vec<Volume>,
}

impl PriceSearch {
    pub fn new(zones: usize) -> Self {
        Self { flow: Flow::new(zones), passed: vec![0; zones] }
    }
}
