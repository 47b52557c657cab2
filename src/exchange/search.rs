//! Branch and bound over which orders are active. `docs/exchange.md` has the method.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use itertools::Itertools;

use super::book::{Book, Objective, to_megawatts};
use super::relaxation::{Bound, Choice, Prices, Relaxation};
use super::settlement::Face;
use crate::deadline::Deadline;
use crate::error::Result;

/// Beyond this many optima, the search only looks for one that comes first in the book's order.
const MOST_OPTIMA: usize = 256;
/// The numbers kept in waiting nodes: about 1 GiB. Beyond that the search goes depth first.
const MOST_WAITING: usize = 1 << 27;

pub(super) struct Found {
    /// By order: whether it is active. The first favours the orders listed first. Twins are activated in that order too.
    pub optima: Vec<Vec<bool>>,
    pub welfare: f64,
    /// `None` if the search has ended.
    pub bound: Option<f64>,
    pub nodes: usize,
    /// By order: the first that differs from it in its id alone.
    pub twins: Vec<usize>,
}

impl Found {
    pub fn has_all_optima(&self) -> bool {
        self.optima.len() < MOST_OPTIMA
    }
}

struct Node {
    choice: Choice,
    /// Its parent's, or a lower one.
    bound: f64,
    prices: Vec<f64>,
}

impl Ord for Node {
    fn cmp(&self, other: &Self) -> Ordering {
        self.bound.total_cmp(&other.bound).then_with(|| self.choice.cmp(&other.choice))
    }
}

impl PartialOrd for Node {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Node {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Node {}

struct Search<'a> {
    book: &'a Book,
    objective: Objective,
    relaxation: Relaxation<'a>,
    found: Found,
    /// Welfares within this are equal.
    noise: f64,
}

pub(super) fn search(book: &Book, objective: Objective, deadline: Deadline) -> Result<Found> {
    let turnover: f64 = book.steps().map(|step| step.price.abs() * to_megawatts(step.quantity)).sum();
    let found = Found { optima: Vec::new(), welfare: f64::MIN, bound: None, nodes: 0, twins: twins(book) };
    let relaxation = Relaxation::new(book, objective);
    let mut search = Search { book, objective, relaxation, found, noise: 1e-6 + 1e-13 * turnover };
    let node =
        |chosen| Node { choice: vec![chosen; book.orders.len()], bound: f64::MAX, prices: vec![0.0; book.cells()] };
    // Rejecting every order is always possible, so there is an answer however soon the time ends.
    search.visit(node(Some(false)))?;
    let (mut waiting, mut path) = (BinaryHeap::new(), Vec::new());
    path.extend((!book.orders.is_empty()).then(|| node(None)));
    while let Some(node) = path.pop().or_else(|| waiting.pop()) {
        if node.bound < search.enough() {
            continue;
        }
        if search.found.nodes > 1 && deadline.has_passed() {
            let bounds = path.iter().chain(waiting.peek()).map(|node: &Node| node.bound);
            search.found.bound = Some(bounds.fold(node.bound, f64::max));
            break;
        }
        if let Some([likelier, other]) = search.visit(node)? {
            let has_room = waiting.len() * (book.cells() + book.orders.len() / 8 + 8) < MOST_WAITING;
            if has_room {
                waiting.push(other)
            } else {
                path.push(other)
            }
            path.push(likelier);
        }
    }
    Ok(search.found)
}

fn twins(book: &Book) -> Vec<usize> {
    let mut firsts = std::collections::HashMap::new();
    let first = |(index, order): (usize, &super::book::Order)| {
        let steps =
            order.steps.iter().map(|step| (step.cell, step.sells, step.price.to_bits(), step.quantity, step.minimum));
        let terms = order.terms.map(|terms| [terms.fixed, terms.variable].map(f64::to_bits));
        *firsts.entry((terms, steps.sorted().collect_vec())).or_insert(index)
    };
    book.orders.iter().enumerate().map(first).collect()
}

impl Search<'_> {
    /// A bound below this rules a node out.
    fn enough(&self) -> f64 {
        self.found.welfare - self.noise
    }

    /// Twins before an active order are active, and those after a rejected one are rejected.
    fn decide(&self, choice: &mut Choice, order: usize, active: bool) -> bool {
        let twins = &self.found.twins;
        let others = if active { twins[order]..order + 1 } else { order..twins.len() };
        others.filter(|&other| twins[other] == twins[order]).all(|other| *choice[other].get_or_insert(active) == active)
    }

    /// Returns the node's children, the likelier first.
    fn visit(&mut self, Node { mut choice, bound: mut ceiling, prices: mut start }: Node) -> Result<Option<[Node; 2]>> {
        self.found.nodes += 1;
        loop {
            let Some(prices) = self.relaxation.tighten(&mut choice) else { return Ok(None) };
            let Bound { welfare, prices: at, gains } =
                self.relaxation.bound(&choice, prices.range(), &start, self.enough());
            (ceiling, start) = (ceiling.min(welfare), at);
            if ceiling < self.enough() || self.adds_nothing(&choice, ceiling) {
                return Ok(None);
            }
            let open = choice.iter().positions(Option::is_none).collect_vec();
            let Some(&weightiest) = open.iter().rev().max_by(|&&a, &&b| gains[a].total_cmp(&gains[b])) else {
                return self.consider(&choice, &prices, welfare).map(|()| None);
            };
            // Going against an order's gain lowers the bound by that much.
            let forced = open.iter().filter(|&&order| welfare - gains[order].abs() < self.enough()).collect_vec();
            if forced.is_empty() {
                let likelier = gains[weightiest] >= 0.0;
                let child = |active: bool, bound: f64| {
                    let mut choice = choice.clone();
                    let bound = if self.decide(&mut choice, weightiest, active) { bound } else { f64::NEG_INFINITY };
                    Node { choice, bound, prices: start.clone() }
                };
                return Ok(Some([
                    child(likelier, ceiling),
                    child(!likelier, ceiling.min(welfare - gains[weightiest].abs())),
                ]));
            }
            if !forced.into_iter().all(|&order| self.decide(&mut choice, order, gains[order] > 0.0)) {
                return Ok(None);
            }
        }
    }

    /// Whether the node could only give one more optimum, of which there are enough, and not the first.
    fn adds_nothing(&self, choice: &Choice, bound: f64) -> bool {
        let at_best = choice.iter().map(|chosen| chosen.unwrap_or(true));
        !self.found.has_all_optima()
            && bound <= self.found.welfare + self.noise
            && at_best.le(self.found.optima[0].iter().copied())
    }

    fn consider(&mut self, choice: &Choice, prices: &Prices, bound: f64) -> Result<()> {
        let active = choice.iter().map(|&chosen| chosen == Some(true)).collect_vec();
        let face = Face::new(self.book, self.objective, &active, prices.range());
        let welfare = if face.is_plain() { Some(bound) } else { face.best_welfare()? };
        let Some(welfare) = welfare.filter(|&welfare| welfare >= self.enough()) else { return Ok(()) };
        let found = &mut self.found;
        if welfare > found.welfare + self.noise {
            (found.welfare, found.optima) = (welfare, Vec::new());
        }
        if let Err(place) = found.optima.binary_search_by(|other| active.cmp(other)) {
            found.optima.insert(place, active);
            found.optima.truncate(MOST_OPTIMA);
        }
        Ok(())
    }
}
