"""Shapes, results and their files."""

import json
import pickle
import subprocess
from xml.etree import ElementTree

import laspy
import numpy as np
import pytest
from samples import MAP_OFFSET, ROOT, distance, gallery, result_of

import primfit


def test_fields_are_those_of_the_result_file(found):
    def check(value, data):
        if isinstance(data, dict):
            return all(check(getattr(value, name), data[name]) for name in data)
        return np.array_equal(value, data)

    for shape, data in zip(found.shapes, json.loads(found.to_json())["shapes"], strict=True):
        assert check(shape, data)
        assert isinstance(shape, primfit.Face)
        assert isinstance(shape, getattr(primfit, shape.kind.title()))
        assert shape.inliers == (found.labels == shape.id).sum()


def test_distances(found, points):
    many = np.tile(points, (3, 1))
    for shape in found.shapes:
        own = points[found.labels == shape.id]
        assert shape.distance(own) == pytest.approx(distance(shape.to_dict(), own), abs=1e-8)
        assert shape.distance(own[0]) == shape.distance(own[:8].reshape(2, 4, 3))[0, 0]
        assert np.array_equal(shape.distance(many), np.tile(shape.distance(points), 3), equal_nan=True)
    with pytest.raises(ValueError, match="points"):
        found.shapes[0].distance([1, 2])


def test_a_shape_can_be_made_and_not_changed():
    pipe = primfit.Cylinder([1, 0, 0], axis=[0, 0, 5], radius=2)
    assert repr(pipe) == "Cylinder(point=[1, 0, 0], axis=[0, 0, 1], radius=2)"
    assert pipe.distance([4, 0, 9]) == 1
    assert len({pipe, primfit.Cylinder((1, 0, 0), (0, 0, 1), 2.0), primfit.Sphere((1, 0, 0), 2)}) == 2
    with pytest.raises(AttributeError):
        pipe.radius = 3
    with pytest.raises(ValueError, match="read-only"):
        pickle.loads(pickle.dumps(pipe)).axis[0] = 1
    for name, value in [("radius", -1), ("axis", [0, 0, 0]), ("point", [1, 2]), ("point", [0, 0, np.inf])]:
        with pytest.raises(ValueError, match=name):
            primfit.Cylinder(**{"point": [0, 0, 0], "axis": [0, 0, 1], "radius": 1, name: value})


def test_a_pickle_has_all_but_the_cloud(found, points, tmp_path):
    data = pickle.dumps(found)
    copy = pickle.loads(data)
    assert b"primfit._" not in data
    assert len(data) < points.nbytes / 4
    assert (copy.shapes, copy.to_json()) == (found.shapes, found.to_json())
    with pytest.raises(ValueError, match="points"):
        copy.write_labels(tmp_path / "copy.ply")
    with pytest.raises(ValueError, match="points"):
        copy.write_labels(tmp_path / "copy.ply", points=points[1:])
    copy.write_labels(tmp_path / "copy.ply", points=points)
    found.write_labels(tmp_path / "found.ply")
    assert (tmp_path / "copy.ply").read_bytes() == (tmp_path / "found.ply").read_bytes()


def test_a_result_shows_as_a_table(found):
    found.warnings.append("<b> & co")
    page = ElementTree.fromstring(found._repr_html_())
    rows = [[cell.text for cell in row] for row in page.iter("tr")]
    assert [row[:2] for row in rows[1:]] == [[str(shape.id), shape.kind] for shape in found.shapes]
    assert "warning: <b> & co" in [line.text for line in page.iter("p")]
    for shape, line in zip(found.shapes, repr(found).splitlines()[2:], strict=False):
        assert line.split()[:3] == [str(shape.id), shape.kind, f"{shape.inliers:,}"]


def test_every_output_is_the_commands(binary, points, tmp_path):
    las = laspy.create(point_format=1)
    las.header.offsets, las.header.scales = MAP_OFFSET, [1e-4] * 3
    las.xyz = points[8:]
    las.intensity = np.arange(len(points) - 8)
    las.write(path := tmp_path / "scan.laz")
    found = primfit.detect(path, units="m")
    outputs = [("--output", found.write, f"shapes.{end}") for end in ("csv", "step", "glb")]
    outputs += [("--labels", found.write_labels, f"labels.{end}") for end in ("txt", "ply", "laz")]
    outputs += [("--leftover", found.write_leftover, "left.xyz")]
    (theirs := tmp_path / "command").mkdir()
    flags = [f"{flag}={theirs / name}" for flag, _, name in outputs]
    subprocess.run([binary, "detect", path, "--units=m", *flags], check=True, capture_output=True)
    for _, write, name in outputs:
        write(tmp_path / name)
        ours, other = (
            [line for line in (folder / name).read_bytes().split(b"\n") if not line.startswith(b"FILE_NAME")]
            for folder in (tmp_path, theirs)
        )
        assert ours == other, name
    with pytest.raises(ValueError, match="input"):
        found.write_labels(path)


def test_a_report_has_the_points_unless_the_result_was_loaded(found, tmp_path):
    found.write(tmp_path / "saved.json")
    found.write(tmp_path / "with.html")
    loaded = primfit.load(tmp_path / "saved.json")
    loaded.write(tmp_path / "without.html")
    assert (loaded.shapes, loaded.to_json()) == (found.shapes, (tmp_path / "saved.json").read_text())
    assert (tmp_path / "with.html").stat().st_size > (tmp_path / "without.html").stat().st_size + found.points
    with pytest.raises(ValueError, match="labels"):
        loaded.write_labels(tmp_path / "labels.txt")


def test_outputs_follow_the_list_of_shapes(found, tmp_path):
    found.shapes = [pipe] = [shape for shape in found.shapes if shape.kind == "cylinder"]
    found.write_labels(tmp_path / "labels.txt")
    assert np.array_equal(np.loadtxt(tmp_path / "labels.txt"), np.where(found.labels == pipe.id, pipe.id, -1))


def test_every_saved_result_loads(tmp_path):
    (tmp_path / "all.json").write_text(json.dumps(result_of([sample.shape for sample in gallery()])))
    for path in [tmp_path / "all.json", *ROOT.glob("crates/primfit-io/tests/data/*.json")]:
        saved = json.loads(path.read_text())["shapes"]
        for shape, data in zip(primfit.load(path).shapes, saved, strict=True):
            assert shape.to_dict() == {"uncertainty": {}} | data


def test_bad_files(found, tmp_path):
    with pytest.raises(ValueError, match="unknown extension"):
        found.write(tmp_path / "shapes.doc")
    with pytest.raises(FileNotFoundError):
        found.write(tmp_path / "missing" / "shapes.json")
    with pytest.raises(FileNotFoundError):
        primfit.load(tmp_path / "shapes.json")
    assert not list(tmp_path.iterdir())
    (tmp_path / "shapes.json").write_text("[]")
    with pytest.raises(ValueError, match="shapes.json"):
        primfit.load(tmp_path / "shapes.json")
