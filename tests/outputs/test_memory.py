"""A cloud that does not fit: one line of advice at every cap on the memory, and never an abort."""

import gzip
import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from samples import scene

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="other systems do not enforce such caps")

MB = 1_000_000


def capped(megabytes: int, *command: str | Path, given: bytes = b"") -> tuple[int, str]:
    shell = ["sh", "-c", f'ulimit -d {megabytes * MB // 1024}; exec "$@"', "sh", *command]
    environment = os.environ | {"RAYON_NUM_THREADS": "2", "RUST_BACKTRACE": "0"}
    done = subprocess.run(shell, input=given, check=False, capture_output=True, timeout=600, env=environment)
    return done.returncode, done.stderr.decode()


@pytest.fixture(scope="module")
def large(tmp_path_factory: pytest.TempPathFactory) -> Path:
    path = tmp_path_factory.mktemp("large") / "large.npy"
    np.save(path, scene(count=400_000).astype(np.float32))
    return path


@pytest.mark.parametrize("task", ["detect", "fit"])
def test_the_least_memory_that_is_accepted_is_enough(binary: Path, large: Path, task: str) -> None:
    for cap in range(24, 400, 4):
        status, said = capped(cap, binary, task, large, "--quiet")
        if status == 0:
            break
        assert (status, said.count("\n")) == (1, 1), said
        assert "primfit.distributed" in said
        (needed,) = map(int, re.findall(r"(\d+) MB", said))
    assert status == 0
    assert needed == pytest.approx(cap, rel=0.25)


def test_dense_gzip_from_a_pipe_is_refused_before_it_fills_the_memory(binary: Path) -> None:
    status, said = capped(100, binary, "info", "-", given=gzip.compress(b"1 2 3\n" * 2**18) * 200)
    assert status == 1
    assert "expands" in said
