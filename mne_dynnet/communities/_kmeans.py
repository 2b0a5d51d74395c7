"""k-means on a few dozen points, which GraFiCA runs thousands of times.

At this size scikit-learn spends nearly all its time on checks and set-up.
"""

import numpy as np

from .._kernels.compile import kernel

# A smaller gain is rounding, and would let a point move back and forth for ever.
_LEAST_GAIN = 1e-12


@kernel
def kmeans(points: np.ndarray, draws: np.ndarray) -> np.ndarray:
    """Return the best of several runs; ``draws`` is start × cluster, in [0, 1)."""
    best, least = np.zeros(len(points), np.int64), np.inf
    for start in range(len(draws)):
        labels = _seed(points, draws[start])
        inertia = _improve(points, labels, draws.shape[1])
        if inertia < least - _LEAST_GAIN:
            best, least = labels, inertia
    return best


@kernel(inline="always")
def _distance(one: np.ndarray, row: int, other: np.ndarray, other_row: int) -> float:
    total = 0.0
    for axis in range(one.shape[1]):
        total += (one[row, axis] - other[other_row, axis]) ** 2
    return total


@kernel
def _seed(points: np.ndarray, draws: np.ndarray) -> np.ndarray:
    """Assign each point to the nearest of centres drawn by k-means++."""
    n_points = len(points)
    labels, nearest = np.zeros(n_points, np.int64), np.ones(n_points)
    for cluster in range(len(draws)):
        remaining, centre = draws[cluster] * nearest.sum(), 0
        while centre < n_points - 1 and remaining >= nearest[centre]:
            remaining -= nearest[centre]
            centre += 1
        for point in range(n_points):
            distance = _distance(points, point, points, centre)
            if cluster == 0 or distance < nearest[point]:
                labels[point], nearest[point] = cluster, distance
    return labels


@kernel
def _improve(points: np.ndarray, labels: np.ndarray, n_clusters: int) -> float:
    """Move single points while the inertia falls (Hartigan's rule), and return it."""
    n_points, n_axes = points.shape
    sizes, centres = np.zeros(n_clusters), np.zeros((n_clusters, n_axes))
    for point in range(n_points):
        _shift(points, point, centres, sizes, labels[point], 1.0)
    point, unmoved = 0, 0
    while unmoved < n_points:
        own = target = labels[point]
        if sizes[own] > 1:
            saved = _distance(points, point, centres, own)
            least = saved * sizes[own] / (sizes[own] - 1) - _LEAST_GAIN
            for other in range(n_clusters):
                cost = _distance(points, point, centres, other) * sizes[other]
                if other != own and cost < least * (sizes[other] + 1):
                    target, least = other, cost / (sizes[other] + 1)
        unmoved += 1
        if target != own:
            _shift(points, point, centres, sizes, own, -1.0)
            _shift(points, point, centres, sizes, target, 1.0)
            labels[point], unmoved = target, 0
        point = point + 1 if point + 1 < n_points else 0
    inertia = 0.0
    for point in range(n_points):
        inertia += _distance(points, point, centres, labels[point])
    return inertia


@kernel(inline="always")
def _shift(
    points: np.ndarray,
    point: int,
    centres: np.ndarray,
    sizes: np.ndarray,
    cluster: int,
    sign: float,
) -> None:
    """Add a point to a cluster's mean, or take it out."""
    sizes[cluster] += sign
    step = sign / sizes[cluster]
    for axis in range(points.shape[1]):
        centres[cluster, axis] += step * (points[point, axis] - centres[cluster, axis])
