"""Cuts space into tiles of about equally many points, going by a random sample of the cloud."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from .._arguments import Floats
from ._store import Integers

# How many points of the sample stand for `tile_points` points of the cloud. This many count them to 2%.
SAMPLE = 2000
# The most of those in a tile's core, and in its margin beyond each of its six sides.
CORE = 1350
MARGIN = 90
# Cores are planned this full, which leaves each cut some freedom.
FILL = 0.9

# A k-d tree is an array of these, in which a node's first child follows it. A box is its low and its high
# corner, and does not hold its high sides. The cores fill space; `outer` adds the margins. A leaf has a `tile`.
NODE = np.dtype([("core", "f8", (2, 3)), ("outer", "f8", (2, 3)), ("second", "i4"), ("tile", "i4")])
Tree = NDArray[np.void]


def inside(box: Floats, columns: Floats) -> NDArray[np.bool_]:
    """Which of the points, given as rows of x, y and z, are in a box."""
    holds = np.ones(columns.shape[1], bool)
    for low, high, values in zip(box[0], box[1], columns, strict=True):
        if low > -math.inf:
            holds &= values >= low
        if high < math.inf:
            holds &= values < high
    return holds


def heaps(sample: Floats) -> Floats:
    """The positions that are repeated so often as to fill much of a tile, which no cut can help."""
    positions, counts = np.unique(sample + 0.0, axis=0, return_counts=True)
    return positions[counts > CORE // 4]


def ordinary(columns: Floats, heaped: Floats) -> NDArray[np.bool_]:
    """Which points are finite, and in no heap."""
    holds = np.isfinite(columns[0])
    for position in heaped:
        holds &= (columns != position[:, None]).any(axis=0)
    return holds


def plan(sample: Floats) -> Tree:
    nodes: list[tuple[Floats, Floats, int, int]] = []
    held: list[Floats] = []

    def split(columns: Floats, core: Floats, tiles: int) -> None:
        count, place = columns.shape[1], len(nodes)
        nodes.append((core, core, 0, len(held)))
        tiles = max(tiles, math.ceil(count / CORE))
        cut = _cut(columns, tiles) if tiles > 1 else None
        if cut is None:
            held.append(columns)
            return
        axis, value = cut
        first, second, below = core.copy(), core.copy(), columns[axis] < value
        first[1, axis] = second[0, axis] = value
        split(columns[:, below], first, tiles // 2)
        nodes[place] = (core, core, len(nodes), -1)
        split(columns[:, ~below], second, tiles - tiles // 2)

    everywhere = np.array([[-math.inf] * 3, [math.inf] * 3])
    split(sample.T, everywhere, 1 if len(sample) <= CORE else math.ceil(len(sample) / (FILL * CORE)))
    tree = np.array(nodes, NODE)
    leaves, outer = tree["tile"] >= 0, tree["outer"]
    if len(held) > 1:
        cores = tree["core"][leaves]
        outer[leaves] = [_with_margins(tile, cores, held) for tile in range(len(held))]
    for place in np.flatnonzero(~leaves)[::-1]:
        children = outer[[place + 1, tree["second"][place]]]
        outer[place] = children[:, 0].min(axis=0), children[:, 1].max(axis=0)
    return tree


def _cut(columns: Floats, tiles: int) -> tuple[int, float] | None:
    """The axis and place of a cut that leaves half of the tiles on each side.

    It goes where the margins will be widest. That makes tiles compact, and keeps a cut from splitting a floor
    or a wall along its noise.
    """
    count, first = columns.shape[1], tiles // 2
    even = count * first / tiles
    least, most = max(0.9 * even, count - (tiles - first) * CORE), min(1.1 * even, first * CORE)
    best: tuple[tuple[float, float], int, float] | None = None
    for axis, values in enumerate(np.sort(columns, axis=1)):
        ranks = np.flatnonzero(values[1:] > values[:-1]) + 1
        if len(ranks) == 0:
            continue
        # Where many points share a coordinate, no cut may be even enough.
        uneven = np.maximum(np.maximum(math.floor(least) - ranks, ranks - math.ceil(most)), 0)
        ranks = ranks[uneven == uneven.min()]
        reach = MARGIN * math.isqrt(tiles)
        below, above = values[np.maximum(ranks - reach, 0)], values[np.minimum(ranks + reach, count - 1)]
        middles = values[ranks - 1] / 2 + values[ranks] / 2
        middles = np.where(middles > values[ranks - 1], middles, values[ranks])
        widths = np.minimum(middles - below, above - middles)
        merit = (-float(uneven.min()), float(widths.max()))
        if best is None or merit > best[0]:
            best = merit, axis, float(middles[widths.argmax()])
    return None if best is None else best[1:]


def _with_margins(tile: int, cores: Floats, held: list[Floats]) -> Floats:
    """Moves each side of a core out until it has gained `MARGIN` points, or has gone half the core's size."""
    box = cores[tile].copy()
    low, high = np.quantile(held[tile], [0.05, 0.95], axis=1)
    limits = box + np.array([[-0.5], [0.5]]) * (high - low).max()
    near = np.flatnonzero(((cores[:, 0] < limits[1]) & (cores[:, 1] > limits[0])).all(axis=1))
    others = np.hstack([np.empty((3, 0)), *(held[other] for other in near if other != tile)])
    for axis in range(3):
        for side in range(2):
            slab = box.copy()
            slab[side, axis], slab[1 - side, axis] = limits[side, axis], box[side, axis]
            gained = np.sort(others[axis, inside(slab, others)])
            if len(gained) <= MARGIN:
                box[side, axis] = limits[side, axis]
            else:
                box[side, axis] = gained[MARGIN] if side else np.nextafter(gained[-1 - MARGIN], math.inf)
    return box


def route(tree: Tree, columns: Floats, places: Integers, node: int = 0) -> Iterator[tuple[int, Integers]]:
    """Each tile that has some of these points in its core or margins, with their places."""
    if tree["tile"][node] >= 0:
        yield int(tree["tile"][node]), places
        return
    outer = tree["outer"]
    for child in (node + 1, tree["second"][node]):
        holds = np.ones(len(places), bool)
        # The points are in the parent's box, so only the sides that differ need a look.
        for side, axis in np.argwhere(outer[child] != outer[node]):
            values, bound = columns[axis][places], outer[child, side, axis]
            holds &= values < bound if side else values >= bound
        if holds.any():
            yield from route(tree, columns, places[holds], child)
