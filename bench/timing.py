"""The sections on time and memory: each returns its Markdown."""

import os
import platform
import re
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from statistics import median

import numpy as np
from build import Failure, output_of
from detectors import Bench, Run, execute, interleaved, median_seconds
from tables import figure, table

LARGE = ("plant", "scatter")
AWKWARD_NAMES = {
    "empty": "`empty`",
    "copies": "copies of one point",
    "line": "a line",
    "plane": "one huge plane",
    "stray": "`scatter` and a point 1,000 km away",
}


def machine(bench: Bench) -> str:
    info = Path("/proc/cpuinfo")
    text = info.read_text() if info.exists() else ""
    model = re.search(r"^model name\s*: (.*)", text, re.MULTILINE)
    processor = model[1] if model else platform.processor() or platform.machine()
    vectors = " with AVX-512" if "avx512f" in text else " with AVX2" if "avx2" in text else ""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return f"Measured on {cores} cores of {processor}{vectors}, beside {execute([bench.driver, '--version']).strip()}."


def speed(bench: Bench) -> str:
    jobs = {
        f"`{suite}`": (partial(bench.primfit, suite), partial(bench.cgal, suite))
        for suite in bench.suites(*LARGE, "thin", "fit4cad")
    }
    frame = {"depth frame, CGAL at its defaults": bench.on_frame(bench.frame)} if bench.frame else {}
    rows = []
    for name, pair in (jobs | frame).items():
        runs = interleaved(bench.repeats, *pair)
        ours, theirs = map(median_seconds, runs)
        rows.append([name, f"{runs[0][0].points:,}", figure(ours), figure(theirs), figure(theirs / ours)])
    return table(["suite", "points", "primfit, s", "CGAL, s", "times faster"], rows)


def stages(bench: Bench) -> str:
    columns = {
        suite: [bench.primfit(suite, score=True, text=True) for _ in range(bench.repeats)]
        for suite in bench.suites(*LARGE, "thin")
    }
    names = dict.fromkeys(stage for runs in columns.values() for stage in runs[0].stages)
    rows = [
        [f"{stage}, ms", *(figure(1e3 * median(r.stages[stage] for r in runs)) for runs in columns.values())]
        for stage in names
    ]
    walls = [median(run.wall for run in runs) for runs in columns.values()]
    ratios = [wall / median_seconds(runs) for wall, runs in zip(walls, columns.values(), strict=True)]
    rows.append(["whole process, ms", *(figure(1e3 * wall) for wall in walls)])
    rows.append(["whole process over detection", *map(figure, ratios)])
    return table(["stage", *(f"`{suite}`" for suite in columns)], rows)


def sort_and_pass(points: np.ndarray) -> Run:
    keys = np.random.default_rng(0).integers(0, 2**64, len(points), np.uint64)
    start = time.perf_counter()
    keys.sort()
    points.sum()
    return Run(stages={"floor": time.perf_counter() - start})


def floor(bench: Bench) -> str:
    rows = []
    for suite in bench.suites(*LARGE):
        points = np.vstack([cloud.points() for cloud in bench.cache.clouds(suite, 0)])
        jobs = partial(sort_and_pass, points), partial(bench.primfit, suite, "--threads", "1")
        least, ours = map(median_seconds, interleaved(bench.repeats, *jobs))
        rows.append([f"`{suite}`", figure(1e3 * least), figure(1e3 * ours), figure(ours / least)])
    return table(["suite", "a sort and a pass, ms", "primfit on one thread, ms", "ratio"], rows)


def scale(bench: Bench) -> str:
    rows = []
    for suite in bench.suites(*LARGE):
        large = f"{suite}-x10"
        jobs = partial(bench.primfit, suite), partial(bench.primfit, large)
        ordinary, tenfold = map(median_seconds, interleaved(bench.repeats, *jobs))
        run = bench.primfit(large, score=True, memory=True)
        figures = figure(tenfold), figure(tenfold / ordinary), f"{run.tally.summary()['f1']:.3f}"
        rows.append([f"`{large}`", f"{run.points:,}", *figures, figure(run.peak_bytes / run.points)])
    return table(["suite", "points", "seconds", "over the ordinary size", "F1", "peak bytes a point"], rows)


def serial_share(one: float, two: float) -> float:
    """Amdahl's law, two = one * (s + (1 - s) / 2), solved for s. Noise can put that outside 0 to 1."""
    return min(max(2 * two / one - 1, 0), 1)


def beside_another(job: Callable[[], Run]) -> Run:
    """One run of `job`, made while a second one keeps another core busy."""
    with ThreadPoolExecutor(2) as pool:
        first, second = pool.submit(job), pool.submit(job)
        second.result()
        return first.result()


def threads(bench: Bench) -> str:
    rows = []
    for suite in bench.suites(*LARGE):
        on_one, on_two = (partial(bench.primfit, suite, "--threads", count) for count in ("1", "2"))
        if on_one(score=True).label_digests != on_two(score=True).label_digests:
            raise Failure(f"the labels of {suite} differ between runs on one and two threads")
        # These runs are short, and their ratio is sensitive.
        runs = interleaved(7 * bench.repeats, on_one, on_two, partial(beside_another, on_one))
        one, two, shared = map(median_seconds, runs)
        share = serial_share(shared, two)
        on_32 = 1 / (share + (1 - share) / 32)
        figures = map(figure, (one, two, one / two, shared, shared / two))
        rows.append([f"`{suite}`", *figures, f"{share:.0%}", figure(on_32)])
    header = [
        "suite",
        "one thread, s",
        "two threads, s",
        "gain",
        "one thread beside another, s",
        "gain over that",
        "serial share",
        "gain predicted on 32 cores",
    ]
    return table(header, rows)


def awkward(bench: Bench) -> str:
    suites = ["scatter", *bench.suites(*AWKWARD_NAMES)]
    runs = interleaved(bench.repeats, *(partial(bench.primfit, suite) for suite in suites))
    costs = [1e9 * median_seconds(same) / same[0].points for same in runs]
    rows = [
        [
            AWKWARD_NAMES.get(suite, f"`{suite}`"),
            f"{run.points:,}",
            str(run.shapes),
            figure(ns),
            figure(ns / costs[0]),
        ]
        for suite, (run, *_), ns in zip(suites, runs, costs, strict=True)
    ]
    return table(["cloud", "points", "shapes", "ns a point", "over `scatter`"], rows)


def kernels(bench: Bench) -> str:
    test = "cargo", "test", "--release", "-p", "primfit", "--lib", "kernel_speed"
    lines = output_of(*test, "--", "--ignored", "--nocapture").splitlines()
    if rows := [line for line in lines if line.startswith("|")]:
        return "\n".join(rows)
    raise Failure("the test kernel_speed printed no table")
