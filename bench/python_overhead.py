"""What calling primfit from Python costs, as a ratio to the Rust library's time on the same cloud.

    python bench/python_overhead.py target/release/primfit

The command reports the library's own time. Both must be release builds of the same commit.
"""

import json
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from pathlib import Path

import numpy as np
from scenes import SUITES

import primfit

RUNS = 21


def main(command: str) -> None:
    points = np.ascontiguousarray(next(SUITES["plant"](0)).points)
    inputs = {"float64": points, "float32": points.astype(np.float32)}
    seconds, shares = defaultdict(list), defaultdict(list)
    with tempfile.TemporaryDirectory() as folder:
        np.save(path := Path(folder, "plant.npy"), points)
        for _ in range(RUNS):
            saved = subprocess.run(
                [command, "detect", "--json", path], check=True, capture_output=True
            ).stdout
            seconds["rust"].append(
                sum(s for name, s in json.loads(saved)["seconds"].items() if name != "read")
            )
            for name, given in inputs.items():
                start = time.perf_counter()
                found = primfit.detect(given)
                seconds[name].append(took := time.perf_counter() - start)
                shares[name].append(took / sum(found.seconds.values()))
    print(f"rust: {min(seconds['rust']):.3f} s, the best of {RUNS}")
    for name in inputs:
        ratio, own = min(seconds[name]) / min(seconds["rust"]), np.median(shares[name])
        print(
            f"{name}: {ratio:.3f} times that; a call takes {own:.3f} times the library's part of it (median)"
        )


if __name__ == "__main__":
    main(sys.argv[1])
