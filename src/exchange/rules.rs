//! Checks a settlement against the market's rules, with none of the code that found it.

use super::book::{Book, Objective, Step, to_megawatts};
use super::settlement::Settlement;

/// In MW, and per MWh.
const SLIGHT: f64 = 1e-5;

/// The welfare, or else the first rule that is broken.
pub(super) fn check(
    book: &Book,
    objective: Objective,
    active: &[bool],
    settlement: &Settlement,
) -> Result<f64, String> {
    let (prices, mut surplus) = (&settlement.prices, vec![0.0; book.cells()]);
    let require = |holds: bool, cell: usize, fault: &str| {
        let (zone, period) = (&book.zones[cell % book.zones.len()], book.periods[cell / book.zones.len()]);
        if holds { Ok(()) } else { Err(format!("in zone {zone} and period {period}, {fault}")) }
    };
    // The volumes of some steps, their worth at their own prices, and their worth at the market's.
    let mut accept = |steps: &[Step], volumes: &[f64]| {
        let mut sums = [0.0; 3];
        for (step, &volume) in steps.iter().zip(volumes) {
            let [least, most] = [step.minimum, step.quantity].map(to_megawatts);
            let (cell, margin) = (step.cell, step.sign() * (prices[step.cell] - step.price));
            require((least - SLIGHT..=most + SLIGHT).contains(&volume), cell, "a bid is accepted beyond its limits")?;
            require(margin <= SLIGHT || volume >= most - SLIGHT, cell, "a bid in the money is not filled")?;
            require(margin >= -SLIGHT || volume <= least + SLIGHT, cell, "a bid out of the money is accepted")?;
            let sold = step.sign() * volume;
            surplus[cell] += sold;
            sums = [sums[0] + volume, sums[1] + sold * step.price, sums[2] + sold * prices[cell]];
        }
        Ok::<_, String>(sums)
    };

    let mut welfare = -accept(&book.hourly, &settlement.hourly)?[1];
    for ((order, volumes), &active) in book.orders.iter().zip(&settlement.orders).zip(active) {
        if !active {
            require(volumes.iter().all(|&volume| volume == 0.0), order.steps[0].cell, "a rejected order trades")?;
            continue;
        }
        let [volume, asked, income] = accept(&order.steps, volumes)?;
        let declared = order.terms.map_or(asked, |terms| terms.fixed + terms.variable * volume);
        if income < asked.max(declared) - 1e-4 - 1e-9 * income.abs() {
            return Err(format!("order {} is accepted at a loss", order.id));
        }
        welfare -= if objective == Objective::DeclaredCost { declared } else { asked };
    }
    for (transfer, &flow) in book.transfers.iter().zip(&settlement.flows) {
        let ([from, to], limit) = (book.ends(transfer), to_megawatts(transfer.limit));
        require((-SLIGHT..=limit + SLIGHT).contains(&flow), from, "a transfer is beyond its limit")?;
        require(flow <= SLIGHT || prices[to] >= prices[from] - SLIGHT, from, "power flows to a lower price")?;
        require(
            flow >= limit - SLIGHT || prices[to] <= prices[from] + SLIGHT,
            from,
            "room to a higher price is unused",
        )?;
        surplus[from] -= flow;
        surplus[to] += flow;
    }
    let [lowest, highest] = book.price_range();
    for (cell, surplus) in surplus.iter().enumerate() {
        require(surplus.abs() <= 10.0 * SLIGHT, cell, "supply and demand differ")?;
        require((lowest - SLIGHT..=highest + SLIGHT).contains(&prices[cell]), cell, "the price is beyond its limits")?;
    }
    Ok(welfare)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_breach_of_the_papers_clearing_is_caught() {
        let mut book = crate::load_book("cases/two-mic-orders.toml", &Default::default()).unwrap();
        let verdict = |book: &Book, price: f64, hourly: [f64; 3], second: bool| {
            let (hourly, orders) = (hourly.repeat(2), vec![vec![2.0; 2]; 2]);
            check(
                book,
                Objective::Hourly,
                &[true, second],
                &Settlement { prices: vec![price; 2], hourly, orders, flows: Vec::new() },
            )
        };
        assert_eq!(verdict(&book, 5.0, [1.0, 0.0, 5.0], true), Ok(70.0));
        for (price, hourly, second, fault) in [
            (5.5, [1.0, 0.0, 5.0], true, "not filled"),
            (4.9, [1.0, 0.0, 5.0], true, "out of the money"),
            (5.0, [1.5, 0.0, 5.0], true, "supply and demand"),
            (5.0, [2.0, 0.0, 6.0], true, "beyond its limits"),
            (5.0, [1.0, 0.0, 5.0], false, "rejected order trades"),
        ] {
            assert!(verdict(&book, price, hourly, second).unwrap_err().contains(fault), "{fault}");
        }
        book.orders[0].terms.as_mut().unwrap().fixed = 12.01;
        assert_eq!(verdict(&book, 5.0, [1.0, 0.0, 5.0], true), Err("order c1 is accepted at a loss".to_owned()));
    }
}
