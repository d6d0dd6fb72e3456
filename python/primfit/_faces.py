"""Shapes that were found: each is its surface, with the part that was seen and how well it fits."""

from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

from ._arguments import Floats
from ._record import Record, from_json
from ._shapes import Cone, Cylinder, Plane, Shape, Sphere, Torus, parameters


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Arc(Record):
    """A range of directions around an axis.

    Attributes:
        start: The unit direction, square to the axis, where it starts.
        angle_deg: How far it turns from there, anticlockwise about the axis, up to 360.
    """

    start: Floats
    angle_deg: float


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PlaneExtent(Record):
    """Part of a plane.

    Attributes:
        outline: The N×3 corners of a polygon around the points, anticlockwise about the normal, not closed.
        area: The area of that polygon.
    """

    outline: Floats
    area: float


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SphereExtent(Record):
    """A cap of a sphere.

    Attributes:
        cap_axis: The unit direction from the centre to the middle of the cap.
        cap_angle_deg: The angle from there to the rim: 90 for a hemisphere, 180 for the whole sphere.
    """

    cap_axis: Floats
    cap_angle_deg: float


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CylinderExtent(Record):
    """A length of a cylinder.

    Attributes:
        start: The point of the axis at the first end.
        end: The point of the axis at the other end, further along the axis.
        length: The distance between them.
        arc: The part that is covered around the axis.
    """

    start: Floats
    end: Floats
    length: float
    arc: Arc


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ConeExtent(Record):
    """A band of a cone.

    Attributes:
        start: The point of the axis at the narrow end.
        end: The point of the axis at the wide end.
        length: The distance between them.
        start_radius: The radius at `start`.
        end_radius: The radius at `end`.
        arc: The part that is covered around the axis.
    """

    start: Floats
    end: Floats
    length: float
    start_radius: float
    end_radius: float
    arc: Arc


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class TorusExtent(Record):
    """A patch of a torus.

    Attributes:
        arc: The part that is covered around the axis: the bend of an elbow.
        tube_start_deg: Where the covered part of the tube's circle starts: 0 is the outer equator, and 90
            is towards the axis's direction.
        tube_angle_deg: How far it goes on from there, up to 360.
    """

    arc: Arc
    tube_start_deg: float
    tube_angle_deg: float


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Uncertainty(Record):
    """Standard uncertainties (one standard deviation).

    Each is None where the kind has no such parameter or the data leave it undetermined, and zero where a
    constraint fixes it.

    Attributes:
        position: Of each coordinate of the shape's `point`, `center` or `apex`.
        direction_deg: Of the axis or normal: the root mean square of the angle by which it may be off.
        radius: Of the radius of a sphere or cylinder.
        half_angle_deg: Of a cone's half angle.
        major_radius: Of a torus's major radius.
        minor_radius: Of a torus's minor radius.
    """

    position: Floats | None = None
    direction_deg: float | None = None
    radius: float | None = None
    half_angle_deg: float | None = None
    major_radius: float | None = None
    minor_radius: float | None = None


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Face(Shape):
    """A shape that was found. It is also a `Plane`, `Sphere`, `Cylinder`, `Cone` or `Torus`, with its fields.

    Attributes:
        id: Its label.
        inliers: How many points belong to it.
        rms: The root mean square of their orthogonal distances.
        form_error: The spread of their signed distances, peak to valley.
        extent: The part of the surface that they cover.
        seen_from: The side from which a curved surface was seen, where the data can tell.
        uncertainty: Standard uncertainties of the parameters.
        runner_up: Another kind that fits about as well.
        warnings: What you should know about this shape, such as a parameter that the data leave open.
    """

    id: int
    inliers: int
    rms: float
    form_error: float
    extent: PlaneExtent | SphereExtent | CylinderExtent | ConeExtent | TorusExtent
    seen_from: Literal["outside", "inside"] | None = None
    uncertainty: Uncertainty
    runner_up: str | None = None
    warnings: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        """Its object in a `.json` result: plain numbers, strings, lists and dicts."""
        return {"id": self.id, **super().to_dict()}

    def _repr_fields(self) -> tuple[str, ...]:
        return ("id", *parameters(self.kind), "inliers", "rms", *(["warnings"] if self.warnings else []))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PlaneFace(Face, Plane):
    """A `Plane` that was found, with the fields of a `Face`."""

    extent: PlaneExtent


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SphereFace(Face, Sphere):
    """A `Sphere` that was found, with the fields of a `Face`."""

    extent: SphereExtent


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CylinderFace(Face, Cylinder):
    """A `Cylinder` that was found, with the fields of a `Face`."""

    extent: CylinderExtent


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ConeFace(Face, Cone):
    """A `Cone` that was found, with the fields of a `Face`."""

    extent: ConeExtent


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class TorusFace(Face, Torus):
    """A `Torus` that was found, with the fields of a `Face`."""

    extent: TorusExtent


AnyFace: TypeAlias = PlaneFace | SphereFace | CylinderFace | ConeFace | TorusFace

_CLASSES: dict[str, tuple[type[AnyFace], type[Record]]] = {
    "plane": (PlaneFace, PlaneExtent),
    "sphere": (SphereFace, SphereExtent),
    "cylinder": (CylinderFace, CylinderExtent),
    "cone": (ConeFace, ConeExtent),
    "torus": (TorusFace, TorusExtent),
}


def face_from_json(data: dict[str, Any]) -> AnyFace:
    face_class, extent_class = _CLASSES[data["kind"]]
    extent = dict(data["extent"])
    if "arc" in extent:
        extent["arc"] = from_json(Arc, extent["arc"])
    parts = {
        "extent": from_json(extent_class, extent),
        "uncertainty": from_json(Uncertainty, data["uncertainty"]),
        "warnings": tuple(data.get("warnings", ())),
    }
    return from_json(face_class, data | parts)
