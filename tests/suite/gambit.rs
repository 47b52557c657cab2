//! Reading Gambit's `.nfg`. `tests/python/test_peers.py` compares with Gambit itself.

use serde_json::json;

use crate::support::{Folder, counts};
use crate::whatif::COLLUSIVE;

/// A prisoner's dilemma, in which both defecting is outcome 0.
pub const OUTCOMES: &str = r#"NFG 1 R "A \"title\"" { "Row" "Column" }
{ { "keep" "cheat" } { "10" "20 on 80%" } }
"A comment
over two lines"
{ { "both" 7/2, 3 } { "" 5, -1/3 } { "" -.5 9/2 } }
1 2 3 0
"#;
pub const PAYOFFS: &str = "NFG 1 D \"\" { \"\" \"\" } { 2 2 }\n3.5 3 5 -1/3 -0.5 4.5e0 0 0";

#[test]
fn both_forms_give_the_game_worked_by_hand() {
    let folder = Folder::new();
    for (game, firms, nash) in
        [(OUTCOMES, ["Row", "Column"], [2.0, 20.0]), (PAYOFFS, ["Player 1", "Player 2"], [2.0, 2.0])]
    {
        folder.write("game.NFG", game);
        let audit = folder.json("audit game.NFG");
        assert_eq!(json!([audit["firms"], audit["nash"]["states"][0]["bids"]]), json!([firms, nash]));
        assert_eq!(audit["most_collusive"]["profits"], json!([3.5, 3.0]));
        assert_eq!(audit["most_collusive"]["critical_discount"], 0.333333333);
    }
}

#[test]
fn payoffs_are_compared_exactly_unless_a_tolerance_is_given() {
    let folder = Folder::new();
    folder.write("game.nfg", "NFG 1 R \"\" { \"A\" } { 3 } 1/3 2/6 0.3333333");
    assert_eq!(counts(&folder.json("audit game.nfg"), ["nash"]), [2]);
    assert_eq!(counts(&folder.json("audit game.nfg --tolerance 0.01"), ["nash"]), [3]);
}

#[test]
fn our_own_file_reads_back_as_the_same_game() {
    let folder = Folder::new();
    for case in [COLLUSIVE, "@cases/withholding-2.toml"] {
        ["nfg", "csv"].iter().for_each(|format| drop(folder.succeeds(&format!("payoffs {case} -o game.{format}"))));
        let [nfg, csv] = ["nfg", "csv"].map(|format| folder.json(&format!("audit game.{format} --limit 0")));
        ["firms", "verdict", "nash", "strong", "weak", "most_collusive"]
            .iter()
            .for_each(|key| assert_eq!(nfg[key], csv[key], "{key}"));
        assert_eq!(
            folder.json(&format!("audit {case} --payoffs game.nfg"))["consumer_payment"],
            folder.json(&format!("audit {case}"))["consumer_payment"]
        );
    }
}

#[test]
fn a_faulty_game_is_refused_with_its_line_and_cause() {
    let faults: [(&str, &str, &str, &[&str]); 10] = [
        (PAYOFFS, " 0 0", " 0", &["game.nfg: line 2", "has 7 payoffs", "needs 8"]),
        (PAYOFFS, " 0 0", " 0 0 0", &["has 9 payoffs", "needs 8"]),
        (PAYOFFS, "-1/3", "1/0", &["\"1/0\" is not a number"]),
        (PAYOFFS, "{ 2 2 }", "{ 2 }", &["1 list of strategies for 2 players"]),
        (PAYOFFS, "{ 2 2 }", "{ 99999 99999 }", &["9,999,800,001 states"]),
        (PAYOFFS, "NFG", "EFG", &["extensive form"]),
        (OUTCOMES, "3 0", "3", &["has 3 outcome numbers", "needs 4"]),
        (OUTCOMES, "3 0", "4 0", &["line 6", "from 0 to 3"]),
        (OUTCOMES, "7/2, 3", "7/2", &["line 5", "outcome 1 has 1 payoff for 2 players"]),
        (OUTCOMES, "9/2 } }\n1 2 3 0", "9/2", &["cut off"]),
    ];
    let folder = Folder::new();
    for (game, old, new, parts) in faults {
        folder.write("game.nfg", game.replace(old, new));
        folder.refuses("audit game.nfg", parts);
    }
}
