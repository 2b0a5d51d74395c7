"""t statistics of many draws at once, as matrix products."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .._kernels.compile import kernel

TMaps = Callable[[np.ndarray, np.ndarray], np.ndarray]

# Keeps t finite where replicates agree exactly, and zero where all values are zero.
VARIANCE_FLOOR = 1e-6
_TINY = np.float32(1e-30)


def flipped_t(flips: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Return one-sample t for [draw ×] replicate signs and replicate × test values."""
    sums = flips @ values
    squares = np.einsum("rt,rt->t", values, values).astype(sums.dtype, copy=False)
    sums_to_t(sums.reshape(-1, max(1, len(squares))), squares, len(values))
    return sums


@kernel
def sums_to_t(sums: np.ndarray, squares: np.ndarray, n: int) -> None:
    """Turn draw × test sums into t, in place and in their own precision."""
    number = sums.dtype.type
    count, degrees, floor = number(n), number(n - 1), number(VARIANCE_FLOOR)
    for draw in range(len(sums)):
        row = sums[draw]
        for test in range(len(row)):
            mean, mean_square = row[test] / count, squares[test] / count
            variance = max(mean_square - mean * mean, floor * mean_square)
            row[test] = mean / np.sqrt(variance / degrees + _TINY)


def welch_t(members: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Return Welch's t for draw × subject indicators and subject × test values."""
    values = values - values.mean(axis=0)
    squares = values**2
    n_first = round(float(members[0].sum()))
    n_second = len(values) - n_first
    sums, sums_of_squares, total = members @ values, members @ squares, squares.sum(0)
    first, second = sums / n_first, -sums / n_second
    error = (sums_of_squares / n_first - first**2) / (n_first - 1)
    error += ((total - sums_of_squares) / n_second - second**2) / (n_second - 1)
    floor = VARIANCE_FLOOR * total / len(values) ** 2 + _TINY
    return (first - second) / np.sqrt(np.maximum(error, floor))


@dataclass(frozen=True)
class FixedMaps:
    """The state × edge t map of each draw, from subject × state × edge values."""

    draws: np.ndarray
    values: np.ndarray
    t_maps: TMaps

    def __call__(self, draw: int) -> np.ndarray:
        """Return the map of one draw."""
        flat = self.values.reshape(len(self.values), -1)
        return self.t_maps(self.draws[[draw]], flat).reshape(self.values.shape[1:])
