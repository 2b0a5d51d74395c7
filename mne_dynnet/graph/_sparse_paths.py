"""Efficiency of thresholded networks in single precision, for nulls and attacks.

Bellman-Ford sweeps cost edges × nodes, and Floyd-Warshall, for denser networks, nodes³.
The edges that leave node i are those from ``starts[i]`` to ``starts[i + 1]``.
"""

from typing import NamedTuple, Self

import numpy as np

from .._kernels.compile import kernel
from .._kernels.relaxation import N_TARGETS, relax
from ._edges import Edges

# The sweeps take about four rounds.
_DENSE = 0.35
_WIDTH = np.uint32(N_TARGETS)


class Routes(NamedTuple):
    """A network's edges by source, in both directions if it is undirected.

    ``lengths`` are the largest weight over each weight, so that any unit fits single
    precision. ``edge_of`` gives the place of each in the list that it came from.
    """

    starts: np.ndarray
    heads: np.ndarray
    lengths: np.ndarray
    edge_of: np.ndarray

    @classmethod
    def from_edges(cls, edges: Edges) -> Self:
        """Sort a list of edges."""
        tails, heads = edges.sources, edges.targets
        if not edges.directed:
            tails, heads = np.append(tails, heads), np.append(heads, tails)
        order = np.argsort(tails, kind="stable")
        edge_of = order % max(len(edges.weights), 1)
        with np.errstate(over="ignore"):
            lengths = (edges.weights.max(initial=0) / edges.weights).astype(np.float32)
        starts = np.searchsorted(tails[order], np.arange(edges.n_nodes + 1))
        return cls(starts, heads[order].astype(np.uint32), lengths[edge_of], edge_of)

    def damaged_efficiency(self, hit: np.ndarray, damage: float) -> float:
        """Return the global efficiency once the edges ``hit`` are weakened."""
        return _damaged_efficiency(*self, hit, damage)

    def nodal_efficiencies(self) -> np.ndarray:
        """Return each node's efficiency, in units of the largest weight."""
        return _efficiencies(self.starts, self.heads, self.lengths)

    def local_efficiencies(self) -> np.ndarray:
        """Return the efficiency among each node's neighbours, in the same unit."""
        return _neighbourhood_efficiencies(self.starts, self.heads, self.lengths)


@kernel
def _efficiencies(
    starts: np.ndarray, heads: np.ndarray, lengths: np.ndarray
) -> np.ndarray:
    n_nodes = len(starts) - 1
    if len(heads) > _DENSE * n_nodes**2:
        return _dense_efficiencies(starts, heads, lengths)
    distances = _aligned_rows(n_nodes)
    sums = np.zeros(n_nodes)
    # A node that no edge leaves is never relaxed, and one that none reaches is no use
    # as a target.
    sources = np.flatnonzero(starts[1:] > starts[:-1])
    reached = np.zeros(n_nodes, np.bool_)
    for head in heads:
        reached[head] = True
    all_targets = np.flatnonzero(reached)
    for first in range(0, len(all_targets), N_TARGETS):
        targets = all_targets[first : first + N_TARGETS]
        distances.fill(np.inf)
        for lane, target in enumerate(targets):
            distances[target, lane] = 0.0
        _sweep(distances, sources, starts, heads, lengths)
        for lane, target in enumerate(targets):
            distances[target, lane] = np.inf
        _add_inverses(distances, sources, sums)
    return sums / (n_nodes - 1)


