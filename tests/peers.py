"""Gambit and NumPy read the files that tacit writes. TACIT names the binary."""

import json
import os
import subprocess
import tempfile
import unittest
from pathlib import Path

import numpy
import pygambit

ROOT = Path(__file__).resolve().parent.parent
COLLUSIVE = ROOT / "cases" / "five-bus-collusive.toml"
TIE_RULES = ["pro-rata", "equal", "priority", "random"]


def tacit(*words):
    command = [os.environ["TACIT"], *map(str, words)]
    return subprocess.run(command, check=True, capture_output=True).stdout


def strategy(label):
    bid, _, percent = label.partition(" on ")
    return float(bid), float(percent.rstrip("%") or 100) / 100


class Peers(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)

    def gambit_game(self, *case):
        tacit("payoffs", *case, "-o", self.folder / "game.nfg")
        return pygambit.read_nfg(str(self.folder / "game.nfg"))

    def assert_same_equilibria(self, *case):
        game = self.gambit_game(*case)
        theirs = [
            [
                strategy(label)
                for player in game.players
                for label, probability in profile[player]
                if probability == 1
            ]
            for profile in pygambit.nash.enumpure_solve(game).equilibria
        ]
        audit = json.loads(tacit("audit", *case, "--json", "--limit", 0))
        everything = [1] * len(audit["firms"])
        ours = [
            list(zip(state["bids"], state.get("offered", everything), strict=True))
            for state in audit["nash"]["states"]
        ]
        self.assertEqual(sorted(theirs), sorted(ours), case)
        return len(theirs)

    def test_gambit_finds_our_equilibria_in_every_example(self):
        found = [
            self.assert_same_equilibria(case, "--ties", rule)
            for case in (ROOT / "cases").glob("*.toml")
            for rule in TIE_RULES
        ]
        self.assertGreater(sum(found), 50)

    def test_gambit_sees_our_tolerance(self):
        exact = self.assert_same_equilibria(COLLUSIVE, "--tolerance", 0)
        loose = self.assert_same_equilibria(COLLUSIVE, "--tolerance", 400)
        self.assertGreater(loose, exact)

    @unittest.skipUnless("TACIT_DATA" in os.environ, "TACIT_DATA is not set")
    def test_gambit_finds_our_equilibria_on_real_grids(self):
        pglib = ROOT / os.environ["TACIT_DATA"] / "pglib"
        for name, firms, count in [("57_ieee", 3, 5), ("39_epri", 5, 15)]:
            case = pglib / f"pglib_opf_case{name}.m"
            self.assertEqual(self.assert_same_equilibria(case, "--firms", firms), count)

    def names_in_gambit(self, *names):
        text = COLLUSIVE.read_text()
        for old, new in zip(["GenCo-1", "GenCo-2", "GenCo-5"], names, strict=True):
            text = text.replace(f'"{old}"', f"'{new}'")
        (self.folder / "case.toml").write_text(text, encoding="utf-8")
        return list(self.gambit_game(self.folder / "case.toml").players)

    def test_gambit_reads_names_as_text(self):
        names = ['A "quoted" {firm}', "back\\slash", "Énergie 東"]
        self.assertEqual(self.names_in_gambit(*names), names)

    def test_names_that_gambit_cannot_hold_stay_apart(self):
        read = self.names_in_gambit("a b", "a  b", 'c\\" d\\')
        self.assertEqual(read, ["a b", "a b (2)", 'c/" d/'])

    def test_numpy_reads_the_reference_table(self):
        tacit("payoffs", COLLUSIVE, "-o", self.folder / "table.npy")
        reference = ROOT / "tests" / "reference" / "five-bus-collusive.priority.csv"
        expected = numpy.loadtxt(reference, delimiter=",", skiprows=1)[:, 3:]
        numpy.testing.assert_allclose(
            numpy.load(self.folder / "table.npy"),
            expected.reshape(7, 7, 5, 3),
            atol=1e-3,
            strict=True,
        )


if __name__ == "__main__":
    unittest.main()
