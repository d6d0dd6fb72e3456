"""Detection in tiles on a local cluster beside detection in one process: F1, time and memory. Linux only.

python bench/scale.py plant-x10 --tile-points 4000000 2000000 500000
"""

import argparse
import json
import multiprocessing
import pickle
import re
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
from scenes import SUITES, Scene
from score import Tally

import primfit

Outcome = tuple[list[dict[str, Any]], np.ndarray, dict[str, Any]]


def usage() -> tuple[int, float]:
    """The peak memory of this process in MB, and its CPU time."""
    peak = re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]
    return int(peak) * 1024 // 10**6, time.process_time()


def run(files: list[Path], tile_points: int | None, workers: int) -> Outcome:
    if tile_points is None:
        idle, start = usage(), time.perf_counter()
        whole = primfit.detect(files, threads=workers)
        figures: dict[str, Any] = {
            "seconds": time.perf_counter() - start,
            "cpu_seconds": usage()[1] - idle[1],
        }
        return [shape.to_dict() for shape in whole.shapes], whole.labels, figures | {"peak_mb": usage()[0]}

    from distributed import Client

    from primfit.distributed import detect

    with Client(n_workers=workers, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as client:
        before = [usage(), *client.run(usage).values()]
        found = detect(files, client=client, labels=files[0].parent, tile_points=tile_points)
        after = [usage(), *client.run(usage).values()]
    figures = {
        "tiles": found.tiles,
        "seconds": sum(found.seconds.values()),
        "cpu_seconds": sum(b[1] - a[1] for a, b in zip(before, after, strict=True)),
        "client_cpu_seconds": after[0][1] - before[0][1],
        "worker_idle_mb": max(peak for peak, _ in before[1:]),
        "worker_peak_mb": max(peak for peak, _ in after[1:]),
        "client_peak_mb": after[0][0],
        **found.seconds,
    }
    labels = np.concatenate([np.load(path) for path in found.label_files])
    return [shape.to_dict() for shape in found.shapes], labels, figures


def scene_of(suite: str, seed: int, cache: Path | None) -> Scene:
    if cache is None:
        return next(SUITES[suite](seed))
    path = cache / f"{suite}-{seed}.pkl"
    if not path.exists():
        path.write_bytes(pickle.dumps(next(SUITES[suite](seed))))
    return pickle.loads(path.read_bytes())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suite", choices=SUITES)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--tile-points", type=int, nargs="+", default=[2_000_000])
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--cache", type=Path, metavar="FOLDER", help="keep the simulated scene there")
    args = parser.parse_args()
    scene = scene_of(args.suite, args.seed, args.cache)
    with tempfile.TemporaryDirectory() as folder:
        files = [Path(folder, f"{number}.npy") for number in range(4)]
        for path, points in zip(files, np.array_split(scene.points, len(files)), strict=True):
            np.save(path, points)
        for tile_points in [None, *args.tile_points]:
            # A new process for each run, so that its peak memory is its own.
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
                shapes, labels, figures = fresh.submit(run, files, tile_points, args.workers).result()
            tally = Tally()
            tally.add(scene, shapes, labels)
            rounded = {name: round(value, 2) for name, value in figures.items()}
            print(json.dumps({"tile_points": tile_points, **tally.summary(), **rounded}), flush=True)


if __name__ == "__main__":
    main()
