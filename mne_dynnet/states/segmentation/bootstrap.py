"""Confidence intervals of the boundaries, from resampled replicates."""

import numpy as np
from scipy.linalg import eigh

from ..series import bin_limits, centre
from ._partition import best_partitions
from .search import Search

_N_BOOTSTRAPS = 200
_N_AXES = 16
# The exact fit is quadratic in the number of times, so longer epochs begin on a grid.
_MOST_BINS = 512


def bootstrap_boundaries(search: Search, cuts: np.ndarray) -> np.ndarray:
    """Return 95% intervals, refitting on the group's leading axes for speed."""
    replicates, n_states = search.replicates, len(cuts) + 1
    assert replicates is not None
    n_bins = min(search.n_times, max(_MOST_BINS, n_states))
    limits = bin_limits(search.n_times, n_bins)
    axes = _leading_axes(_bin_means(centre(search.series), limits), n_states)
    n = len(replicates.matrices)
    scores = np.array([centre(replicates.subject_series(r) @ axes) for r in range(n)])
    refitted = [
        _fit(np.tensordot(counts, scores, axes=1), limits, n_states, search.min_samples)
        for counts in search.rng.multinomial(n, np.full(n, 1 / n), _N_BOOTSTRAPS)
    ]
    low, high = np.quantile(refitted, (0.025, 0.975), axis=0, method="nearest")
    return np.c_[np.minimum(low, cuts), np.maximum(high, cuts)]


def _leading_axes(series: np.ndarray, n_states: int) -> np.ndarray:
    n_times = len(series)
    n_axes = min(n_times, max(_N_AXES, n_states))
    _, courses = eigh(
        series @ series.T, subset_by_index=(n_times - n_axes, n_times - 1)
    )
    return np.linalg.qr(series.T @ courses)[0]


def _bin_means(series: np.ndarray, limits: np.ndarray) -> np.ndarray:
    return np.add.reduceat(series, limits[:-1]) / np.diff(limits)[:, None]


def _fit(
    series: np.ndarray, limits: np.ndarray, n_states: int, min_samples: int
) -> np.ndarray:
    """Return the best boundaries between bins, each then moved to its best sample."""
    binned = _bin_means(series, limits)
    min_bins = max(1, min_samples * len(binned) // len(series))
    bins = best_partitions((binned @ binned.T)[None], n_states, min_bins)[1][0, -1]
    cuts = limits[bins]
    if len(binned) == len(series):
        return cuts[1:-1]
    totals = np.pad(series.cumsum(axis=0), ((1, 0), (0, 0)))
    for index in range(1, n_states):
        start, stop = cuts[index - 1], cuts[index + 1]
        places = np.arange(start + min_samples, stop - min_samples + 1)
        gains = sum(
            np.sum((totals[places] - totals[end]) ** 2, axis=1) / np.abs(places - end)
            for end in (start, stop)
        )
        if len(places):
            cuts[index] = places[np.argmax(gains)]
    return cuts[1:-1]
