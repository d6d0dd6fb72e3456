"""GLB, checked by Khronos's validator and decoded."""

import json
import os
import struct
import subprocess
from pathlib import Path

import numpy as np
import pytest
from samples import AWKWARD_NAME, MAP_OFFSET, ROOT, distance, gallery, without_area


def validate(path):
    environment = {"NODE_PATH": str(ROOT / ".venv" / "node_modules"), **os.environ}
    call = ["node", Path(__file__).with_name("validate_glb.cjs"), path]
    issues = json.loads(subprocess.run(call, env=environment, check=True, stdout=subprocess.PIPE).stdout)
    assert (issues["numErrors"], issues["numWarnings"]) == (0, 0), issues["messages"]


def load(path):
    """The document, and a function that gives the rows of an accessor."""
    data = path.read_bytes()
    (length,) = struct.unpack_from("<I", data, 12)
    document = json.loads(data[20 : 20 + length])

    def rows(index):
        accessor = document["accessors"][index]
        view = document["bufferViews"][accessor["bufferView"]]
        kind = {5125: "<u4", 5126: "<f4"}[accessor["componentType"]]
        return np.frombuffer(data, kind, view["byteLength"] // 4, 28 + length + view["byteOffset"]).reshape(
            -1, 3
        )

    return document, rows


def test_each_mesh_lies_on_its_shape_and_covers_its_extent(export):
    samples = gallery(MAP_OFFSET)
    path = export([sample.shape for sample in samples], "shapes.glb", inputs=[AWKWARD_NAME])
    validate(path)
    document, rows = load(path)
    nodes, colours = {node["name"]: node for node in document["nodes"]}, set()
    for shape, area, centroid in samples:
        node = nodes[f"{shape['kind']} {shape['id']}"]
        (primitive,) = document["meshes"][node["mesh"]]["primitives"]
        vertices = rows(primitive["attributes"]["POSITION"]).astype(float) + node["translation"]
        assert abs(distance(shape, vertices)).max() < 1e-6, shape

        triangles = rows(primitive["indices"])
        a, b, c = vertices[triangles.T]
        facing = np.cross(b - a, c - a) / 2
        areas = np.linalg.norm(facing, axis=1)
        assert areas.sum() == pytest.approx(area, rel=0.01), shape
        assert np.average((a + b + c) / 3, 0, areas) == pytest.approx(centroid, rel=0, abs=0.01), shape
        assert (
            np.sum(facing * rows(primitive["attributes"]["NORMAL"])[triangles[:, 0]], 1) > 0.98 * areas
        ).all(), shape
        colours.add(
            tuple(document["materials"][primitive["material"]]["pbrMetallicRoughness"]["baseColorFactor"])
        )
    assert len(colours) == len(samples)


def test_the_root_turns_the_scan_into_metres_with_y_up(export):
    document, _ = load(export([gallery()[1].shape], "ball.glb", "--units", "mm"))
    root = document["nodes"][document["scenes"][0]["nodes"][0]]
    assert root["scale"] == [0.001] * 3
    assert root["rotation"] == pytest.approx([np.sin(-np.pi / 4), 0, 0, np.cos(-np.pi / 4)])


@pytest.mark.parametrize("shapes", [[], without_area()], ids=["no shape", "no area"])
def test_degenerate_results_are_valid(export, shapes):
    validate(export(shapes, "odd.glb"))


def test_detected_shapes_are_valid(detected):
    validate(detected.folder / "shapes.glb")
