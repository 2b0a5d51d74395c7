"""Morlet wavelet coefficients, as MNE defines them, for a signal in each lane."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from mne.time_frequency import morlet
from scipy.fft import fft

from .._kernels.compile import kernel
from .._kernels.complex_lanes import load, store, zero
from .._kernels.lanes import LANES, empty_lanes
from ._fft import make_scratch, transform
from ._fft_plan import FourierPlan, fast_size, plan_fourier
from ._signals import Signals, Sink, load_signals, store_coefficients
from ._transform import Runner


@dataclass(frozen=True)
class Morlet:
    """Convolution with zero-mean wavelets; the signal is zero outside the epoch."""

    size: int
    sfreq: float
    freqs: np.ndarray
    n_cycles: np.ndarray

    def bytes_per_freq(self) -> int:
        """Estimate the tables and working memory that a frequency needs."""
        return 100 * self.size

    def prepare(self, freqs: slice) -> Runner:
        """Plan the transform at some of the frequencies."""
        wavelets = morlet(
            self.sfreq, self.freqs[freqs], self.n_cycles[freqs], zero_mean=True
        )
        halves = [min(len(wavelet) // 2, self.size - 1) for wavelet in wavelets]
        padded = fast_size(self.size + max(halves))
        taps = np.zeros((len(wavelets), padded), complex)
        for row, wavelet, half in zip(taps, wavelets, halves, strict=True):
            lags = np.arange(-half, half + 1)
            row[lags] = wavelet[len(wavelet) // 2 + lags]
        responses = (fft(taps) / padded).astype(np.complex64)
        return partial(_run_morlet, plan_fourier(padded), responses)


def _run_morlet(
    plan: FourierPlan, responses: np.ndarray, signals: Signals, sink: Sink
) -> None:
    buffers = empty_lanes(2, len(plan.order))
    _convolve(plan, responses, signals, sink, buffers, make_scratch(plan))


@kernel(_nrt=False)
def _convolve(
    plan: FourierPlan,
    responses: np.ndarray,
    signals: Signals,
    sink: Sink,
    buffers: np.ndarray,
    scratch: np.ndarray,
) -> None:
    x, product, order = buffers[0], buffers[1], plan.order
    for first in range(0, len(signals.rows), LANES):
        load_signals(signals, first, x)
        for n in range(signals.samples.shape[1], len(order)):
            store(x, n, zero())
        transform(x, plan, scratch)
        for freq in range(len(responses)):
            for k in range(len(order)):
                store(product, k, load(x, order[k]) * responses[freq, k])
            transform(product, plan, scratch)
            store_coefficients(
                product, order, signals.targets[first:], freq, sink, scratch
            )