@kernel
def _dense_efficiencies(
    starts: np.ndarray, heads: np.ndarray, lengths: np.ndarray
) -> np.ndarray:
    n_nodes = len(starts) - 1
    n_panels = -(-n_nodes // N_TARGETS)
    panels = _aligned_rows(n_panels * n_nodes).reshape(n_panels, n_nodes, N_TARGETS)
    panels.fill(np.inf)
    for tail in range(n_nodes):
        for edge in range(np.uint64(starts[tail]), np.uint64(starts[tail + 1])):
            head = heads[edge]
            panels[head // _WIDTH, tail, head % _WIDTH] = lengths[edge]
    pivots = np.empty((n_nodes, N_TARGETS), np.uint32)
    for panel in range(n_panels):
        _pass_through(panels, panel, pivots)
    for node in range(n_nodes):
        panels[node // N_TARGETS, node, node % N_TARGETS] = np.inf
    sums, nodes = np.zeros(n_nodes), np.arange(n_nodes)
    for panel in range(n_panels):
        _add_inverses(panels[panel], nodes, sums)
    return sums / (n_nodes - 1)


@kernel(_nrt=False)
def _pass_through(panels: np.ndarray, panel: int, pivots: np.ndarray) -> None:
    """Let all paths of panel × source × target distances use one panel's targets."""
    own, n_nodes = panels[panel], panels.shape[1]
    first = panel * N_TARGETS
    n_pivots = min(N_TARGETS, n_nodes - first)
    for node in range(n_nodes):
        for lane in range(N_TARGETS):
            pivots[node, lane] = first + lane
    for lane in range(n_pivots):  # first among themselves
        for node in range(first, first + n_pivots):
            at = node * N_TARGETS + lane
            relax(own, node, pivots, own, at, at + 1)
    for step in range(len(panels)):  # then on the way to them, and then beyond them
        distances = panels[(panel + step) % len(panels)]
        for node in range(n_nodes):
            at = node * N_TARGETS
            relax(distances, node, pivots, own, at, at + n_pivots)


@kernel
def _damaged_efficiency(
    starts: np.ndarray,
    heads: np.ndarray,
    lengths: np.ndarray,
    edge_of: np.ndarray,
    hit: np.ndarray,
    damage: float,
) -> float:
    stretch = np.ones_like(lengths)
    for edge in hit:
        stretch[edge] = 1 / (1 - damage)
    damaged = np.empty_like(lengths)
    for route, edge in enumerate(edge_of):
        damaged[route] = lengths[route] * stretch[edge]
    return _efficiencies(starts, heads, damaged).mean()


@kernel
def _aligned_rows(n_rows: int) -> np.ndarray:
    """Allocate rows that start on cache lines."""
    memory = np.empty(n_rows * N_TARGETS + 16, np.float32)
    start = (16 - np.int64(memory.ctypes.data) // 4 % 16) % 16
    return memory[start : start + n_rows * N_TARGETS].reshape(n_rows, N_TARGETS)


@kernel
def _sweep(
    distances: np.ndarray,
    sources: np.ndarray,
    starts: np.ndarray,
    heads: np.ndarray,
    lengths: np.ndarray,
) -> None:
    """Relax the sources in turn, until a whole round has changed nothing."""
    index, n_unchanged = 0, 0
    while n_unchanged < len(sources):
        node = sources[index]
        changed = relax(distances, node, heads, lengths, starts[node], starts[node + 1])
        n_unchanged = 1 if changed else n_unchanged + 1
        index = index + 1 if index + 1 < len(sources) else 0


@kernel(fastmath={"reassoc"})
def _add_inverses(distances: np.ndarray, sources: np.ndarray, sums: np.ndarray) -> None:
    for node in sources:
        total = 0.0
        for lane in range(distances.shape[1]):
            total += np.float32(1) / distances[node, lane]
        sums[node] += total


@kernel
def _neighbourhood_efficiencies(
    starts: np.ndarray, heads: np.ndarray, lengths: np.ndarray
) -> np.ndarray:
    n_nodes = len(starts) - 1
    linked = np.zeros((n_nodes, n_nodes), np.bool_)
    for tail in range(n_nodes):
        for head in heads[starts[tail] : starts[tail + 1]]:
            linked[tail, head] = linked[head, tail] = True
    own_starts, rank = np.zeros_like(starts), np.zeros(n_nodes, np.uint32)
    own_heads, own_lengths = np.empty_like(heads), np.empty_like(lengths)
    efficiencies = np.zeros(n_nodes)
    for node in range(n_nodes):
        inside = linked[node]
        neighbours = np.flatnonzero(inside)
        if len(neighbours) < 2:
            continue
        for index, neighbour in enumerate(neighbours):
            rank[neighbour] = index
        n_kept = np.uint64(0)
        for index, source in enumerate(neighbours):
            for edge in range(np.uint64(starts[source]), np.uint64(starts[source + 1])):
                # Writing every edge and keeping some is quicker than a branch.
                own_heads[n_kept], own_lengths[n_kept] = (
                    rank[heads[edge]],
                    lengths[edge],
                )
                n_kept += np.uint64(inside[heads[edge]])
            own_starts[index + 1] = n_kept
        efficiencies[node] = _efficiencies(
            own_starts[: len(neighbours) + 1], own_heads[:n_kept], own_lengths
        ).mean()
    return efficiencies
