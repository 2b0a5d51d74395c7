"""Gather the significant edges that one pair of sources could account for."""

from dataclasses import dataclass, field

import numpy as np
from scipy.spatial.distance import squareform

from .changes import EITHER_SIGN, LAGGED, ZERO_LAG
from .flips import Tested
from .leakage import Leakage

# What a wrong head model may leave of an uncoupled source, as a share of its power.
_MODEL_ERROR = 0.1
# Any node may see this much more of a source than the model says.
_MARGIN = 0.2
_ERRORS = 2


@dataclass
class Bundle:
    """A link, by its strongest edge."""

    edge: int
    nodes: tuple[int, int]
    #: The nodes that lie above its sources.
    sites: tuple[int, int]
    #: That edge's p-value for each kind of value; one where it does not count.
    p_values: np.ndarray
    #: The share of its zero-lag part that is left once leakage is removed.
    kept: float
    #: Whether the subjects agree on its sign.
    signed: bool
    #: The significant edges that it accounts for.
    edges: list[int] = field(default_factory=list)


def find_bundles(
    tested: Tested,
    state: int,
    largest_power: float,
    leakage: Leakage | np.ndarray,
    alpha: float,
) -> list[Bundle]:
    """Go through a state's significant edges from the strongest down.

    An edge founds a link if it exceeds what any stronger link could leak into it, by
    two standard errors. Otherwise it joins the link that leaks most. Without a model,
    ``leakage`` says how much each node may see of each other.
    """
    means = tested.mean[:, state]
    p_values = tested.p_values[:, state]
    floors = np.array([0.0, _MODEL_ERROR * largest_power, 0.0])[:, None]
    passed = (p_values <= alpha) & (np.abs(means) > floors)
    passed[EITHER_SIGN] &= means[EITHER_SIGN] > 0
    sizes = edge_sizes(means)
    edges = np.flatnonzero(passed.any(axis=0))
    edges = edges[np.argsort(-sizes[edges], kind="stable")]
    waiting, leaked = passed[:, edges], np.zeros((len(means), len(edges)))
    owner, most = np.zeros(len(edges), int), np.zeros(len(edges))
    rows, columns = np.triu_indices(len(squareform(sizes)), 1)
    bundles: list[Bundle] = []
    while waiting.any():
        index = waiting.any(axis=0).argmax()
        edge = int(edges[index])
        nodes = int(rows[edge]), int(columns[edge])
        signed = _is_signed(means[:, edge])
        leak, kept, sites = _leak(means, nodes, signed, leakage)
        leak = leak[:, edges]
        own = np.where(waiting[:, index], p_values[:, edge], 1.0)
        bundles.append(Bundle(edge, nodes, sites, own, kept, signed))
        claim = leak.max(axis=0)
        claim[index] = np.inf
        owner[claim > most], most = len(bundles) - 1, np.maximum(most, claim)
        leaked = np.maximum(leaked, leak)
        left = np.abs(means[:, edges]) - leaked
        waiting &= left > np.maximum(floors, _ERRORS * tested.error[:, state, edges])
        waiting[:, index] = False
    by_sites: dict[frozenset[int], Bundle] = {}
    for number, bundle in enumerate(bundles):
        owned = edges[owner == number].tolist()
        by_sites.setdefault(frozenset(bundle.sites), bundle).edges += owned
    return list(by_sites.values())


def edge_sizes(means: np.ndarray) -> np.ndarray:
    """Join the kinds of values, along the first axis, into one size."""
    lagged = np.maximum(np.abs(means[LAGGED]), means[EITHER_SIGN])
    return np.hypot(lagged, means[ZERO_LAG])


def name_sites(means: np.ndarray, edge: int, leakage: Leakage) -> tuple[int, int]:
    """Return the nodes that would name a link whose strongest edge this is."""
    rows, columns = np.triu_indices(len(leakage.patterns), 1)
    nodes = int(rows[edge]), int(columns[edge])
    return _fit_sources(means, nodes, _is_signed(means[:, edge]), leakage)[-1]


def _is_signed(means: np.ndarray) -> bool:
    return bool(np.hypot(*means[:EITHER_SIGN]) > edge_sizes(means) / 2)


def _fit_sources(
    means: np.ndarray, nodes: tuple[int, int], signed: bool, leakage: Leakage
) -> tuple[np.ndarray, np.ndarray, tuple[int, int]]:
    """Return the sources that fit each end of an edge, and the nodes above them."""
    if signed:
        lagged = np.triu(squareform(means[LAGGED]))
        profiles = squareform(means[ZERO_LAG]) + 1j * (lagged - lagged.T)
    else:
        profiles = squareform(edge_sizes(means))
    first, second = (
        leakage.sources(node, profiles[end], signed)
        for node, end in (nodes, nodes[::-1])
    )
    above = leakage.above(nodes[0], first), leakage.above(nodes[1], second)
    return first, second, above if above[0] != above[1] else nodes


def _leak(
    means: np.ndarray,
    nodes: tuple[int, int],
    signed: bool,
    leakage: Leakage | np.ndarray,
) -> tuple[np.ndarray, float, tuple[int, int]]:
    """Return what a link could add to each kind and edge, its `kept` and `sites`."""
    sizes = squareform(edge_sizes(means))
    shares = sizes[list(nodes[::-1])] / sizes[nodes]
    echo, kept, sites = np.zeros_like(sizes), 1.0, nodes
    if isinstance(leakage, Leakage):
        first, second, sites = _fit_sources(means, nodes, signed, leakage)
        reach = np.array([np.abs(one).max(axis=0) for one in (first, second)])
        # Removing leakage spreads a pair's zero-lag part to edges far from it.
        pair = np.outer(first.mean(axis=0), second.mean(axis=0))
        pair += pair.T
        left = leakage.remove(pair)
        kept = float(np.clip(left[nodes] / pair[nodes], _MARGIN, 1))
        real = squareform(means[ZERO_LAG])[nodes]
        echo = np.abs(left * real / (kept * pair[nodes]))
    else:
        reach = leakage[list(nodes)]
    spread = sizes[nodes] * np.outer(
        *np.minimum(np.minimum(reach, shares) + _MARGIN, 1)
    )
    leak = np.tile(squareform(np.maximum(spread, spread.T), checks=False), (3, 1))
    leak[ZERO_LAG] += squareform(echo, checks=False)
    return leak, kept, sites
