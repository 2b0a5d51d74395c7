"""Global, nodal and local efficiency."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from .._runtime.threads import count_threads, map_threads
from .._utils.arguments import check_option
from ._paths import neighbourhood_sums, nodal_efficiencies
from ._reading import read_stack

if TYPE_CHECKING:
    from .._utils.types import Graphs


def global_efficiency(
    networks: Graphs, *, n_jobs: int | None = None
) -> float | xr.DataArray:
    """Compute the mean inverse length of the shortest paths between all nodes.

    An edge's length is 1 / weight, and a pair with no path counts as zero.

    Parameters
    ----------
    networks : array, shape (n_nodes, n_nodes) | networks
        Non-negative weights from row to column, in any form that
        :func:`to_xarray` takes. The diagonal is ignored.
    n_jobs : int | None
        Threads that share the networks. None uses every core.

    Returns
    -------
    efficiency : float | xarray.DataArray
        In the unit of the weights: a float for a plain matrix, else one value
        per subject, state, frequency and time.

    Examples
    --------
    >>> import numpy as np
    >>> chain = np.array([[0, 1, 0], [1, 0, 1], [0, 1, 0]])
    >>> round(global_efficiency(chain), 3)
    0.833
    """
    stack = read_stack(networks)
    values = stack.map(nodal_efficiencies, n_jobs)
    return stack.label(np.mean(values, axis=-1), "global_efficiency")


def nodal_efficiency(
    networks: Graphs, *, n_jobs: int | None = None
) -> np.ndarray | xr.DataArray:
    """Compute each node's mean inverse path length to the other nodes.

    Parameters
    ----------
    networks : array, shape (n_nodes, n_nodes) | networks
        Non-negative weights from row to column, in any form that
        :func:`to_xarray` takes. The diagonal is ignored.
    n_jobs : int | None
        Threads that share the networks. None uses every core.

    Returns
    -------
    efficiency : array, shape (n_nodes,) | xarray.DataArray
        In the unit of the weights, over the paths that leave each node. The
        mean over the last axis, ``node``, is :func:`global_efficiency`.

    Examples
    --------
    >>> import numpy as np, mne_dynnet as dn
    >>> chain = np.array([[0, 1, 0], [1, 0, 1], [0, 1, 0]])
    >>> dn.graph.nodal_efficiency(chain)
    array([0.75, 1.  , 0.75])
    """
    stack = read_stack(networks)
    values = stack.map(nodal_efficiencies, n_jobs)
    return stack.label(values, "nodal_efficiency", node=stack.names)


def local_efficiency(
    networks: Graphs, *, method: str = "subgraph", n_jobs: int | None = None
) -> np.ndarray | xr.DataArray:
    """Compute how well each node's neighbours communicate without it.

    Neighbours are linked to the node in either direction, and paths stay among
    them. A node with fewer than two neighbours scores zero.

    Parameters
    ----------
    networks : array, shape (n_nodes, n_nodes) | networks
        Non-negative weights from row to column, in any form that
        :func:`to_xarray` takes. The diagonal is ignored.
    method : "subgraph" | "wang"
        ``"subgraph"`` is the global efficiency of the neighbours' own network.
        ``"wang"`` also weighs each neighbour by its link to the node, and equals
        ``bct.efficiency_wei(W, local=True)``.
    n_jobs : int | None
        Number of threads. None uses every core.

    Returns
    -------
    efficiency : array, shape (n_nodes,) | xarray.DataArray
        In the unit of the weights. The mean over the last axis, ``node``, is
        the local efficiency of the network.

    Examples
    --------
    >>> import numpy as np
    >>> kite = np.array([[0, 1, 1, 1], [1, 0, 1, 0], [1, 1, 0, 0], [1, 0, 0, 0]])
    >>> local_efficiency(kite).round(2)
    array([0.33, 1.  , 1.  , 0.  ])
    """
    check_option("method", method, tuple(_METHODS))
    stack = read_stack(networks)
    threads_each = count_threads(n_jobs) if len(stack) == 1 else 1
    measure = partial(_local_efficiencies, method=method, n_threads=threads_each)
    return stack.label(stack.map(measure, n_jobs), "local_efficiency", node=stack.names)


def _local_efficiencies(matrix: np.ndarray, method: str, n_threads: int) -> np.ndarray:
    """Return the local efficiency of each node of one checked matrix."""
    weights, ties, links = _METHODS[method](matrix)
    with np.errstate(divide="ignore", over="ignore"):
        add_up = partial(neighbourhood_sums, 1 / weights, ties)
    nodes = np.arange(len(matrix))
    if n_threads == 1:
        sums = add_up(nodes)
    else:
        shares = np.array_split(nodes, 4 * n_threads)
        sums = np.concatenate(map_threads(add_up, shares, n_threads))
    n_pairs = links.sum(axis=1) ** 2 - (links**2).sum(axis=1)
    return sums / np.maximum(n_pairs, 1)


def _subgraph_terms(matrix: np.ndarray) -> tuple[np.ndarray, ...]:
    neighbours = (matrix + matrix.T > 0).astype(float)
    return matrix, neighbours, neighbours


def _wang_terms(matrix: np.ndarray) -> tuple[np.ndarray, ...]:
    roots, linked = np.cbrt(matrix), (matrix > 0).astype(float)
    return roots, roots + roots.T, linked + linked.T


# Each gives the weights that paths follow, the factor of each neighbour, and the
# number of links that it counts for.
_METHODS = {"subgraph": _subgraph_terms, "wang": _wang_terms}
