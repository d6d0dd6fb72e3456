"""What a file says about its points reaches `detect` and `fit`, and so does a lack of memory."""

import pickle
import subprocess
import sys
from pathlib import Path

import laspy
import numpy as np
import pytest

import primfit


@pytest.mark.parametrize(("sign", "side"), [(-1, "outside"), (1, "inside")])
def test_the_scanners_position_tells_the_side(tmp_path: Path, sign: int, side: str) -> None:
    random = np.random.default_rng(0)
    angle, height = random.uniform(-1, 1, (2, 3000))
    own = np.column_stack([4 + sign * np.cos(angle), np.sin(angle), height]) + random.normal(
        0, 1e-3, (3000, 3)
    )
    header = "1\n3000\n7 8 9\n1 0 0\n0 1 0\n0 0 1\n1 0 0 0\n0 1 0 0\n0 0 1 0\n7 8 9 1"
    np.savetxt(path := tmp_path / "pipe.ptx", own, header=header, comments="")
    scan = primfit.read(path)
    calls = [
        (path,),
        (scan,),
        (scan, np.zeros((3000, 3))),
        (pickle.loads(pickle.dumps(scan)),),
        (scan.points,),
    ]
    for search in (primfit.detect, primfit.fit):
        assert [search(*call).shapes[0].seen_from for call in calls] == [side] * 4 + [None]


def test_flags_and_classes_choose_the_points(tmp_path: Path) -> None:
    las = laspy.create(point_format=6)
    las.x, las.y, las.z = np.arange(12.0).reshape(3, 4)
    las.classification, las.withheld = [2, 6, 7, 2], [0, 0, 0, 1]
    las.write(path := tmp_path / "tile.laz")
    for options, kept in [({}, [0, 1]), ({"keep_flagged": True}, [0, 1, 2, 3]), ({"classes": 6}, [1])]:
        assert np.flatnonzero(np.isfinite(primfit.read(path, **options).points[:, 0])).tolist() == kept
    assert "`keep_flagged` keeps them" in primfit.detect(primfit.read(path)).warnings[0]
    for wrong in ([], [256], "ground"):
        with pytest.raises((TypeError, ValueError), match="classes"):
            primfit.read(path, classes=wrong)


def test_a_viewpoint_is_applied_on_request(tmp_path: Path) -> None:
    (path := tmp_path / "a.pcd").write_text(
        "FIELDS x y z\nVIEWPOINT 5 0 0 1 0 0 0\nPOINTS 1\nDATA ascii\n1 2 3"
    )
    assert "`apply_viewpoint`" in primfit.read(path).warnings[0]
    assert primfit.read(path, apply_viewpoint=True).points.tolist() == [[6, 2, 3]]


@pytest.mark.skipif(sys.platform != "linux", reason="other systems do not enforce such caps")
@pytest.mark.parametrize("task", ["detect", "fit"])
def test_too_little_memory_is_an_exception(task: str) -> None:
    program = f"""
import re, resource, numpy, primfit
search, points = primfit.{task}, numpy.zeros((20_000_000, 3))
used = int(re.search(r"VmData:\\s*(\\d+)", open("/proc/self/status").read())[1]) * 1024
resource.setrlimit(resource.RLIMIT_DATA, (used + 50_000_000,) * 2)
try:
    search(points, threads=2)
except MemoryError as error:
    print(error)
"""
    done = subprocess.run([sys.executable, "-c", program], check=True, capture_output=True, text=True)
    assert "MB; thin it, or use the cluster mode" in done.stdout
