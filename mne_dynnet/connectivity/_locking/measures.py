"""Turn sums of phasor products into the four measures of locking."""

import numpy as np

from ..._kernels.compile import kernel
from ..._kernels.complex_lanes import add_cross, load, power, zero
from ..._kernels.lanes import (
    LANES,
    Lanes,
    absolute,
    inlined,
    inverse_sqrt,
    load_floats,
    splat,
    sqrt,
    store_floats,
    where_above,
)

METHODS = ("plv", "plv_centered", "ppc", "ciplv")
# A variance below this is float32 rounding, and a ratio to it means nothing.
_NO_VARIANCE = 1e-5
# An edge is strong if N plv² exceeds this, which chance does once in 8,000 times.
_STRONG = 9.0


@kernel(_nrt=False)
def add_measure(
    method: int,
    sums: np.ndarray,
    positions: np.ndarray,
    weight: float,
    values: np.ndarray,
) -> None:
    """Add ``weight`` times ``METHODS[method]`` to pair x lane values."""
    one, nothing = splat(1.0), splat(0.0)
    for pair in range(len(positions)):
        count = load(sums, positions[pair, 3]).real
        share = inverse_sqrt(count * count)
        mean = load(sums, positions[pair, 0]) * share
        if method == 0:
            value = sqrt(power(mean))
        elif method == 1:
            first = load(sums, positions[pair, 1]) * share
            value = _centered(mean, first, load(sums, positions[pair, 2]) * share)
        elif method == 2:
            others = count - one
            value = (count * power(mean) - one) * inverse_sqrt(others * others)
        else:
            spread = one - mean.real * mean.real
            value = absolute(mean.imag) * inverse_sqrt(spread)
            value = where_above(spread, splat(_NO_VARIANCE), value, nothing)
        value = where_above(count, one, where_above(value, one, one, value), nothing)
        at = LANES * pair
        store_floats(values, at, load_floats(values, at) + value * splat(weight))


@inlined
def _centered(mean: Lanes, first: Lanes, second: Lanes) -> Lanes:
    one, least, nothing = splat(1.0), splat(_NO_VARIANCE), splat(0.0)
    a, b = one - power(first), one - power(second)
    value = sqrt(power(mean - add_cross(zero(), first, second))) * inverse_sqrt(a * b)
    return where_above(a, least, where_above(b, least, value, nothing), nothing)


@kernel(_nrt=False)
def count_strong(sums: np.ndarray, positions: np.ndarray, counts: np.ndarray) -> None:
    """Add to the lanes' counts of strong edges, and of those that are explained.

    An edge is explained if the product of its mean phasors is over half its PLV.
    """
    one, nothing = splat(1.0), splat(0.0)
    n_strong = n_explained = nothing
    for pair in range(len(positions)):
        count = load(sums, positions[pair, 3]).real
        observed = power(load(sums, positions[pair, 0]))
        strong = where_above(observed, splat(_STRONG) * count, one, nothing)
        first, second = load(sums, positions[pair, 1]), load(sums, positions[pair, 2])
        expected = splat(4.0) * power(first) * power(second)
        n_strong += strong
        n_explained += where_above(expected, observed * count * count, strong, nothing)
    store_floats(counts, 0, load_floats(counts, 0) + n_strong)
    store_floats(counts, LANES, load_floats(counts, LANES) + n_explained)


@kernel(_nrt=False)
def add_columns(
    values: np.ndarray, rows: np.ndarray, first: int, n_columns: int, out: np.ndarray
) -> None:
    """Add block x pair x lane values to ``out[rows, first : first + n_columns]``."""
    n_pairs, width = len(rows), out.shape[1]
    n_full = n_columns // LANES
    for pair in range(n_pairs):
        start = rows[pair] * width + first
        for block in range(n_full):
            at = start + LANES * block
            value = load_floats(values, LANES * (block * n_pairs + pair))
            store_floats(out, at, load_floats(out, at) + value)
        for column in range(LANES * n_full, n_columns):
            out[rows[pair], first + column] += values[n_full, pair, column % LANES]
