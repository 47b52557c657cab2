//! Two firms' payoffs against each other, while the rest keep their strategies.

use itertools::Itertools;

use super::findings::Findings;
use crate::choice::find_name;
use crate::error::{Result, refuse};
use crate::game::{Classes, Strategy};

/// More strategies than this are thinned out.
const LONGEST_AXIS: usize = 25;

#[derive(Clone, Debug)]
pub(crate) struct Slice {
    /// The state that it passes through, in words, and every firm's strategy there.
    pub through: &'static str,
    pub anchor: Vec<Strategy>,
    pub firms: [usize; 2],
    /// Rising.
    pub axes: [Vec<Strategy>; 2],
    /// The second firm's strategy varies faster.
    pub cells: Vec<([f64; 2], Classes)>,
}

impl Findings<'_> {
    /// Through the most collusive state, and through the dearest Nash state if that lies elsewhere.
    pub(super) fn slices(&self, pair: Option<&[String; 2]>) -> Result<Vec<Slice>> {
        let shape = &self.game.shape;
        let likeliest = |mixture: &Vec<f64>| mixture.iter().position_max_by(|a, b| a.total_cmp(b)).unwrap_or(0);
        let mixed = self.collusion.mixed.as_ref().map(|mixed| shape.state(mixed.probabilities.iter().map(likeliest)));
        let anchors = [
            ("the most collusive state", self.most_collusive),
            ("the dearest Nash state", self.dearest_nash.last().copied()),
            ("a Nash state", self.collusion.states(Classes::NASH).last().filter(|_| self.bills.is_none())),
            ("the mixed equilibrium's likeliest state", mixed),
            ("the last state", self.collusion.yardstick.is_none().then(|| shape.states - 1)),
        ];
        let anchors = anchors.into_iter().filter_map(|(name, state)| Some((name, state?))).collect_vec();
        let Some(firms) = self.pair(pair, anchors.first().map_or(0, |anchor| anchor.1))? else { return Ok(Vec::new()) };
        let others =
            |state: usize| shape.choices(state).enumerate().filter(|(firm, _)| !firms.contains(firm)).collect_vec();
        let distinct = anchors.iter().unique_by(|anchor| others(anchor.1));
        let marked = anchors.iter().map(|anchor| anchor.1).collect_vec();
        Ok(distinct.map(|&(through, state)| self.slice(through, state, firms, &marked)).collect())
    }

    /// The named firms, or else the two with a choice that earn most in `state`.
    fn pair(&self, names: Option<&[String; 2]>, state: usize) -> Result<Option<[usize; 2]>> {
        let (players, profits) = (&self.game.players, self.game.profits_in(state));
        let Some(names) = names else {
            let by_weight = |&a: &usize, &b: &usize| {
                players[b].is_active().cmp(&players[a].is_active()).then(profits[b].total_cmp(&profits[a]))
            };
            return Ok((0..players.len()).sorted_by(by_weight).take(2).sorted().collect_array());
        };
        let find =
            |name| find_name("firm", name, &self.names(0..players.len())).map_err(|error| error.within("--pair"));
        match [find(&names[0])?, find(&names[1])?] {
            [first, second] if first == second => refuse!("--pair needs two different firms"),
            pair => Ok(Some(pair)),
        }
    }

    /// Thinning never drops a strategy of a `marked` state.
    fn slice(&self, through: &'static str, state: usize, firms: [usize; 2], marked: &[usize]) -> Slice {
        let (game, shape) = (self.game, &self.game.shape);
        let strategy = |firm: usize, choice: usize| game.players[firm].strategies[choice];
        let mut choices = shape.choices(state).map(|choice| vec![choice]).collect_vec();
        for firm in firms {
            let order =
                |&a: &usize, &b: &usize| crate::game::by_bids([(strategy(firm, a), strategy(firm, b))].into_iter());
            let rising = (0..shape.sizes[firm]).sorted_by(order).collect_vec();
            let spread = (0..LONGEST_AXIS).map(|place| rising[place * (rising.len() - 1) / (LONGEST_AXIS - 1)]);
            let kept = marked.iter().filter_map(|&state| shape.choices(state).nth(firm));
            choices[firm] = spread.chain(kept).sorted_by(order).dedup().collect();
        }
        let axes = firms.map(|firm| choices[firm].iter().map(|&choice| strategy(firm, choice)).collect());
        let cell = |(&first, &second): (&usize, &usize)| {
            let mut choices = shape.choices(state).collect_vec();
            (choices[firms[0]], choices[firms[1]]) = (first, second);
            let state = shape.state(choices);
            (firms.map(|firm| game.profits_in(state)[firm]), self.collusion.classes(state))
        };
        let cells = choices[firms[0]].iter().cartesian_product(&choices[firms[1]]).map(cell).collect();
        Slice { through, anchor: game.strategies_in(state).collect(), firms, axes, cells }
    }
}
