#!/usr/bin/env python3
"""Measures primfit beside CGAL, and rewrites the tables in docs/benchmarks.md. Needs NumPy."""

import argparse
import sys
import time
from collections.abc import Callable, Collection
from pathlib import Path

import quality
import timing
from build import ROOT, Failure
from clouds import Cache
from detectors import Bench
from tables import replace

# `speed` comes before `accuracy`, which then scores the CGAL runs that it made.
SECTIONS: dict[str, Callable[[Bench], str]] = {
    section.__name__: section
    for section in (
        timing.machine,
        timing.speed,
        timing.stages,
        timing.floor,
        quality.accuracy,
        timing.scale,
        timing.threads,
        timing.awkward,
        quality.solvers,
        timing.kernels,
    )
}
SUITES = dict.fromkeys([*quality.DETECTION, "single", *timing.AWKWARD_NAMES])


def among(known: Collection[str]) -> Callable[[str], list[str]]:
    def names(text: str) -> list[str]:
        for name in text.split(","):
            if name not in known:
                raise argparse.ArgumentTypeError(f"{name!r} is not one of {', '.join(known)}")
        return text.split(",")

    return names


def file(text: str) -> Path:
    if not Path(text).is_file():
        raise argparse.ArgumentTypeError(f"{text} is not a file")
    return Path(text).resolve()


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--only", type=among(SECTIONS), default=SECTIONS, metavar="SECTION,...", help=", ".join(SECTIONS))
    add("--suites", type=among(SUITES), metavar="SUITE,...", help="print only these rows; write no page")
    add("--fit4cad", type=file, metavar="FILE", help="Fit4CAD's parts as .npz: see scenes.py")
    add("--frame", type=file, metavar="FILE", help="a depth camera's frame, in a format that primfit reads")
    add("--binary", type=file, metavar="FILE", help="the primfit to measure [default: build the release]")
    add("--cgal", type=file, metavar="FILE", help="the CGAL driver [default: build bench/cgal]")
    add("--cache", type=Path, default=ROOT / "target/bench", metavar="FOLDER", help="[default: target/bench]")
    add("--repeats", type=int, default=3, metavar="N", help="runs behind each median [default: 3]")
    add("--page", type=file, default=ROOT / "docs/benchmarks.md", metavar="FILE", help="the page to rewrite")
    args = parser.parse_args()
    if args.repeats < 1:
        parser.error("--repeats must be at least 1")
    try:
        for name in args.only:  # before minutes are spent on a table that has no place
            replace(args.page.read_text("utf-8"), name, "")
    except ValueError as error:
        parser.error(f"{args.page}: {error}")
    return args


def main() -> int:
    args = arguments()
    bench = Bench(
        Cache(args.cache, args.fit4cad), args.repeats, args.frame, args.binary, args.cgal, args.suites
    )
    for option in ("fit4cad", "frame"):
        if not getattr(args, option):
            print(f"warning: no --{option}, so its rows are left out", file=sys.stderr)
    failed = []
    for name in (name for name in SECTIONS if name in args.only):
        start = time.perf_counter()
        try:
            content = SECTIONS[name](bench)
        except Failure as error:
            print(f"error: {name}: {error}", file=sys.stderr)
            failed.append(name)
            continue
        print(f"\n{name} ({time.perf_counter() - start:.0f} s)\n\n{content}", flush=True)
        if not args.suites:
            args.page.write_text(replace(args.page.read_text("utf-8"), name, content), "utf-8")
    if failed:
        print(f"error: not measured, and left as they were: {', '.join(failed)}", file=sys.stderr)
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
