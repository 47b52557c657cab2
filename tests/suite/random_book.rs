//! Seeded small order books full of ties, and their optimum by trying every choice of orders.

use std::fmt::Write;

use good_lp::{Expression, ProblemVariables, Solution, SolverModel, constraint, variable};
use itertools::Itertools;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

#[derive(Clone)]
struct Step {
    zone: usize,
    period: usize,
    /// Negative to buy.
    quantity: f64,
    price: f64,
    least_share: f64,
}

#[derive(Clone)]
struct Order {
    /// The fixed and the variable term, unless it is a block.
    terms: Option<(f64, f64)>,
    steps: Vec<Step>,
}

pub struct Book {
    zones: usize,
    periods: usize,
    hourly: Vec<Step>,
    orders: Vec<Order>,
    /// From, to, and the limit each way.
    transfers: Vec<(usize, usize, [f64; 2])>,
}

impl Book {
    pub fn random(seed: u64) -> Self {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let (zones, periods) = (random.random_range(1..=4), random.random_range(1..=3));
        let mut whole = |most: usize| random.random_range(0..=most) as f64;
        let mut hourly = Vec::new();
        for (zone, period) in (0..zones).cartesian_product(0..periods) {
            for (sign, lowest) in
                [(-1.0, 4.0), (1.0, 2.0), (-1.0, -2.0), (1.0, 4.0)].into_iter().take(1 + whole(3) as usize)
            {
                hourly.push(Step {
                    zone,
                    period,
                    quantity: sign * (1.0 + whole(5)),
                    price: lowest + whole(8),
                    least_share: 0.0,
                });
            }
        }
        let mut orders: Vec<Order> = Vec::new();
        for _ in 0..=whole(4) as usize {
            let (kind, zone) = (whole(6), whole(zones - 1) as usize);
            let terms = (kind < 4.0).then(|| (4.0 * whole(3), whole(6)));
            let step = |place: usize| Step {
                zone: if seed.is_multiple_of(5) { (zone + place) % zones } else { zone },
                period: whole(periods - 1) as usize,
                quantity: (1.0 + whole(3)) * if kind == 6.0 { -1.0 } else { 1.0 },
                price: whole(7) + if kind == 6.0 { 3.0 } else { 0.0 },
                least_share: if terms.is_none() { 1.0 } else { 0.5 * f64::from(whole(3) == 0.0) },
            };
            let order = Order { terms, steps: (0..1 + (seed as usize + orders.len()) % 3).map(step).collect() };
            orders.push(orders.last().filter(|_| whole(5) == 0.0).cloned().unwrap_or(order));
        }
        let transfers = (0..zones).array_combinations().map(|[from, to]| (from, to, [whole(3), whole(3)])).collect();
        Self { zones, periods, hourly, orders, transfers }
    }

    pub fn text(&self) -> String {
        let mut text = "lowest_price = -5\nhighest_price = 15\n".to_owned();
        for (id, order) in self.orders.iter().enumerate() {
            let terms = order.terms.map(|(fixed, variable)| format!("'mic'\nfixed = {fixed}\nvariable = {variable}"));
            writeln!(text, "[[order]]\nid = {id}\nkind = {}", terms.unwrap_or("'block'".to_owned())).unwrap();
        }
        let of_orders = self
            .orders
            .iter()
            .zip(0..)
            .flat_map(|(it, id)| it.steps.iter().map(move |step| (step, format!("order = {id}"))));
        for (Step { zone, period, quantity, price, least_share }, order) in
            self.hourly.iter().map(|it| (it, String::new())).chain(of_orders)
        {
            let (side, quantity) = (if *quantity < 0.0 { "buy" } else { "sell" }, quantity.abs());
            writeln!(text, "[[bid]]\nzone = {zone}\nperiod = {period}\nside = '{side}'\nquantity = {quantity}")
                .unwrap();
            writeln!(text, "price = {price}\nminimum_share = {least_share}\n{order}").unwrap();
        }
        for (from, to, [there, back]) in &self.transfers {
            writeln!(text, "[[transfer]]\nfrom = {from}\nto = {to}\nlimit = {there}\nreverse_limit = {back}").unwrap();
        }
        text
    }

    /// Each choice of orders that can clear, with its welfare.
    pub fn choices(&self, declared_cost: bool) -> Vec<(Vec<usize>, f64)> {
        let all = (0..self.orders.len()).powerset();
        all.filter_map(|active| self.welfare(&active, declared_cost).map(|welfare| (active, welfare))).collect()
    }

    /// The market's program and its dual as one, held together by strong duality.
    fn welfare(&self, active: &[usize], declared_cost: bool) -> Option<f64> {
        let (mut variables, mut rows) = (ProblemVariables::new(), Vec::new());
        let prices = variables.add_vector(variable().min(-5).max(15), self.zones * self.periods);
        let mut balances = vec![Expression::default(); prices.len()];
        let (mut gap, mut welfare) = (Expression::default(), Expression::default());
        for order in [None].into_iter().chain(active.iter().map(|&order| Some(&self.orders[order]))) {
            let [mut volume, mut asked, mut surplus]: [Expression; 3] = Default::default();
            for step in order.map_or(&self.hourly, |order| &order.steps) {
                let (share, cell) =
                    (variables.add(variable().min(step.least_share).max(1)), step.period * self.zones + step.zone);
                let (rent, loss) = (variables.add(variable().min(0)), variables.add(variable().min(0)));
                rows.push(constraint!(rent - loss == step.quantity * (prices[cell] - step.price)));
                balances[cell] += step.quantity * share;
                volume += step.quantity.abs() * share;
                asked += step.quantity * step.price * share;
                surplus += rent - step.least_share * loss;
            }
            gap += surplus.clone() + asked.clone();
            let declared =
                order.and_then(|order| order.terms).map(|(fixed, variable)| fixed + variable * volume.clone());
            rows.extend(order.into_iter().flat_map(|_| [surplus.clone().geq(0), volume.clone().geq(1e-4)]));
            rows.extend(declared.clone().map(|declared| (surplus + asked.clone()).geq(declared)));
            welfare -= declared.filter(|_| declared_cost).unwrap_or(asked);
        }
        for (period, &(one, other, limits)) in (0..self.periods).cartesian_product(&self.transfers) {
            for (ends, limit) in [[one, other], [other, one]].into_iter().zip(limits) {
                let [from, to] = ends.map(|zone| period * self.zones + zone);
                let (flow, rent) = (variables.add(variable().min(0).max(limit)), variables.add(variable().min(0)));
                rows.push(constraint!(rent >= prices[to] - prices[from]));
                balances[from] -= flow;
                balances[to] += flow;
                gap += limit * rent;
            }
        }
        rows.extend(balances.into_iter().map(|balance| balance.eq(0)).chain([gap.leq(0)]));
        let solved = variables.maximise(welfare.clone()).using(good_lp::highs).set_threads(1).with_all(rows).solve();
        solved.ok().map(|solution| solution.eval(welfare))
    }
}
