"""The weights of any network input, as real numbers."""

from typing import Any

import numpy as np


def real_array(value: Any, label: str) -> np.ndarray:
    """Return a float array, or explain why the value cannot be a network."""
    if hasattr(value, "info"):
        from mne import Info

        if isinstance(value.info, Info):
            raise TypeError(
                f"{label} is a recording; compute phase_connectivity or "
                "pac_connectivity first."
            )
    try:
        array = np.asarray(value.toarray() if hasattr(value, "toarray") else value)
    except ValueError as error:
        raise ValueError(
            f"{label} has rows of unequal length; give a square matrix."
        ) from error
    if array.dtype.kind == "c":
        raise TypeError(f"{label} is complex; take its absolute value first.")
    if array.dtype.kind not in "biuf":
        raise TypeError(
            f"{label} must be a connectivity container or a numeric array; got "
            f"{type(value).__name__}."
        )
    return array if array.dtype in (np.float32, np.float64) else array.astype(float)
