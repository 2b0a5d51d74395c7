"""Clusters over time within each edge, corrected by the largest cluster mass."""

from functools import partial

import numpy as np

from .._runtime.batches import map_batches
from ._cluster_mass import running_mass
from .permutation import max_statistic_p
from .t_maps import TMaps

_EDGES_PER_BATCH = 128


def time_cluster_p_values(
    values: np.ndarray,
    draws: np.ndarray,
    t_maps: TMaps,
    threshold: float,
    n_jobs: int | None,
) -> np.ndarray:
    """Return time × edge p-values: each sample's cluster's, and one outside clusters.

    ``values`` is subject × time × edge, and ``t_maps(draws, subject × edge)`` gives
    draw × edge t values.
    """
    starts = range(0, values.shape[-1], _EDGES_PER_BATCH)
    batches = [values[..., start : start + _EDGES_PER_BATCH] for start in starts]
    scan = partial(_scan_times, draws, t_maps, threshold)
    masses, maxima = zip(*map_batches(scan, batches, n_jobs), strict=True)
    return max_statistic_p(np.column_stack(maxima), np.hstack(masses))


def _scan_times(
    draws: np.ndarray, t_maps: TMaps, threshold: float, values: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the observed time × edge cluster masses, and each draw's largest."""
    running = np.zeros((len(draws), values.shape[-1]), dtype=np.float32)
    largest = np.zeros_like(running)
    observed = np.zeros(values.shape[1:], dtype=np.float32)
    for time in range(len(observed)):
        t_values = t_maps(draws, np.ascontiguousarray(values[:, time]))
        running_mass(t_values, np.float32(threshold), running, largest)
        observed[time] = running[0]
    for time in reversed(range(len(observed) - 1)):  # spread each cluster's total
        continued = observed[time] * observed[time + 1] > 0
        observed[time, continued] = observed[time + 1, continued]
    return np.abs(observed), largest.max(axis=1)
