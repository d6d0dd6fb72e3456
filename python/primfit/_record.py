"""What all parts of a result have in common: they mirror the objects of the result file."""

import math
from dataclasses import dataclass, fields
from typing import Any, TypeVar

import numpy as np

R = TypeVar("R", bound="Record")

_FIELD_NAMES: dict[type["Record"], tuple[str, ...]] = {}


def field_names(cls: type["Record"]) -> tuple[str, ...]:
    if cls not in _FIELD_NAMES:
        _FIELD_NAMES[cls] = tuple(field.name for field in fields(cls))
    return _FIELD_NAMES[cls]


def build(cls: type[R], values: dict[str, Any]) -> R:
    """A record from values that need no checking."""
    record = object.__new__(cls)
    record.__setstate__(values)
    return record


def from_json(cls: type[R], data: dict[str, Any]) -> R:
    """A record from its JSON object, in which every list is an array."""
    values = {name: data[name] for name in field_names(cls) if name in data}
    for name, value in values.items():
        if isinstance(value, list):
            values[name] = np.array(value, np.float64)
        elif value is None:
            values[name] = math.nan
    return build(cls, values)


def shown(value: object) -> str:
    """A value in a few digits. A position keeps its millimetres in map coordinates too."""
    if isinstance(value, float):
        return f"{value:.6g}"
    if not isinstance(value, np.ndarray):
        return repr(value)
    if value.ndim > 1:
        return f"<{len(value)} points>"
    largest = float(np.abs(value).max())
    if not 1e-4 < largest < 1e12:
        return f"[{', '.join(f'{x:.6g}' for x in value)}]"
    decimals = max(4, 5 - math.floor(math.log10(largest)))
    return f"[{', '.join(np.format_float_positional(round(x, decimals) + 0.0, trim='-') for x in value)}]"


def _plain(value: object) -> object:
    if isinstance(value, Record):
        return value.to_dict()
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    return list(value) if isinstance(value, tuple) else value


@dataclass(frozen=True, eq=False, repr=False)
class Record:
    """An immutable value, whose vectors are read-only arrays."""

    def to_dict(self) -> dict[str, Any]:
        """Its object in a `.json` result: plain numbers, strings, lists and dicts."""
        values = ((name, _plain(getattr(self, name))) for name in field_names(type(self)))
        return {name: value for name, value in values if value is not None and value != []}

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Record) and type(other) is type(self) and other.to_dict() == self.to_dict()

    def __hash__(self) -> int:
        return hash(repr(self))

    def __repr__(self) -> str:
        values = ((name, getattr(self, name)) for name in self._repr_fields())
        listed = ", ".join(f"{name}={shown(value)}" for name, value in values if value is not None)
        return f"{type(self).__name__}({listed})"

    def _repr_fields(self) -> tuple[str, ...]:
        return field_names(type(self))

    def __setstate__(self, values: dict[str, Any]) -> None:
        for value in values.values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False
        vars(self).update(values)
