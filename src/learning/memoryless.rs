//! Runs of the thesis's agents, side by side in vector lanes.

use std::ops::Range;

use itertools::{Itertools, izip};
use multiversion::multiversion;

use super::bidder::Bidder;
use super::curve::Curve;
use super::lanes::{LANES, Lanes};
use super::luck::Luck;
use super::payoffs::Payoffs;
use super::{Batch, Parameter, Plan, Run};
use crate::error::Result;
use crate::game::Player;

struct Streams([Luck; LANES]);

impl Streams {
    #[inline(always)]
    fn pairs(&mut self) -> [Lanes; 2] {
        let [mut first, mut second] = [Lanes::ZERO; 2];
        for (lane, luck) in self.0.iter_mut().enumerate() {
            [first.0[lane], second.0[lane]] = luck.pair();
        }
        [first, second]
    }
}

struct Market {
    /// The lanes that hold runs. The others are never paid.
    used: usize,
    bidders: Vec<Bidder>,
    streams: Vec<Streams>,
    operator: Streams,
    choices: Vec<Lanes>,
    /// Each laid out like a payoff: in this round, and so far.
    paid: Vec<Lanes>,
    totals: Vec<Lanes>,
}

/// At most `LANES` of the plan's runs. `advance` is told of rounds as they are played.
pub(super) fn simulate(
    players: &[Player],
    plan: &Plan,
    runs: Range<usize>,
    payoffs: &mut Payoffs,
    advance: &dyn Fn(usize),
) -> Result<Batch> {
    let run = |lane: usize| (runs.start + lane).min(runs.end - 1);
    let streams = |firm| Streams(std::array::from_fn(|lane| plan.luck(run(lane), firm)));
    let bidder = |(firm, player): (usize, &Player)| {
        let values = |parameter| Lanes::of(|lane| plan.value(run(lane), firm, parameter));
        Bidder::new(player.strategies.len(), [Parameter::Alpha, Parameter::Epsilon, Parameter::Risk].map(values))
    };
    let mut market = Market {
        used: runs.len(),
        bidders: players.iter().enumerate().map(bidder).collect(),
        streams: (0..players.len()).map(Some).map(streams).collect(),
        operator: streams(None),
        choices: vec![Lanes::ZERO; players.len()],
        paid: vec![Lanes::ZERO; players.len() + 1],
        totals: vec![Lanes::ZERO; players.len() + 1],
    };
    let mut curve = Curve::default();
    for rounds in Curve::stretches(plan.rounds) {
        play(&mut market, plan, rounds.clone(), payoffs)?;
        curve.record(
            market.totals.iter().copied().chain(market.bids(players)).map(|sum| sum.0[..runs.len()].iter().sum()),
        );
        advance(rounds.len() * runs.len());
    }

    // A run ends in the state where every firm plays its best.
    let best = |(bidder, streams): (&Bidder, &mut Streams)| {
        bidder.choose(&Lanes::ZERO, plan.rounds > plan.ignorance, &streams.pairs())
    };
    let best = market.bidders.iter().zip(&mut market.streams).map(best).collect_vec();
    let sums = market.totals.iter().copied().chain(market.bids(players)).collect_vec();
    let outcome = |lane: usize| {
        let ending = best.iter().map(|best| best.whole(lane)).collect_vec();
        Run {
            rounds: plan.rounds,
            sums: sums.iter().map(|sum| sum[lane]).collect(),
            values: market
                .bidders
                .iter()
                .zip(&ending)
                .map(|(bidder, &best)| bidder.records[best].value[lane])
                .collect(),
            cycle: vec![ending],
            converged: false,
        }
    };
    Ok(Batch { runs: (0..runs.len()).map(outcome).collect(), curve, responses: Vec::new() })
}

impl Market {
    /// By firm: the sum of its bids so far.
    fn bids(&self, players: &[Player]) -> impl Iterator<Item = Lanes> {
        self.bidders.iter().zip(players).map(|(bidder, player)| {
            let mut sum = Lanes::ZERO;
            for (record, strategy) in bidder.records.iter().zip(&player.strategies) {
                sum.update(|lane, sum| sum + record.plays[lane] * strategy.bid);
            }
            sum
        })
    }
}

/// Rounds count from 0 here, and from 1 in the schedules.
#[multiversion(targets("x86_64+avx512f+avx512dq+avx512vl", "x86_64+avx2"))]
fn play(market: &mut Market, plan: &Plan, rounds: Range<usize>, payoffs: &mut Payoffs) -> Result<()> {
    let (has_draws, used) = (payoffs.has_draws(), market.used.min(LANES));
    for round in rounds {
        let elapsed = (round + 1) as f64 / plan.rounds as f64;
        for (bidder, streams, choice) in izip!(&market.bidders, &mut market.streams, &mut market.choices) {
            *choice = bidder.choose(&bidder.exploration(elapsed), round >= plan.ignorance, &streams.pairs());
        }
        let luck = if has_draws { market.operator.pairs()[0] } else { Lanes::ZERO };
        payoffs.pay(&market.choices, &luck, used, &mut market.paid)?;
        for (bidder, choice, profit) in izip!(&mut market.bidders, &market.choices, &market.paid) {
            bidder.learn(choice, profit, elapsed);
        }
        for (total, paid) in market.totals.iter_mut().zip(&market.paid) {
            total.update(|lane, total| total + paid[lane]);
        }
    }
    Ok(())
}
