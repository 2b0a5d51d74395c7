"""The graph that links each recording to the nearest ones of its own class."""

import numpy as np

from .._kernels.compile import kernel
from .._utils.errors import NotApplicableError


def squared_distances(features: np.ndarray) -> np.ndarray:
    """Return the squared Euclidean distances between rows."""
    centred = features - features.mean(axis=0)
    products = centred @ centred.T
    norms = np.diag(products)
    return np.maximum(norms[:, None] + norms - 2 * products, 0.0)


def heat_kernel(features: np.ndarray, heat: float) -> tuple[np.ndarray, np.ndarray]:
    """Return the rows' similarities, and for each row all rows, nearest first.

    ``heat`` is in units of the mean squared distance, so neither depends on the
    unit of the features.
    """
    distances = squared_distances(features)
    n = len(distances)
    mean = distances.sum() / (n * (n - 1))
    similarity = np.exp(-distances / (heat * mean)) if mean > 0 else np.ones((n, n))
    return similarity, np.argsort(distances, axis=1, kind="stable")


@kernel
def link_neighbors(
    nearest: np.ndarray, classes: np.ndarray, n_neighbors: int
) -> np.ndarray:
    """List, once each, the pairs of one class where either is near the other."""
    linked, pairs = room_for_links(len(classes), n_neighbors)
    return pairs[: fill_links(nearest, classes, n_neighbors, linked, pairs)]


@kernel
def room_for_links(n: int, n_neighbors: int) -> tuple[np.ndarray, np.ndarray]:
    """Allocate the last two arguments of `fill_links`."""
    return np.zeros((n, n), np.bool_), np.empty(
        (n * min(n_neighbors, n) + 1, 2), np.uint32
    )


@kernel(_nrt=False)
def fill_links(
    nearest: np.ndarray,
    classes: np.ndarray,
    n_neighbors: int,
    linked: np.ndarray,
    pairs: np.ndarray,
) -> int:
    """Write the pairs of `link_neighbors` and count them; ``linked`` ends clear."""
    n_pairs = np.uint64(0)
    for i in range(np.uint64(len(classes))):
        n_found = 0
        for rank in range(len(classes)):
            # Writing every pair and keeping some is quicker than a branch.
            j = np.uint64(nearest[i, rank])
            is_kin = (j != i) & (classes[j] == classes[i])
            linked[i, j] = is_new = is_kin & ~linked[j, i]
            pairs[n_pairs, 0], pairs[n_pairs, 1] = i, j
            n_pairs += np.uint64(is_new)
            n_found += is_kin
            if n_found == n_neighbors:
                break
    for pair in range(n_pairs):
        linked[pairs[pair, 0], pairs[pair, 1]] = False
    return int(n_pairs)


def class_graph(
    similarity: np.ndarray, nearest: np.ndarray, classes: np.ndarray, n_neighbors: int
) -> np.ndarray:
    """Return the symmetric weights between neighbours of the same class."""
    rows, columns = link_neighbors(nearest, classes, n_neighbors).T
    graph = np.zeros_like(similarity)
    graph[rows, columns] = graph[columns, rows] = similarity[rows, columns]
    if not graph.any():
        raise NotApplicableError(
            "No two recordings are linked; give at least two recordings of one "
            "class, or raise heat."
        )
    return graph
