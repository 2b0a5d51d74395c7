"""Join the links of neighbouring cells into links with an extent."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import cdist

from ...sensors import SensorLayout
from ..bundles import edge_sizes
from ..table import Link
from .grid import Cell, overlap_in_time

# On a regular cap, this multiple of the distance to the third nearest node reaches the
# diagonal neighbours too.
_NEIGHBOUR, _REACH = 3, 1.5


def join_cells(
    links: Sequence[Link], means: np.ndarray, cells: Sequence[Cell], near: np.ndarray
) -> list[list[Link]]:
    """Return sets of the cells' links, each with its strongest link first.

    ``means`` is kind × cell × edge, and ``near`` marks adjacent nodes. Links are always
    compared with the strongest one, so a chain of them cannot drift across the head.
    """
    ends = np.transpose(np.triu_indices(len(near), 1))

    def is_like(peak: Link, other: Link) -> bool:
        # The test has already told the links of one cell apart.
        if other.state == peak.state:
            return False
        strengths = peak.weights @ means[:, [peak.state, other.state], peak.edge]
        return strengths.prod() > 0 and (
            other.edge in peak.edges
            or peak.edge in other.edges
            or are_adjacent(ends[peak.edge], ends[other.edge], near)
        )

    waiting = sorted(links, key=lambda one: -edge_sizes(means[:, one.state, one.edge]))
    joined = []
    while waiting:
        peak = waiting[0]
        alike = [peak, *(other for other in waiting if is_like(peak, other))]
        touching = _touching([cells[one.state] for one in alike])
        labels = connected_components(touching, directed=False)[1]
        joined.append([alike[index] for index in np.flatnonzero(labels == labels[0])])
        taken = set(map(id, joined[-1]))
        waiting = [one for one in waiting if id(one) not in taken]
    return joined


def adjacent_nodes(layout: SensorLayout | None, n_nodes: int) -> np.ndarray:
    """Return node × node marks of neighbours; an unplaced node has only itself."""
    near = np.eye(n_nodes, dtype=bool)
    if layout is None or layout.placed.sum() <= 2 * _NEIGHBOUR:
        return near
    distances = cdist(layout.positions, layout.positions)
    spacing = np.nanmedian(np.sort(distances)[:, _NEIGHBOUR])
    return near | (distances <= _REACH * spacing)


def are_adjacent(first: Sequence[int], second: Sequence[int], near: np.ndarray) -> bool:
    """Tell whether two pairs of nodes have adjacent ends, in either order."""
    return bool(near[first, second].all() or near[first, second[::-1]].all())


def _touching(cells: Sequence[Cell]) -> np.ndarray:
    """Mark the pairs of cells whose bands meet and whose windows overlap."""
    fmin, fmax = np.transpose([(cell.fmin, cell.fmax) for cell in cells])
    return overlap_in_time(cells) & (fmin[:, None] <= fmax) & (fmax[:, None] >= fmin)
