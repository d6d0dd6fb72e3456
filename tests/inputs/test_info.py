"""`primfit info`, standard input, and bad input under a cap on memory."""

import gzip
import json
import subprocess
import sys

import laspy
import numpy as np
import pytest

GRID = "Point;Northing;Easting;Height\n" + "".join(f"{i};{i // 20},5;{i % 20 * 25};3\n" for i in range(400))


def test_info_shows_what_was_understood(primfit, tmp_path):
    (tmp_path / "grid.csv").write_text(GRID + "400;nan;1;1\n")
    done = primfit("info", "grid.csv", cwd=tmp_path)
    assert "text, separated by semicolons, decimal commas" in done.stdout
    assert "Point, Northing (y), Easting (x), Height (z)" in done.stdout
    assert "warning: grid.csv: skipped 1 of 401" in done.stderr
    info = json.loads(primfit("info", "--json", "grid.csv", cwd=tmp_path).stdout)
    assert (info["points"], info["skipped"], info["records"], info["faces"]) == (400, 1, 401, 0)
    assert (info["min"], info["max"], info["spacing"]) == ([0, 0.5, 3], [475, 19.5, 3], 1)
    assert info["sources"][0]["coordinate_columns"] == [3, 2, 4]


def test_standard_input_needs_no_seeking(binary, tmp_path):
    cloud = laspy.create(point_format=6)
    cloud.x, cloud.y, cloud.z = np.arange(30.0).reshape(3, 10)
    cloud.write(tmp_path / "tile.laz")
    laz = (tmp_path / "tile.laz").read_bytes()
    for data, points in [(GRID.encode(), 400), (gzip.compress(GRID.encode("utf-16")), 400), (laz, 10)]:
        done = subprocess.run([binary, "info", "--json", "-"], input=data, capture_output=True, check=True)
        assert json.loads(done.stdout)["points"] == points


def test_wrong_calls_and_bad_input_have_their_own_status(primfit):
    assert "--columns" in primfit("info", "-", "--columns", "x,y", input=GRID, status=2).stderr
    assert "only once" in primfit("info", "-", "-", input=GRID, status=2).stderr
    assert primfit("info", "-", input="", status=1).stderr == "error: standard input: the file is empty\n"


def ply_header(points):
    properties = "".join(f"property uchar {axis}\n" for axis in "xyz")
    return f"ply\nformat binary_little_endian 1.0\nelement vertex {points}\n{properties}end_header\n".encode()


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces a cap on the address space")
@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (ply_header(10**9) + bytes(99), "header claims 1000000000 points"),
        (gzip.compress(ply_header(10**9) + bytes(10**6)), "too large for the memory"),
        (
            gzip.compress(b"".join(b"%d.5 2.5 3.5\n" % i for i in range(10**5))) * 300,
            "too large for the memory",
        ),
        (gzip.compress(b"1.5 2.5 3.5\n" * 10**5) * 1000, "expands past the limit"),
        (gzip.compress(b"1 2 3\n") + gzip.compress(b"1" * 10**6) * 1000, "longer than the limit"),
    ],
    ids=["claim", "hidden claim", "endless points", "dense points", "endless line"],
)
def test_too_much_is_refused_under_a_cap_on_memory(primfit, tmp_path, data, cause):
    import resource

    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (400 << 20, 400 << 20))
        resource.setrlimit(resource.RLIMIT_CPU, (60, 60))

    (tmp_path / "large").write_bytes(data)
    done = primfit("info", tmp_path / "large", status=1, preexec_fn=cap, env={"RAYON_NUM_THREADS": "2"})
    assert cause in done.stderr and done.stderr.count("\n") == 1
