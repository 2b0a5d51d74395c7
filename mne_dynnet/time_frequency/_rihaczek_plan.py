"""Tabulate the weights that turn any signal into its Rihaczek distribution.

Bin q of the distribution's Fourier transform over time is a weighted sum, which can
run over the products X[v + q] conj(X[v]) of the spectrum or over the lags m of the
ambiguity function A[m, q]. The kernel is wide in m for small q and narrow for large
q, so small q are summed over a band of v and large q over a few m. Signals are real,
so both sums fold in half, and the same terms give bin -q.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.fft import ifft

from .._kernels.lanes import count_blocks
from ._fft_plan import FourierPlan, fourier_cost, plan_fourier
from ._smoothing import Smoothing

# Sums that run together: with two terms and a weight they fill the registers.
SUMS = 4
# Norm of the weights left out of a sum, against 1 for the weight of one lag.
_TOLERANCE = 5e-6


class RihaczekPlan(NamedTuple):
    """Weighted sums for each Doppler bin q from 0 to half the length.

    Bins below ``len(bands)`` sum ``bands[q, 1]`` spectral products from bin
    ``bands[q, 0]``. The others sum lags, whose terms start at ``lag_starts[q]`` and
    are made real-weighted by ``lag_turns``. Bin q runs the rows ``task_starts[q]`` to
    ``task_starts[q + 1]`` of ``tasks``: (first sum, first term, number of terms,
    first weight, whether the weights are imaginary). Sums count the frequencies
    backwards for -q, then forwards for +q, which keeps neighbours' bands close.
    """

    fourier: FourierPlan
    n_freqs: int
    bands: np.ndarray
    lag_starts: np.ndarray
    lag_turns: np.ndarray
    task_starts: np.ndarray
    tasks: np.ndarray
    weights: np.ndarray


@lru_cache(maxsize=2)
def plan_rihaczek(smoothing: Smoothing, cycles: tuple[float, ...]) -> RihaczekPlan:
    """Plan for frequencies given in cycles per sample."""
    size = smoothing.size
    n_lags, n_spectral, _ = _split(smoothing, len(cycles))
    n_lags[:n_spectral] = 0
    signed = np.concatenate([np.negative(cycles[::-1]), cycles])
    signs = np.repeat([-1, 1], len(cycles))[:, None]
    waves = np.exp(-2j * np.pi * signed[:, None] * smoothing.lags())
    bands, turns, task_starts = [], [np.empty(0)], [0]
    tasks: list[tuple] = []
    weights: list[np.ndarray] = []
    n_weights = 0
    for q, count in enumerate(n_lags):
        if q < n_spectral:
            matrix = _weigh_products(smoothing, waves, signs, q)
            first, stop = _support(matrix, size)
            matrix = matrix[:, first:stop]
            bands.append(((first - q // 2) % size, stop - first))
        else:
            matrix, turn = _weigh_lags(smoothing, waves, signs, q, count)
            turns.append(turn)
        scale = size if q < n_spectral else 1
        for first_sum, first, block, imaginary in _cut_blocks(matrix, scale):
            tasks.append((first_sum, first, len(block), n_weights, imaginary))
            weights.append((block / size).astype(np.float32).ravel())
            n_weights += block.size
        task_starts.append(len(tasks))
    return RihaczekPlan(
        plan_fourier(size),
        len(cycles),
        np.array(bands, np.int64),
        np.concatenate([[0], np.cumsum(n_lags)]),
        np.concatenate(turns).astype(np.complex64),
        np.array(task_starts, np.int64),
        np.array(tasks, np.int64),
        np.concatenate(weights),
    )


def count_terms(smoothing: Smoothing, n_freqs: int) -> int:
    """Estimate how many terms one frequency sums, over all Doppler bins."""
    return _split(smoothing, n_freqs)[2]


def _split(smoothing: Smoothing, n_freqs: int) -> tuple[np.ndarray, int, int]:
    """Return each bin's lags, the cheapest bin to switch at, and the terms then."""
    size, half = smoothing.size, smoothing.size // 2
    reach = np.minimum(np.r_[size, smoothing.reach(np.arange(1, half + 1))], size)
    n_lags = 2 * (reach.astype(np.int64) // 2 + 1)  # one transform takes two lags
    fits = n_lags <= (size + 1) // 2
    n_products = np.where(fits, np.minimum(half, 8 * size // n_lags + 8), half + 1)
    below = np.r_[0, np.cumsum(n_products)]
    above = np.r_[np.cumsum(n_lags[::-1])[::-1], 0]
    term_cost = 2 * SUMS * count_blocks(2 * n_freqs, SUMS) + 6
    lag_cost = (fourier_cost(size) + 4 * size) / 2
    cost = (below + above) * term_cost + np.r_[n_lags, 0] * lag_cost
    best = int(np.argmin(np.where(np.r_[fits, True], cost, np.inf)))
    return n_lags, best, int(below[best] + above[best])


def _weigh_products(
    smoothing: Smoothing, waves: np.ndarray, signs: np.ndarray, q: int
) -> np.ndarray:
    """Weights of X[v + q] conj(X[v]) from v = -q/2; v and -v - q are one product."""
    size = smoothing.size
    both = smoothing.weights(smoothing.lags(), np.array([[-q], [q]]))
    weights = ifft(waves * both[(signs[:, 0] + 1) // 2], overwrite_x=True)
    bins = np.arange(-(q // 2), (size - q) // 2 + 1)
    mirrors = (-bins - q) % size
    return weights[:, bins] + weights[:, mirrors] * (bins % size != mirrors)


def _weigh_lags(
    smoothing: Smoothing, waves: np.ndarray, signs: np.ndarray, q: int, count: int
) -> tuple[np.ndarray, np.ndarray]:
    """Weights of A[m, q] exp(j pi q m / T), which is even in m, and those factors."""
    lags = np.arange(count)
    turn = np.exp(1j * np.pi * q * lags / smoothing.size)
    wave = waves[:, :count] * turn.conj()
    weights = smoothing.weights(lags, signs * q) * wave
    weights += smoothing.weights(-lags, signs * q) * wave.conj() * (lags > 0)
    # An odd lag travels as the imaginary part of the even lag before it.
    return weights, turn * np.where(lags % 2, -0.5j, 0.5)


def _cut_blocks(matrix: np.ndarray, scale: int) -> list[tuple]:
    """Cut sum x term weights into real term x SUMS blocks without their tails."""
    padded = np.zeros(
        (SUMS * count_blocks(len(matrix), SUMS), matrix.shape[1]), complex
    )
    padded[: len(matrix)] = matrix
    blocks = []
    for first_sum in range(0, len(padded), SUMS):
        rows = padded[first_sum : first_sum + SUMS]
        for imaginary, part in enumerate((rows.real, rows.imag)):
            first, stop = _support(part, scale)
            if stop > first or not imaginary:
                blocks.append((first_sum, first, part[:, first:stop].T, imaginary))
    return blocks


def _support(weights: np.ndarray, scale: int) -> tuple[int, int]:
    """Return the range of terms outside which every sum's weights are negligible."""
    energy = np.abs(weights).max(axis=0) ** 2 * (scale / _TOLERANCE**2)
    first = int(energy.cumsum().searchsorted(0.5))
    stop = len(energy) - int(energy[::-1].cumsum().searchsorted(0.5))
    return (first, stop) if stop > first else (0, 0)
