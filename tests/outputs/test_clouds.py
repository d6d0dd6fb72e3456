"""Labelled and leftover clouds, read back with plyfile and laspy."""

import gzip

import laspy
import numpy as np
import pytest
from laspy.vlrs.known import WktCoordinateSystemVlr
from laspy.vlrs.vlrlist import VLRList
from plyfile import PlyData
from samples import MAP_OFFSET, distance, scene

WKT = 'PROJCS["ETRS89 / UTM zone 32N",UNIT["metre",1],AUTHORITY["EPSG","25832"]]'


def columns(table, names):
    return np.column_stack([table[name] for name in names.split()])


def check_marks(detected, ids, deviations, colours):
    usable = np.isfinite(detected.points[:, 0])
    points, labels = detected.points[usable], detected.labels[usable]
    assert np.array_equal(ids, labels)
    assert np.array_equal(np.isnan(deviations), labels < 0)
    for shape in detected.shapes:
        own = labels == shape["id"]
        assert deviations[own] == pytest.approx(distance(shape, points[own]), abs=1e-8)
    assert (
        len(np.unique(colours, axis=0))
        == len(np.unique(np.column_stack([ids, colours]), axis=0))
        == len(set(ids))
    )
    return points


def test_text_labels_line_up_with_the_input(detected):
    assert len(detected.labels) == len(detected.points)
    assert detected.labels[7] == -1
    assert list(np.bincount(detected.labels + 1)[1:]) == [shape["inliers"] for shape in detected.shapes]


def test_ply_has_exact_coordinates_and_scalar_fields(detected):
    vertex = PlyData.read(detected.folder / "labels.ply")["vertex"]
    points = check_marks(
        detected, vertex["scalar_shape_id"], vertex["scalar_deviation"], columns(vertex, "red green blue")
    )
    assert np.array_equal(columns(vertex, "x y z"), points)


@pytest.mark.parametrize("extension", ["las", "laz"])
def test_las_from_another_format_uses_the_finest_grid(detected, extension):
    las = laspy.read(detected.folder / f"labels.{extension}")
    points = check_marks(detected, las.shape_id, las.deviation, columns(las, "red green blue"))
    assert abs(las.xyz - points).max() < 1e-8
    assert las.header.are_points_compressed == (extension == "laz")
    assert np.array_equal([las.header.mins, las.header.maxs], [las.xyz.min(0), las.xyz.max(0)])


def test_leftover_points_are_those_of_no_shape(detected):
    left = detected.points[(detected.labels < 0) & np.isfinite(detected.points[:, 0])]
    assert len(left) > 100
    assert np.array_equal(np.loadtxt(detected.folder / "left.xyz"), left)
    assert np.array_equal(columns(PlyData.read(detected.folder / "left.ply")["vertex"], "x y z"), left)
    assert abs(laspy.read(detected.folder / "left.laz").xyz - left).max() < 1e-8


def survey(path, point_format=7, points=None, offset=MAP_OFFSET, extra="range", wkt=WKT):
    """A LAS file with random bytes in every attribute, an attribute of its own, and records at both ends."""
    points = scene() + MAP_OFFSET if points is None else points
    header = laspy.LasHeader(point_format=point_format)
    header.scales, header.offsets, header.file_source_id = [1e-4] * 3, offset, 17
    header.add_extra_dim(laspy.ExtraBytesParams(extra, "u2"))
    header.vlrs.append(WktCoordinateSystemVlr(wkt))
    records = laspy.ScaleAwarePointRecord.zeros(len(points), header=header)
    raw = records.array.view(np.uint8)
    raw[:] = np.random.default_rng(2).integers(0, 120, len(raw))
    las = laspy.LasData(header, records)
    las.xyz = points
    if header.version.minor == 4:
        las.evlrs = VLRList([laspy.VLR("surveyor", i, "notes", bytes([i]) * 70_000) for i in (1, 2)])
    las.write(path)
    return laspy.read(path)


def check_copy(copy, source, chosen=slice(None)):
    for name in source.points.array.dtype.names:
        assert copy.points.array[name].tobytes() == source.points.array[name][chosen].tobytes(), name
    assert (copy.header.version, copy.header.file_source_id) == (source.header.version, 17)
    assert np.array_equal(copy.xyz, source.xyz[chosen])
    assert copy.vlrs.get("WktCoordinateSystemVlr")[0].string == WKT
    assert [vlr.record_data for vlr in copy.evlrs or []] == [vlr.record_data for vlr in source.evlrs or []]
    assert copy.header.number_of_points_by_return[0] == np.sum(copy.return_number == 1)


