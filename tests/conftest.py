"""The command under test."""

import json
import os
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]


@pytest.fixture(scope="session")
def binary():
    """$PRIMFIT, or else a build of this checkout."""
    if "PRIMFIT" in os.environ:
        return Path(os.environ["PRIMFIT"]).resolve()
    build = ["cargo", "build", "--bin", "primfit", "--message-format=json-render-diagnostics"]
    lines = subprocess.run(build, cwd=ROOT, check=True, stdout=subprocess.PIPE, text=True).stdout.splitlines()
    return Path(next(path for line in lines if (path := json.loads(line).get("executable"))))


@pytest.fixture(scope="session")
def primfit(binary):
    def run(*args, status=0, **options):
        done = subprocess.run(
            [binary, *map(str, args)], check=False, capture_output=True, text=True, timeout=300, **options
        )
        assert done.returncode == status, done.stderr
        return done

    return run
