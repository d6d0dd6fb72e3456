"""Finds the planes, spheres, cylinders, cones and tori in a 3D scan.

>>> import numpy as np, primfit
>>> angle, height = np.random.default_rng(0).uniform(0, 3, (2, 5000))
>>> points = np.column_stack([0.5 * np.cos(angle), 0.5 * np.sin(angle), height])
>>> pipe = primfit.detect(points).shapes[0]
>>> pipe.kind, round(pipe.radius, 6)
('cylinder', 0.5)

`primfit.distributed` does the same on a Dask cluster, for clouds that are too large for one process.
"""

import typing as _typing

from ._native import VERSION as _VERSION

__version__: str = _VERSION

if _typing.TYPE_CHECKING:
    from ._public import *
else:
    # The names load on first use: the command needs none of them, and starts much sooner without NumPy.

    def __getattr__(name: str) -> object:
        if name == "__all__" or not name.startswith("_"):
            from . import _public

            globals().update({each: getattr(_public, each) for each in ["__all__", *_public.__all__]})
        if name not in globals():
            raise AttributeError(f"module 'primfit' has no attribute {name!r}")
        return globals()[name]

    def __dir__() -> list[str]:
        return sorted({*__getattr__("__all__"), *globals()})
