"""The matrices that the methods take: symmetric, non-negative, without loops."""

import numpy as np

from .._utils.errors import NotApplicableError

# Weights that differ by less than this share are equal but for float32 rounding.
_ROUNDING = 1e-6


def checked_adjacency(matrix: np.ndarray, label: str) -> np.ndarray:
    """Return (W + Wᵀ)/2 with a zero diagonal, or say why it has no communities."""
    weights = np.array(matrix, dtype=float)
    np.fill_diagonal(weights, 0.0)
    if weights.min() < 0:
        raise NotApplicableError(
            f"{label} has negative weights, down to {weights.min():.3g}; set them to "
            "zero or take absolute values."
        )
    weights = (weights + weights.T) / 2
    edges = weights[np.triu_indices(len(weights), 1)]
    if not edges.any():
        raise NotApplicableError(
            f"{label} has no edges, so it has no communities; use a lower threshold."
        )
    if np.ptp(edges) <= _ROUNDING * edges.max():
        raise NotApplicableError(
            f"{label} is constant, {edges[0]:.3g} on every edge, so it has no "
            "communities; check that the channels differ and that there are enough "
            "trials."
        )
    return weights


def check_enough_nodes(weights: np.ndarray, n_communities: int, label: str) -> None:
    """Refuse more communities than there are nodes with an edge."""
    if n_communities > (n_linked := len(linked_nodes(weights))):
        raise NotApplicableError(
            f"{label} has {n_linked} nodes with edges, too few for {n_communities} "
            "communities; lower n_communities."
        )


def linked_nodes(weights: np.ndarray) -> np.ndarray:
    """List the nodes that have an edge."""
    return np.flatnonzero(weights.any(axis=1))


def standard_order(weights: np.ndarray, tie_breaker: np.ndarray) -> np.ndarray:
    """Order nodes by strength, so that random choices ignore the order of channels."""
    strength = weights.sum(axis=1)
    keys = [np.round(key / key.max(), 9) for key in (weights @ strength, strength)]
    return np.lexsort([tie_breaker, *keys])


def normalized(weights: np.ndarray) -> np.ndarray:
    """Return D^(-1/2) W D^(-1/2), with zeros for a row that sums to zero."""
    strength = weights.sum(axis=1)
    scale = np.where(strength > 0, strength, np.inf) ** -0.5
    return weights * scale * scale[:, None]
