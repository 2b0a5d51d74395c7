"""Laplacian scores, and their distribution under shuffled labels."""

import numpy as np

from .._kernels.compile import kernel
from ._neighbors import fill_links, link_neighbors, room_for_links


@kernel
def laplacian_scores(
    features: np.ndarray, similarity: np.ndarray, pairs: np.ndarray
) -> np.ndarray:
    """Score the columns of recording × feature on the graph of linked pairs."""
    sums = np.empty((3, features.shape[1]))
    _score(features, similarity, pairs, np.empty(len(features)), sums)
    return sums[0]


@kernel(_nrt=False, fastmath={"reassoc", "contract"})
def _score(
    features: np.ndarray,
    similarity: np.ndarray,
    pairs: np.ndarray,
    degrees: np.ndarray,
    sums: np.ndarray,
) -> None:
    """Leave the scores at the start of ``sums[0]``; ``degrees`` is working memory."""
    n_recordings, n_features = features.shape
    roughness, mean, variance = sums[0], sums[1], sums[2]
    for f in range(n_features):
        roughness[f] = mean[f] = variance[f] = 0
    degrees[:] = total = 0.0
    for pair in range(len(pairs)):
        i, j = pairs[pair, 0], pairs[pair, 1]
        weight = similarity[i, j]
        degrees[i] += weight
        degrees[j] += weight
        total += 2 * weight
        for f in range(n_features):
            roughness[f] += weight * (features[i, f] - features[j, f]) ** 2
    total = max(total, 1e-300)
    for i in range(n_recordings):
        share = degrees[i] / total
        for f in range(n_features):
            mean[f] += share * features[i, f]
    for i in range(n_recordings):
        degree = degrees[i]
        for f in range(n_features):
            variance[f] += degree * (features[i, f] - mean[f]) ** 2
    for f in range(n_features):
        varies = variance[f] > 1e-20 * total
        roughness[f] = roughness[f] / variance[f] if varies else np.inf


@kernel
def count_hits(
    features: np.ndarray,
    similarity: np.ndarray,
    nearest: np.ndarray,
    classes: np.ndarray,
    n_neighbors: int,
    n_permutations: int,
    enough: int,
    level: float,
    rng: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray]:
    """Count the shuffles that score as well as each feature, and those that it saw.

    The graph is rebuilt for every shuffle. A feature leaves the race once ``enough``
    shuffles have scored as well, or once five have and at over four times ``level``.
    That can only lose a feature, and one that would pass less than once in a hundred.
    """
    pairs = link_neighbors(nearest, classes, n_neighbors)
    to_beat = laplacian_scores(features, similarity, pairs) * (1 + 1e-10)
    n_draws = np.full(len(to_beat), n_permutations)
    counts = np.zeros(len(to_beat), dtype=np.int64)
    racing, columns, shuffled = np.arange(len(to_beat)), features, classes.copy()
    linked, pairs = room_for_links(len(classes), n_neighbors)
    degrees, sums = np.empty(len(classes)), np.empty((3, len(to_beat)))
    for done in range(1, n_permutations + 1):
        for i in range(1, len(shuffled)):
            j = int(rng.random() * (i + 1))
            shuffled[i], shuffled[j] = shuffled[j], shuffled[i]
        n_pairs = fill_links(nearest, shuffled, n_neighbors, linked, pairs)
        _score(columns, similarity, pairs[:n_pairs], degrees, sums)
        n_left = 0
        for column, f in enumerate(racing):
            counts[f] += sums[0, column] <= to_beat[f]
            hopeless = counts[f] >= 5 and counts[f] > 4 * level * done
            if hopeless or counts[f] == enough:
                n_draws[f] = done
            else:
                racing[n_left] = f
                n_left += 1
        if n_left == 0:
            break
        if n_left < len(racing):
            racing = racing[:n_left]
            columns = np.ascontiguousarray(features[:, racing])
    return counts, n_draws
