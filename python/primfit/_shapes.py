"""The five surfaces, unbounded."""

import json
import math
from dataclasses import dataclass
from typing import Any, ClassVar, Literal

import numpy as np
from numpy.typing import ArrayLike

from . import _arguments, _native
from ._arguments import Floats
from ._record import Record, field_names

VECTORS = ("point", "center", "apex", "normal", "axis")


@dataclass(frozen=True, eq=False, repr=False)
class Shape(Record):
    """A surface: a `Plane`, `Sphere`, `Cylinder`, `Cone` or `Torus`.

    Shapes are immutable, and can be compared and pickled. Positions and directions are read-only arrays of
    three floats. Directions have unit length; a constructor scales them to it.

    Attributes:
        kind: "plane", "sphere", "cylinder", "cone" or "torus".
    """

    kind: ClassVar[str]

    def distance(self, points: ArrayLike, *, threads: int | None = None) -> Floats:
        """The signed orthogonal distances of points from the whole surface, whatever its extent.

        They are positive outside, and for a plane on the side of its normal. A cone has one nappe here.

        Args:
            points: An array of shape (..., 3).
            threads: How many threads to use; the default is one a core.

        Returns:
            An array of shape (...): a single number for a single point.

        >>> primfit.Sphere([0, 0, 0], 1).distance([[0, 0, 3], [0, 0.5, 0]])
        array([ 2. , -0.5])
        """
        given = _arguments.array("points", points)
        given = given if given.shape[-1:] == (3,) else _arguments.rows("points", given)
        out = np.empty(given.shape[:-1])
        flat, threads = _arguments.packed(given).reshape(-1, 3), _arguments.thread_count(threads)
        _native.distance(self._surface(), flat, out.reshape(-1), threads)
        return out[()]

    def to_dict(self) -> dict[str, Any]:
        """Its object in a `.json` result: plain numbers, strings, lists and dicts."""
        return {"kind": self.kind, **super().to_dict()}

    def _surface(self) -> str:
        """Its surface alone, as the native module takes it."""
        surface = {name: np.asarray(getattr(self, name)).tolist() for name in parameters(self.kind)}
        return json.dumps({"kind": self.kind, **surface})

    def __post_init__(self) -> None:
        self.__setstate__({name: _checked(name, getattr(self, name)) for name in parameters(self.kind)})

    def _set(self, *values: object) -> None:
        vars(self).update(zip(parameters(self.kind), values, strict=True))
        self.__post_init__()


def _checked(name: str, given: object) -> Floats | float:
    if name not in VECTORS:
        value, most = _arguments.number(name, given), 90 if name == "half_angle_deg" else math.inf
        if not (0 < value < most or (name, value) == ("major_radius", 0)):
            raise ValueError(f"{name} must be above 0 and below {most}, not {value}")
        return value
    vector = _arguments.vector(name, given)
    if not np.isfinite(vector).all():
        raise ValueError(f"{name} must be finite")
    if name not in ("normal", "axis") or abs((length := math.hypot(*vector)) - 1) < 1e-14:
        return vector
    if length == 0:
        raise ValueError(f"{name} must not be zero")
    return vector / length


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Plane(Shape):
    """A plane.

    Attributes:
        point: A point of the plane.
        normal: Its unit normal.
    """

    kind: ClassVar[Literal["plane"]] = "plane"
    point: Floats
    normal: Floats

    def __init__(self, point: ArrayLike, normal: ArrayLike) -> None:
        self._set(point, normal)


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Sphere(Shape):
    """A sphere.

    Attributes:
        center: Its centre.
        radius: Its radius.
    """

    kind: ClassVar[Literal["sphere"]] = "sphere"
    center: Floats
    radius: float

    def __init__(self, center: ArrayLike, radius: float) -> None:
        self._set(center, radius)


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Cylinder(Shape):
    """A right circular cylinder.

    Attributes:
        point: A point of the axis.
        axis: The unit direction of the axis.
        radius: Its radius.
    """

    kind: ClassVar[Literal["cylinder"]] = "cylinder"
    point: Floats
    axis: Floats
    radius: float

    def __init__(self, point: ArrayLike, axis: ArrayLike, radius: float) -> None:
        self._set(point, axis, radius)


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Cone(Shape):
    """A right circular cone.

    Attributes:
        apex: Its tip.
        axis: The unit direction from the apex into the opening.
        half_angle_deg: The angle between the axis and the surface, from 0 to 90 degrees.
    """

    kind: ClassVar[Literal["cone"]] = "cone"
    apex: Floats
    axis: Floats
    half_angle_deg: float

    def __init__(self, apex: ArrayLike, axis: ArrayLike, half_angle_deg: float) -> None:
        self._set(apex, axis, half_angle_deg)


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Torus(Shape):
    """A torus. If the major radius is below the minor one, as on many fillets, it crosses itself.

    Attributes:
        center: The centre of the circle that runs along the middle of the tube.
        axis: The unit direction of the axis.
        major_radius: The distance from the axis to the middle of the tube: an elbow's bend radius.
        minor_radius: The radius of the tube.
    """

    kind: ClassVar[Literal["torus"]] = "torus"
    center: Floats
    axis: Floats
    major_radius: float
    minor_radius: float

    def __init__(self, center: ArrayLike, axis: ArrayLike, major_radius: float, minor_radius: float) -> None:
        self._set(center, axis, major_radius, minor_radius)


# From the simplest.
SHAPES: dict[str, type[Shape]] = {cls.kind: cls for cls in (Plane, Sphere, Cylinder, Cone, Torus)}


def parameters(kind: str) -> tuple[str, ...]:
    return field_names(SHAPES[kind])
