"""What files say about their points reaches the result and the labelled clouds. laspy and pye57 write the inputs."""

import datetime
import json
from collections.abc import Callable
from pathlib import Path
from subprocess import CompletedProcess

import laspy
import numpy as np
import pye57
import pytest
from laspy.vlrs.known import WktCoordinateSystemVlr
from plyfile import PlyData

Run = Callable[..., CompletedProcess[str]]

FEET = 'PROJCS["Site",UNIT["US survey foot",0.304800609601219]]'


def pipe(radius: float = 0.5, count: int = 600) -> np.ndarray:
    angle, height = np.random.default_rng(0).uniform(0, [[2 * np.pi], [3]], (2, count))
    return np.column_stack([radius * np.cos(angle), radius * np.sin(angle), height])


def tile(points: np.ndarray, point_format: int = 6, version: str | None = None) -> laspy.LasData:
    las = laspy.create(point_format=point_format, file_version=version)
    las.header.scales, las.header.offsets = [1e-4] * 3, points[0].round()
    las.x, las.y, las.z = points.T
    return las


@pytest.mark.parametrize(
    ("point_format", "name"), [(0, "in.las"), (3, "in.laz"), (6, "in.las"), (7, "in.laz")]
)
def test_flagged_points_are_not_fitted_and_keep_their_place(
    primfit: Run, tmp_path: Path, point_format: int, name: str
) -> None:
    las = tile(np.vstack([pipe(0.506), pipe(0.5), pipe(0.504)]), point_format)
    las.withheld, las.classification = np.repeat([1, 0, 0], 600), np.repeat([6, 6, 7], 600)
    las.write(tmp_path / name)

    def fitted(*flags: str) -> dict:
        call = ["fit", name, "--json", "--kinds", "cylinder", "--all-points", *flags]
        return json.loads(primfit(*call, cwd=tmp_path).stdout)

    result = fitted(
        "--labels", "ids.txt", "--labels", "out.las", "--labels", "out.ply", "--leftover", "left.xyz"
    )
    assert (result["points"], result["shapes"][0]["radius"]) == (600, pytest.approx(0.5, abs=1e-5))
    assert "left out 1200 of 1800" in result["warnings"][0]
    copy, ids = laspy.read(tmp_path / "out.las"), np.repeat([-1, 0, -1], 600)
    assert np.array_equal(np.loadtxt(tmp_path / "ids.txt"), ids)
    assert np.array_equal(copy.shape_id, ids)
    assert np.array_equal(copy.xyz, las.xyz)
    assert np.array_equal(PlyData.read(tmp_path / "out.ply")["vertex"]["scalar_shape_id"], ids)
    assert not (tmp_path / "left.xyz").read_text()
    assert fitted("--keep-flagged")["points"] == 1800
    assert fitted("--classes", "2,7")["shapes"][0]["radius"] == pytest.approx(0.504, abs=1e-5)


def test_a_withheld_stray_survives_a_new_grid(primfit: Run, tmp_path: Path) -> None:
    tiles = [tile(pipe() + [0, 0, 3]), tile(np.vstack([pipe(), [0, 0, 90_000]]))]
    tiles[1].withheld = np.arange(601) == 600
    tiles[0].change_scaling(scales=[1e-7] * 3)
    for number, las in enumerate(tiles):
        las.write(tmp_path / f"{number}.las")
    primfit("fit", "0.las", "1.las", "--labels", "both.las", cwd=tmp_path)
    assert abs(laspy.read(tmp_path / "both.las").xyz - np.vstack([las.xyz for las in tiles])).max() < 1e-6


@pytest.mark.parametrize(("given", "wanted"), [("las", "laz"), ("laz", "las")])
def test_las_1_5_is_labelled(primfit: Run, tmp_path: Path, given: str, wanted: str) -> None:
    las = tile(pipe(), version="1.5")
    las.gps_time, las.header.gps_time_offset = np.arange(600.0) + 5, 1400
    las.write(tmp_path / f"in.{given}")
    primfit("fit", f"in.{given}", "--labels", f"out.{wanted}", cwd=tmp_path)
    copy = laspy.read(tmp_path / f"out.{wanted}")
    header = copy.header
    assert (header.version, header.gps_time_offset) == ("1.5", 1400)
    assert (header.min_gps_time, header.max_gps_time) == (5, 604)
    assert np.array_equal(copy.xyz, las.xyz)
    assert (copy.shape_id == 0).mean() > 0.99


