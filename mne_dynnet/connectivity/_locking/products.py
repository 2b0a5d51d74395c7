"""Sum the products of unit phasors for many pairs, in vector lanes."""

import numpy as np

from ..._kernels.compile import kernel
from ..._kernels.complex_lanes import add_cross, load, store, zero
from ..._kernels.lanes import LANES

# Terms summed in one sweep over the tiles: two rows then stay in the nearest cache.
_SWEEP = 1024 // LANES


@kernel(_nrt=False)
def sum_products(
    phasors: np.ndarray, n_terms: int, tiles: np.ndarray, sums: np.ndarray, add: bool
) -> None:
    """Sum ``u[i] * conj(u[j])`` over the first terms of row x term lanes."""
    stride = phasors.shape[1]
    for start in range(0, n_terms, _SWEEP):
        stop = min(start + _SWEEP, n_terms)
        for tile in range(len(tiles)):
            i, j = tiles[tile, 0] * stride, tiles[tile, 1] * stride
            a = b = c = d = zero()
            for term in range(start, stop):
                upper, lower = load(phasors, i + term), load(phasors, i + stride + term)
                left = load(phasors, j + term)
                a, c = add_cross(a, upper, left), add_cross(c, lower, left)
                right = load(phasors, j + stride + term)
                b, d = add_cross(b, upper, right), add_cross(d, lower, right)
            at = 4 * tile
            if add or start > 0:
                a, b = a + load(sums, at), b + load(sums, at + 1)
                c, d = c + load(sums, at + 2), d + load(sums, at + 3)
            store(sums, at, a)
            store(sums, at + 1, b)
            store(sums, at + 2, c)
            store(sums, at + 3, d)
