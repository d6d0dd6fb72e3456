"""Whether the workers see the client's folders. A path that exists on two machines may still be two folders."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from ._retry import PAUSES, patiently
from ._store import Store

if TYPE_CHECKING:
    from distributed import Client


def check(client: "Client", store: Store, inputs: list[Path], label_files: list[Path]) -> None:
    """Leaves a mark in each folder that workers write to, and raises unless all find the marks and the inputs."""
    folders = {store.folder: "work_dir"} | {path.parent: "labels" for path in label_files}
    for folder in folders:
        patiently(store.mark(folder).touch)
    look = partial(patiently, partial(_look, store, folders, inputs), PAUSES[:2])
    # A worker that dies meanwhile has no say. The task waits for a worker, if the cluster has none yet.
    for outcome in client.run(look, on_error="return").values():
        if isinstance(outcome, FileNotFoundError):
            raise outcome
    client.submit(look, key=f"look-{store.folder.name}").result()


def _look(store: Store, folders: dict[Path, str], inputs: list[Path]) -> None:
    for folder, argument in folders.items():
        require(store, folder, argument)
    for path in inputs:
        if not path.is_file():
            raise FileNotFoundError(f"files must be seen by all workers; one lacks {path}")


def require(store: Store, folder: Path, argument: str) -> None:
    if not store.mark(folder).exists():
        raise FileNotFoundError(
            f"{argument} must be a folder that the client and all workers share; one lacks the client's {folder}"
        )
