"""Shapes with known areas and middles, and a cloud of known shapes. The geometry here is independent of primfit's."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

ROOT = Path(__file__).parents[2]
MAP_OFFSET = np.array([512_345.0, 5_412_345.0, 312.0])
AWKWARD_NAME = "=1+1, 'a' \"b\" <img src=x onerror=alert(1)> <!--<script> \\ Größe 管 😀.xyz"

# A frame that lines up with no axis.
X, Y, Z = np.array([[2, 3, 6], [3, -6, 2], [6, 2, -3]]) / 7


class Sample(NamedTuple):
    shape: dict
    area: float
    centroid: np.ndarray


def result_of(shapes, **fields):
    return {"format": 1, "points": 1000 * len(shapes), "shapes": shapes, **fields}


def _sample(kind, surface, extent, grid):
    """Integrates over a grid of points of the surface."""
    cells = (
        np.linalg.norm(np.cross(grid[1:, 1:] - grid[:-1, :-1], grid[1:, :-1] - grid[:-1, 1:]), axis=-1) / 2
    )
    middles = (grid[1:, 1:] + grid[:-1, :-1] + grid[1:, :-1] + grid[:-1, 1:]) / 4 - grid[0, 0]
    plain = {name: np.asarray(value).tolist() for name, value in surface.items()}
    extent = {name: np.asarray(value).tolist() for name, value in extent.items()}
    shape = {"kind": kind, **plain, "inliers": 1000, "rms": 0.001, "form_error": 0.006, "extent": extent}
    return Sample(shape, cells.sum(), grid[0, 0] + (middles * cells[..., None]).sum((0, 1)) / cells.sum())


def _turned(origin, radii, heights, degrees):
    turn = np.radians(np.linspace(0, degrees, 301))[:, None, None]
    return origin + radii[:, None] * (np.cos(turn) * X + np.sin(turn) * Y) + heights[:, None] * Z


def _arc(degrees):
    return {"start": X.tolist(), "angle_deg": degrees}


def notched_plane(origin):
    outline = [origin + a * X + b * Y for a, b in [(0, 0), (2, 0), (2, 1), (1, 1), (1, 2), (0, 2)]]
    surface, extent = {"point": origin, "normal": Z}, {"outline": outline, "area": 3.0}
    return Sample(
        _sample("plane", surface, extent, np.array([outline[:2], outline[3:1:-1]])).shape,
        3.0,
        origin + (X + Y) * 5 / 6,
    )


def sphere(origin, cap):
    angles = np.radians(np.linspace(0, cap, 301))
    grid = _turned(origin, 0.5 * np.sin(angles), 0.5 * np.cos(angles), 360)
    return _sample("sphere", {"center": origin, "radius": 0.5}, {"cap_axis": Z, "cap_angle_deg": cap}, grid)


def cylinder(origin, arc, length=2.0):
    extent = {"start": origin - Z / 2, "end": origin + Z * (length - 0.5), "length": length, "arc": _arc(arc)}
    grid = _turned(origin, np.full(2, 0.25), np.array([-0.5, length - 0.5]), arc)
    return _sample("cylinder", {"point": origin, "axis": Z, "radius": 0.25}, extent, grid)


def cone(origin, half_angle, low, high, arc):
    heights = np.linspace(low, high, 301)
    apex, radii = origin - low * Z, heights * np.tan(np.radians(half_angle))
    extent = {"start": origin, "end": apex + high * Z, "length": high - low, "arc": _arc(arc)}
    extent |= {"start_radius": radii[0], "end_radius": radii[-1]}
    surface = {"apex": apex, "axis": Z, "half_angle_deg": half_angle}
    return _sample("cone", surface, extent, _turned(apex, radii, heights, arc))


def torus(origin, major, arc, tube_start, tube_angle, kept=None):
    tube = np.radians(np.linspace(*(kept or (tube_start, tube_start + tube_angle)), 301))
    surface = {"center": origin, "axis": Z, "major_radius": major, "minor_radius": 0.25}
    extent = {"arc": _arc(arc), "tube_start_deg": tube_start, "tube_angle_deg": tube_angle}
    return _sample(
        "torus", surface, extent, _turned(origin, major + 0.25 * np.cos(tube), 0.25 * np.sin(tube), arc)
    )


def gallery(offset=(0, 0, 0)):
    """Each way in which a face can be bounded: open, closed, at a pole, and on either sheet of a torus."""
    recipes = [
        (notched_plane,),
        *[(sphere, cap) for cap in (20, 90, 150, 180)],
        *[(cylinder, arc) for arc in (10, 200, 360)],
        (cone, 20, 1, 2, 360),
        (cone, 30, 0.5, 1.5, 130),
        (cone, 40, 0, 1, 360),
        (cone, 40, 0, 1, 250),
        (cone, 0.1, 200, 201, 180),
        (cone, 88, 0.01, 0.03, 360),
        (torus, 0.75, 360, 0, 360),
        (torus, 0.75, 90, 40, 360),
        (torus, 0.75, 360, -30, 120),
        (torus, 0.75, 270, 300, 200),
        (torus, 0.75, 90, 100, 160),
        (torus, 0.1, 360, 0, 90),
        (torus, 0.1, 120, -60, 100),
        (torus, 0.125, 360, 0, 360, (-120, 120)),
        (torus, 0.125, 200, 20, 120, (20, 120)),
        (torus, 0.1, 360, 140, 70),
        (torus, 0.1, 100, 150, 50),
    ]
    places = (np.add(offset, [3.0 * (i % 5), 3.0 * (i // 5), 1.0]) for i in range(len(recipes)))
    samples = [make(place, *sizes) for (make, *sizes), place in zip(recipes, places, strict=True)]
    return [sample._replace(shape={"id": i, **sample.shape}) for i, sample in enumerate(samples)]


def without_area():
    """A cylinder through one circle, a plane through one line, and a sphere through one point."""
    origin = np.ones(3)
    flat, ball = notched_plane(origin).shape, sphere(origin, 90).shape
    ring = cylinder(origin, 360).shape
    ring["extent"] |= {"end": ring["extent"]["start"], "length": 0}
    flat["extent"] = {"outline": flat["extent"]["outline"][:2], "area": 0}
    ball["extent"]["cap_angle_deg"] = 0
    return [{"id": i, **shape} for i, shape in enumerate([ring, flat, ball])]


def distance(shape, points):
    """Signed, and positive outside."""
    offsets = points - next(np.array(shape[key]) for key in ("point", "center", "apex") if key in shape)
    if shape["kind"] == "sphere":
        return np.linalg.norm(offsets, axis=1) - shape["radius"]
    axis = np.array(shape.get("axis") or shape["normal"])
    height, radius = offsets @ axis, np.linalg.norm(np.cross(offsets, axis), axis=1)
    if shape["kind"] == "plane":
        return height
    if shape["kind"] == "cylinder":
        return radius - shape["radius"]
    if shape["kind"] == "cone":
        angle = np.radians(shape["half_angle_deg"])
        return radius * np.cos(angle) - height * np.sin(angle)
    outer, inner = (
        np.hypot(radius + side * shape["major_radius"], height) - shape["minor_radius"] for side in (-1, 1)
    )
    return np.where(abs(inner) < abs(outer), inner, outer)


def scene(count=4000, strays=400):
    """One shape of each kind, apart from the others, with 1 mm of noise and in random order."""
    random = np.random.default_rng(1)
    u, v = random.uniform(0, 2 * np.pi, count), random.uniform(0, 1, count)

    def turned(x, radius, height):
        return np.column_stack([x + radius * np.cos(u), radius * np.sin(u), 1 + height])

    parts = [
        np.column_stack([u / np.pi + 1, 2 * v - 1, np.zeros(count)]),
        turned(0, 0.4 * np.sqrt(1 - (2 * v - 1) ** 2), 0.4 * (2 * v - 1)),
        turned(1.3, 0.25, v - 0.5),
        turned(2.6, 0.15 + 0.3 * v, 0.4 - 0.8 * v),
        turned(4, 0.4 + 0.15 * np.cos(2 * np.pi * v), 0.15 * np.sin(2 * np.pi * v)),
        random.uniform([-0.5, -1, 0], [4.5, 1, 1.6], (strays, 3)),
    ]
    points = np.vstack(parts)
    return random.permutation(points + random.normal(0, 0.001, points.shape))
