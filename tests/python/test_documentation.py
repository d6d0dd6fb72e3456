"""The examples run, and every public name has a docstring."""

import ast
import dataclasses
import doctest
import inspect
import io
import re
import subprocess
import sys

import laspy
import numpy as np
import pytest
from samples import MAP_OFFSET, ROOT

import primfit
import primfit.distributed

DOCSTRINGS = {
    f"{path.stem}.{getattr(node, 'name', '')}": text
    for path in sorted(ROOT.glob("python/**/*.py"))
    for node in ast.walk(ast.parse(path.read_text("utf-8")))
    if isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef)
    and ">>>" in (text := ast.get_docstring(node) or "")
}


def example(name, *arguments):
    call = [sys.executable, ROOT / "examples" / name, *map(str, arguments)]
    return subprocess.run(call, check=True, stdout=subprocess.PIPE, text=True).stdout


@pytest.mark.parametrize("name", DOCSTRINGS)
def test_docstring_example(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    test = doctest.DocTestParser().get_doctest(
        DOCSTRINGS[name], {"np": np, "primfit": primfit}, name, name, 0
    )
    assert doctest.DocTestRunner(verbose=False).run(test) == (0, len(test.examples))


@pytest.mark.parametrize("module", [primfit, primfit.distributed])
def test_every_public_name_is_described(module):
    for item in (getattr(module, name) for name in module.__all__):
        # A dataclass without a docstring gets its signature as one.
        assert item.__doc__ and not item.__doc__.startswith(f"{item.__name__}(")
        text = "".join(base.__doc__ or "" for base in getattr(item, "__mro__", ()))
        for field in dataclasses.fields(item) if dataclasses.is_dataclass(item) else ():
            assert field.name.startswith("_") or f"{field.name}:" in text, (item, field.name)
        for name, member in vars(item).items():
            if not name.startswith("_") and (inspect.isfunction(member) or isinstance(member, property)):
                assert member.__doc__, (item, name)


def test_stem_diameters(tmp_path):
    random = np.random.default_rng(0)
    stems = [(2, 3, 0.42), (7, 2, 0.18), (5, 6, 0.65), (8.5, 8, 0.27), (1.5, 8, 0.12)]
    parts = [random.uniform(0, 10, (80_000, 3)) * [1, 1, 0], random.uniform(0, [10, 10, 4], (3000, 3))]
    for x, y, diameter in stems:
        angle, height = random.uniform(0, [[3.5], [4]], (2, 6000))
        radius, lean = diameter / 2 - 0.002 * (height - 1.3), 0.05 * (height - 1.3)
        parts.append(np.column_stack([x + lean + radius * np.cos(angle), y + radius * np.sin(angle), height]))
    points = np.vstack(parts)
    points[:, 2] += 0.1 * np.vstack([parts[0], parts[1], np.repeat(stems, 6000, axis=0)])[:, 0]
    las = laspy.create()
    las.header.offsets, las.header.scales = MAP_OFFSET, [0.001] * 3
    las.xyz = points + random.normal(0, 0.003, points.shape) + MAP_OFFSET
    las.write(tmp_path / "plot.laz")

    table = np.loadtxt(
        io.StringIO(example("stem_diameters.py", tmp_path / "plot.laz")), delimiter=",", skiprows=1
    )
    table = table[table[:, 0].argsort()]
    assert table[:, :2] - MAP_OFFSET[:2] == pytest.approx(np.array(sorted(stems))[:, :2], abs=0.02)
    assert table[:, 2] == pytest.approx([100 * diameter for *_, diameter in sorted(stems)], abs=0.3)


def test_depth_frame(tmp_path):
    """A can of 66 mm by 115 mm stands on a table, 0.12 m below the camera and 0.45 m in front of it."""
    down, right = (np.indices((240, 320)) - np.array([119.5, 159.5])[:, None, None]) / 300
    with np.errstate(invalid="ignore"):
        can = (0.45 - np.sqrt(0.45**2 - (1 + right**2) * (0.45**2 - 0.033**2))) / (1 + right**2)
    table = np.where(down > 0.12, 0.12 / down, 0)
    on_can = abs(can * down - 0.0625) < 0.0575
    depth = np.where(on_can, can, table)
    noise = np.random.default_rng(0).normal(0, 0.5, depth.shape) * (depth > 0)
    np.save(tmp_path / "frame.npy", np.round(1000 * depth + noise).astype(np.uint16))

    text = example("depth_frame.py", tmp_path / "frame.npy", 300)
    diameter, length, pixels = map(float, re.findall(r"[\d.]+", text)[:3])
    assert diameter == pytest.approx(66, abs=0.5)
    assert (length, pixels) == pytest.approx((115, on_can.sum()), rel=0.05)
