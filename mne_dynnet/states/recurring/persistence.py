"""Whether any pattern of the network outlasts the windows that measure it."""

from typing import TypeAlias

import numpy as np

from ...stats.permutation import permutation_p
from .windows import WindowSequence

# In window lengths. Neighbours are left out, since a steady rhythm links them too.
_LAGS = (2, 3, 4)

Pairs: TypeAlias = tuple[np.ndarray, ...]


def persistent_axes(
    scores: np.ndarray, windows: WindowSequence
) -> tuple[np.ndarray, np.ndarray]:
    """Return the persistence and scores of patterns, most persistent first."""
    white = _whiten(scores)
    values, vectors = np.linalg.eigh(_memory(white, _find_pairs(windows)))
    return np.sqrt(values[::-1].clip(0)), white @ vectors[:, ::-1]


def weigh_persistence(
    scores: np.ndarray,
    windows: WindowSequence,
    n_permutations: int,
    rng: np.random.Generator,
) -> tuple[float, float]:
    """Return the largest persistence, and its p-value among shuffled windows.

    Shuffling within recordings keeps the distribution of the networks, whose skew
    would pass for clusters against a Gaussian null.
    """
    apart = _grid_places(windows) % windows.stride == 0
    white, windows = _whiten(scores[apart]), windows.select(apart)
    pairs = _find_pairs(windows)
    if not pairs or not white.size:
        return 0.0, 1.0

    def largest(values: np.ndarray) -> float:
        return float(np.sqrt(np.linalg.eigvalsh(_memory(values, pairs))[-1]))

    null = [
        largest(white[np.argsort(windows.owners + rng.random(len(white)))])
        for _ in range(n_permutations)
    ]
    return largest(white), float(permutation_p(np.array(null), largest(white)))


def _grid_places(windows: WindowSequence) -> np.ndarray:
    first = windows.times[windows.starts][windows.owners]
    return np.round((windows.times - first) / windows.step).astype(int)


def _find_pairs(windows: WindowSequence) -> list[Pairs]:
    """Return the earlier and the later windows at each lag that has any."""
    places, lags = _grid_places(windows), windows.stride * np.array(_LAGS)
    places += windows.owners * (places.max() + lags.max() + 1)
    pairs = [
        np.intersect1d(places + lag, places, return_indices=True)[1:] for lag in lags
    ]
    return [own for own in pairs if len(own[0])]


def _whiten(scores: np.ndarray) -> np.ndarray:
    return np.linalg.svd(scores, full_matrices=False)[0] * np.sqrt(len(scores))


def _memory(white: np.ndarray, pairs: list[Pairs]) -> np.ndarray:
    """Return the mean square of the lagged correlations.

    Their sign is dropped, since states that alternate briskly make them negative.
    """
    total = np.zeros((white.shape[1], white.shape[1]))
    for earlier, later in pairs:
        products = white[earlier].T @ white[later] / len(earlier)
        correlations = (products + products.T) / 2
        total += correlations @ correlations / len(pairs)
    return total
