"""Values to JSON plus numeric arrays, and back, without pickle.

A JSON object is always ``{"type": ..., "value": ...}``; lists and scalars stand for
themselves. Reading can build only the classes that are named here or are results.
"""

from collections.abc import Callable
from dataclasses import fields, is_dataclass
from math import isqrt
from pathlib import PurePath
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from ..networks.containers import (
    CONTAINER_KINDS,
    build_container,
    container_parts,
    has_all_pairs,
)
from ..sensors import SensorLayout
from .symmetric import fold, unfold

RESULT_CLASSES: dict[str, type] = {}
# Smaller arrays stay whole, so that other programs can read them as they are.
_SMALLEST_FOLDED = 2**20


class UnknownClassError(Exception):
    """The file holds a class or field from a later release."""


class _AllPairs(NamedTuple):
    """A container's values, whose first axis runs over a full matrix."""

    values: np.ndarray


class Encoder:
    """Turns a value into JSON, and writes its arrays under their place in it."""

    def __init__(self, write_array: Callable[[str, np.ndarray], None]) -> None:
        self._write_array = write_array
        # Holding an array keeps its id from being reused.
        self._written: dict[int, tuple[str, np.ndarray]] = {}

    def encode(self, value: Any, place: str) -> Any:
        """Return the JSON form of the value that stands at ``place``."""
        if isinstance(value, np.generic):
            value = value.item()
        if value is None or isinstance(value, bool | int | float | str):
            return value
        if isinstance(value, PurePath):
            return str(value)
        if isinstance(value, list):
            return [self.encode(item, f"{place}/{i}") for i, item in enumerate(value)]
        if isinstance(value, np.ndarray) and value.dtype.kind in "biufc":
            is_large = value.ndim > 1 and value.nbytes >= _SMALLEST_FOLDED
            folded = is_large and self._fold(value, value.ndim - 2, value.shape, place)
            return folded or self._write(value, place)
        if isinstance(value, _AllPairs):
            shape = value.values.shape
            square = value.values.reshape(isqrt(shape[0]), isqrt(shape[0]), *shape[1:])
            return self._fold(square, 0, shape, place) or self._write(
                value.values, place
            )
        kind, parts = _take_apart(value)
        encoded = {
            name: self.encode(part, f"{place}/{name}") for name, part in parts.items()
        }
        return {"type": kind, "value": encoded}

    def _write(self, array: np.ndarray, place: str) -> dict[str, Any]:
        first, _ = self._written.setdefault(id(array), (place, array))
        if first == place:
            self._write_array(place, array)
        return {"type": "array", "value": first}

    def _fold(
        self, array: np.ndarray, axis: int, shape: tuple[int, ...], place: str
    ) -> dict[str, Any] | None:
        if (folded := fold(array, axis)) is None:
            return None
        self._write_array(place, folded[0])
        triangle = {"type": "array", "value": place}
        parts = {"axis": axis, "diagonal": folded[1], "shape": list(shape)}
        return {"type": "symmetric", "value": {"triangle": triangle, **parts}}


class Decoder:
    """Rebuilds a value from its JSON form and a reader of arrays."""

    def __init__(
        self,
        read_array: Callable[[str], np.ndarray],
        load_class: Callable[[str], None] | None,
        keep_container: Callable[[Any], Any] | None = None,
    ) -> None:
        self._keep_container = keep_container
        self._read_array = read_array
        self._load_class = load_class

    def decode(self, node: Any) -> Any:
        """Return the value of a JSON node."""
        if isinstance(node, list):
            return [self.decode(item) for item in node]
        if not isinstance(node, dict):
            return node
        if node["type"] == "array":
            return self._read_array(node["value"])
        build = self._builder(node["type"], set(node["value"]))
        value = build(**{name: self.decode(v) for name, v in node["value"].items()})
        if node["type"] == "container" and self._keep_container is not None:
            return self._keep_container(value)
        return value

    def _builder(self, kind: str, parts: set[str]) -> Callable[..., Any]:
        if kind in _BUILDERS:
            return _BUILDERS[kind]
        if kind not in RESULT_CLASSES and self._load_class is not None:
            self._load_class(kind)
        result_class: Any = RESULT_CLASSES.get(kind)
        if result_class is None:
            raise UnknownClassError(f"a {kind}")
        if unknown := parts - {field.name for field in fields(result_class)}:
            raise UnknownClassError(f"{kind}.{min(unknown)}")
        return result_class


def _take_apart(value: Any) -> tuple[str, dict[str, Any]]:
    kind = type(value).__name__
    if is_dataclass(value) and (kind in RESULT_CLASSES or kind == "SensorLayout"):
        return kind, {f.name: getattr(value, f.name) for f in fields(value) if f.init}
    if isinstance(value, tuple | range):
        return "tuple", {"items": list(value)}
    if isinstance(value, dict):
        return "dict", {"keys": list(value), "values": list(value.values())}
    if isinstance(value, np.ndarray) and value.dtype.kind in "UO":
        items = [None if item is pd.NA else item for item in value.ravel().tolist()]
        return "text", {"items": items, "shape": value.shape, "dtype": value.dtype.str}
    if isinstance(value, pd.DataFrame):
        return "DataFrame", _frame_parts(value)
    if isinstance(value, xr.DataArray):
        coords = {name: (c.dims, c.values) for name, c in value.coords.items()}
        labels = {"dims": value.dims, "name": value.name, "attrs": dict(value.attrs)}
        return "DataArray", {"data": value.values, "coords": coords, **labels}
    if kind in CONTAINER_KINDS:
        parts = container_parts(value)
        if has_all_pairs(value):
            parts["data"] = _AllPairs(parts["data"])
        return "container", parts
    raise TypeError(f"A {kind} cannot be stored in a result file.")


def _frame_parts(frame: pd.DataFrame) -> dict[str, Any]:
    plain_index = frame.index.equals(pd.RangeIndex(len(frame)))
    index = frame.index
    return {
        "names": list(frame.columns),
        "dtypes": [str(dtype) for dtype in frame.dtypes],
        "columns": [column.to_numpy() for _, column in frame.items()],
        "index": None if plain_index else index.to_list(),
        "index_names": list(index.names),
    }


def _build_frame(
    names: list, dtypes: list, columns: list, index: list | None, index_names: list
) -> pd.DataFrame:
    frame = pd.DataFrame(
        {
            name: pd.Series(column, dtype=dtype)
            for name, dtype, column in zip(names, dtypes, columns, strict=True)
        }
    )
    if index is not None:
        frame.index = pd.Index(index)
    return frame.rename_axis(index_names)


def _build_container(kind: str, data: np.ndarray, attrs: dict[str, Any]) -> Any:
    if kind not in CONTAINER_KINDS:
        raise UnknownClassError(f"a {kind}")
    return build_container(kind, data, attrs)


def _build_text(items: list, shape: tuple[int, ...], dtype: str) -> np.ndarray:
    return np.fromiter(items, object, len(items)).astype(dtype).reshape(shape)


_BUILDERS: dict[str, Callable[..., Any]] = {
    "tuple": lambda items: tuple(items),
    "dict": lambda keys, values: dict(zip(keys, values, strict=True)),
    "text": _build_text,
    "symmetric": unfold,
    "DataFrame": _build_frame,
    "DataArray": xr.DataArray,
    "container": _build_container,
    "SensorLayout": SensorLayout,
}
