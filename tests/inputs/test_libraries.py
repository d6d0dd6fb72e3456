"""Files written by other projects' libraries read as those libraries read them."""

import laspy
import numpy as np
import pye57
import pytest
from plyfile import PlyData, PlyElement

POINTS = np.random.default_rng(0).normal(size=(300, 3)) * [5, 3, 1]


@pytest.fixture
def read(primfit, tmp_path):
    """Every point of a file, as the command reads it."""

    def run(path):
        primfit("detect", path, "--min-points", 10**6, "--labels", tmp_path / "read.ply")
        vertices = PlyData.read(tmp_path / "read.ply")["vertex"]
        return np.column_stack([vertices[axis] for axis in "xyz"])

    return run


def test_e57_scans_with_rotated_poses(read, tmp_path):
    path = tmp_path / "site.e57"
    turns = np.random.default_rng(1).normal(size=(3, 4))
    with pye57.E57(str(path), mode="w") as file:
        for number, turn in enumerate(turns):
            data = {f"cartesian{axis}": POINTS[:, i] + number for i, axis in enumerate("XYZ")}
            shift = np.array([5e5, 4e6, 100.0 * number])
            file.write_scan_raw(data, rotation=turn / np.linalg.norm(turn), translation=shift)
    with pye57.E57(str(path)) as file:
        scans = [file.read_scan(number, transform=True, ignore_missing_fields=True) for number in range(3)]
    expected = np.vstack([np.column_stack([scan[f"cartesian{axis}"] for axis in "XYZ"]) for scan in scans])
    assert np.abs(expected[:300] - [5e5, 4e6, 0] - POINTS).max() > 1
    np.testing.assert_allclose(read(path), expected, rtol=0, atol=1e-8)


@pytest.mark.parametrize("suffix", ["las", "laz"])
@pytest.mark.parametrize("point_format", range(11))
def test_las_point_formats(read, tmp_path, point_format, suffix):
    cloud = laspy.create(point_format=point_format)
    cloud.add_extra_dim(laspy.ExtraBytesParams("range", "f4"))
    cloud.header.offsets, cloud.header.scales = [5e5, 4e6, 0], [0.001, 0.001, 0.0001]
    cloud.x, cloud.y, cloud.z = (POINTS + cloud.header.offsets).T
    cloud.intensity = cloud.range = np.arange(len(POINTS))
    cloud.return_number, cloud.number_of_returns = np.arange(len(POINTS)) % 3 + 1, np.full(len(POINTS), 3)
    path = tmp_path / f"tile.{suffix}"
    cloud.write(path)
    np.testing.assert_array_equal(read(path), laspy.read(path).xyz)


@pytest.mark.parametrize("encoding", [{"text": True}, {"byte_order": "<"}, {"byte_order": ">"}])
def test_ply_encodings(read, tmp_path, encoding):
    vertices = np.zeros(len(POINTS), [("red", "u1"), ("z", "i2"), ("x", "f8"), ("y", "f4")])
    vertices["x"], vertices["y"], vertices["z"] = 100 * POINTS.T
    PlyData([PlyElement.describe(vertices, "vertex")], **encoding).write(tmp_path / "cloud.ply")
    expected = np.column_stack([vertices[axis] for axis in "xyz"])
    np.testing.assert_allclose(read(tmp_path / "cloud.ply"), expected, rtol=1e-15)


@pytest.mark.parametrize("kind", ["<f8", ">f4", "<f2", ">i4"])
@pytest.mark.parametrize("order", "CF")
def test_numpy_arrays(read, tmp_path, kind, order):
    array = np.array(100 * POINTS, kind, order=order)
    np.save(tmp_path / "array.npy", array)
    np.testing.assert_array_equal(read(tmp_path / "array.npy"), array)
