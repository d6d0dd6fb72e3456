"""Clouds that defeat a naive grid or search. They have no truth: only their time is measured."""

from collections.abc import Callable, Iterator

import numpy as np
from scanner import frame, unit
from scenes import Scene, scatter

COUNT = 1_000_000


def copies(seed: int) -> Iterator[Scene]:
    yield Scene(np.tile(np.random.default_rng([7, seed]).normal(size=3), (COUNT, 1)))


def line(seed: int) -> Iterator[Scene]:
    rng = np.random.default_rng([8, seed])
    yield Scene(rng.uniform(0, 100, (COUNT, 1)) * unit(rng.normal(size=3)))


def plane(seed: int) -> Iterator[Scene]:
    rng = np.random.default_rng([9, seed])
    local = np.c_[rng.uniform(0, 20, (COUNT, 2)), rng.normal(0, 0.002, COUNT)]
    yield Scene(local @ frame(rng.normal(size=3), rng.normal(size=3)), noise=0.002)


def stray(seed: int) -> Iterator[Scene]:
    """`scatter`, and one point 1,000 km away."""
    for scene in scatter(seed):
        yield Scene(np.vstack([scene.points, 1e6 * unit([1, 1, 1])]), noise=scene.noise)


AWKWARD: dict[str, Callable[[int], Iterator[Scene]]] = {f.__name__: f for f in (copies, line, plane, stray)}