def test_las_whose_count_was_never_written_is_labelled(primfit: Run, tmp_path: Path) -> None:
    tile(pipe(), 0).write(path := tmp_path / "in.las")
    path.write_bytes(path.read_bytes()[:107] + bytes(4) + path.read_bytes()[111:])
    primfit("fit", path, "--labels", tmp_path / "out.las")
    assert len(laspy.read(tmp_path / "out.las").shape_id) == 600


def test_new_las_has_its_date(primfit: Run, tmp_path: Path) -> None:
    np.savetxt(tmp_path / "pipe.xyz", pipe())
    before = datetime.datetime.now(datetime.UTC).date()
    primfit("fit", "pipe.xyz", "--labels", "out.las", cwd=tmp_path)
    created = laspy.read(tmp_path / "out.las").header.creation_date
    assert before <= created <= datetime.datetime.now(datetime.UTC).date()


def test_distorting_units_are_told_wherever_the_result_goes(primfit: Run, tmp_path: Path) -> None:
    las, advice = tile(pipe()), "multiply z by 3.2808333"
    las.vlrs.append(WktCoordinateSystemVlr(f'COMPD_CS["C",{FEET},VERT_CS["V",UNIT["metre",1]]]'))
    las.write(tmp_path / "in.las")
    done = primfit("detect", "in.las", "-q", "-o", "out.json", "-o", "out.html", cwd=tmp_path)
    result = json.loads((tmp_path / "out.json").read_text())
    assert (result["units"], done.stderr.count(advice)) == ("us-ft", 1)
    assert advice in result["warnings"][0]
    assert advice in (tmp_path / "out.html").read_text()
    assert advice in primfit("export", "out.json", "-o", "out.step", cwd=tmp_path).stderr


@pytest.mark.parametrize(("flags", "unit"), [([], "metre"), (["--units", "us-ft"], "US survey foot")])
def test_las_from_e57_states_the_unit_of_its_numbers(
    primfit: Run, tmp_path: Path, flags: list[str], unit: str
) -> None:
    class Placed(pye57.E57):
        def write_default_header(self) -> None:
            image, root = self.image_file, self.root
            texts = {"formatName": "ASTM E57 3D Imaging Data File", "guid": "1", "coordinateMetadata": FEET}
            for name, text in texts.items():
                root.set(name, pye57.libe57.StringNode(image, text))
            root.set("data3D", pye57.libe57.VectorNode(image, True))

    with Placed(str(tmp_path / "in.e57"), mode="w") as file:
        file.write_scan_raw(
            dict(zip(["cartesianX", "cartesianY", "cartesianZ"], pipe().T.copy(), strict=True))
        )
    assert "E57 is in metres" in primfit("fit", "in.e57", "--labels", "out.las", *flags, cwd=tmp_path).stderr
    assert json.loads(primfit("info", "--json", "out.las", cwd=tmp_path).stdout)["sources"][0]["unit"] == unit
    assert abs(laspy.read(tmp_path / "out.las").xyz - pipe()).max() < 1e-6


def test_two_viewpoints_of_one_pipe_give_one_pipe(primfit: Run, tmp_path: Path) -> None:
    points = pipe(count=1200)
    west, east = points[points[:, 0] < 0], points[points[:, 0] >= 0]
    for name, viewpoint, own in [
        ("a.pcd", "-3 0 1 1 0 0 0", west - [-3, 0, 1]),
        ("b.pcd", "5 0 1 0 0 0 1", (east - [5, 0, 1]) * [-1, -1, 1]),
    ]:
        header = f"FIELDS x y z\nVIEWPOINT {viewpoint}\nPOINTS {len(own)}\nDATA ascii"
        np.savetxt(tmp_path / name, own, "%.4f", header=header, comments="")
    assert "--apply-viewpoint" in primfit("detect", "a.pcd", "b.pcd", cwd=tmp_path).stderr
    call = ["a.pcd", "b.pcd", "--apply-viewpoint", "--json"]
    (found,) = json.loads(primfit("detect", *call, cwd=tmp_path).stdout)["shapes"]
    assert (*found["point"][:2], found["radius"]) == pytest.approx((0, 0, 0.5), abs=1e-4)
    assert found["seen_from"] == "outside"
    assert json.loads(primfit("info", *call, cwd=tmp_path).stdout)["stations"] == [
        {"position": [-3, 0, 1], "first": 0, "count": len(west)},
        {"position": [5, 0, 1], "first": len(west), "count": len(east)},
    ]
