"""Compiled shortest paths between all nodes, with length = 1 / weight."""

import numpy as np

from .._kernels.compile import kernel

# Floyd-Warshall takes this many pivots per pass over the matrix. Their rows stay
# in the first-level cache, and each distance is stored once rather than 8 times.
_BLOCK = 8


@kernel
def _unlinked(n_nodes: int) -> np.ndarray:
    """Return the distances of an empty graph, padded to whole blocks."""
    size = -(-n_nodes // _BLOCK) * _BLOCK
    distances = np.full((size, size), np.inf)
    for node in range(size):
        distances[node, node] = 0.0
    return distances


@kernel(inline="always")
def _shorter(first: float, second: float) -> float:
    # Unlike min(), which looks out for NaN, this is one vector instruction.
    return first if first < second else second


@kernel
def _close_pivots(pivots: np.ndarray, start: int) -> None:
    """Let the rows of a block of pivots pass through one another."""
    for pivot in range(_BLOCK):
        for row in range(_BLOCK):
            lead = pivots[row, start + pivot]
            if row != pivot and lead < np.inf:
                for target in range(pivots.shape[1]):
                    pivots[row, target] = _shorter(
                        lead + pivots[pivot, target], pivots[row, target]
                    )


@kernel
def _close(distances: np.ndarray) -> None:
    """Turn padded edge lengths into shortest-path lengths, in place."""
    size = len(distances)
    pivots = np.empty((_BLOCK, size))
    for start in range(0, size, _BLOCK):
        for pivot in range(_BLOCK):
            for target in range(size):
                pivots[pivot, target] = distances[start + pivot, target]
        _close_pivots(pivots, start)
        for source in range(size):
            to = distances[source, start : start + _BLOCK]
            leads = (to[0], to[1], to[2], to[3], to[4], to[5], to[6], to[7])
            if min(leads) == np.inf:
                continue
            for target in range(size):
                best = distances[source, target]
                for pivot in range(_BLOCK):
                    best = _shorter(leads[pivot] + pivots[pivot, target], best)
                distances[source, target] = best


@kernel
def nodal_efficiencies(weights: np.ndarray) -> np.ndarray:
    """Return each node's mean inverse distance to the other nodes."""
    n_nodes = len(weights)
    distances = _unlinked(n_nodes)
    for source in range(n_nodes):
        for target in range(n_nodes):
            distances[source, target] = 1.0 / weights[source, target]
        distances[source, source] = 0.0
    _close(distances)
    return _sum_inverses(distances, np.ones(n_nodes)) / (n_nodes - 1)


@kernel
def neighbourhood_sums(
    lengths: np.ndarray, ties: np.ndarray, nodes: np.ndarray
) -> np.ndarray:
    """Return, for each node i, the sum of ties[i, j] * ties[i, h] / d[j, h].

    j and h are distinct nodes tied to i, and paths stay among such nodes.
    """
    sums = np.zeros(len(nodes))
    for index, node in enumerate(nodes):
        neighbours = np.flatnonzero(ties[node]).astype(np.uint32)
        distances = _unlinked(len(neighbours))
        for row in range(len(neighbours)):
            source = neighbours[row]
            for column in range(len(neighbours)):
                distances[row, column] = lengths[source, neighbours[column]]
            distances[row, row] = 0.0
        _close(distances)
        factors = ties[node][neighbours]
        sums[index] = (factors * _sum_inverses(distances, factors)).sum()
    return sums


@kernel(fastmath={"reassoc"})
def _sum_inverses(distances: np.ndarray, factors: np.ndarray) -> np.ndarray:
    """Return row sums of factors / distances, overwriting the diagonal."""
    sums = np.empty(len(factors))
    for source in range(len(factors)):
        distances[source, source] = np.inf
        total = 0.0
        for target in range(len(factors)):
            total += factors[target] / distances[source, target]
        sums[source] = total
    return sums


@kernel
def growing_efficiency(
    sources: np.ndarray,
    targets: np.ndarray,
    weights: np.ndarray,
    stops: np.ndarray,
    n_nodes: int,
    directed: bool,
) -> np.ndarray:
    """Return the global efficiency of the first ``stop`` edges, for rising stops.

    Each edge updates the distances it shortens, so the whole curve costs about
    as much as a few searches from scratch.
    """
    distances = _unlinked(n_nodes)
    efficiency = np.empty(len(stops))
    start = 0
    for index, stop in enumerate(stops):
        for edge in range(start, stop):
            _add_edge(distances, sources[edge], targets[edge], 1.0 / weights[edge])
            if not directed:
                _add_edge(distances, targets[edge], sources[edge], 1.0 / weights[edge])
        efficiency[index] = _sum_inverses(distances.copy(), np.ones(n_nodes)).sum()
        start = stop
    return efficiency / (n_nodes * (n_nodes - 1))


@kernel(inline="always")
def _add_edge(distances: np.ndarray, tail: int, head: int, length: float) -> None:
    if length >= distances[tail, head]:
        return
    for source in range(len(distances)):
        lead = distances[source, tail] + length
        if lead < distances[source, head]:
            for target in range(len(distances)):
                distances[source, target] = _shorter(
                    lead + distances[head, target], distances[source, target]
                )
