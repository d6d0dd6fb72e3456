"""GLB, checked by Khronos's validator and decoded."""

import json
import os
import struct
import subprocess
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pytest
from samples import AWKWARD_NAME, MAP_OFFSET, ROOT, distance, gallery, sphere, without_area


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
    x, up, south = nodes[AWKWARD_NAME]["translation"]
    for shape, area, centroid in samples:
        node = nodes[f"{shape['kind']} {shape['id']}"]
        (primitive,) = document["meshes"][node["mesh"]]["primitives"]
        vertices = (
            rows(primitive["attributes"]["POSITION"]).astype(float) + node["translation"] + [x, -south, up]
        )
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


@pytest.mark.parametrize(("unit", "metres"), [("m", 1), ("ft", 0.3048)])
def test_map_coordinates_survive_single_precision(
    export: Callable[..., Path], unit: str, metres: float
) -> None:
    places = MAP_OFFSET + [[0, 0, 0], [0, 0.2, 0]]
    balls = [{"id": number, **sphere(place, 180).shape} for number, place in enumerate(places)]
    first, second, root = load(export(balls, "map.glb", "--units", unit))[0]["nodes"]
    apart = np.float32(second["translation"]) - np.float32(first["translation"])
    assert apart == pytest.approx([0, 0.2, 0], abs=1e-4)
    x, y, z = np.multiply(first["translation"], root["scale"])
    east, north, height = places[0] * metres
    assert np.add(root["translation"], [x, z, -y]) == pytest.approx([east, height, -north], rel=0, abs=0.01)


def test_assumed_metres_are_told(primfit: Callable[..., Any], export: Callable[..., Path]) -> None:
    folder = export([gallery()[1].shape], "ball.json").parent
    call = ["export", "ball.json", "-o", "ball.glb", "-o", "ball.step"]
    said = primfit(*call, cwd=folder).stderr
    assert "ball.glb states metres" in said
    assert "ball.step states metres" in said
    assert "metres" not in primfit(*call, "--units", "m", cwd=folder).stderr


@pytest.mark.parametrize("shapes", [[], without_area()], ids=["no shape", "no area"])
def test_degenerate_results_are_valid(export, shapes):
    validate(export(shapes, "odd.glb"))


def test_detected_shapes_are_valid(detected):
    validate(detected.folder / "shapes.glb")
