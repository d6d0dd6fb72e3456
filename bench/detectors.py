"""Runs primfit or CGAL on clouds, and gathers their times and scores."""

import hashlib
import json
import shutil
import subprocess
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from statistics import median

import build
import numpy as np
from build import Failure
from clouds import Cache
from scenes import Scene
from score import Tally

Command = Sequence[str | Path]
TIMEOUT = 600


@dataclass
class Run:
    """The totals of one detector over some clouds."""

    points: int = 0
    shapes: int = 0
    stages: dict[str, float] = field(default_factory=lambda: defaultdict(float))
    wall: float = 0.0
    peak_bytes: int = 0
    tally: Tally = field(default_factory=Tally)
    label_digests: list[str] = field(default_factory=list)

    @property
    def seconds(self) -> float:
        """All the work but reading and writing."""
        return sum(took for stage, took in self.stages.items() if stage not in ("read", "write"))

    def add(self, command: Command, scene: Scene | None = None, memory: bool = False) -> None:
        """Runs `command`, and scores its result if there is a `scene`."""
        with tempfile.TemporaryDirectory() as folder:
            shapes, labels, peak = (Path(folder, name) for name in ("shapes.json", "labels.txt", "peak"))
            meter = [gnu_time(), "-f", "%M", "-o", str(peak)] if memory else []
            start = time.perf_counter()
            execute([*meter, *command, "-o", shapes, *(["--labels", str(labels)] if scene else [])])
            self.wall += time.perf_counter() - start
            result = json.loads(shapes.read_text())
            self.points += result["points"]
            self.shapes += len(result["shapes"])
            for stage, took in result["seconds"].items():
                self.stages[stage] += took
            if memory:
                self.peak_bytes = max(self.peak_bytes, 1024 * int(peak.read_text()))
            if scene:
                self.label_digests.append(hashlib.sha256(labels.read_bytes()).hexdigest())
                self.tally.add(scene, result["shapes"], np.loadtxt(labels, np.int32, ndmin=1))


def gnu_time() -> str:
    """A child of Python would inherit Python's own peak memory; a child of this small program does not."""
    if path := shutil.which("gtime") or shutil.which("time"):
        return path
    raise Failure("peak memory needs GNU time (on Debian: apt install time)")


def execute(command: Command) -> str:
    try:
        done = subprocess.run(command, check=False, capture_output=True, text=True, timeout=TIMEOUT)
    except (OSError, subprocess.TimeoutExpired) as error:
        raise Failure(str(error)) from error
    if done.returncode:
        raise Failure(f"{' '.join(map(str, command))}: exit {done.returncode}: {done.stderr.strip()[-500:]}")
    return done.stdout


def interleaved(repeats: int, *jobs: Callable[[], Run]) -> list[list[Run]]:
    """Each job's runs, made in turns so that a slow spell of the machine falls on all of them."""
    rounds = [[job() for job in jobs] for _ in range(repeats)]
    return [list(runs) for runs in zip(*rounds, strict=True)]


def median_seconds(runs: Iterable[Run]) -> float:
    return median(run.seconds for run in runs)


def tuned_flags(suite: str, scene: Scene) -> list[str]:
    """CGAL's best settings. A length is written {"noise": k} or {"diagonal": k}: k times the true one."""
    units = {"noise": scene.noise, "diagonal": float(np.linalg.norm(np.ptp(scene.points, axis=0)))}
    flags = []
    for name, value in json.loads((build.CGAL / "settings.json").read_text())[suite].items():
        number = sum(units[unit] * k for unit, k in value.items()) if isinstance(value, dict) else value
        flags += [f"--{name}", str(number)]
    return flags


@dataclass
class Bench:
    """What a section measures with. A program that was not given is built on first use."""

    cache: Cache
    repeats: int = 3
    frame: Path | None = None
    given_binary: Path | None = None
    given_driver: Path | None = None
    only_suites: Sequence[str] | None = None
    _scored: dict[tuple[str, str, int], Run] = field(default_factory=dict, init=False)

    @cached_property
    def binary(self) -> Path:
        return self.given_binary or build.primfit()

    @cached_property
    def driver(self) -> Path:
        return self.given_driver or build.cgal(self.cache.folder)

    def suites(self, *names: str) -> list[str]:
        """Those of `names` that are wanted and can be made."""
        return [n for n in names if self.cache.has(n) and (not self.only_suites or n in self.only_suites)]

    def primfit(
        self,
        suite: str,
        *flags: str,
        seed: int = 0,
        score: bool = False,
        text: bool = False,
        memory: bool = False,
    ) -> Run:
        run = Run()
        for cloud in self.cache.clouds(suite, seed):
            command: Command = [
                self.binary,
                "fit" if suite == "single" else "detect",
                cloud.text() if text else cloud.path,
                *flags,
                # Its clouds are the same for every seed, so the search varies instead.
                *(["--seed", str(seed)] if suite == "fit4cad" else []),
            ]
            run.add(command, cloud.scene() if score else None, memory)
        return run

    def primfit_scored(self, suite: str, seed: int, solvers: str = "auto") -> Run:
        """A run that the sections share."""
        key = (solvers, suite, seed)
        if key not in self._scored:
            flags = [] if solvers == "auto" else ["--solvers", solvers]
            self._scored[key] = self.primfit(suite, *flags, seed=seed, score=True)
        return self._scored[key]

    def cgal(self, suite: str) -> Run:
        """Tuned CGAL on seed 0."""
        run = Run()
        for cloud in self.cache.clouds(suite, 0):
            scene = cloud.scene()
            run.add([self.driver, cloud.text(), "--seed", "0", *tuned_flags(suite, scene)], scene)
        self._scored["cgal", suite, 0] = run
        return run

    def cgal_scored(self, suite: str) -> Run:
        """The last such run, if there was one."""
        return self._scored.get(("cgal", suite, 0)) or self.cgal(suite)

    def on_frame(self, frame: Path) -> tuple[Callable[[], Run], Callable[[], Run]]:
        """Jobs that run primfit, and CGAL at its defaults, on a depth frame."""
        self.cache.folder.mkdir(parents=True, exist_ok=True)
        text = self.cache.folder / "frame.xyz"
        # No shape can be that large, so the leftover is every valid point.
        execute([self.binary, "detect", frame, "--min-points", "1000000000", "--leftover", text])

        def once(*command: str | Path) -> Run:
            run = Run()
            run.add(command)
            return run

        return lambda: once(self.binary, "detect", frame), lambda: once(self.driver, text, "--seed", "0")
