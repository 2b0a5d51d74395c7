"""Connected components of thresholded edges, for the network-based statistic."""

import numpy as np

from .._kernels.compile import kernel


@kernel
def component_sizes(
    present: np.ndarray, rows: np.ndarray, columns: np.ndarray
) -> np.ndarray:
    """Give each present edge of each graph the edge count of its component."""
    n_nodes = max(rows.max(), columns.max()) + 1
    sizes = np.zeros(present.shape, dtype=np.int64)
    for graph in range(len(present)):
        edges = np.nonzero(present[graph])[0]
        parents = np.arange(n_nodes)
        for edge in edges:
            parents[_root(parents, rows[edge])] = _root(parents, columns[edge])
        counts = np.zeros(n_nodes, dtype=np.int64)
        for edge in edges:
            counts[_root(parents, rows[edge])] += 1
        for edge in edges:
            sizes[graph, edge] = counts[_root(parents, rows[edge])]
    return sizes


@kernel
def _root(parents: np.ndarray, node: int) -> int:
    while parents[node] != node:
        parents[node] = parents[parents[node]]
        node = parents[node]
    return node