@pytest.mark.parametrize(
    ("point_format", "given", "wanted"),
    [
        (0, "las", "laz"),
        (3, "laz", "las"),
        (5, "las", "las"),
        (6, "las", "las"),
        (7, "laz", "laz"),
        (8, "las", "laz"),
        (4, "las", "laz"),
        (10, "las", "laz"),
    ],
)
def test_las_attributes_and_coordinate_system_survive(primfit, tmp_path, point_format, given, wanted):
    source = survey(tmp_path / f"in.{given}", point_format)
    flags = ["--labels", f"out.{wanted}", "--labels", "ids.txt", "--leftover", f"left.{wanted}"]
    primfit("detect", f"in.{given}", *flags, cwd=tmp_path)
    labels, copy = np.loadtxt(tmp_path / "ids.txt", int), laspy.read(tmp_path / f"out.{wanted}")
    check_copy(copy, source)
    assert np.array_equal(copy.shape_id, labels)
    check_copy(laspy.read(tmp_path / f"left.{wanted}"), source, labels < 0)


def test_a_second_run_replaces_its_own_fields_and_no_others(primfit, tmp_path):
    source = survey(tmp_path / "in.las", extra="Deviation")
    primfit("detect", "in.las", "--labels", "once.las", cwd=tmp_path)
    primfit(
        "detect",
        "once.las",
        "--kinds",
        "sphere",
        "--labels",
        "twice.las",
        "--labels",
        "ids.txt",
        cwd=tmp_path,
    )
    copy = laspy.read(tmp_path / "twice.las")
    check_copy(copy, source)
    assert list(copy.point_format.extra_dimension_names) == ["Deviation", "shape_id", "primfit_deviation"]
    assert np.array_equal(copy.shape_id, np.loadtxt(tmp_path / "ids.txt", int))


def test_tiles_with_different_offsets_are_joined_without_loss(primfit, tmp_path):
    halves = np.array_split(scene() + MAP_OFFSET, 2)
    tiles = [
        survey(tmp_path / f"{i}.laz", points=half, offset=MAP_OFFSET + 1000 * i)
        for i, half in enumerate(halves)
    ]
    primfit("detect", "0.laz", "1.laz", "--labels", "both.laz", cwd=tmp_path)
    both = laspy.read(tmp_path / "both.laz")
    assert abs(both.xyz - np.vstack([tile.xyz for tile in tiles])).max() < 1e-8
    assert np.array_equal(both.intensity, np.concatenate([tile.intensity for tile in tiles]))


@pytest.mark.parametrize(
    ("other", "difference"),
    [
        ({"point_format": 6}, "point format"),
        ({"wkt": 'LOCAL_CS["site"]'}, "coordinate system"),
        ({"extra": "echo"}, "extra attributes"),
    ],
)
def test_tiles_that_cannot_share_a_file_are_refused(primfit, tmp_path, other, difference):
    survey(tmp_path / "a.las")
    survey(tmp_path / "b.las", **other)
    done = primfit("detect", "a.las", "b.las", "--labels", "both.las", cwd=tmp_path, status=2)
    assert f"a.las and b.las differ in {difference}" in done.stderr


def test_attributes_that_cannot_be_copied_are_reported(primfit, tmp_path):
    source = survey(tmp_path / "in.las")
    (tmp_path / "in.las.gz").write_bytes(gzip.compress((tmp_path / "in.las").read_bytes(), 1))
    assert (
        "lacks the input's attributes"
        in primfit("detect", "in.las.gz", "--labels", "out.las", cwd=tmp_path).stderr
    )
    copy = laspy.read(tmp_path / "out.las")
    assert abs(copy.xyz - source.xyz).max() < 1e-8
    assert copy.vlrs.get("WktCoordinateSystemVlr")[0].string == WKT


@pytest.mark.parametrize("extension", ["las", "laz", "ply"])
def test_nothing_left_over_gives_an_empty_cloud(primfit, tmp_path, extension):
    np.savetxt(tmp_path / "flat.xyz", [(x, y, 0) for x in range(9) for y in range(9)])
    primfit(
        "fit", "flat.xyz", "--kinds", "plane", "--all-points", "--leftover", f"left.{extension}", cwd=tmp_path
    )
    path = tmp_path / f"left.{extension}"
    assert len(PlyData.read(path)["vertex"] if extension == "ply" else laspy.read(path).points) == 0
