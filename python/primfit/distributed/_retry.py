"""Shared file systems fail for a moment now and then, which must not end hours of work."""

import time
from collections.abc import Callable, Sequence
from typing import TypeVar

T = TypeVar("T")

# Seconds before each new try. With less, a server's hiccup ends the run; with more, a lasting fault is told late.
PAUSES = (0.2, 1.0, 4.0, 10.0)


def patiently(work: Callable[[], T], pauses: Sequence[float] = PAUSES) -> T:
    """Runs `work`, and again after each pause for as long as it raises `OSError`."""
    for pause in pauses:
        try:
            return work()
        except OSError:
            time.sleep(pause)
    return work()
