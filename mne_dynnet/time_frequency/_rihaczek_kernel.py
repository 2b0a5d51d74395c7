"""Run a Rihaczek plan on signals, one in each lane."""

import numpy as np

from .._kernels.compile import kernel
from .._kernels.complex_lanes import add_cross, conj, load, pack, store, times_i, zero
from .._kernels.lanes import LANES, Lanes, broadcast, empty_lanes, inlined, subroutine
from ._fft import make_scratch, transform
from ._rihaczek_plan import SUMS, RihaczekPlan
from ._signals import Signals, Sink, load_signals, store_coefficients


def run_rihaczek(plan: RihaczekPlan, signals: Signals, sink: Sink) -> None:
    """Write the distribution of each signal to the sink."""
    size = len(plan.fourier.order)
    _run(
        plan,
        signals,
        sink,
        empty_lanes(3, 2 * size),
        empty_lanes(len(plan.lag_turns)),
        # An odd stride spreads the frequencies over the cache.
        empty_lanes(plan.n_freqs, size | 1),
        make_scratch(plan.fourier),
    )


@kernel(_nrt=False)
def _run(
    plan: RihaczekPlan,
    signals: Signals,
    sink: Sink,
    buffers: np.ndarray,
    lag_terms: np.ndarray,
    spectra: np.ndarray,
    scratch: np.ndarray,
) -> None:
    order, size = plan.fourier.order, len(plan.fourier.order)
    x, spectrum, terms = buffers[0], buffers[1], buffers[2]
    for first in range(0, len(signals.rows), LANES):
        load_signals(signals, first, x)
        _collect_lags(plan, x, terms, lag_terms, scratch)
        transform(x, plan.fourier, scratch)
        for k in range(size):  # twice over, so that no index wraps
            store(spectrum, k, load(x, order[k]))
            store(spectrum, k + size, load(x, order[k]))
        for q in range(len(plan.bands)):
            for k in range(plan.bands[q, 1]):
                at = plan.bands[q, 0] + k
                product = add_cross(zero(), load(spectrum, at + q), load(spectrum, at))
                store(terms, k, product)
            _sum_terms(plan, q, terms, spectra)
        for q in range(len(plan.bands), size // 2 + 1):
            _sum_terms(plan, q, lag_terms[plan.lag_starts[q] :], spectra)
        for freq in range(plan.n_freqs):
            transform(spectra[freq], plan.fourier, scratch)
            store_coefficients(
                spectra[freq], order, signals.targets[first:], freq, sink, scratch
            )


@subroutine
def _collect_lags(
    plan: RihaczekPlan,
    x: np.ndarray,
    product: np.ndarray,
    lag_terms: np.ndarray,
    scratch: np.ndarray,
) -> None:
    """Compute the ambiguity function where the kernel keeps it."""
    order, starts, turns = plan.fourier.order, plan.lag_starts, plan.lag_turns
    size, first_bin = len(order), len(plan.bands)
    if len(turns) == 0:
        return
    n_lags = starts[first_bin + 1]
    for n in range(size - n_lags, size):
        store(x, size + n, load(x, n))
    for lag in range(0, n_lags, 2):
        earlier = load(x, 2 * size - lag - 1).real
        for n in range(size):
            later = load(x, n - lag if n >= lag else 2 * size + n - lag).real
            store(product, n, pack(later, earlier) * load(x, n).real)
            earlier = later
        transform(product, plan.fourier, scratch)
        for q in range(first_bin, size // 2 + 1):
            at = starts[q] + lag
            if at >= starts[q + 1]:
                break
            a, b = load(product, order[q]), conj(load(product, order[size - q]))
            store(lag_terms, at, (a + b) * turns[at])
            store(lag_terms, at + 1, (a - b) * turns[at + 1])


@subroutine
def _sum_terms(
    plan: RihaczekPlan, q: int, terms: np.ndarray, spectra: np.ndarray
) -> None:
    """Fill bins q and -q of every frequency's spectrum."""
    tasks, weights = plan.tasks, plan.weights
    for task in range(plan.task_starts[q], plan.task_starts[q + 1]):
        first_term, first_weight = tasks[task, 1], tasks[task, 3]
        a = b = c = d = zero()
        for k in range(tasks[task, 2]):
            term, at = load(terms, first_term + k), first_weight + SUMS * k
            a += term * broadcast(weights, at)
            b += term * broadcast(weights, at + 1)
            c += term * broadcast(weights, at + 2)
            d += term * broadcast(weights, at + 3)
        index, imaginary = tasks[task, 0], tasks[task, 4]
        _put(plan, q, index, imaginary, a, spectra)
        _put(plan, q, index + 1, imaginary, b, spectra)
        _put(plan, q, index + 2, imaginary, c, spectra)
        _put(plan, q, index + 3, imaginary, d, spectra)


@inlined
def _put(
    plan: RihaczekPlan,
    q: int,
    index: int,
    imaginary: int,
    value: Lanes,
    spectra: np.ndarray,
) -> None:
    size, n_freqs, stride = len(plan.fourier.order), plan.n_freqs, spectra.shape[1]
    if imaginary:
        value = times_i(value)
    if index < n_freqs and q > 0:
        at, value = (n_freqs - 1 - index) * stride + size - q, conj(value)
    elif n_freqs <= index < 2 * n_freqs and 2 * q < size:
        at = (index - n_freqs) * stride + q
    else:
        return
    store(spectra, at, load(spectra, at) + value if imaginary else value)
