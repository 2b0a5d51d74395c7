"""Whether two halves of the data find the same states."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from .model import fit_states
from .windows import WindowSequence

_N_SPLITS = 5
_N_STARTS = 8
# Fewer recordings are halved in time, in this many blocks each.
_FEWEST_RECORDINGS = 6
_N_BLOCKS = 8


def replicate(
    scores: np.ndarray, windows: WindowSequence, n_states: int, seed: int
) -> float:
    """Return the Dice overlap of the state that two halves agree on least.

    Each half's model labels all windows. The value is the median of a few splits.
    """
    rng = np.random.default_rng(seed)
    units = _split_units(windows)
    overlaps = []
    for _ in range(_N_SPLITS):
        first = (rng.permutation(units[-1] + 1) % 2 == 0)[units]
        fits = [
            fit_states(scores[half], windows.select(half), n_states, _N_STARTS, rng)
            for half in (first, ~first)
        ]
        labels = [fit[0].decode(scores, windows) for fit in fits if fit]
        overlaps.append(_least_overlap(labels, n_states) if all(fits) else 0.0)
    return float(np.median(overlaps))


def _split_units(windows: WindowSequence) -> np.ndarray:
    if len(windows.starts) >= _FEWEST_RECORDINGS:
        return windows.owners
    n_windows = len(windows.owners)
    return np.arange(n_windows) * _N_BLOCKS * len(windows.starts) // n_windows


def _least_overlap(labels: list[np.ndarray], n_states: int) -> float:
    shared = np.bincount(n_states * labels[0] + labels[1], minlength=n_states**2)
    shared = shared.reshape(n_states, n_states)
    sizes = shared.sum(axis=1, keepdims=True) + shared.sum(axis=0)
    dice = 2 * shared / np.maximum(sizes, 1)
    return float(dice[linear_sum_assignment(dice, maximize=True)].min())
