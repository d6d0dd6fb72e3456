"""Detection on a Dask cluster, for clouds that are too large for one process.

It needs the extra `primfit[dask]`. `docs/scale.md` describes the method and its limits.
"""

from .. import _public  # noqa: F401 (it names the classes for pickles)
from ._detect import TiledDetection, detect

__all__ = ["TiledDetection", "detect"]

TiledDetection.__module__ = detect.__module__ = __name__
