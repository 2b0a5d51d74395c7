"""The variables of NumPy and MATLAB files, and which of them holds the networks."""

from pathlib import Path
from typing import Any

import numpy as np

from ..networks.containers import load_container


def load_file(path: Path) -> Any:
    """Return a file's variables by name, or its mne-connectivity container."""
    match path.suffix.lower():
        case ".npy":
            return {"networks": np.load(path, allow_pickle=False)}
        case ".npz":
            with path.open("rb") as file, np.load(file, allow_pickle=False) as archive:
                return dict(archive)
        case ".mat":
            from pymatreader import read_mat

            return _flatten(read_mat(path))
    return load_container(path)


def choose_array(variables: dict[str, Any], variable: str | None) -> np.ndarray:
    """Return the array that is named, or the only one that can hold networks."""
    arrays = [name for name, v in variables.items() if getattr(v, "ndim", 0) >= 3]
    if variable is None and len(arrays or variables) == 1:
        variable = next(iter(arrays or variables))
    if variable not in variables:
        raise ValueError(
            f"it holds {', '.join(variables) or 'nothing'}; name the array of node × "
            "node × time with --variable."
        )
    array = np.asarray(variables[variable])
    if array.ndim not in (3, 4) or array.shape[0] != array.shape[1]:
        raise ValueError(
            f"its array has shape {array.shape}; reorder it to node × node × time, "
            "with subjects on a fourth axis if there are several."
        )
    return array


def find_variable(variables: dict[str, Any], usual_names: tuple[str, ...]) -> Any:
    """Return the first variable or field with one of these names, if any."""
    fields = {name.rpartition(".")[2].lower(): v for name, v in variables.items()}
    return next((fields[name] for name in usual_names if name in fields), None)


def _flatten(variables: dict[str, Any]) -> dict[str, Any]:
    """List the fields of MATLAB structures as ``structure.field``."""
    flat: dict[str, Any] = {}
    for name, value in variables.items():
        if isinstance(value, dict):
            flat |= {f"{name}.{field}": v for field, v in _flatten(value).items()}
        elif not name.startswith("__"):
            flat[name] = value
    return flat
