"""Phase bins of analytic signals, without computing an arctangent."""

import numpy as np
from numpy.typing import NDArray

from ..._kernels.compile import kernel


def bin_phases(analytic: NDArray[np.complex64], n_bins: int) -> NDArray[np.uint8]:
    """Return the bin of each phase, among ``n_bins`` equal bins on [−π, π)."""
    edges = np.pi * (2 * np.arange(1, n_bins) / n_bins - 1)
    real = np.ascontiguousarray(analytic.real, np.float32).ravel()
    imag = np.ascontiguousarray(analytic.imag, np.float32).ravel()
    return _count_edges_passed(real, imag, edges).reshape(analytic.shape)


@kernel
def _count_edges_passed(
    real: NDArray[np.float32], imag: NDArray[np.float32], edges: NDArray[np.float64]
) -> NDArray[np.uint8]:
    bins = np.zeros(real.size, np.uint8)
    for edge in edges:
        cos, sin = np.float32(np.cos(edge)), np.float32(np.sin(edge))
        edge_is_low = edge < 0
        for t in range(real.size):
            upper = imag[t] >= 0
            # The cross product orders two angles within one half plane.
            ahead = imag[t] * cos >= real[t] * sin
            bins[t] += (upper & ahead) | (edge_is_low & (upper | ahead))
    return bins
