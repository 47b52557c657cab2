"""Learning in tacit agrees with the benchmark's NumPy version."""

import runpy
import unittest

import numpy
from support import ROOT, tacit_json

PEER = runpy.run_path(str(ROOT / "benches" / "learning.py"))
RUNS = 3000


class Learning(unittest.TestCase):
    def test_end_states_and_profits_agree_within_sampling_error(self):
        for name, pricing, alpha, epsilon, risk in [
            ("learning-3", "nodal", 0.3, 0.5, 0),
            ("learning-3", "uniform", 0.9, 0.95, 0),
            ("learning-4", "nodal", 0.15, 0.85, 0.38),
            ("learning-4", "pay-as-bid", 0.15, 0.85, 0.8),
            ("withholding-2", "uniform", 0.1, 0.9, 0),
        ]:
            with self.subTest(name=name, pricing=pricing):
                case = [ROOT / "cases" / f"{name}.toml", "--pricing", pricing]
                table = PEER["payoffs"](*case)
                rates = [numpy.full(RUNS, rate) for rate in (alpha, epsilon)]
                ends, means = PEER["simulate"](table, *rates, risk)
                flags = ["--alpha", alpha, "--epsilon", epsilon, "--risk", risk]
                ours = tacit_json("learn", *case, *flags, "--runs", 20 * RUNS)
                for key, sample in [
                    ("nash_frequency", PEER["is_nash"](table)[ends]),
                    ("mean_profits", means.T),
                    ("final_profits", table.reshape(-1, table.shape[-1])[ends]),
                ]:
                    error = (sample.std(axis=0) + 0.02 * sample.max()) / RUNS**0.5
                    gap = abs(sample.mean(axis=0) - ours[key])
                    self.assertTrue(numpy.all(gap <= 4 * error), (key, gap, error))
