"""Random networks that keep the degrees or strengths of a real one."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from .._runtime.logging import warn
from .._utils.arguments import RandomState, check_count, check_option, make_rng
from ._edges import Edges
from ._reading import read_stack
from ._swaps import swap_ends, swap_weights

if TYPE_CHECKING:
    from .._utils.types import Graphs

SWAPS_PER_EDGE = 10
# Stars and nearly complete networks allow few swaps or none, so tries are capped.
_TRIES_PER_SWAP = 20
# Small networks get longer rounds: stopping on a count of successes would favour
# the networks that are easy to swap.
_MIN_ROUND = 1000
# In units of the variance of the weights.
_TEMPERATURES = np.geomspace(10, 1e-4, 100)


def rewire(
    networks: Graphs,
    *,
    preserve: str = "degree",
    swaps_per_edge: int = SWAPS_PER_EDGE,
    random_state: RandomState = None,
) -> np.ndarray | xr.DataArray:
    """Draw a random network with the same weights and degrees or strengths.

    Parameters
    ----------
    networks : array, shape (n_nodes, n_nodes) | networks
        Non-negative weights, in any form that :func:`to_xarray` takes. A
        symmetric network stays symmetric.
    preserve : "degree" | "strength" | "out_strength"
        ``"degree"`` swaps the ends of edges, which keeps every in- and
        out-degree. ``"strength"`` then reorders the weights so that in- and
        out-strengths come close to the original ones too. ``"out_strength"``
        shuffles each row of a directed network, which keeps only out-degrees
        and out-strengths.
    swaps_per_edge : int
        Successful swaps per edge. A network that allows few swaps gets fewer,
        and one that allows none, such as a star, keeps its edges.
    random_state : None | int | numpy.random.Generator
        Seed of the draw.

    Returns
    -------
    null : array, shape (n_nodes, n_nodes) | xarray.DataArray
        One null per network, with a zero diagonal.

    Examples
    --------
    >>> import numpy as np
    >>> ring = np.roll(np.eye(6), 1, axis=1)
    >>> rewire(ring, random_state=0).sum(axis=0)
    array([1., 1., 1., 1., 1., 1.])
    """
    check_option("preserve", preserve, tuple(NULLS))
    check_count("swaps_per_edge", swaps_per_edge)
    stack = read_stack(networks)
    stack.check_copy_fits()
    rng = make_rng(random_state)
    nulls = [
        NULLS[preserve](Edges.from_matrix(matrix), rng, swaps_per_edge).to_matrix()
        for matrix in stack
    ]
    return stack.label_networks(nulls)


def warn_if_complete(edges: Edges, analysis: str) -> None:
    """Warn that the nulls of a complete network have the same edges."""
    if len(edges.weights) == edges.n_possible:
        warn(
            f"Every pair of nodes is linked, so the nulls of the {analysis} have the "
            "same edges as the network; apply dn.graph.threshold first."
        )


def keep_degrees(
    edges: Edges, rng: np.random.Generator, swaps_per_edge: int = SWAPS_PER_EDGE
) -> Edges:
    """Swap the ends of pairs of edges, which carry their weights along."""
    n_edges = len(edges.weights)
    if n_edges in (0, edges.n_possible):
        return edges
    sources, targets = edges.sources.astype(np.uint32), edges.targets.astype(np.uint32)
    linked = np.eye(edges.n_nodes, dtype=bool)
    linked[edges.sources, edges.targets] = True
    if not edges.directed:
        linked |= linked.T
    seeds = rng.integers(2**64, size=swaps_per_edge * _TRIES_PER_SWAP, dtype=np.uint64)
    n_wanted, n_tries = swaps_per_edge * n_edges, max(n_edges, _MIN_ROUND)
    swap_ends(sources, targets, linked, edges.directed, n_wanted, n_tries, seeds)
    return edges._replace(sources=sources.astype(int), targets=targets.astype(int))


def keep_out_strengths(
    edges: Edges, rng: np.random.Generator, swaps_per_edge: int = SWAPS_PER_EDGE
) -> Edges:
    """Send each node's edges to random targets; this needs no swaps."""
    if not edges.directed and len(edges.weights):
        raise ValueError(
            "Shuffling rows would make an undirected network directed; "
            "use preserve='strength' or preserve='degree'."
        )
    n_nodes = edges.n_nodes
    steps = rng.permuted(np.tile(np.arange(1, n_nodes), (n_nodes, 1)), axis=1)
    old_steps = (edges.targets - edges.sources) % n_nodes
    new_steps = steps[edges.sources, old_steps - 1]
    return edges._replace(targets=(edges.sources + new_steps) % n_nodes)


def keep_strengths(
    edges: Edges, rng: np.random.Generator, swaps_per_edge: int = SWAPS_PER_EDGE
) -> Edges:
    """Swap ends, then anneal the order of the weights towards the strengths."""
    null = keep_degrees(edges, rng, swaps_per_edge)
    n_edges = len(edges.weights)
    if n_edges < 2:
        return null
    weights = rng.permutation(edges.weights)
    ends = _strength_slots(null)
    excess = np.zeros(2 * edges.n_nodes)
    np.add.at(excess, ends, weights[:, np.newaxis])
    np.subtract.at(excess, _strength_slots(edges), edges.weights[:, np.newaxis])
    seeds = rng.integers(2**64, size=len(_TEMPERATURES), dtype=np.uint64)
    n_tries = max(2 * n_edges, _MIN_ROUND)
    for temperature, seed in zip(_TEMPERATURES * weights.var(), seeds, strict=True):
        swap_weights(ends, weights, excess, temperature, n_tries, seed)
    return null._replace(weights=weights)


def _strength_slots(edges: Edges) -> np.ndarray:
    """Return each edge's two places in a list of out-, then in-strengths."""
    offset = edges.n_nodes if edges.directed else 0
    return np.column_stack([edges.sources, edges.targets + offset]).astype(np.uint32)


NULLS = {
    "degree": keep_degrees,
    "strength": keep_strengths,
    "out_strength": keep_out_strengths,
}
