"""The sections on what is found: each returns its Markdown."""

from collections.abc import Sequence
from statistics import mean, median

from detectors import Bench, Run
from tables import figure, table

SEEDS = (0, 1, 2)
SOLVERS = ("classic", "mixed", "points", "auto")
DETECTION = ("plant", "scatter", "thin", "fit4cad", "fit4cad-noisy", "empty")


def measure_of(suite: str) -> str:
    return "shapes" if suite == "empty" else "Dice" if suite.startswith("fit4cad") else "F1"


def score(suite: str, runs: Sequence[Run]) -> str:
    """The mean of the suite's own measure; for `empty`, the total of shapes."""
    if suite == "empty":
        return str(sum(run.shapes for run in runs))
    return f"{mean(run.tally.summary()[measure_of(suite).lower()] for run in runs):.3f}"


def size_error(runs: Sequence[Run]) -> str:
    errors = [error for run in runs for error in run.tally.size_errors]
    return f"{100 * median(errors):.3f}%" if errors else ""


def accuracy(bench: Bench) -> str:
    rows = []
    for suite in bench.suites(*DETECTION, "single"):
        ours, theirs = [bench.primfit_scored(suite, seed) for seed in SEEDS], [bench.cgal_scored(suite)]
        scores = [score(suite, [run]) for run in ours + theirs]
        rows.append([f"`{suite}`, {measure_of(suite)}", *scores, size_error(ours), size_error(theirs)])
    seeds = [f"primfit, seed {seed}" for seed in SEEDS]
    return table(["suite", *seeds, "CGAL, seed 0", "size error, primfit", "size error, CGAL"], rows)


def solvers(bench: Bench) -> str:
    rows = []
    for suite in bench.suites(*DETECTION):
        by_seed = [[bench.primfit_scored(suite, seed, which) for which in SOLVERS] for seed in SEEDS]
        cells = [
            f"{score(suite, runs)} in {figure(mean(run.seconds for run in runs))} s"
            for runs in zip(*by_seed, strict=True)
        ]
        rows.append([f"`{suite}`, {measure_of(suite)}", *cells])
    return table(["suite", *(f"`{which}`" for which in SOLVERS)], rows)
