"""A scene, and its result. These tests need the package: `maturin develop` builds it."""

import numpy as np
import pytest
from samples import MAP_OFFSET, scene

import primfit


@pytest.fixture(scope="session")
def points():
    """One shape of each kind in map coordinates, and one point that is not a number."""
    points = scene() + MAP_OFFSET
    points[7] = np.nan
    points.flags.writeable = False
    return points


@pytest.fixture
def found(points):
    found = primfit.detect(points)
    assert {shape.kind for shape in found.shapes} == {"plane", "sphere", "cylinder", "cone", "torus"}
    return found
