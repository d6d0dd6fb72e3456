"""Finds the planes, spheres, cylinders, cones and tori in a 3D scan.

>>> import numpy as np, primfit
>>> angle, height = np.random.default_rng(0).uniform(0, 3, (2, 5000))
>>> points = np.column_stack([0.5 * np.cos(angle), 0.5 * np.sin(angle), height])
>>> pipe = primfit.detect(points).shapes[0]
>>> pipe.kind, round(pipe.radius, 6)
('cylinder', 0.5)

`primfit.distributed` does the same on a Dask cluster, for clouds that are too large for one process.
"""

from ._detection import Detection, Measured, load
from ._faces import (
    Arc,
    ConeExtent,
    ConeFace,
    CylinderExtent,
    CylinderFace,
    Face,
    PlaneExtent,
    PlaneFace,
    SphereExtent,
    SphereFace,
    TorusExtent,
    TorusFace,
    Uncertainty,
)
from ._native import VERSION as _VERSION
from ._scan import Scan, read
from ._search import detect, fit
from ._shapes import Cone, Cylinder, Plane, Shape, Sphere, Torus
from ._solve import SolutionBatch, Solutions, solve, solve_batch

__version__: str = _VERSION

__all__ = [
    "Arc",
    "Cone",
    "ConeExtent",
    "ConeFace",
    "Cylinder",
    "CylinderExtent",
    "CylinderFace",
    "Detection",
    "Face",
    "Measured",
    "Plane",
    "PlaneExtent",
    "PlaneFace",
    "Scan",
    "Shape",
    "SolutionBatch",
    "Solutions",
    "Sphere",
    "SphereExtent",
    "SphereFace",
    "Torus",
    "TorusExtent",
    "TorusFace",
    "Uncertainty",
    "detect",
    "fit",
    "load",
    "read",
    "solve",
    "solve_batch",
]

# Pickles then name the public place of each class, and outlive any change to the private modules.
for _name in __all__:
    globals()[_name].__module__ = __name__
