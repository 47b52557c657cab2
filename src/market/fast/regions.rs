//! The bases that a batch of a sweep has met. Where bids are affine, each basis is optimal on a polyhedron of bids, and
//! there all profits are affine too. A state in a known region then needs neither a pivot nor a check of the lines.

use std::array::from_fn;

use itertools::izip;
use multiversion::multiversion;
use rustc_hash::FxHashMap;

use super::kernels::{LANES, highest, larger, padded};
use super::{Doubt, Solver};
use crate::market::{Bill, Offer, Purchase};

/// A state's region is sought over this many borders, before the simplex is asked.
const MOST_CROSSINGS: usize = 8;
/// The consumers' cost, their payment and their MW, which follow the profits.
const FIGURES_OF_BILL: usize = 3;
const NOWHERE: u32 = u32::MAX;
/// Puts the score of a border that has been crossed above that of any border ahead.
const CROSSED: f64 = 1e200;

/// A bidder that has several offers within the batch, with the lowest and the highest.
#[derive(Clone, Copy)]
pub(in crate::market) struct Axis {
    pub bidder: usize,
    pub ends: [Offer; 2],
}

/// Its affine functions of the bids are first the figures, and then the margins: the reduced costs that must stay clear
/// of a tie. Each margin is a border.
#[derive(Clone, Copy)]
struct Region {
    first_term: usize,
    first_border: usize,
    /// The functions, padded.
    width: usize,
}

#[derive(Clone, Default)]
pub(super) struct Regions {
    axes: Vec<Axis>,
    /// The figures, padded.
    figures: usize,
    known: Vec<Region>,
    /// For each region: a row of its functions at the lowest bids, and a row of their slopes along each axis.
    terms: Vec<f64>,
    /// By border: a region that was found beyond it.
    neighbours: Vec<u32>,
    /// By [`Solver::describe_face`].
    by_face: FxHashMap<Vec<u8>, u32>,
    current: u32,
    /// The border at which the last search went astray.
    border: Option<usize>,
    /// In states. Learning spends it, and each region that is found earns some.
    credit: usize,
    /// By axis: the bid less the lowest, in the state that was sought last and in the one before.
    offsets: Vec<f64>,
    earlier_offsets: Vec<f64>,
    /// The functions of the region that was looked at last.
    values: Vec<f64>,
    /// While a region is learnt: a row for each term, with the figures and then a margin for each variable.
    draft: Vec<f64>,
    /// By place in such a row: the least that the bids of the batch can make it.
    least: Vec<f64>,
    kept: Vec<usize>,
}

/// The nearest border of a region, seen from one state along one axis.
enum Border {
    Crossed(usize),
    /// With one over the distance to it, which is 0 if there is none.
    Ahead(usize, f64),
}

/// A state in a known region.
pub(in crate::market) struct Figures<'a> {
    values: &'a [f64],
    slopes: &'a [f64],
    rise: f64,
}

impl Figures<'_> {
    #[inline(always)]
    pub fn settle(&self, profits: &mut [f64]) -> Bill {
        let length = profits.len() + FIGURES_OF_BILL;
        let (values, slopes) = (&self.values[..length], &self.slopes[..length]);
        let figure = |place: usize| values[place] + self.rise * slopes[place];
        profits.iter_mut().enumerate().for_each(|(place, profit)| *profit = figure(place));
        Bill { cost: figure(length - 3), purchase: Purchase { payment: figure(length - 2), power: figure(length - 1) } }
    }
}

impl Regions {
    pub fn new(axes: Vec<Axis>, bidders: usize, states: usize) -> Self {
        Self {
            offsets: vec![0.0; axes.len()],
            earlier_offsets: vec![0.0; axes.len()],
            axes,
            figures: padded(bidders + FIGURES_OF_BILL),
            current: NOWHERE,
            credit: (states / 16).min(1024),
            ..Self::default()
        }
    }

    #[inline(always)]
    fn slopes(&self, region: Region, axis: usize) -> &[f64] {
        &self.terms[region.first_term + (1 + axis) * region.width..][..region.width]
    }

    /// From the state that is sought, looking up the axis if `way` is 1, and down if it is -1.
    #[inline(always)]
    fn nearest_border(&mut self, region: Region, axis: usize, way: f64, clear: f64) -> Border {
        let (terms, sets) = (self.terms[region.first_term..].as_chunks::<LANES>().0, region.width / LANES);
        for (set, values) in self.values[..region.width].as_chunks_mut::<LANES>().0.iter_mut().enumerate() {
            let mut sums = terms[set];
            for (axis, offset) in self.offsets.iter().enumerate() {
                let slopes = &terms[set + (1 + axis) * sets];
                sums = from_fn(|lane| sums[lane] + offset * slopes[lane]);
            }
            *values = sums;
        }
        let margins = [&self.values[self.figures..region.width], &self.slopes(region, axis)[self.figures..]];
        let (score, place) = highest(margins, |[margin, slope]| {
            let room = margin - clear;
            let (ahead, crossed) = (-way * slope / room, CROSSED * (1.0 - room));
            if room > 0.0 { ahead } else { crossed }
        });
        let border = region.first_border + place;
        if score > 0.5 * CROSSED { Border::Crossed(border) } else { Border::Ahead(border, score) }
    }

