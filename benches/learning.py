"""Times `tacit learn` beside Algorithm 2 in NumPy."""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy
from numpy.typing import NDArray

Floats = NDArray[numpy.float64]
Integers = NDArray[numpy.intp]

CASES = Path(__file__).resolve().parent.parent / "cases"
BINARY = os.environ.get("TACIT", CASES.parent / "target" / "release" / "tacit")
ROUNDS = 2000
SWEEP = ["--alpha", "0:1:0.02", "--epsilon", "0:1:0.02"]
FIRMS = ["GenCo-2", "GenCo-3", "GenCo-4"]


def choose(scores: Floats, explores: NDArray[numpy.bool_], pick: Floats) -> Integers:
    """At random among the best strategies, or among all. Scores are by strategy, then run."""
    candidates = (scores == scores.max(axis=0)) | explores
    rank = (pick * candidates.sum(axis=0, dtype=numpy.int8)).astype(numpy.int8)
    choice = numpy.zeros(len(pick), dtype=numpy.int8)
    for row in candidates[:-1]:
        rank -= row
        choice += rank >= 0
    return choice.astype(numpy.intp)


def simulate(
    table: Floats, alpha: Floats, epsilon: Floats, risk: float = 0
) -> tuple[Integers, Floats]:
    """A run for each alpha and epsilon: its end state, and by firm its mean profit."""
    random, runs, sizes = numpy.random.default_rng(0), len(alpha), table.shape[:-1]
    profits = table.reshape(-1, len(sizes)).T.copy()
    values, scores, plays, sums, squares = (
        [numpy.zeros((size, runs)) for size in sizes] for _ in range(5)
    )
    totals, each = numpy.zeros((len(sizes), runs)), numpy.arange(runs)
    for t in range(1, ROUNDS + 2):
        exploration = numpy.maximum(0.001, 1 - (1 - epsilon) * (1 + 8 * t / ROUNDS))
        state, places = numpy.zeros(runs, dtype=numpy.intp), []
        for ranked in scores if risk and t > ROUNDS // 2 else values:
            test, pick = random.random((2, runs))
            choice = choose(ranked, test < exploration * (t <= ROUNDS), pick)
            state = state * len(ranked) + choice
            places.append(choice * runs + each)
        if t > ROUNDS:
            break
        recency = alpha * (1 - t / ROUNDS) + alpha / 10 * t / ROUNDS
        for firm, place in enumerate(places):
            profit = profits[firm].take(state)
            totals[firm] += profit
            value = (1 - recency) * values[firm].take(place) + recency * profit
            values[firm].ravel()[place] = value
            if risk:
                moments = [plays[firm], sums[firm], squares[firm]]
                for power, moment in enumerate(moments):
                    moment.ravel()[place] += profit**power
                n, first, second = (moment.take(place) for moment in moments)
                spread = numpy.maximum(0, second - 2 * value * first + n * value**2)
                deviation = numpy.sqrt((n > 1) * spread / numpy.maximum(1, n - 1))
                scores[firm].ravel()[place] = (1 - risk) * value - risk * deviation
    return state, totals / ROUNDS


def is_nash(table: Floats) -> NDArray[numpy.bool_]:
    """By state."""
    content = [
        table[..., firm] >= table[..., firm].max(axis=firm, keepdims=True) - 0.01
        for firm in range(table.shape[-1])
    ]
    return numpy.array(content).all(axis=0, keepdims=True).ravel()


def timed(*words: object) -> tuple[float, Any]:
    start = time.perf_counter()
    command = [BINARY, *map(str, words), "--json"]
    output = subprocess.run(command, check=True, capture_output=True).stdout
    return time.perf_counter() - start, json.loads(output)


def payoffs(*case: object) -> Floats:
    with tempfile.TemporaryDirectory() as folder:
        timed("payoffs", *case, "-o", Path(folder) / "table.npy")
        table: Floats = numpy.load(Path(folder) / "table.npy")
        return table


def against_numpy() -> None:
    print("| Sweep | NumPy, s | One thread, s | Ratio | Two threads, s | Ratio |")
    print("|---|--:|--:|--:|--:|--:|")
    case = [CASES / "learning-3.toml", "--pricing", "uniform", "--ties", "equal"]
    table, grid = payoffs(*case), numpy.linspace(0, 1, 51)
    for name, risk in [("Neutral", 0), ("Risk-averse", 0.4)]:
        # NumPy is timed on a third of the runs, at whichever width suits its caches.
        trials = []
        for runs in [3, 10]:
            alpha, epsilon = (it.repeat(runs) for it in numpy.meshgrid(grid, grid))
            start = time.perf_counter()
            ends, _ = simulate(table, alpha, epsilon, risk)
            trials.append((time.perf_counter() - start) * 30 / runs)
        cells = [f"{min(trials):.1f}"]
        for threads in [1, 2]:
            words = ["learn", *case, *SWEEP, "--risk", risk, "--threads", threads]
            results = [timed(*words) for _ in range(5)]
            seconds = statistics.median(result[0] for result in results)
            cells += [f"{seconds:.2f}", f"{min(trials) / seconds:.1f}"]
        share = results[0][1]["nash_frequency"]
        assert abs(is_nash(table)[ends].mean() - share) < 0.02, "the two disagree"
        print(f"| {name} | {' | '.join(cells)} |")


def thesis_study() -> None:
    seconds, rounds = 0.0, 0
    for own in FIRMS:
        words = [f"--alpha={own}=0:1:0.05", f"--epsilon={own}=0:1:0.05"]
        for rival in sorted(set(FIRMS) - {own}):
            words += [f"--alpha={rival}=0,0.2,0.8", f"--risk={rival}=0,0.4,0.8"]
            words += [f"--epsilon={rival}=0.2,0.4,0.8"]
        took, study = timed("learn", CASES / "learning-4.toml", "--runs", 10, *words)
        seconds += took
        rounds += study["setting_count"] * study["runs"] * study["rounds"]
    print(f"\nSection 3.9: {rounds:,} rounds in {seconds:.0f} s")


if __name__ == "__main__":
    wanted = "".join(sys.argv[1:])
    if wanted in "numpy":
        against_numpy()
    if wanted in "study":
        thesis_study()
