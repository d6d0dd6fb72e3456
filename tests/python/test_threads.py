"""Long calls among other threads, signals and forks. Each runs in a process of its own, as it may hang."""

import os
import subprocess
import sys
import textwrap
from concurrent.futures import ThreadPoolExecutor

import pytest

import primfit

posix = pytest.mark.skipif(os.name != "posix", reason="needs named pipes, signals and fork")

PRELUDE = """
import multiprocessing, os, signal, threading
import numpy as np, primfit
floor = np.random.default_rng(0).uniform(size=(100_000, 3)) * [1, 1, 0]
"""


def run(folder, script):
    call = [sys.executable, "-c", PRELUDE + textwrap.dedent(script)]
    done = subprocess.run(call, check=False, capture_output=True, text=True, cwd=folder, timeout=120)
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


@posix
def test_a_call_releases_the_gil_and_obeys_ctrl_c(tmp_path):
    script = """
        def feed():
            with open("endless.xyz", "w") as pipe:
                for block in range(10**9):
                    pipe.write("1 2 3\\n" * 10_000)
                    if block == 50:
                        os.kill(os.getpid(), signal.SIGINT)

        signal.signal(signal.SIGINT, signal.default_int_handler)
        os.mkfifo("endless.xyz")
        threading.Thread(target=feed, daemon=True).start()
        try:
            primfit.detect("endless.xyz")
        except KeyboardInterrupt:
            print("interrupted", primfit.detect(floor).shapes[0].kind)
    """
    assert run(tmp_path, script) == ["interrupted", "plane"]


@posix
def test_a_fork_after_a_call_can_call_again(tmp_path):
    script = """
        def kind(_):
            return primfit.detect(floor).shapes[0].kind

        print(kind(0))
        with multiprocessing.get_context("fork").Pool(2) as pool:
            print(*pool.map(kind, range(2)))
    """
    assert run(tmp_path, script) == ["plane"] * 3


def test_threads_may_call_at_once(found, points):
    with ThreadPoolExecutor(4) as pool:
        for other in pool.map(lambda threads: primfit.detect(points, threads=threads), [1, 1, 2, 5, None]):
            assert other.shapes == found.shapes
