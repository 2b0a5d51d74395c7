"""Node × node coupling of each of some stretches of analytic signals."""

from collections.abc import Callable, Iterable

import numpy as np
from numpy.typing import NDArray

from ...networks.containers import dense_values
from .._coupling.binning import bin_phases
from .._coupling.matrices import couple
from .signals import BandSignals

Stretches = Iterable[NDArray[np.complex64]]

_SAMPLES_AT_ONCE = 8192
_VALUES_AT_ONCE = 2**21
# A variance below this is float32 rounding, and a ratio to it means nothing.
_NO_VARIANCE = 1e-5


def sum_phasor_products(analytic: NDArray[np.complex64]) -> NDArray[np.complex128]:
    """Return the sum over samples of each pair's unit phasor of phase difference."""
    total = np.zeros((len(analytic), len(analytic)), complex)
    for first in range(0, analytic.shape[1], _SAMPLES_AT_ONCE):
        part = analytic[:, first : first + _SAMPLES_AT_ONCE]
        phasors = part * (1 / np.maximum(np.abs(part), 1e-30))
        total += phasors @ phasors.conj().T
    return total


def lag_gain(mean_product: NDArray[np.complex128]) -> NDArray[np.float64]:
    """Return the factor that undoes the shrinking of lagged locking by zero lags."""
    spread = 1 - mean_product.real**2
    return (spread > _NO_VARIANCE) / np.sqrt(np.maximum(spread, _NO_VARIANCE))


def envelope_stride(signals: BandSignals) -> int:
    """Return the step that keeps two samples in the time in which an envelope turns."""
    return max(1, int(signals.rate / (2 * (signals.band[1] - signals.band[0]))))


def _plv(stretches: Stretches, signals: BandSignals) -> Iterable[np.ndarray]:
    return (np.abs(sum_phasor_products(one)) / one.shape[1] for one in stretches)


def _ciplv(stretches: Stretches, signals: BandSignals) -> Iterable[np.ndarray]:
    means = (sum_phasor_products(one) / one.shape[1] for one in stretches)
    return (np.abs(mean.imag) * lag_gain(mean) for mean in means)


def _envelope(stretches: Stretches, signals: BandSignals) -> Iterable[np.ndarray]:
    from mne_connectivity import envelope_correlation

    stride = envelope_stride(signals)
    thinned = (np.ascontiguousarray(one[:, ::stride]) for one in stretches)
    return dense_values(envelope_correlation(thinned, verbose="error"))[..., 0]


def _information(stretches: Stretches, signals: BandSignals) -> Iterable[np.ndarray]:
    for one in stretches:
        bins = bin_phases(one, signals.settings.n_bins)
        cells = np.arange(one.shape[1]).reshape(1, 1, -1)
        yield couple(bins, bins, cells, signals.settings, 1)[..., 0]


MEASURES: dict[str, Callable[[Stretches, BandSignals], Iterable[np.ndarray]]] = {
    "ciplv": _ciplv,
    "plv": _plv,
    "envelope_correlation": _envelope,
    "mi": _information,
}


def measure_band(signals: BandSignals, method: str) -> NDArray[np.float32]:
    """Return node × node × time values, symmetric and with a zero diagonal."""
    cells, n_nodes = signals.sampling.cells, len(signals.analytic)
    values = np.zeros((n_nodes, n_nodes, len(cells)), np.float32)
    spans = cells[..., [0, -1]].reshape(-1, 2)
    batch = max(1, _VALUES_AT_ONCE // n_nodes**2)
    for first in range(0, len(spans), batch):
        stretches = (
            signals.analytic[:, a : b + 1] for a, b in spans[first : first + batch]
        )
        for index, matrix in enumerate(MEASURES[method](stretches, signals), first):
            values[..., index // cells.shape[1]] += (matrix + matrix.T) / 2
    values[np.diag_indices(n_nodes)] = 0
    values /= cells.shape[1]
    return values
