"""Joins the pieces that the tiles found into whole shapes, and weeds out what tile borders made.

This module finds which pieces lie next to each other. Whether two are one, and of what kind, the detector decides.
"""

from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from .. import _native, _search
from .._arguments import Floats, Normals, Search
from .._faces import AnyFace

# Even exact points scatter by this share of their reach, in the detector's single precision.
ROUNDING = 1e-6
# The widest gap to span, as a multiple of the larger side's reach. Planes often agree by chance.
BRIDGE = defaultdict(lambda: 2.0, plane=0.3)


@dataclass(frozen=True)
class Piece:
    """A shape as one tile found it, in its core and margins. `count` and `sample` are of the core alone."""

    SAMPLE: ClassVar[int] = 256

    tile: int
    face: AnyFace
    count: int
    sample: Floats


def draw(random: np.random.Generator, rows: NDArray[Any], most: int) -> NDArray[Any]:
    """Up to `most` different rows, in random order."""
    return rows[random.choice(len(rows), min(most, len(rows)), replace=False)]


def refit(points: Floats, normals: Normals | None, search: Search) -> AnyFace | None:
    """Plain least squares, under the caller's constraints."""
    plain = replace(search, all_points=True, tolerance=None, min_points=None)
    return next(iter(_search.run(points, normals, plain, one=True).shapes), None)


def _reach(points: Floats) -> float:
    return float(np.linalg.norm(points - points.mean(axis=0), axis=1).max())


class Group:
    """Pieces of one surface. Each of their points is as likely as any other to be in `sample`."""

    def __init__(self, piece: Piece) -> None:
        self.pieces, self.face, self.count = [piece], piece.face, piece.count
        self.variance = max(piece.face.rms, ROUNDING * _reach(piece.sample)) ** 2
        # The points that its surface rests on, margins included.
        self.support = piece.face.inliers
        self.host: Group | None = None
        self._take(piece.sample)

    def _take(self, sample: Floats) -> None:
        self.sample, self.middle, self.reach = sample, sample.mean(axis=0), _reach(sample)

    def as_piece(self) -> tuple[str, Floats]:
        return self.face._surface(), np.ascontiguousarray(self.sample)

    def root(self) -> "Group":
        group = self
        while group.host is not None:
            group = group.host
        return group

    def absorb(self, other: "Group", face: AnyFace, random: np.random.Generator) -> None:
        count = self.count + other.count
        own = random.binomial(min(Piece.SAMPLE, count), self.count / count)
        both = np.vstack([self.sample[:own], other.sample[: Piece.SAMPLE - own]])
        self._take(random.permutation(both))
        self.variance = (self.variance * self.count + other.variance * other.count) / count
        self.pieces += other.pieces
        self.face, self.count, self.support, other.host = face, count, self.support + other.support, self

    def slack(self, points: Floats) -> Floats:
        """How far from its surface the points of the same true surface may be: more, the further away."""
        away = np.linalg.norm(points - self.middle, axis=1) / max(self.reach, np.finfo(float).tiny)
        with np.errstate(over="ignore"):
            return 6 * np.sqrt(self.variance) * (1 + away**2)

    def lies_near(self, points: Floats) -> NDArray[np.bool_]:
        return np.abs(self.face.distance(points)) <= self.slack(points)


