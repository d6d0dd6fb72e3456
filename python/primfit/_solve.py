"""The minimal solvers."""

import operator
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias, cast, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arguments, _native
from ._arguments import Floats
from ._record import build
from ._shapes import SHAPES, VECTORS, Cone, Cylinder, Plane, Sphere, Torus, parameters

AnyShape: TypeAlias = Plane | Sphere | Cylinder | Cone | Torus

# The numbers of oriented and of simple points that make a minimal sample.
SAMPLES = {
    "plane": [(0, 3), (1, 0)],
    "sphere": [(0, 4), (1, 1)],
    "cylinder": [(0, 5), (1, 2)],
    "cone": [(0, 6), (1, 3), (2, 0)],
    "torus": [(2, 1)],
}


@dataclass(frozen=True, kw_only=True)
class Solutions:
    """The shapes through one sample.

    Attributes:
        status: "finite"; "infinite" if the sample's position leaves the shape free; or, in a batch,
            "invalid" if it has a number that is not finite or a normal that is zero.
        shapes: Every shape through the sample, perhaps none. There are none unless the status is "finite".
        reason: Why the status is not "finite".
    """

    status: Literal["finite", "infinite", "invalid"]
    shapes: tuple[AnyShape, ...] = ()
    reason: str | None = None


class SolutionBatch(Sequence[Solutions]):
    """The `Solutions` of each sample of a batch, from `solve_batch`. It also has all shapes as one array."""

    _kind: str
    _parameters: Floats
    _starts: NDArray[np.intp]
    _refusals: dict[int, tuple[Any, str]]

    def __init__(self) -> None:
        raise TypeError("a SolutionBatch comes from primfit.solve_batch")

    @property
    def parameters(self) -> Floats:
        """A row for each shape, with its fields in order: for a cylinder `point`, `axis` and `radius`."""
        return self._parameters

    @property
    def sample_indices(self) -> NDArray[np.intp]:
        """For each row of `parameters`, the index of its sample."""
        return np.repeat(np.arange(len(self)), np.diff(self._starts))

    def __len__(self) -> int:
        return len(self._starts) - 1

    @overload
    def __getitem__(self, index: int) -> Solutions: ...
    @overload
    def __getitem__(self, index: slice) -> list[Solutions]: ...
    def __getitem__(self, index: int | slice) -> Solutions | list[Solutions]:
        if isinstance(index, slice):
            return [self[i] for i in range(len(self))[index]]
        index = range(len(self))[operator.index(index)]
        if index in self._refusals:
            status, reason = self._refusals[index]
            return Solutions(status=status, reason=reason)
        rows = self._parameters[self._starts[index] : self._starts[index + 1]]
        return Solutions(status="finite", shapes=tuple(_shape(self._kind, row) for row in rows))

    def __repr__(self) -> str:
        return f"<SolutionBatch of {len(self._parameters):,} shapes through {len(self):,} samples>"


def _shape(kind: str, row: Floats) -> AnyShape:
    values: dict[str, Floats | float] = {}
    for name in parameters(kind):
        values[name], row = (row[:3].copy(), row[3:]) if name in VECTORS else (float(row[0]), row[1:])
    return cast(AnyShape, build(SHAPES[kind], values))


def solve(kind: str, points: ArrayLike, normals: ArrayLike | None = None) -> Solutions:
    """Finds every shape of a kind through a minimal sample.

    ======== ==========================================================
    plane    3 points; or 1, with a normal
    sphere   4 points; or 2, one with a normal
    cylinder 5 points; or 3, one with a normal
    cone     6 points; 4, one with a normal; or 2, both with normals
    torus    3 points, two with normals
    ======== ==========================================================

    A cone here has both nappes, and its axis points into that of the first point.

    Args:
        kind: "plane", "sphere", "cylinder", "cone" or "torus".
        points: An N×3 array.
        normals: A K×3 array: the normals of the first K points, of any length and sign.

    Raises:
        ValueError: The points and normals are no minimal sample of the kind, or are not finite.

    >>> primfit.solve("sphere", [[0, 0, 2], [2, 0, 0]], normals=[[0, 0, 1]]).shapes
    (Sphere(center=[0, 0, 0], radius=2),)
    >>> primfit.solve("plane", [[0, 0, 0], [1, 1, 1], [2, 2, 2]]).reason
    'too many points lie on one line'
    """
    known = None if normals is None else _arguments.rows("normals", normals)[None]
    solutions = solve_batch(kind, _arguments.rows("points", points)[None], known)[0]
    if solutions.status == "invalid":
        raise ValueError(f"points and normals are no sample: {solutions.reason}")
    return solutions


def solve_batch(
    kind: str, points: ArrayLike, normals: ArrayLike | None = None, *, threads: int | None = None
) -> SolutionBatch:
    """Does what `solve` does for many samples, on many threads. A bad sample gets the status "invalid".

    Args:
        kind: "plane", "sphere", "cylinder", "cone" or "torus".
        points: An S×N×3 array: S samples of N points.
        normals: An S×K×3 array: the normals of each sample's first K points.
        threads: How many threads to use; the default is one a core.

    >>> batch = primfit.solve_batch("sphere", np.random.default_rng(0).normal(size=(1000, 4, 3)))
    >>> batch[7].status, batch.parameters.shape
    ('finite', (1000, 4))
    """
    kind = _arguments.text("kind", kind).strip().lower()
    if kind not in SHAPES:
        raise ValueError(f"kind must be one of {', '.join(SHAPES)}, not {kind!r}")
    points = _arguments.array("points", points)
    if points.ndim != 3 or points.shape[2] != 3:
        raise ValueError(f"points must have shape (S, N, 3), not {points.shape}")
    normals = points[:, :0] if normals is None else _arguments.array("normals", normals)
    if normals.ndim != 3 or normals.shape[::2] != points.shape[::2]:
        raise ValueError(f"normals must have shape ({len(points)}, K, 3), not {normals.shape}")
    size, known = points.shape[1], normals.shape[1]
    if (known, size - known) not in SAMPLES[kind]:
        sizes = " or ".join(f"{oriented + simple} and {oriented}" for oriented, simple in SAMPLES[kind])
        raise ValueError(f"the points and normals of a {kind} must number {sizes}, not {size} and {known}")

    flat, oriented = (_arguments.packed(rows).reshape(-1, 3) for rows in (points, normals))
    values, counts, refusals = _native.solve(
        kind, len(points), flat, oriented, _arguments.thread_count(threads)
    )
    batch = object.__new__(SolutionBatch)
    batch._kind = kind
    batch._parameters = values.reshape(-1, sum(3 if name in VECTORS else 1 for name in parameters(kind)))
    batch._starts = np.concatenate([[0], np.cumsum(counts, dtype=np.intp)])
    batch._refusals = {index: (status, reason) for index, status, reason in refusals}
    return batch
