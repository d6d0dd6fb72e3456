"""The minimal solvers."""

import json
import subprocess

import numpy as np
import pytest

import primfit
from primfit._solve import SAMPLES


@pytest.mark.parametrize(("kind", "known", "simple"), [(k, *size) for k in SAMPLES for size in SAMPLES[k]])
def test_equals_the_command(binary, kind, known, simple):
    random = np.random.default_rng(0)
    points, normals = random.normal(size=(600, known + simple, 3)), random.normal(size=(600, known, 3))
    points[300], normals[300] = 1, 1
    samples = [
        np.hstack([p[:known], n]).tolist() + p[known:].tolist() for p, n in zip(points, normals, strict=True)
    ]
    lines = "".join(json.dumps({"kind": kind, "points": sample}) + "\n" for sample in samples)
    done = subprocess.run([binary, "solve"], input=lines, check=True, capture_output=True, text=True)
    batch = primfit.solve_batch(kind, points, normals)
    for index, (ours, line) in enumerate(zip(batch, done.stdout.splitlines(), strict=True)):
        theirs = json.loads(line)
        assert (ours.status, ours.reason) == (theirs["status"], theirs.get("reason"))
        assert [shape.to_dict() for shape in ours.shapes] == theirs.get("shapes", [])
        assert index % 20 or ours == primfit.solve(kind, points[index], normals[index])
    rows = [
        [i, *np.hstack(list(vars(shape).values()))] for i, ours in enumerate(batch) for shape in ours.shapes
    ]
    assert np.array_equal(np.column_stack([batch.sample_indices, batch.parameters]).ravel(), np.ravel(rows))


def test_a_bad_sample_raises_alone_and_not_in_a_batch():
    good, bad = np.eye(3), np.full((3, 3), np.nan)
    batch = primfit.solve_batch("plane", [good, bad, good])
    assert [solutions.status for solutions in batch] == ["finite", "invalid", "finite"]
    assert batch[-1:] == [batch[0]]
    assert len(primfit.solve_batch("plane", np.empty((0, 3, 3)))) == 0
    for name, call in [
        ("points", ("plane", bad)),
        ("points", ("sphere", good)),
        ("kind", ("cube", good)),
        ("normals", ("cylinder", good, [[0, 0, 0]])),
        ("normals", ("cylinder", good, np.ones((4, 3)))),
    ]:
        with pytest.raises(ValueError, match=name):
            primfit.solve(*call)
