"""Move signals into vector lanes, and their transforms out again."""

from typing import NamedTuple

import numpy as np

from .._kernels.compile import kernel
from .._kernels.complex_lanes import load, pack, power, store, store_past_cache, zero
from .._kernels.lanes import (
    LANES,
    Lanes,
    inlined,
    inverse_sqrt,
    load_transposed,
    splat,
    subroutine,
)

# Keeps a coefficient of exactly zero from becoming NaN; its phasor is zero instead.
_TINY = 1e-36


class Signals(NamedTuple):
    """Signals to transform, one in each lane, and where their coefficients go.

    Signal ``s`` is row ``rows[s]`` of ``samples``, less the line ``trends[s, :2]``
    (intercept, slope), times the gain ``trends[s, 2]``. Its first block of
    times goes to the flat index ``targets[s]`` of the sink.
    """

    samples: np.ndarray
    rows: np.ndarray
    trends: np.ndarray
    targets: np.ndarray


class Sink(NamedTuple):
    """`empty_lanes` for the coefficients at the sample numbers ``times``.

    The lanes hold consecutive times or, without ``times_in_lanes``, consecutive
    signals, which then share the first one's target.
    """

    lanes: np.ndarray
    times: np.ndarray
    freq_stride: int
    time_stride: int
    unit_length: bool
    times_in_lanes: bool = True


@kernel(_nrt=False, fastmath={"reassoc", "contract", "nsz"})
def fit_trends(
    data: np.ndarray, channels: np.ndarray, order: int, trends: np.ndarray
) -> None:
    """Fill trial x channel x (mean, slope, variance about them) up to an order."""
    n_times = data.shape[2]
    middle, ramp_energy = (n_times - 1) / 2, n_times * (n_times**2 - 1) / 12
    for trial in range(len(data)):
        for index in range(len(channels)):
            x = data[trial, channels[index]]
            total = moment = residual = 0.0
            for n in range(n_times):
                total += x[n]
                moment += x[n] * (np.int32(n) - middle)
            mean, slope = total / n_times, order * moment / ramp_energy
            for n in range(n_times):
                left = x[n] - mean - slope * (np.int32(n) - middle)
                residual += left * left
            trend = trends[trial, index]
            trend[0], trend[1], trend[2] = mean, slope, residual / n_times


@subroutine
def load_signals(signals: Signals, first: int, out: np.ndarray) -> None:
    """Fill time x (real, imaginary) x lane with the signals from ``first``."""
    n_times = signals.samples.shape[1]
    for index in range(LANES):
        x = signals.samples[signals.rows[first + index]]
        trend = signals.trends[first + index]
        intercept, slope, gain = trend[0], trend[1], trend[2]
        for n in range(n_times):
            out[n, 0, index] = (x[n] - intercept - slope * n) * gain
    for n in range(n_times):
        store(out, n, pack(load(out, n).real, splat(0.0)))


@subroutine
def store_coefficients(
    series: np.ndarray,
    order: np.ndarray,
    targets: np.ndarray,
    freq: int,
    sink: Sink,
    scratch: np.ndarray,
) -> None:
    """Write one frequency of the signals in the lanes to the sink.

    ``series`` is a forward transform, read backwards to make it the inverse. The
    lanes past the last time are set to zero.
    """
    if not sink.times_in_lanes:
        for at in range(len(sink.times)):
            offset = freq * sink.freq_stride + at * sink.time_stride
            store(sink.lanes, targets[0] + offset, _read(series, order, at, sink))
        return
    for block in range((len(sink.times) + LANES - 1) // LANES):
        for index in range(LANES):
            store(scratch, index, _read(series, order, LANES * block + index, sink))
        real, imag = load_transposed(scratch, 0), load_transposed(scratch, 1)
        offset = freq * sink.freq_stride + block * sink.time_stride
        for index in range(LANES):
            value = pack(real[index], imag[index])
            store_past_cache(sink.lanes, targets[index] + offset, value)


@inlined
def _read(series: np.ndarray, order: np.ndarray, index: int, sink: Sink) -> Lanes:
    if index >= len(sink.times):
        return zero()
    value = load(series, order[-sink.times[np.uint64(index)]])
    if sink.unit_length:
        return value * inverse_sqrt(power(value) + splat(_TINY))
    return value
