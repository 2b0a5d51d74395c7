"""Mutual information between two binned phases (Antonakakis, 2015)."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy.special import xlogy

from ..._kernels.compile import kernel
from ..bands import Band
from .binning import bin_phases
from .filters import FilterBank
from .histograms import count_jointly, pack_counters, plan_counts


class MutualInformation:
    """Bits shared by a slow phase and the slow phase of a fast envelope."""

    unit = "Mutual information (bits)"
    encode_phase = staticmethod(bin_phases)

    @staticmethod
    def encode_amplitude(
        bank: FilterBank, fast: Band, slow: Band, decim: int, n_bins: int
    ) -> NDArray[np.uint8]:
        return bin_phases(bank.envelope_analytic(fast, slow, decim), n_bins)

    def __init__(self, amplitudes: NDArray[np.uint8], n_bins: int) -> None:
        self._n_bins = n_bins
        self._n_columns, n_samples = amplitudes.shape
        self._counters = pack_counters(np.ascontiguousarray(amplitudes), n_bins)
        counts = np.arange(n_samples + 1)
        self._n_log_n = xlogy(counts, counts) / np.log(2)

    def __call__(self, phases: NDArray[np.uint8]) -> NDArray[np.float64]:
        plans = plan_counts(phases, self._n_bins)
        counts = count_jointly(plans, len(phases), self._counters, self._n_bins)
        return _information(counts, self._n_columns, self._n_log_n)

    def reordered(
        self, phases: NDArray[np.uint8]
    ) -> Callable[[NDArray[np.intp]], NDArray[np.float64]]:
        """Return a quick ``self(phases[:, order])``, which moves the counters back."""
        plans = list(plan_counts(phases, self._n_bins))

        def measure(order: NDArray[np.intp]) -> NDArray[np.float64]:
            back = np.arange(len(order) + 1)  # the empty sample stays last
            back[order] = np.arange(len(order))
            counters = self._counters.take(back, axis=1)
            counts = count_jointly(plans, len(phases), counters, self._n_bins)
            return _information(counts, self._n_columns, self._n_log_n)

        return measure


@kernel
def _information(
    counts: NDArray[np.int32], n_columns: int, n_log_n: NDArray[np.float64]
) -> NDArray[np.float64]:
    """Return H(row) + H(column) − H(row, column) from joint counts."""
    n_rows, n_bins, _ = counts.shape
    n_samples = len(n_log_n) - 1
    column_terms = np.zeros(n_columns)
    for k in range(n_columns * n_bins):
        column_terms[k // n_bins] += n_log_n[counts[0, :, k].sum()]
    bits = np.empty((n_rows, n_columns))
    for row in range(n_rows):
        row_term = 0.0
        for a in range(n_bins):
            row_term += n_log_n[counts[row, a, :n_bins].sum()]
        for column in range(n_columns):
            total = n_log_n[n_samples] - row_term - column_terms[column]
            for a in range(n_bins):
                for k in range(column * n_bins, (column + 1) * n_bins):
                    total += n_log_n[np.uint32(counts[row, a, np.uint32(k)])]
            bits[row, column] = max(total / n_samples, 0.0)
    return bits