class Joiner:
    """`pieces` has None for each tile's points of no shape, and `tiles` has the tile of each. `shared` counts
    the points that one piece owns and another has in its margins."""

    def __init__(
        self, pieces: list[Piece | None], tiles: list[int], shared: Counter[tuple[int, int]], search: Search
    ) -> None:
        self.members = [None if piece is None else Group(piece) for piece in pieces]
        self.tiles, self.shared, self.search = tiles, shared, replace(search, threads=1)
        self.random = np.random.default_rng([search.seed, 3])

    def run(self) -> tuple[list[Group], list[int]]:
        """The groups, largest first, and the index of each piece's, or -1."""
        self._link()
        slivers = self._slivers()
        self._bridge([group for group in self._roots() if group not in slivers])
        groups = [group for group in self._roots() if group not in slivers]
        for group in groups:
            self._choose_kind(group)
        index = {group: place for place, group in enumerate(groups)}
        return groups, [-1 if member is None else index.get(member.root(), -1) for member in self.members]

    def _roots(self) -> list[Group]:
        roots = (group for group in self.members if group is not None and group.host is None)
        return sorted(roots, key=lambda group: -group.count)

    def _fit(self, points: Floats, kind: str) -> AnyFace | None:
        return refit(points, None, replace(self.search, kinds=[kind]))

    def _merge(self, large: Group, small: Group, *, overlap: bool) -> None:
        """Merges them if they are one surface. They `overlap` if two tiles agree that they run into each other."""
        kind = _native.one_surface(large.as_piece(), small.as_piece(), overlap, self.search)
        if kind is not None:
            face = self._fit(np.vstack([large.sample, small.sample]), kind)
            large.absorb(small, face or large.face, self.random)

    def _link(self) -> None:
        """Joins pieces that have points in common, those with the most first."""
        common: Counter[tuple[int, int]] = Counter()
        seen: Counter[tuple[int, int]] = Counter()
        for (a, b), count in self.shared.items():
            common[min(a, b), max(a, b)] += count
            seen[a, self.tiles[b]] += count
            seen[b, self.tiles[a]] += count
        refused = set()
        for (a, b), count in sorted(common.items(), key=lambda link: (-link[1], link[0])):
            roots = [member.root() for member in (self.members[a], self.members[b]) if member is not None]
            if len(set(roots)) < 2:
                continue
            large, small = sorted(roots, key=lambda group: -group.support)
            agreed = 2 * count > min(seen[a, self.tiles[b]], seen[b, self.tiles[a]])
            if (attempt := (large, small, large.count, small.count, agreed)) in refused:
                continue
            refused.add(attempt)
            if agreed or large.lies_near(small.sample).mean() > 0.8:
                self._merge(large, small, overlap=agreed)

    def _bridge(self, groups: list[Group]) -> None:
        """Joins pieces across a shadow that no tile saw from end to end."""
        probes = np.array([group.sample[0] for group in groups]).reshape(-1, 3)
        reaches = np.array([group.reach for group in groups])
        for place, large in enumerate(groups):
            tried, count = {place}, 0
            while large.host is None and large.count > count:
                count, widest = large.count, self._widest_gap(large.face.kind, large.reach)
                apart = np.linalg.norm(probes[place:] - large.middle, axis=1)
                near = np.flatnonzero(apart < large.reach + 2 * reaches[place:] + widest)
                near = near[np.argsort(apart[near], kind="stable")] + place
                for other in near[large.lies_near(probes[near])]:
                    small = groups[other]
                    if other not in tried and small.host is None and self._faces_gap(large, small):
                        tried.add(other)
                        self._merge(large, small, overlap=False)

    def _widest_gap(self, kind: str, reach: float) -> float:
        return self.search.gap or BRIDGE[kind] * reach

    def _faces_gap(self, large: Group, small: Group) -> bool:
        """Whether `small` is near enough to go on from `large`, and no tile has had the chance to say so."""
        if large.lies_near(small.sample).mean() < 0.8:
            return False
        # A few points of a curved surface lie near any tangent plane, and a narrow strip near any surface.
        if small.face.kind != large.face.kind and "plane" in (small.face.kind, large.face.kind):
            return False
        gap, kind = np.inf, large.face.kind
        for guest in small.pieces:
            by_distance = sorted(large.pieces, key=lambda piece: _gap(piece.sample[:16], guest.sample[:1]))
            for host in by_distance[:4]:
                between = _gap(host.sample, guest.sample)
                if host.tile == guest.tile and between < self._widest_gap(kind, _reach(host.sample)):
                    return False
                gap = min(gap, between)
        return gap < self._widest_gap(kind, large.reach)

    def _slivers(self) -> set[Group]:
        """The groups that other tiles, with a better view, deny most of their points."""
        denied: Counter[Group] = Counter()
        claimed: defaultdict[Group, Counter[int]] = defaultdict(Counter)
        for (a, b), count in self.shared.items():
            owner, guest = self.members[a], self.members[b]
            if guest is None:
                continue
            if owner is None or owner.root().count > guest.root().count:
                denied[guest.root()] += count
            elif owner.root().count < guest.root().count:
                claimed[owner][self.tiles[b]] += count
        for owner, by_tile in claimed.items():
            # Several tiles may claim the same points.
            denied[owner.root()] += max(by_tile.values())
        return {group for group, count in denied.items() if 2 * count > group.support}

    def _choose_kind(self, group: Group) -> None:
        """A tile that sees little of a surface may take it for a simpler kind, or follow its waves with a richer one."""
        kind = _native.kind_of(group.as_piece(), self.search) if len(group.pieces) > 1 else None
        if kind is not None and kind != group.face.kind:
            group.face = self._fit(group.sample, kind) or group.face


def _gap(these: Floats, those: Floats) -> float:
    return float(np.sqrt(np.square(these[:, None] - those).sum(axis=2).min()))
