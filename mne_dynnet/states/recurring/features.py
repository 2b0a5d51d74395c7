"""Each window as a few numbers: how it departs from its recording's mean."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from scipy.ndimage import median_filter

from ...graph import nodal_efficiency
from ...networks import Networks
from .windows import WindowSequence

#: Gives the window × feature values of a recording, by its number.
Series: TypeAlias = Callable[[int], np.ndarray]

_MOST_AXES = 20
# The states' covariance is estimated on these axes, so each needs several windows.
_WINDOWS_PER_AXIS = 15
_SPARE_AXES = 10
_PASSES = 4
# In units of the recording's median departure. An artefact must not become a state.
_LARGEST_DEPARTURE = 2.0
_BRIEF_WINDOWS = 2
_ROUNDING = 1e-5


def efficiency_series(networks: Networks, n_jobs: int | None) -> list[np.ndarray]:
    """Return each recording's window × node efficiency, without negative edges."""

    def measure(matrices: np.ndarray) -> np.ndarray:
        weights = matrices.mean(axis=2).clip(0)
        values = nodal_efficiency(weights, n_jobs=n_jobs)
        return np.asarray(values).reshape(weights.shape[-1], len(weights))

    return [measure(matrices) for matrices in networks.matrices]


def principal_scores(
    series: Series, windows: WindowSequence, fewest_axes: int, rng: np.random.Generator
) -> np.ndarray:
    """Return window × axis scores, holding one recording's features at a time.

    The subspace iteration starts from random windows, so the order of the channels
    does not matter.
    """
    n_independent = len(windows.times) // windows.stride
    n_axes = max(min(n_independent // _WINDOWS_PER_AXIS, _MOST_AXES), fewest_axes)
    start = rng.standard_normal((len(windows.times), n_axes + _SPARE_AXES), np.float32)
    scores, axes = np.split(start, windows.starts[1:]), None
    for _ in range(_PASSES + 1):
        total = np.float64(0)
        for recording in range(len(scores)):
            departures = _departures(series(recording), windows.stride)
            if axes is not None:
                scores[recording] = departures @ axes
            total = total + departures.T @ scores[recording]
        axes = np.linalg.qr(total)[0].astype(np.float32)
    left, sizes, _ = np.linalg.svd(np.vstack(scores, dtype=float), full_matrices=False)
    return (left * sizes)[:, :n_axes][:, sizes[:n_axes] > _ROUNDING * sizes[0]]


def _departures(values: np.ndarray, stride: int) -> np.ndarray:
    """Centre and scale a recording, so that states are not just the people.

    Large departures are capped, and brief ones among them count for nothing.
    """
    calm = np.ones(len(values), bool)
    for _ in range(2):  # the first mean still holds the artefacts
        departures = values - values[calm].mean(axis=0, dtype=float).astype(
            values.dtype
        )
        sizes = np.linalg.norm(departures, axis=1)
        usual = max(np.median(sizes), _ROUNDING * sizes.max())
        around = median_filter(sizes, 2 * _BRIEF_WINDOWS * stride + 1, mode="mirror")
        calm = sizes <= _LARGEST_DEPARTURE * np.maximum(usual, around)
    if sizes.max() <= _ROUNDING * np.linalg.norm(values[0]):
        return np.zeros(values.shape, np.float32)
    departures /= np.maximum(usual, sizes / _LARGEST_DEPARTURE)[:, None]
    departures -= departures[calm].mean(axis=0)
    departures[~calm] = 0
    return departures.astype(np.float32, copy=False)
