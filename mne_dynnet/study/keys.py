"""Cache keys and seeds that are the same in every process and on every machine."""

import hashlib
import inspect
import json
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from functools import partial
from os import PathLike, fspath
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from xxhash import xxh3_128_hexdigest

from .._runtime.code_digests import (
    describe_users_code,
    library_versions,
    package_digest,
)
from .._utils.arguments import RandomState, spawn_seeds
from ..networks.containers import container_parts, is_container


def make_key(*values: Any) -> str:
    """Return a digest of the values, the package's code and the libraries' versions."""
    return _digest([_describe(values), package_digest(), library_versions()])


def fix_seed(random_state: RandomState) -> int:
    """Return an integer that stands for ``random_state`` in keys and reports."""
    [drawn] = spawn_seeds(random_state, 1)
    return int(random_state) if isinstance(random_state, int | np.integer) else drawn


def derive_seed(seed: int, purpose: str) -> int:
    """Return a seed of its own for one recording or one step."""
    return int(_digest([seed, purpose])[:8], 16)


def _digest(description: Any) -> str:
    return hashlib.sha256(json.dumps(description).encode()).hexdigest()[:32]


def _describe(value: Any) -> Any:
    """Return a value's content as lists, text and numbers."""
    if value is None or isinstance(value, bool | int | float | str):
        return value
    if isinstance(value, np.ndarray) and value.dtype.kind in "biufc":
        content = np.ascontiguousarray(value).reshape(-1).view(np.uint8)
        return [value.dtype.str, value.shape, xxh3_128_hexdigest(content.data)]
    if isinstance(value, list | tuple | range):
        return [_describe(item) for item in value]
    return _describe(_take_apart(value))


def _take_apart(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, Mapping):
        return list(value.items())
    if isinstance(value, slice):
        return repr(value)
    if isinstance(value, PathLike):
        return fspath(value)
    if isinstance(value, partial):
        return [value.func, value.args, sorted(value.keywords.items())]
    if inspect.isfunction(value) or inspect.isclass(value):
        return [value.__module__, value.__qualname__, describe_users_code(value)]
    if getattr(value, "content_digest", None):
        return value.content_digest
    if isinstance(value, pd.DataFrame):
        return [value.index.tolist(), value.to_dict("list")]
    if isinstance(value, xr.DataArray):
        return [value.values, {d: value[d].values for d in value.dims}, value.attrs]
    if is_container(value):
        return container_parts(value)
    if is_dataclass(value):
        return {field.name: getattr(value, field.name) for field in fields(value)}
    if hasattr(value, "get_params"):
        return [type(value), value.get_params(deep=False)]
    if hasattr(value, "get_positions"):
        return value.get_positions()
    raise TypeError(
        f"A setting of type {type(value).__name__} cannot be part of a cache key; "
        "use numbers, text, lists, arrays or scikit-learn estimators."
    )
