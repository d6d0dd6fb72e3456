"""What the workers do, in the order of the stages. No task holds more than a block or a tile of points."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import _native, _search
from .._arguments import Floats, Labels, Reading, Search
from .._detection import Measured
from .._faces import AnyFace
from . import _sharing, _tiles
from ._join import Piece, draw, refit
from ._store import Integers, Parts, Store, places_by_label

POINT, NORMAL = np.dtype(("f8", 3)), np.dtype(("f4", 3))
# What one tile says of one point: its place in its block, its label there, and whether it is in the core.
OPINION = np.dtype([("place", "u4"), ("label", "i4"), ("core", "?")])


@dataclass(frozen=True)
class Job:
    """What every task of a run knows."""

    store: Store
    reading: Reading
    search: Search
    tile_points: int
    has_normals: bool = False

    @property
    def record(self) -> np.dtype[Any]:
        """A point on its way to a tile or a fit."""
        return np.dtype([("point", POINT), ("place", "u4"), *[("normal", NORMAL)] * self.has_normals])

    def random(self, *purpose: int) -> np.random.Generator:
        return np.random.default_rng([self.search.seed, *purpose])


class Block(NamedTuple):
    """A run of records of one input."""

    number: int
    file: int
    start: int
    stop: int
    has_normals: bool

    def points(self, job: Job) -> Floats:
        return job.store.read("points", self.file, POINT, self.start, self.stop)

    def pack(self, job: Job, points: Floats, groups: Iterator[tuple[int, Integers]], name: str) -> Parts:
        """Writes the records of each group of places."""
        normals = job.store.read("normals", self.file, NORMAL, *self[2:4]) if self.has_normals else None

        def records(places: Integers) -> NDArray[Any]:
            packed = np.zeros(len(places), job.record)
            packed["point"], packed["place"] = points.take(places, axis=0), places
            if normals is not None:
                packed["normal"] = normals.take(places, axis=0)
            return packed

        return job.store.write(name, self.number, ((key, records(places)) for key, places in groups))


def _unpack(job: Job, name: str, parts: Parts) -> dict[str, NDArray[Any]]:
    """Each field of the records in these parts, as a contiguous array."""
    count, start = int((parts[:, 2] - parts[:, 1]).sum()), 0
    fields = {field: np.empty(count, job.record[field]) for field in job.record.names or ()}
    for records in job.store.read_parts(name, parts, job.record):
        for field, values in fields.items():
            values[start : start + len(records)] = records[field]
        start += len(records)
    return fields


def spool(job: Job, file: int, path: Path) -> tuple["_native._Spooled", Floats]:
    """Decodes an input into plain arrays, which any task can read in parts. Returns a sample of it too."""
    store = job.store
    _sharing.require(store, store.folder, "work_dir")
    with (
        store.draft(store.path("points", file)) as points,
        store.draft(store.path("normals", file)) as normals,
    ):
        source = _native.spool(path, job.reading, points, normals)
    random, samples = job.random(0, file), [np.empty((0, 3))]
    for start in range(0, source["records"], job.tile_points):
        block = store.read("points", file, POINT, start, min(start + job.tile_points, source["records"]))
        sample = draw(random, block, random.binomial(len(block), _tiles.SAMPLE / job.tile_points))
        samples.append(sample[np.isfinite(sample[:, 0])])
    return source, np.concatenate(samples)


def partition(job: Job, block: Block) -> Parts:
    """Sorts a block's points by tile. Those in margins go to several."""
    points, tree = block.points(job), job.store.read("tree", 0, _tiles.NODE)
    columns = np.ascontiguousarray(points.T)
    places = np.flatnonzero(_tiles.ordinary(columns, job.store.read("heaps", 0, POINT)))
    return block.pack(job, points, _tiles.route(tree, columns, places), "spill")


class Tile(NamedTuple):
    """What was found in a tile. `pieces` has one for each label."""

    measured: Measured
    warnings: list[str]
    pieces: list[Piece]


def detect_tile(job: Job, tile: int, core: Floats, parts: Parts) -> Tile:
    fields = _unpack(job, "spill", parts)
    points = fields["point"]
    found = _search.run(points, fields.get("normal"), job.search, one=False)
    opinions = np.empty(len(points), OPINION)
    opinions["place"], opinions["core"] = fields["place"], _tiles.inside(core, points.T)
    owned = dict(places_by_label(np.where(opinions["core"], found.labels, -1)))
    # A shape that lies wholly in the margins is left to the tiles that own its points.
    labels = np.full(len(found.shapes) + 1, -1, np.int32)
    labels[list(owned)] = np.arange(len(owned))
    opinions["label"] = labels[found.labels]
    job.store.put("opinions", tile, opinions)
    random = job.random(1, tile)
    pieces = [
        Piece(tile, found.shapes[label], len(places), points[draw(random, places, Piece.SAMPLE)])
        for label, places in owned.items()
    ]
    return Tile(found.measured, found.warnings, pieces)


