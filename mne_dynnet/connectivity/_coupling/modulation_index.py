"""The modulation index of Tort et al. (2010)."""

import numpy as np
from numpy.typing import NDArray
from scipy.special import xlogy

from ..._kernels.compile import kernel
from ..bands import Band
from .binning import bin_phases
from .filters import FilterBank

# Samples that stay in cache, and few enough to add in single precision.
_BLOCK = 256


class ModulationIndex:
    """How far the mean amplitude per phase bin is from flat, from 0 to 1."""

    unit = "Modulation index"
    encode_phase = staticmethod(bin_phases)

    @staticmethod
    def encode_amplitude(
        bank: FilterBank, fast: Band, slow: Band, decim: int, n_bins: int
    ) -> NDArray[np.float32]:
        return bank.envelope(fast, decim)

    def __init__(self, amplitudes: NDArray[np.float32], n_bins: int) -> None:
        self._n_bins = n_bins
        self._amplitudes = np.ascontiguousarray(amplitudes.T)

    def __call__(self, phases: NDArray[np.uint8]) -> NDArray[np.float64]:
        phases = np.ascontiguousarray(phases)
        sums, counts = _sum_by_bin(phases, self._amplitudes, self._n_bins)
        means = sums / np.maximum(counts, 1)[..., np.newaxis]
        totals = means.sum(axis=1, keepdims=True)
        shares = means / np.where(totals > 0, totals, 1)
        # A bin never visited says nothing; it must not count as zero amplitude.
        flat = np.log(np.count_nonzero(counts, axis=1))[:, np.newaxis]
        divergence = (flat + xlogy(shares, shares).sum(axis=1)) * (totals[:, 0] > 0)
        return np.maximum(divergence, 0) / np.log(self._n_bins)


@kernel
def _sum_by_bin(
    bins: NDArray[np.uint8], amplitudes: NDArray[np.float32], n_bins: int
) -> tuple[NDArray[np.float64], NDArray[np.int64]]:
    """Return row × bin × column sums of amplitude, and row × bin counts."""
    n_rows, n_samples = bins.shape
    n_columns = amplitudes.shape[1]
    sums = np.zeros((n_rows, n_bins, n_columns))
    counts = np.zeros((n_rows, n_bins), np.int64)
    partial = np.zeros((n_bins, n_columns), np.float32)
    for start in range(0, n_samples, _BLOCK):
        for row in range(n_rows):
            for t in range(start, min(start + _BLOCK, n_samples)):
                b = bins[row, t]
                counts[row, b] += 1
                for column in range(n_columns):
                    partial[b, column] += amplitudes[t, column]
            for k in range(n_bins):
                for column in range(n_columns):
                    sums[row, k, column] += partial[k, column]
                    partial[k, column] = 0
    return sums, counts
