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

Extent = tuple[float, float, float, float]


def join_cells(
    links: Sequence[Link], means: np.ndarray, cells: Sequence[Cell], near: np.ndarray
) -> list[list[Link]]:
    """Return sets of the cells' links, each with its strongest link first.

    ``means`` is kind × cell × edge, and ``near`` marks adjacent nodes. Links are always
    compared with the strongest one, so a chain of them cannot drift across the head.
    """
    ends = np.transpose(np.triu_indices(len(near), 1))

    def has_same_ends(peak: Link, other: Link) -> bool:
        # The test has already told the links of one cell apart.
        return other.state != peak.state and (
            other.edge in peak.edges
            or peak.edge in other.edges
            or are_adjacent(ends[peak.edge], ends[other.edge], near)
        )

    def has_same_phase(peak: Link, other: Link) -> bool:
        strengths = peak.weights @ means[:, [peak.state, other.state], peak.edge]
        return bool(strengths.prod() > 0)

    waiting = sorted(links, key=lambda one: -edge_sizes(means[:, one.state, one.edge]))
    joined = []
    while waiting:
        peak = waiting[0]
        same = [peak, *(other for other in waiting if has_same_ends(peak, other))]
        alike = [cells[one.state] for one in same if has_same_phase(peak, one)]
        labels = connected_components(_touching(alike), directed=False)[1]
        extent = bound_cells([alike[i] for i in np.flatnonzero(labels == labels[0])])
        # An abrupt onset has a phase of its own, but is part of the link around it.
        joined.append([one for one in same if _lies_in(cells[one.state], extent)])
        taken = set(map(id, joined[-1]))
        waiting = [one for one in waiting if id(one) not in taken]
    return joined


def bound_cells(cells: Sequence[Cell]) -> Extent:
    """Return the first and last time, and the lowest and highest frequency."""
    tmin, tmax, fmin, fmax, _ = zip(*cells, strict=True)
    return min(tmin), max(tmax), min(fmin), max(fmax)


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


def _lies_in(cell: Cell, extent: Extent) -> bool:
    tmin, tmax, fmin, fmax = extent
    return tmin <= cell.time <= tmax and fmin <= cell.fmin and cell.fmax <= fmax
