"""Fourier transforms of a signal in each lane, in place, by decimation in frequency."""

import numpy as np

from .._kernels.complex_lanes import load, store, times_i, zero
from .._kernels.lanes import LANES, empty_lanes, inlined, splat, subroutine
from ._fft_plan import FourierPlan, Passes

_SIN_60 = np.sin(np.pi / 3)
_COS_72, _COS_144 = np.cos(2 * np.pi / 5), np.cos(4 * np.pi / 5)
_SIN_72, _SIN_144 = np.sin(2 * np.pi / 5), np.sin(4 * np.pi / 5)


def make_scratch(plan: FourierPlan) -> np.ndarray:
    """Allocate the working memory of :func:`transform` and of storing its result."""
    return empty_lanes(3, max(LANES, len(plan.passes.order)))


@subroutine
def transform(x: np.ndarray, plan: FourierPlan, scratch: np.ndarray) -> None:
    """Replace ``x`` by its Fourier transform, bin ``k`` at ``plan.order[k]``."""
    if len(plan.response) == 0:
        _run_passes(x, plan.passes, scratch[0])
        return
    size, n_sources = len(plan.response), len(plan.sources)
    order, signal, product = plan.passes.order, scratch[1], scratch[2]
    for k in range(n_sources):
        store(signal, k, load(x, plan.sources[k]) * plan.chirp[k])
    for k in range(n_sources, size):
        store(signal, k, zero())
    _run_passes(signal, plan.passes, scratch[0])
    for k in range(size):
        store(product, k, load(signal, order[k]) * plan.response[k])
    if n_sources < len(plan.order):  # Rader's form leaves out sample 0 and bin 0
        store(product, 0, load(product, 0) + load(x, 0))
        store(x, n_sources, load(signal, 0) + load(x, 0))
    _run_passes(product, plan.passes, scratch[0])
    for k in range(n_sources):  # a forward transform read backwards is the inverse
        store(x, k, load(product, order[-k]) * plan.chirp[k])


@subroutine
def _run_passes(x: np.ndarray, passes: Passes, scratch: np.ndarray) -> None:
    twiddles = passes.twiddles
    gap, n_runs = len(twiddles), 1
    for radix in passes.radices:
        gap //= radix
        if radix == 4 and gap == 1:
            _last_pass_of_4(x, n_runs)
        elif radix == 4:
            _pass_of_4(x, twiddles, gap, n_runs)
        elif radix == 2:
            _pass_of_2(x, twiddles, gap, n_runs)
        elif radix == 3:
            _pass_of_3(x, twiddles, gap, n_runs)
        elif radix == 5:
            _pass_of_5(x, twiddles, gap, n_runs)
        else:
            _pass_of_prime(x, twiddles, gap, n_runs, radix, scratch)
        n_runs *= radix


@inlined
def _butterfly_of_4(x: np.ndarray, at: int, gap: int) -> tuple:
    a, b = load(x, at), load(x, at + gap)
    c, d = load(x, at + 2 * gap), load(x, at + 3 * gap)
    even, odd, near, far = a + c, b + d, a - c, times_i(b - d)
    return even + odd, near - far, even - odd, near + far


@subroutine
def _last_pass_of_4(x: np.ndarray, n_runs: int) -> None:
    for run in range(n_runs):
        a, b, c, d = _butterfly_of_4(x, 4 * run, 1)
        store(x, 4 * run, a)
        store(x, 4 * run + 1, b)
        store(x, 4 * run + 2, c)
        store(x, 4 * run + 3, d)


@subroutine
def _pass_of_4(x: np.ndarray, twiddles: np.ndarray, gap: int, n_runs: int) -> None:
    for run in range(n_runs):
        for k in range(gap):
            at, turn = 4 * gap * run + k, np.uint64(k * n_runs)
            a, b, c, d = _butterfly_of_4(x, at, gap)
            store(x, at, a)
            store(x, at + gap, b * twiddles[turn])
            store(x, at + 2 * gap, c * twiddles[turn + turn])
            store(x, at + 3 * gap, d * twiddles[turn + turn + turn])


@subroutine
def _pass_of_2(x: np.ndarray, twiddles: np.ndarray, gap: int, n_runs: int) -> None:
    for run in range(n_runs):
        for k in range(gap):
            at = 2 * gap * run + k
            a, b = load(x, at), load(x, at + gap)
            store(x, at, a + b)
            store(x, at + gap, (a - b) * twiddles[k * n_runs])


@subroutine
def _pass_of_3(x: np.ndarray, twiddles: np.ndarray, gap: int, n_runs: int) -> None:
    for run in range(n_runs):
        for k in range(gap):
            at, turn = 3 * gap * run + k, k * n_runs
            a, b, c = load(x, at), load(x, at + gap), load(x, at + 2 * gap)
            near, far = a - (b + c) * splat(0.5), times_i(b - c) * splat(_SIN_60)
            store(x, at, a + (b + c))
            store(x, at + gap, (near - far) * twiddles[turn])
            store(x, at + 2 * gap, (near + far) * twiddles[2 * turn])


@subroutine
def _pass_of_5(x: np.ndarray, twiddles: np.ndarray, gap: int, n_runs: int) -> None:
    for run in range(n_runs):
        for k in range(gap):
            at, turn = 5 * gap * run + k, k * n_runs
            a, b, c = load(x, at), load(x, at + gap), load(x, at + 2 * gap)
            d, e = load(x, at + 3 * gap), load(x, at + 4 * gap)
            store(x, at, a + (b + e) + (c + d))
            near = a + (b + e) * splat(_COS_72) + (c + d) * splat(_COS_144)
            far = times_i((b - e) * splat(_SIN_72) + (c - d) * splat(_SIN_144))
            store(x, at + gap, (near - far) * twiddles[turn])
            store(x, at + 4 * gap, (near + far) * twiddles[4 * turn])
            near = a + (b + e) * splat(_COS_144) + (c + d) * splat(_COS_72)
            far = times_i((b - e) * splat(_SIN_144) - (c - d) * splat(_SIN_72))
            store(x, at + 2 * gap, (near - far) * twiddles[2 * turn])
            store(x, at + 3 * gap, (near + far) * twiddles[3 * turn])


@subroutine
def _pass_of_prime(
    x: np.ndarray,
    twiddles: np.ndarray,
    gap: int,
    n_runs: int,
    radix: int,
    scratch: np.ndarray,
) -> None:
    size, half = len(twiddles), radix // 2
    for run in range(n_runs):
        for k in range(gap):
            at, turn = radix * gap * run + k, k * n_runs
            total = first = load(x, at)
            for term in range(1, half + 1):
                a, b = load(x, at + term * gap), load(x, at + (radix - term) * gap)
                store(scratch, 2 * term - 2, a + b)
                store(scratch, 2 * term - 1, times_i(b - a))
                total += a + b
            store(x, at, total)
            for low in range(1, half + 1):
                near, far, angle, high = first, zero(), 0, radix - low
                for term in range(half):
                    angle += low * gap * n_runs
                    angle -= size if angle >= size else 0
                    root = twiddles[np.uint64(angle)]
                    near += load(scratch, 2 * term) * splat(root.real)
                    far += load(scratch, 2 * term + 1) * splat(root.imag)
                store(x, at + low * gap, (near - far) * twiddles[low * turn])
                store(x, at + high * gap, (near + far) * twiddles[high * turn])
