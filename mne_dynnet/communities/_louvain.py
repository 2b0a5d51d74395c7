"""Louvain's method (Blondel and others, 2008), compiled for dense matrices."""

import numpy as np

from .._kernels.compile import kernel

# A smaller rise in modularity is rounding, and could make a node move for ever.
_LEAST_GAIN = 1e-12


def louvain_labels(weights: np.ndarray, seed: int) -> np.ndarray:
    """Move nodes and merge communities in turn, until modularity stops rising."""
    rng = np.random.default_rng(seed)
    labels = np.arange(len(weights))
    level, strengths = weights, weights.sum(axis=1)
    while True:
        moved = _move_nodes(level, strengths, rng.permutation(len(level)))
        kept, groups = np.unique(moved, return_inverse=True)
        if len(kept) == len(level):
            return labels
        labels, level = groups[labels], _merge(level, groups, len(kept))
        strengths = level.sum(axis=1)


@kernel
def _move_nodes(
    weights: np.ndarray, strengths: np.ndarray, order: np.ndarray
) -> np.ndarray:
    """Start with each node alone, and move each to its best community until none can.

    ``links[c, i]`` is the weight between community c and node i.
    """
    n_nodes = len(weights)
    labels: np.ndarray = np.arange(n_nodes)
    totals, links = strengths.copy(), weights.copy()
    sizes, occupied = np.ones(n_nodes), labels.copy()
    shares, least_gain = strengths / strengths.sum(), _LEAST_GAIN * strengths.sum()
    changed = True
    while changed:
        changed = False
        for node in order:
            own = best = labels[node]
            totals[own] -= strengths[node]
            stay = links[own, node] - weights[node, node]
            best_gain = stay - shares[node] * totals[own]
            for community in occupied:
                gain = links[community, node] - shares[node] * totals[community]
                if community != own and gain > best_gain + least_gain:
                    best, best_gain = community, gain
            totals[best] += strengths[node]
            if best != own:
                labels[node], changed = best, True
                for other in range(n_nodes):
                    links[own, other] -= weights[node, other]
                    links[best, other] += weights[node, other]
                sizes[own] -= 1
                sizes[best] += 1
        occupied = np.flatnonzero(sizes)
    return labels


@kernel
def _merge(weights: np.ndarray, groups: np.ndarray, n_groups: int) -> np.ndarray:
    merged = np.zeros((n_groups, n_groups))
    for row in range(len(weights)):
        for column in range(len(weights)):
            merged[groups[row], groups[column]] += weights[row, column]
    return merged