    /// A border that was crossed one way will soon be crossed the other.
    fn link_back(&mut self, place: u32, clear: f64) {
        std::mem::swap(&mut self.offsets, &mut self.earlier_offsets);
        if let Border::Crossed(border) = self.nearest_border(self.known[place as usize], 0, 0.0, clear)
            && self.neighbours[border] == NOWHERE
        {
            self.neighbours[border] = self.current;
        }
        std::mem::swap(&mut self.offsets, &mut self.earlier_offsets);
    }

    /// The region of the state that is sought, and the border ahead of it. `crossed` is one that lies behind it.
    #[inline(always)]
    fn find(&mut self, crossed: Option<usize>, axis: usize, way: f64, clear: f64) -> Option<(Region, usize, f64)> {
        let mut place = crossed.map_or(self.current, |border| self.neighbours[border]);
        self.border = crossed;
        for _ in 0..MOST_CROSSINGS {
            let region = *self.known.get(place as usize)?;
            match self.nearest_border(region, axis, way, clear) {
                Border::Ahead(border, nearness) => {
                    (self.current, self.credit) = (place, self.credit + 2);
                    return Some((region, border, nearness));
                }
                Border::Crossed(border) => {
                    place = self.neighbours[border];
                    if self.border.is_none() || place == NOWHERE {
                        self.border = Some(border);
                    }
                }
            }
        }
        None
    }

    /// See [`Solver::fill`].
    #[inline(always)]
    pub fn fill(
        &mut self,
        offers: &[Offer],
        (bidder, bids): (usize, &[f64]),
        clear: f64,
        mut write: impl FnMut(usize, Figures),
    ) -> usize {
        std::mem::swap(&mut self.offsets, &mut self.earlier_offsets);
        for (offset, axis) in self.offsets.iter_mut().zip(&self.axes) {
            *offset = offers[axis.bidder].bid.value - axis.ends[0].bid.value;
        }
        let Some(axis) = self.axes.iter().position(|axis| axis.bidder == bidder) else { return 0 };
        let (lowest, way) = (self.axes[axis].ends[0].bid.value, (bids[bids.len() - 1] - bids[0]).signum());
        let (mut filled, mut crossed) = (0, None);
        while let Some((region, border, nearness)) = self.find(crossed, axis, way, clear) {
            let (start, slopes) = (bids[filled], self.slopes(region, axis));
            let mut rise = 0.0;
            while way * rise >= 0.0 && way * rise * nearness < 1.0 {
                write(filled, Figures { values: &self.values, slopes, rise });
                filled += 1;
                let Some(bid) = bids.get(filled) else {
                    self.offsets[axis] = bids[filled - 1] - lowest;
                    return filled;
                };
                rise = bid - start;
            }
            // Bids may be listed in any order.
            crossed = (way * rise > 0.0).then_some(border);
            self.offsets[axis] = bids[filled] - lowest;
        }
        if filled > 0 {
            self.earlier_offsets.copy_from_slice(&self.offsets);
            self.earlier_offsets[axis] = bids[filled - 1] - lowest;
        }
        filled
    }

