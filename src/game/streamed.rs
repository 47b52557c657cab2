//! The survey of a game too large for memory, one slab at a time. `docs/large-games.md` has the method.

use itertools::Itertools;

use super::census::Census;
use super::nash::NashProfits;
use super::{Game, Player, Progress, Shape, Slabs, Survey, Terms};
use crate::error::Result;
use crate::journal::Journal;

/// Computes the game in which each player has only the listed choices, and counts its states of some kind.
pub(crate) type Slabwise<'a> = &'a dyn Fn(&[Vec<usize>], Progress) -> Result<(Game, usize)>;

impl Survey {
    /// Computes each state twice, and those near an equilibrium a third time. Also returns the sum of the slabs' counts.
    pub fn in_slabs(
        players: &[Player],
        terms: &Terms,
        slab: Slabwise,
        journal: &mut Journal,
        progress: Progress,
    ) -> Result<(Self, usize)> {
        let shape = Shape::streamed(players)?;
        let (mut survey, slabs) = (Self::blank(players, &shape, terms), Slabs::new(&shape, Slabs::best_cut(&shape)));
        let (head, tail) = (0..slabs.cut, slabs.cut..players.len());
        let head_bits = survey.active.partition_point(|&player| player < slabs.cut);
        let width = (survey.active.len() - head_bits).div_ceil(8).max(1);
        journal.require_space((shape.states * width) as f64, "the audit's scratch file")?;
        let after = |before: usize| move |done: usize, _| progress(before + done, 2 * shape.states);
        let tables = |choices: &[Vec<usize>]| Ok(slab(choices, &|_, _| {})?.0);

        // First, who in the tail is tempted in each state. That alone is kept, on disk.
        let (mut steps, mut count) = (Vec::new(), 0);
        for rows in &slabs.rows {
            let step = journal.store(|| {
                let (part, count) = slab(&shape.choices_in(rows), &after(rows.start))?;
                let mut tempted = vec![0; rows.len()];
                survey.mark(&part, tail.clone(), &mut tempted);
                let bytes = tempted
                    .iter()
                    .flat_map(|&bits| (u64::from(bits) >> head_bits).to_le_bytes().into_iter().take(width));
                Ok(bytes.chain((count as u64).to_le_bytes()).collect())
            })?;
            let mut of_slab = [0; 8];
            journal.read(step, rows.len() * width, &mut of_slab)?;
            count += u64::from_le_bytes(of_slab) as usize;
            steps.push(step);
        }
        let tempted_in_tail = |journal: &Journal, columns| -> Result<Vec<u32>> {
            let bits =
                |bytes: &[u8]| (bytes.iter().rfold(0, |bits, &byte| bits << 8 | u64::from(byte)) << head_bits) as u32;
            Ok(slabs.gather(journal, &steps, columns, width)?.chunks(width).map(bits).collect())
        };

        // Then the Nash states, in the least box around the states where the tail is content.
        let mut nash = NashProfits::default();
        for columns in &slabs.columns {
            let in_tail = tempted_in_tail(journal, columns)?;
            nash.merge(journal.step(|| {
                let content = in_tail.iter().positions(|&bits| bits == 0).map(|place| place % columns.len()).unique();
                let content = content.map(|column| shape.choices(columns.start + column).collect_vec()).collect_vec();
                if content.is_empty() {
                    return Ok(NashProfits::default());
                }
                let mut choices = slabs.choices_in(columns);
                tail.clone().for_each(|player| {
                    choices[player] = content.iter().map(|it| it[player]).sorted().dedup().collect()
                });
                let (part, states) = (tables(&choices)?, shape.states_among(&choices));
                let mut tempted = states.iter().map(|&state| in_tail[slabs.place(columns, state)]).collect_vec();
                survey.mark(&part, head.clone(), &mut tempted);
                Ok(NashProfits::of(&part, tempted.iter().positions(|&bits| bits == 0)))
            })?);
        }
        survey.set_standards(nash, terms, &tables, |search| journal.step(search))?;

        let (mut census, mut done) = (Census::default(), shape.states);
        for (standards, columns) in survey.standards.iter().cartesian_product(&slabs.columns) {
            let mut tempted = tempted_in_tail(journal, columns)?;
            let of_slab = journal.step(|| {
                let part = slab(&slabs.choices_in(columns), &after(done))?.0;
                survey.mark(&part, head.clone(), &mut tempted);
                Ok(Census::take(&survey, standards, &part, &tempted, |place| slabs.state(columns, place)))
            })?;
            (census, done) = (census.merged(of_slab, &survey), done + tempted.len());
        }
        Ok((Self { census, ..survey }, count))
    }
}
