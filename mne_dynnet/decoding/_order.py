"""One order of recordings and features, so that the given order changes nothing.

Folds, random subspaces and random weights are drawn by position.
"""

from typing import Any

import numpy as np

from .._runtime.logging import warn
from .._utils.copies import find_originals
from .._utils.wording import enumerate_some

# Sums in another order differ in their last digits, which must not decide a tie.
_KEY_TYPE = np.float32
_MOST_SAMPLES = 1000


def sort_features(X: np.ndarray) -> np.ndarray:
    """Order unnamed nodes or features by their values, without using the classes."""
    if X.ndim == 2:
        return X[:, _order_by_values(X.T)]
    if X.ndim == 3 and X.shape[1] == X.shape[2]:
        order = _order_by_values(X.swapaxes(0, 1))
        return X[:, order][:, :, order]
    return X


def sort_recordings(
    recordings: np.ndarray | list, classes: np.ndarray, subjects: np.ndarray | None
) -> np.ndarray:
    """Return the order by subject, if they are known, and then by class and values."""
    keys = [*_moments(_values(recordings)), classes]
    return np.lexsort(keys if subjects is None else [*keys, subjects])


def join_copies(recordings: np.ndarray | list, subjects: np.ndarray) -> np.ndarray:
    """Make identical recordings one subject's, so that none is tested on its copy."""
    joined, copies = subjects.copy(), []
    for index, original in enumerate(find_originals(_values(recordings))):
        if joined[index] != joined[original]:
            pair = joined[[index, original]]
            joined[joined == pair.max()] = pair.min()
            copies.append(f"{original} and {index}")
    if copies:
        warn(
            f"Some recordings are identical ({enumerate_some(copies)}, counting from "
            "0), so they count as one subject's and stay in one fold."
        )
    return np.unique(joined, return_inverse=True)[1]


def _values(recordings: np.ndarray | list) -> list[np.ndarray]:
    if isinstance(recordings, list):
        return [_excerpt(one) for one in recordings]
    return list(recordings)


def _excerpt(signals: Any) -> np.ndarray:
    """Return a few samples of Raw or Epochs."""
    if hasattr(signals, "events"):
        return signals[:: max(1, len(signals.events) // 4)].get_data(verbose="error")
    middle = signals.n_times // 2
    stop = min(middle + _MOST_SAMPLES, signals.n_times)
    return signals.get_data(start=middle, stop=stop, verbose="error")


def _order_by_values(rows: np.ndarray) -> np.ndarray:
    return np.lexsort(_moments(list(rows)))


def _moments(arrays: list[np.ndarray]) -> np.ndarray:
    """Return sort keys that do not depend on the order within each array."""
    sums = [[np.sum(one**power) for one in arrays] for power in (3, 1, 2)]
    scales = np.abs(sums).max(axis=1, keepdims=True).clip(1e-300)
    return (sums / scales).astype(_KEY_TYPE)
