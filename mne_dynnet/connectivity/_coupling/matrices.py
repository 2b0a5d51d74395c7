"""All-to-all coupling of ready phases and amplitudes, window by window."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._runtime.threads import count_threads, map_threads
from .measures import MEASURES
from .settings import CouplingOptions

# Fixed tiles fit the cache and give the same sums on any number of threads.
_ROWS_AT_ONCE = 64
_COLUMN_BINS_AT_ONCE = 2048


def couple(
    phases: NDArray[Any],
    amplitudes: NDArray[Any],
    cells: NDArray[np.intp],
    settings: CouplingOptions,
    n_jobs: int | None,
) -> NDArray[np.float64]:
    """Return phase channel × amplitude channel × time coupling."""
    by_time = len(cells) >= 2 * count_threads(n_jobs)
    outer_jobs, inner_jobs = (n_jobs, 1) if by_time else (1, n_jobs)
    values = np.zeros((len(cells), len(phases), len(amplitudes)))

    def fill(time: int) -> None:
        for samples in cells[time]:
            rows, columns = _take(phases, samples), _take(amplitudes, samples)
            values[time] += _couple_once(rows, columns, settings, inner_jobs)

    map_threads(fill, range(len(cells)), outer_jobs)
    values /= cells.shape[1]
    return np.moveaxis(values, 0, -1)


def _couple_once(
    phases: NDArray[Any],
    amplitudes: NDArray[Any],
    settings: CouplingOptions,
    n_jobs: int | None,
) -> NDArray[np.float64]:
    row_tiles = _split(phases, _ROWS_AT_ONCE)
    blocks = []
    for columns in _split(amplitudes, _COLUMN_BINS_AT_ONCE // settings.n_bins):
        measure = MEASURES[settings.method](columns, settings.n_bins)
        blocks.append(np.vstack(map_threads(measure, row_tiles, n_jobs)))
    return np.hstack(blocks)


def _take(series: NDArray[Any], samples: NDArray[np.intp]) -> NDArray[Any]:
    if samples[-1] - samples[0] + 1 == len(samples):
        return series[:, samples[0] : samples[-1] + 1]
    return series.take(samples, axis=1)


def _split(series: NDArray[Any], size: int) -> list[NDArray[Any]]:
    return [series[start : start + size] for start in range(0, len(series), size)]
