"""Builds the programs that the benchmark runs."""

import json
import subprocess
import sys
from pathlib import Path

from clouds import digest

ROOT = Path(__file__).resolve().parent.parent
CGAL = ROOT / "bench" / "cgal"


class Failure(Exception):
    """A figure could not be measured."""


def output_of(*command: str | Path, hint: str = "") -> str:
    """Runs a build tool at the project's root, leaving its messages on the terminal."""
    try:
        return subprocess.run(command, cwd=ROOT, check=True, stdout=subprocess.PIPE, text=True).stdout
    except (OSError, subprocess.CalledProcessError) as error:
        raise Failure(f"{error} {hint}".strip()) from error


def primfit() -> Path:
    messages = output_of(
        "cargo", "build", "--release", "-p", "primfit-cli", "--message-format=json-render-diagnostics"
    )
    built = [json.loads(line).get("executable") for line in messages.splitlines()]
    return next(Path(path) for path in built if path and Path(path).stem == "primfit")


def cgal(folder: Path) -> Path:
    """The CGAL driver, built for this processor. It is under the GPL and must not be distributed."""
    driver = folder.resolve() / f"cgal-{digest([CGAL / 'ransac.cpp', CGAL / 'driver.h'])}"
    if not driver.exists():
        print("building the CGAL driver", file=sys.stderr)
        folder.mkdir(parents=True, exist_ok=True)
        hint = "(on Debian: apt install g++ pkg-config libcgal-dev libeigen3-dev libtbb-dev)"
        eigen = output_of("pkg-config", "--cflags", "eigen3", hint=hint).split()
        flags = ["-std=c++17", "-O3", "-march=native", "-DNDEBUG"]
        flags += ["-DCGAL_EIGEN3_ENABLED", "-DCGAL_LINKED_WITH_TBB"]
        libraries = ["-ltbb", "-ltbbmalloc", "-lgmp", "-lmpfr"]
        partial = driver.with_suffix(".partial")
        output_of("g++", *flags, *eigen, CGAL / "ransac.cpp", "-o", partial, *libraries, hint=hint)
        partial.replace(driver)
    return driver
