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
from numpy.typing import ArrayLike

from .._utils.arguments import RandomState, spawn_seeds


def make_key(*parts: Any) -> str:
    """Return a digest of the values, whatever their types' memory layout."""
    text = json.dumps(parts, default=_describe, sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()[:32]


def digest_array(values: ArrayLike) -> str:
    """Return a digest of an array that is too large for ``make_key`` to list."""
    return hashlib.sha256(np.ascontiguousarray(values).data).hexdigest()


def fix_seed(random_state: RandomState) -> int:
    """Return an integer that stands for ``random_state`` in keys and reports."""
    [drawn] = spawn_seeds(random_state, 1)
    return int(random_state) if isinstance(random_state, int | np.integer) else drawn


def derive_seed(seed: int, purpose: str) -> int:
    """Return a seed of its own for one subject or one step."""
    return int(make_key(seed, purpose)[:8], 16)


def _describe(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, range):
        return list(value)
    if isinstance(value, slice):
        return repr(value)
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, PathLike):
        return fspath(value)
    if isinstance(value, partial):
        return [value.func, value.args, value.keywords]
    if inspect.isfunction(value) or inspect.isclass(value):
        return [value.__module__, value.__qualname__, _source(value)]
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


def _source(code: Any) -> str:
    """Return the text of other people's code; ours is in every key already."""
    if code.__module__.partition(".")[0] == __name__.partition(".")[0]:
        return ""
    try:
        return inspect.getsource(code)
    except (OSError, TypeError):
        return ""
