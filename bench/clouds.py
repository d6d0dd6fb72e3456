"""The suites as files, generated once and kept in a folder."""

import hashlib
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import scenes
from awkward import AWKWARD
from scenes import Scene

GENERATORS = [Path(__file__).with_name(name) for name in ("scenes.py", "scanner.py", "awkward.py")]
# Binary files are rounded as text is, so that every detector gets the same points.
DECIMALS = 6


def digest(files: list[Path]) -> str:
    """Part of a cached file's name, so that nothing made from older sources is used."""
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()[:12]


@dataclass(frozen=True)
class Cloud:
    """One scene: its points as .npy at `path`, and its truth beside them."""

    path: Path

    def save(self, scene: Scene) -> None:
        np.save(self.path, scene.points.round(DECIMALS))
        np.savez(
            self.path.with_suffix(".npz"),
            kinds=np.array([kind for kind, _, _ in scene.truth], str),
            sizes=np.array([size for _, size, _ in scene.truth], float),
            ends=np.cumsum([len(members) for _, _, members in scene.truth], dtype=int),
            members=np.concatenate([np.empty(0, int), *(m for _, _, m in scene.truth)]).astype(np.int32),
            noise=scene.noise,
            smallest=scene.smallest,
        )

    def points(self) -> np.ndarray:
        return np.load(self.path, mmap_mode="r")

    def scene(self) -> Scene:
        with np.load(self.path.with_suffix(".npz")) as data:
            members = np.split(data["members"], data["ends"])[:-1]
            truth = list(zip(data["kinds"].tolist(), data["sizes"].tolist(), members, strict=True))
            return Scene(self.points(), truth, float(data["noise"]), int(data["smallest"]))

    def text(self) -> Path:
        """The points as `x y z` lines, written on first use."""
        path = self.path.with_suffix(".xyz")
        if not path.exists():
            points, partial = self.points(), path.with_suffix(".partial")
            line = f"%.{DECIMALS}f %.{DECIMALS}f %.{DECIMALS}f\n"
            with partial.open("w") as out:
                for start in range(0, len(points), 100_000):
                    block = points[start : start + 100_000]
                    out.write(line * len(block) % tuple(block.ravel().tolist()))
            partial.replace(path)
        return path


@dataclass(frozen=True)
class Cache:
    folder: Path
    fit4cad: Path | None = None

    def has(self, suite: str) -> bool:
        """Whether the suite can be made: Fit4CAD's need the caller's file."""
        return self.fit4cad is not None or not suite.startswith("fit4cad")

    def clouds(self, suite: str, seed: int) -> list[Cloud]:
        if suite == "fit4cad":  # the published parts do not vary
            seed = 0
        data = [self.fit4cad] if self.fit4cad and suite.startswith("fit4cad") else []
        home = self.folder / f"{suite}-{seed}-{digest(GENERATORS + data)}"
        if not home.exists():
            print(f"generating {suite}, seed {seed}", file=sys.stderr)
            self.folder.mkdir(parents=True, exist_ok=True)
            # Renamed when whole, so that an interrupted run leaves no short suite behind.
            with tempfile.TemporaryDirectory(dir=self.folder) as scratch:
                partial = Path(scratch, "suite")
                partial.mkdir()
                for i, scene in enumerate(self._generate(suite, seed)):
                    Cloud(partial / f"{i:03}.npy").save(scene)
                partial.rename(home)
        return [Cloud(path) for path in sorted(home.glob("*.npy"))]

    def _generate(self, suite: str, seed: int) -> Iterator[Scene]:
        if self.fit4cad and suite == "fit4cad":
            return scenes.fit4cad(self.fit4cad)
        if self.fit4cad and suite == "fit4cad-noisy":
            return scenes.fit4cad_noisy(seed, self.fit4cad)
        return (scenes.SUITES | AWKWARD)[suite](seed)
