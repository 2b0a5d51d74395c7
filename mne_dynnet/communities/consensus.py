"""One partition from those of many subjects, by SC-ML."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from .._utils.arguments import RandomState, check_count, spawn_seeds
from ..graph.partitions import UNASSIGNED, renumber, together
from .adjacency import check_enough_nodes, normalized
from .spectral import spectral_partitions

if TYPE_CHECKING:
    from collections.abc import Sequence

    from numpy.typing import ArrayLike


def spectral_consensus(
    partitions: np.ndarray | Sequence[ArrayLike],
    n_communities: int,
    *,
    random_state: RandomState = None,
) -> np.ndarray:
    """Merge partitions by spectral clustering on multi-layer graphs (SC-ML).

    Parameters
    ----------
    partitions : array-like of int, shape (n_partitions, n_nodes)
        The community of each node, for example in each subject. Numbers need not
        correspond between rows; -1 means no community.
    n_communities : int
        The number of communities to return.
    random_state : int | Generator | RandomState | None
        Seeds k-means.

    Returns
    -------
    ndarray of int, shape (n_nodes,)
        Communities numbered from 0, and -1 for a node that no partition assigns.

    Examples
    --------
    >>> from mne_dynnet.communities import spectral_consensus
    >>> partitions = [[0, 0, 0, 1, 1], [1, 1, 1, 0, 0], [0, 0, 1, 1, 1]]
    >>> spectral_consensus(partitions, 2, random_state=0)
    array([0, 0, 0, 1, 1])
    """
    count = check_count("n_communities", n_communities, minimum=2)
    shapes = {np.shape(row) for row in partitions}
    table = np.array(partitions if len(shapes) == 1 else [])
    if table.ndim != 2 or table.dtype.kind not in "iu" or (table < UNASSIGNED).any():
        raise ValueError(
            "partitions must be partition × node, with a whole number from -1 up for "
            "every node; stack one row of labels for each subject."
        )
    layers = _summed_layers(table)
    check_enough_nodes(layers, count, "The consensus")
    order = np.lexsort(
        [*table, np.round(np.diag(layers), 9)]
    )  # whatever the node order
    labels = merge_partitions(table[:, order], count, spawn_seeds(random_state, 1)[0])
    return renumber(labels[np.argsort(order)])


def merge_partitions(partitions: np.ndarray, count: int, seed: int) -> np.ndarray:
    """Return the SC-ML consensus of checked partitions."""
    return spectral_partitions(_summed_layers(partitions), [count], seed)[0]


def _summed_layers(partitions: np.ndarray) -> np.ndarray:
    # A co-membership layer has the Laplacian I - UUᵀ, so the lowest eigenvectors of
    # ΣL - 0.5 ΣUUᵀ are the highest of ΣUUᵀ, and UUᵀ is the normalised layer itself.
    layers = np.zeros((partitions.shape[1],) * 2)
    for labels in partitions:
        layers += normalized(together(labels) * 1.0)
    return layers
