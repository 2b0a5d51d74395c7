"""Joint histograms of many series against many, by adding packed counters.

Each sample of the column series becomes a row of four-bit counters, one for each
column and bin, holding 1 for the bin it is in. The joint counts of a row series are
then sums of these rows, grouped by its own bin: one 256-bit addition counts a sample
for eight columns of eight bins. Fifteen rows are added before the counters widen to
bytes, and seventeen such sums before they widen to integers.
"""

from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

from ..._kernels.compile import kernel
from ..._kernels.nibbles import CACHE_LINE, ROW_BYTES, ROWS_PER_SUM, add_rows

_SUMS_PER_BYTE = 255 // ROWS_PER_SUM
# Counters are split into tiles, so that those in use fit the first-level cache.
_TILE = 2 * ROW_BYTES
_SAMPLES_IN_CACHE = 32
_SAMPLES_PER_PLAN = 8192


def pack_counters(bins: NDArray[np.uint8], n_bins: int) -> NDArray[np.uint8]:
    """Turn column × sample bins into tile × sample × byte counters.

    One empty sample follows the last, to fill up incomplete sums.
    """
    shape = -(-len(bins) * n_bins // _TILE), bins.shape[1] + 1, ROW_BYTES
    size = int(np.prod(shape))
    memory = np.zeros(size + CACHE_LINE, np.uint8)
    start = -memory.ctypes.data % CACHE_LINE
    counters = memory[start : start + size].reshape(shape)
    _set_counters(bins, n_bins, counters)
    return counters


@kernel
def _set_counters(
    bins: NDArray[np.uint8], n_bins: int, counters: NDArray[np.uint8]
) -> None:
    n_columns, n_samples = bins.shape
    for start in range(0, n_samples, 4 * _SAMPLES_IN_CACHE):
        stop = min(start + 4 * _SAMPLES_IN_CACHE, n_samples)
        for column in range(n_columns):
            for t in range(np.uint32(start), np.uint32(stop)):
                counter = np.uint32(column * n_bins + bins[column, t])
                nibble = 16 if counter & ROW_BYTES else 1
                counters[counter // _TILE, t, counter % ROW_BYTES] |= nibble


def plan_counts(bins: NDArray[np.uint8], n_bins: int) -> Iterator[NDArray[np.uint32]]:
    """Group row × sample bins into sums, a stretch at a time, for any counters."""
    bins, n_samples = np.ascontiguousarray(bins), bins.shape[1]
    for start in range(0, n_samples, _SAMPLES_PER_PLAN):
        yield _plan_sums(bins, start, min(start + _SAMPLES_PER_PLAN, n_samples), n_bins)


def count_jointly(
    plans: Iterable[NDArray[np.uint32]],
    n_rows: int,
    counters: NDArray[np.uint8],
    n_bins: int,
) -> NDArray[np.int32]:
    """Count row × bin × (column · bin); the last axis ends in unused zeros."""
    counts = np.zeros((n_rows * n_bins, len(counters), _TILE), np.int32)
    for plan in plans:
        for tile in range(len(counters)):
            _run_sums(plan, counters[tile], counts, tile)
    return counts.reshape(n_rows, n_bins, -1)


@kernel
def _plan_sums(
    bins: NDArray[np.uint8], first: int, last: int, n_bins: int
) -> NDArray[np.uint32]:
    """Return groups of 15 samples in one bin of one row, roughly in order of time.

    Each group ends in its target, row · n_bins + bin.
    """
    n_rows, empty_sample = bins.shape
    n_targets = n_rows * n_bins
    most = n_rows * (last - first) // ROWS_PER_SUM + n_targets
    plan = np.empty((most, ROWS_PER_SUM + 1), np.uint32)
    waiting = np.empty((n_targets, ROWS_PER_SUM + 1), np.uint32)
    waiting[:, ROWS_PER_SUM] = np.arange(n_targets)
    n_waiting = np.zeros(n_targets, np.uint32)
    n_groups = 0
    for start in range(first, last, _SAMPLES_IN_CACHE):
        stop = min(start + _SAMPLES_IN_CACHE, last)
        for row in range(n_rows):
            for t in range(np.uint32(start), np.uint32(stop)):
                target = np.uint32(row * n_bins + bins[row, t])
                waiting[target, n_waiting[target]] = t
                n_waiting[target] += 1
                if n_waiting[target] == ROWS_PER_SUM:
                    for k in range(ROWS_PER_SUM + 1):
                        plan[n_groups, k] = waiting[target, k]
                    n_waiting[target] = 0
                    n_groups += 1
    for rest in range(n_targets):
        for k in range(ROWS_PER_SUM + 1):
            unused = n_waiting[rest] <= k < ROWS_PER_SUM
            plan[n_groups, k] = empty_sample if unused else waiting[rest, k]
        n_groups += 1
    return plan[:n_groups]


@kernel
def _run_sums(
    plan: NDArray[np.uint32],
    counters: NDArray[np.uint8],
    counts: NDArray[np.int32],
    tile: int,
) -> None:
    sums = np.zeros((len(counts), _TILE), np.uint8)
    n_sums = np.zeros(len(counts), np.uint8)
    for group in range(len(plan)):
        target = plan[group, ROWS_PER_SUM]
        add_rows(counters, plan[group], sums[target])
        n_sums[target] += 1
        if n_sums[target] == _SUMS_PER_BYTE:
            _widen(sums, counts, target, tile)
            n_sums[target] = 0
    for target in range(len(counts)):
        _widen(sums, counts, target, tile)


@kernel
def _widen(
    sums: NDArray[np.uint8], counts: NDArray[np.int32], target: int, tile: int
) -> None:
    for k in range(sums.shape[1]):
        counts[target, tile, k] += sums[target, k]
    for k in range(sums.shape[1]):
        sums[target, k] = 0