    /// The draft has the values at one state, and those with each axis moved to its far end. Returns the new region, or
    /// `None` if that state lies on a tie that the bids would break.
    #[inline(always)]
    fn add_draft(&mut self, side: &[f64], tolerance: f64) -> Option<u32> {
        let (first_margin, width) = (self.figures, self.figures + side.len());
        let (values, slopes) = self.draft.split_at_mut(width);
        let margins = first_margin..width;
        let on_tie = |(side, margin): (&f64, &f64)| *side != 0.0 && *margin <= 2.0 * tolerance;
        let has_tie = side.iter().zip(&values[margins.clone()]).any(on_tie);
        self.least.clear();
        self.least.extend_from_slice(values);
        for (slopes, axis, &offset) in izip!(slopes.chunks_exact_mut(width), &self.axes, &self.offsets) {
            let (down, up) = (-offset, axis.ends[1].bid.value - axis.ends[0].bid.value - offset);
            let per_bid = 1.0 / if up > offset { up } else { down };
            for (slope, value, least) in izip!(slopes, &*values, &mut self.least) {
                *slope = (*slope - value) * per_bid;
                *least -= larger(-*slope * down, -*slope * up);
            }
        }
        self.kept.clear();
        self.kept.extend(margins.filter(|&it| side[it - first_margin] != 0.0 && self.least[it] <= 2.0 * tolerance));
        if has_tie {
            // Offers that tie at any bids do not bound the region.
            let swing = |it: usize| -> f64 {
                let along = |(slopes, axis): (&[f64], &Axis)| {
                    slopes[it].abs() * (axis.ends[1].bid.value - axis.ends[0].bid.value)
                };
                slopes.chunks_exact(width).zip(&self.axes).map(along).sum()
            };
            self.kept.retain(|&it| values[it].abs() + swing(it) >= 0.1 * tolerance);
            self.kept.iter().all(|&it| values[it] > 2.0 * tolerance).then_some(())?;
        }
        for (slopes, offset) in slopes.chunks_exact(width).zip(&self.offsets) {
            values.iter_mut().zip(slopes).for_each(|(value, slope)| *value -= offset * slope);
        }

        let borders = padded(self.kept.len());
        let region =
            Region { first_term: self.terms.len(), first_border: self.neighbours.len(), width: first_margin + borders };
        self.kept.resize(borders, self.kept.last().copied().unwrap_or_default());
        for row in self.draft.chunks_exact(width) {
            self.terms.extend_from_slice(&row[..first_margin]);
            self.terms.extend(self.kept.iter().map(|&place| row[place]));
        }
        self.neighbours.resize(region.first_border + borders, NOWHERE);
        self.values.resize(self.values.len().max(region.width), 0.0);
        self.known.push(region);
        Some(self.known.len() as u32 - 1)
    }
}

impl Solver<'_> {
    /// Notes the region of the state that was just settled. Gives up on regions where too few states share one.
    #[inline(never)]
    pub(super) fn learn_region(&mut self, offers: &[Offer]) -> Result<(), Doubt> {
        #[multiversion(targets("x86_64+avx2"))]
        fn learn(solver: &mut Solver, offers: &[Offer], regions: &mut Regions) -> Result<Option<u32>, Doubt> {
            let is_resolved = solver.simplex.tied;
            if !solver.is_affine() || is_resolved && solver.resolve_tie()? {
                return Ok(None);
            }
            solver.draft_region(offers, is_resolved, regions);
            Ok(regions.add_draft(&solver.simplex.side, solver.simplex.tie_tolerance))
        }

        let Some(mut regions) = self.regions.take() else { return Ok(()) };
        self.describe_face();
        let mut place = regions.by_face.get(self.face_key()).copied();
        let Some(credit) = regions.credit.checked_sub(if place.is_some() { 1 } else { 1 + regions.axes.len() }) else {
            return Ok(());
        };
        if place.is_none() {
            self.take_inverse();
            place = learn(self, offers, &mut regions)?;
            regions.by_face.extend(place.map(|place| (self.face_key().to_vec(), place)));
        }
        if let (Some(place), Some(border)) = (place, regions.border) {
            regions.neighbours[border] = place;
            regions.link_back(place, 2.0 * self.simplex.tie_tolerance);
        }
        (regions.current, regions.credit) = (place.unwrap_or(regions.current), credit);
        self.regions = Some(regions);
        Ok(())
    }

    /// Settles the state, and the far end of each axis with the basis held. The reduced costs are then those of no state.
    #[inline(always)]
    fn draft_region(&mut self, offers: &[Offer], is_resolved: bool, regions: &mut Regions) {
        let (first_margin, mut probe) = (regions.figures, offers.to_vec());
        let width = first_margin + self.simplex.side.len();
        regions.draft.resize((1 + regions.axes.len()) * width, 0.0);
        let far_end = |(axis, &offset): (&Axis, &f64)| {
            let up = axis.ends[1].bid.value - axis.ends[0].bid.value - offset;
            Some((axis.bidder, axis.ends[usize::from(up > offset)]))
        };
        let moves = [None].into_iter().chain(regions.axes.iter().zip(&regions.offsets).map(far_end));
        for (row, moved) in regions.draft.chunks_exact_mut(width).zip(moves) {
            if let Some((bidder, offer)) = moved {
                probe[bidder] = offer;
                self.take_bid(bidder, &probe);
                self.simplex.price();
            }
            let (figures, margins) = row.split_at_mut(first_margin);
            let Bill { cost, purchase } = self.pay(&probe, is_resolved, None, &mut figures[..offers.len()]);
            figures[offers.len()..][..FIGURES_OF_BILL].copy_from_slice(&[cost, purchase.payment, purchase.power]);
            izip!(margins, &self.simplex.side, &self.simplex.reduced)
                .for_each(|(margin, side, reduced)| *margin = side * reduced);
            if let Some((bidder, _)) = moved {
                probe[bidder] = offers[bidder];
                self.take_bid(bidder, offers);
            }
        }
    }
}
