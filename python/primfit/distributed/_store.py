"""The files through which the stages hand on their data.

A task may be killed, run again, or even run twice at once. So what it writes depends on its arguments alone,
and appears whole or not at all.
"""

import os
import shutil
import uuid
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import DTypeLike, NDArray

Integers: TypeAlias = NDArray[np.intp]
# Rows of (number, start, stop). As a file's index: the records of each key. As a key's `Parts`: its records
# in each file.
Parts: TypeAlias = NDArray[np.intp]


@dataclass(frozen=True)
class Store:
    """The work folder of one run."""

    folder: Path

    def path(self, name: str, number: int = 0) -> Path:
        return self.folder / f"{name}-{number}"

    @contextmanager
    def draft(self, path: Path) -> Iterator[Path]:
        """A name to write under, which becomes `path` if nothing fails."""
        draft = path.with_name(f".{self.folder.name}-{uuid.uuid4().hex}.tmp")
        try:
            yield draft
            os.replace(draft, path)
        finally:
            draft.unlink(missing_ok=True)

    def mark(self, folder: Path) -> Path:
        """An empty file by which workers know the client's `folder`. It is removed with the drafts."""
        return folder / f".{self.folder.name}-mark.tmp"

    def remove(self) -> None:
        folder = self.folder
        # Under another name, a task that is still running can add nothing to it.
        with suppress(OSError):
            folder = folder.rename(f"{folder}-done")
        shutil.rmtree(folder, ignore_errors=True)

    def remove_drafts(self, folder: Path) -> None:
        """Those that killed workers have left."""
        for draft in folder.glob(f".{self.folder.name}-*.tmp"):
            draft.unlink(missing_ok=True)

    def write(self, name: str, number: int, groups: Iterable[tuple[int, NDArray[Any]]]) -> Parts:
        """Writes the records of each key in turn, and returns the file's index."""
        index, start = [], 0
        with self.draft(self.path(name, number)) as draft, open(draft, "wb") as file:
            for key, records in groups:
                file.write(np.ascontiguousarray(records).reshape(-1).view(np.uint8).data)
                index.append((key, start, start := start + len(records)))
        return np.array(index, np.intp).reshape(-1, 3)

    def put(self, name: str, number: int, records: NDArray[Any]) -> None:
        self.write(name, number, [(0, records)])

    def read(
        self, name: str, number: int, dtype: DTypeLike, start: int = 0, stop: int | None = None
    ) -> NDArray[Any]:
        path, count = self.path(name, number), -1 if stop is None else int(stop - start)
        records = np.fromfile(path, dtype, count, offset=int(start) * np.dtype(dtype).itemsize)
        if len(records) < count:
            raise OSError(f"{path} has been cut short")
        return records

    def read_parts(self, name: str, parts: Parts, dtype: DTypeLike) -> Iterator[NDArray[Any]]:
        return (self.read(name, number, dtype, start, stop) for number, start, stop in parts)


def parts_by_key(indexes: Sequence[Parts], keys: int) -> list[Parts]:
    """From the index of each file to the parts of each key."""
    rows = np.concatenate([np.empty((0, 3), np.intp), *indexes])
    files = np.repeat(np.arange(len(indexes)), [len(index) for index in indexes])
    order = np.argsort(rows[:, 0], kind="stable")
    bounds = np.searchsorted(rows[order, 0], np.arange(keys + 1))
    parts = np.column_stack([files, rows[:, 1:]])[order]
    return [parts[bounds[key] : bounds[key + 1]] for key in range(keys)]


def end_to_end(parts: Parts) -> Parts:
    """The index of a file that holds these parts, one after the other."""
    lengths = parts[:, 2] - parts[:, 1]
    return np.column_stack([parts[:, 0], np.cumsum(lengths) - lengths, np.cumsum(lengths)])


def places_by_label(labels: NDArray[Any]) -> Iterator[tuple[int, Integers]]:
    """Each label from 0 up that occurs, with its places in order."""
    counts = np.bincount(labels + 1)
    # NumPy sorts short integers by radix, several times faster.
    order = np.argsort(labels.astype(np.int16) if len(counts) < 2**15 else labels, kind="stable")
    stops = np.cumsum(counts)
    for label in np.flatnonzero(counts[1:]):
        yield int(label), order[stops[label] : stops[label + 1]]
