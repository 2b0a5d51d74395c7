"""Clusters over time within each edge, corrected by the largest cluster mass."""

from collections.abc import Callable
from functools import partial
from itertools import chain
from math import ceil

import numpy as np

from .._runtime.batches import map_batches
from ._cluster_mass import running_mass
from .permutation import max_statistic_p
from .t_maps import TMaps

_EDGES_PER_BATCH = 128
# The values held at once take no more memory than all edges would at so many times.
_TIMES_HELD = 66


def time_cluster_p_values(
    read_edges: Callable[[slice], np.ndarray],
    shape: tuple[int, int],
    draws: np.ndarray,
    t_maps: TMaps,
    threshold: float,
    n_jobs: int | None,
) -> np.ndarray:
    """Return time × edge p-values: each sample's cluster's, and one outside clusters.

    ``read_edges`` gives subject × time × edge values for some of the edges,
    ``shape`` is that of the result, and ``t_maps(draws, subject × edge)`` gives
    draw × edge t values.
    """
    n_times, n_edges = shape
    scan = partial(_scan_times, draws, t_maps, threshold)

    def scan_edges(edges: slice) -> list[tuple[np.ndarray, np.ndarray]]:
        values = read_edges(edges)
        cuts = range(_EDGES_PER_BATCH, values.shape[-1], _EDGES_PER_BATCH)
        return map_batches(scan, np.split(values, cuts, axis=-1), n_jobs)

    n_parts = min(ceil(n_times / _TIMES_HELD), ceil(n_edges / _EDGES_PER_BATCH))
    size = ceil(n_edges / n_parts)
    parts = (scan_edges(slice(at, at + size)) for at in range(0, n_edges, size))
    masses, maxima = zip(*chain.from_iterable(parts), strict=True)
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
