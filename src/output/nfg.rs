//! Gambit's strategic-game format.

use itertools::Itertools;

use super::file::WholeFile;
use super::payoff_table::push_amount;
use crate::error::Result;
use crate::game::{Game, Player, Tolerance};
use crate::wording::printable;

pub(super) fn write(file: &mut WholeFile, title: &str, mut game: Game, tolerance: Tolerance) -> Result<()> {
    for player in 0..game.players.len() {
        make_equal_profits_equal(&mut game, player, tolerance);
    }
    let names = player_labels(&game.players).join(" ");
    let strategies =
        |player: &Player| format!("{{ {} }}", player.strategies.iter().map(|it| label(&it.to_string())).join(" "));
    let strategies = game.players.iter().map(strategies).join("\n");
    let mut text = format!("NFG 1 R {} {{ {names} }}\n\n{{ {strategies}\n}}\n\"\"\n\n", label(title)).into_bytes();
    for mut rank in 0..game.shape.states {
        // In Gambit's order the first player varies fastest.
        let state = game.shape.state(game.shape.sizes.iter().map(|size| {
            let choice = rank % size;
            rank /= size;
            choice
        }));
        for &profit in game.profits_in(state) {
            push_amount(&mut text, profit);
            text.push(b' ');
        }
        text.pop();
        text.push(b'\n');
        if text.len() > 1 << 16 {
            file.write(&text)?;
            text.clear();
        }
    }
    file.write(&text)
}

/// Gambit refuses runs of spaces, and misreads a backslash before a quote or another backslash.
fn label(text: &str) -> String {
    let text = printable(&text.split_whitespace().join(" "));
    let spell = |(letter, next): (char, char)| match (letter, next) {
        ('\\', '\\' | '"') => "/".to_owned(),
        ('"', _) => "\\\"".to_owned(),
        _ => letter.to_string(),
    };
    format!("\"{}\"", text.chars().chain(['"']).tuple_windows().map(spell).join(""))
}

/// Names that become the same label get a number.
fn player_labels(players: &[Player]) -> Vec<String> {
    let mut labels = Vec::new();
    for Player { name, .. } in players {
        let mut candidates = [label(name)].into_iter().chain((2..).map(|number| label(&format!("{name} ({number})"))));
        labels.extend(candidates.find(|candidate| !labels.contains(candidate)));
    }
    labels
}

/// Gambit compares payoffs exactly. Being equal within a tolerance is not transitive, so this
/// groups close profits from the top down, and then lifts every best reply to the best. Gambit
/// thus finds the same best replies as an audit does.
fn make_equal_profits_equal(game: &mut Game, player: usize, tolerance: Tolerance) {
    let width = game.players.len();
    let mut tops = game.profits.iter().skip(player).step_by(width).copied().collect_vec();
    tops.sort_unstable_by(|a, b| b.total_cmp(a));
    tops.dedup_by(|profit, top| tolerance.compare(*profit, *top).is_eq());
    for profile in game.shape.rival_profiles(player) {
        let best = game.best_deviation(profile, player);
        for state in game.shape.deviations(profile, player) {
            let profit = &mut game.profits[state * width + player];
            let lifted = if tolerance.compare(*profit, best).is_eq() { best } else { *profit };
            *profit = tops[tops.partition_point(|&top| top >= lifted) - 1];
        }
    }
}
