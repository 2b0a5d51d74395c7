"""Store symmetric matrices by their upper triangles."""

from math import isqrt

import numpy as np


def fold(values: np.ndarray, axis: int) -> tuple[np.ndarray, float] | None:
    """Return the entries above the diagonal of two axes, and the diagonal's value.

    The entries run row by row along ``axis``. If that would lose anything, the result
    is None.
    """
    matrices = np.moveaxis(values, (axis, axis + 1), (0, 1))
    if values.dtype.kind != "f" or not values.size or len(matrices) != len(matrices[0]):
        return None
    diagonal = matrices.flat[0]
    for node, row in enumerate(matrices):
        mirrored = np.array_equal(row[:node], matrices[:node, node])
        if not (mirrored and (row[node] == diagonal).all()):
            return None
    triangle = matrices[np.triu_indices(len(matrices), 1)]
    return np.moveaxis(triangle, 0, axis), float(diagonal)


def unfold(
    triangle: np.ndarray, axis: int, diagonal: float, shape: list[int]
) -> np.ndarray:
    """Return the array that `fold` took apart, in the given shape."""
    n_nodes = isqrt(2 * triangle.shape[axis]) + 1
    square = (*triangle.shape[:axis], n_nodes, n_nodes, *triangle.shape[axis + 1 :])
    values = np.full(square, diagonal, triangle.dtype)
    matrices = np.moveaxis(values, (axis, axis + 1), (0, 1))
    rows, columns = np.triu_indices(n_nodes, 1)
    matrices[rows, columns] = matrices[columns, rows] = np.moveaxis(triangle, axis, 0)
    return values.reshape(shape)
