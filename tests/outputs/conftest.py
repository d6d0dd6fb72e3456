"""One run of the command that writes every output."""

import json
from types import SimpleNamespace

import numpy as np
import pytest
from samples import MAP_OFFSET, result_of, scene


@pytest.fixture
def export(primfit, tmp_path):
    """Saves shapes as a result, exports it, and returns the new file."""

    def run(shapes, name, *flags, **fields):
        (tmp_path / "saved.json").write_text(json.dumps(result_of(shapes, **fields)))
        primfit("export", tmp_path / "saved.json", "-o", tmp_path / name, *flags)
        return tmp_path / name

    return run


@pytest.fixture(scope="session")
def detected(primfit, tmp_path_factory):
    """Five shapes in map coordinates, with one record that is not a number."""
    folder = tmp_path_factory.mktemp("detected")
    points = scene() + MAP_OFFSET
    points[7] = np.nan
    np.savetxt(folder / "scan.xyz", points, fmt="%.17g")
    flags = [f"-oshapes.{extension}" for extension in ("json", "csv", "html", "step", "glb")]
    flags += [f"--labels=labels.{extension}" for extension in ("txt", "ply", "las", "laz")]
    flags += [f"--leftover=left.{extension}" for extension in ("xyz", "ply", "laz")]
    done = primfit("detect", "scan.xyz", "--units", "m", *flags, cwd=folder)
    result = json.loads((folder / "shapes.json").read_text())
    labels = np.loadtxt(folder / "labels.txt", int)
    assert {shape["kind"] for shape in result["shapes"]} == {"plane", "sphere", "cylinder", "cone", "torus"}
    return SimpleNamespace(
        folder=folder, points=points, labels=labels, result=result, shapes=result["shapes"], done=done
    )