def _opinions(job: Job, block: Block, parts: Parts) -> tuple[Labels, Integers, Labels]:
    """A block's points by the piece that their own tile gives them; and the places and pieces of their copies
    in margins.

    Pieces are numbered through all tiles here, and each tile's begin with one that stands for no shape.
    """
    firsts = job.store.read("firsts", 0, np.int32)
    owners = np.zeros(block.stop - block.start, np.int32)
    places, guests = [np.empty(0, np.intp)], [np.empty(0, np.int32)]
    for tile, opinions in zip(parts[:, 0], job.store.read_parts("opinions", parts, OPINION), strict=True):
        pieces, core = opinions["label"] + (firsts[tile] + 1), opinions["core"]
        owners[opinions["place"][core]] = pieces[core]
        places.append(opinions["place"][~core])
        guests.append(pieces[~core])
    return owners, np.concatenate(places), np.concatenate(guests)


def count_shared(job: Job, block: Block, parts: Parts) -> NDArray[np.int64]:
    """Rows of a piece that owns points, a piece that has them in its margins, and their number."""
    owners, places, guests = _opinions(job, block, parts)
    pairs, counts = np.unique(owners[places].astype(np.int64) << 32 | guests, return_counts=True)
    return np.column_stack([pairs >> 32, pairs & 0xFFFFFFFF, counts])


def assign(job: Job, block: Block, parts: Parts) -> tuple[NDArray[np.int64], Parts]:
    """Gives each point its group of pieces, and samples each group. Returns rows of a group and its number
    of points, and the index of the samples."""
    group_of, rates = job.store.read("groups", 0, np.int32), job.store.read("rates", 0, np.float64)
    owners, places, guests = _opinions(job, block, parts)
    labels, offers = group_of[owners], group_of[guests]
    # A point that its own tile leaves without a shape takes another tile's. Of several, the smallest wins.
    wanted = (labels[places] < 0) & (offers >= 0)
    np.maximum.at(labels, places[wanted], offers[wanted])
    job.store.put("labels", block.number, labels)

    random, members = job.random(2, block.number), dict(places_by_label(labels))
    samples = (
        (group, np.sort(draw(random, places, random.binomial(len(places), rates[group]))))
        for group, places in members.items()
        if rates[group] > 0
    )
    counts = np.array([(group, len(places)) for group, places in members.items()], np.int64).reshape(-1, 2)
    return counts, block.pack(job, block.points(job), samples, "sample")


def fit_samples(job: Job, batch: list[tuple[str, Parts]]) -> list[AnyFace | None]:
    """Fits a kind to the sample of each of some groups."""

    def fit(kind: str, parts: Parts) -> AnyFace | None:
        fields = _unpack(job, "sample", parts)
        return refit(fields["point"], fields.get("normal"), replace(job.search, kinds=[kind]))

    return [fit(kind, parts) for kind, parts in batch]


def measure(job: Job, block: Block, faces: dict[int, AnyFace]) -> dict[int, tuple[float, float, float]]:
    """For each of these groups, the sum of its points' squared distances, and the lowest and the highest."""
    points, sums = block.points(job), {}
    for group, places in places_by_label(job.store.read("labels", block.number, np.int32)):
        if group in faces:
            distances = faces[group].distance(points.take(places, axis=0), threads=job.search.threads)
            sums[group] = float(np.square(distances).sum()), float(distances.min()), float(distances.max())
    return sums


def write_labels(job: Job, path: Path, blocks: list[Block]) -> None:
    """Writes the final ids of one input."""
    # This worker may have joined after the check at the start.
    _sharing.require(job.store, path.parent, "labels")
    ids = job.store.read("ids", 0, np.int32)
    with job.store.draft(path) as draft, open(draft, "wb") as file:
        if binary := path.suffix.lower() == ".npy":
            count = sum(block.stop - block.start for block in blocks)
            header = {"descr": ids.dtype.str, "fortran_order": False, "shape": (count,)}
            np.lib.format.write_array_header_1_0(file, header)
        # NumPy pads each line with zero bytes to the longest.
        table = ids if binary else np.array([b"%d\n" % number for number in ids])
        for block in blocks:
            data = table[job.store.read("labels", block.number, np.int32)].tobytes()
            file.write(data if binary else data.translate(None, b"\0"))
