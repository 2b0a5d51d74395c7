"""Sets of equally many trials, on which networks can be compared without bias."""

from math import ceil

import numpy as np

# Sorting by the fractional parts of an irrational number's multiples spreads any run
# of the sorted trials over the session, and follows no periodic order of the events.
_IRRATIONALS = (1 + 5**0.5) / 2, 2**0.5, 3**0.5
# With this many subsets, their choice adds under an eighth of one subset's variance.
_ENOUGH_SUBSETS = 8


def cover_trials(trials: np.ndarray, size: int) -> list[np.ndarray]:
    """Return subsets of ``size`` trials that use all trials about equally often."""
    n = len(trials)
    if size == n:
        return [trials]
    n_parts = ceil(n / size)
    # Subsets that hold nearly all trials hardly differ, so fewer of them will do.
    n_splits = ceil(_ENOUGH_SUBSETS * (1 - (size / n) ** 2) / n_parts)
    positions = (np.arange(n_parts)[:, None] * n // n_parts + np.arange(size)) % n
    orders = (np.argsort(np.arange(n) * step % 1) for step in _IRRATIONALS[:n_splits])
    return [trials[np.sort(order[part])] for order in orders for part in positions]


def draw_trials(trials: np.ndarray, size: int, rng: np.random.Generator) -> np.ndarray:
    """Return one random subset of ``size`` trials."""
    return np.sort(rng.choice(trials, size, replace=False))
