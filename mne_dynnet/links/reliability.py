"""How sure a link is: of its strength, across subjects, and of its two ends."""

from collections.abc import Sequence

import numpy as np
from scipy import stats
from scipy.spatial.distance import cdist

from ..sensors import SensorLayout
from .bundles import Bundle, edge_sizes, name_sites
from .changes import EITHER_SIGN, LAGGED, ZERO_LAG
from .flips import mean_weights
from .leakage import Leakage

_CONFIDENCE = 0.95
_N_RESAMPLES = 200
_N_NEIGHBOURS, _MOST_CANDIDATES = 8, 300


def strength_interval(
    strengths: np.ndarray, first_group: np.ndarray | None
) -> dict[str, float]:
    """Return the t interval of the replicates' mean, or Welch's of two groups."""
    sides = [strengths[side] for side in _sides(len(strengths), first_group)]
    mean = mean_weights(len(strengths), first_group) @ strengths
    variances = np.array([side.var(ddof=1) / len(side) for side in sides])
    half = 0.0
    if variances.any():
        shares = variances / variances.sum()
        freedom = 1 / np.sum(shares**2 / [len(side) - 1 for side in sides])
        half = stats.t.ppf((1 + _CONFIDENCE) / 2, freedom) * np.sqrt(variances.sum())
    return {"ci_low": mean - half, "ci_high": mean + half}


def count_consistent(
    bundle: Bundle, values: np.ndarray, first_group: np.ndarray | None
) -> dict[str, int]:
    """Count the replicates whose change has the phase that all the others have.

    ``values`` is replicate × kind, at the link's edge. In a comparison of groups, a
    subject counts if it is nearer to the rest of its own group than to the other.
    """
    # Zeros stand for an interpolated channel.
    measured = values.any(axis=1)
    points = values[:, ZERO_LAG] / bundle.kept + 1j * values[:, LAGGED]
    if not bundle.signed:
        # The subjects share no phase, so each one's two halves have to agree.
        count = int(np.sum(values[:, EITHER_SIGN] > 0))
    elif first_group is None:
        count = int(np.sum((points * np.conj(points.sum() - points)).real > 0))
    else:
        count = 0
        for side in (first_group, ~first_group):
            own, other = points[side & measured], points[~side & measured]
            if len(own) > 1 and len(other):
                rest = (own.sum() - own) / (len(own) - 1)
                count += int(np.sum(np.abs(own - rest) < np.abs(own - other.mean())))
    return {"n_consistent": count, "n_measured": int(measured.sum())}


def locate_ends(
    bundle: Bundle,
    others: Sequence[Bundle],
    values: np.ndarray,
    first_group: np.ndarray | None,
    layout: SensorLayout | None,
    leakage: Leakage | None,
) -> dict[str, float]:
    """Choose the link's strongest edge again in bootstrap samples of the replicates.

    ``values`` is replicate × kind × edge. Return for each end the share of samples
    that name the same node, and the distance from it within which 95% of them lie.
    """
    n_nodes = round((1 + np.sqrt(1 + 8 * values.shape[-1])) / 2)
    pairs = np.transpose(np.triu_indices(n_nodes, 1))
    distances = np.full((n_nodes, n_nodes), np.nan)
    if layout is not None:
        distances = cdist(layout.positions, layout.positions)
    means = np.tensordot(mean_weights(len(values), first_group), values, 1)
    edges = _candidates(bundle, others, pairs, distances)
    edges = edges[np.argsort(-edge_sizes(means[:, edges]))[:_MOST_CANDIDATES]]
    draws = _bootstrap_weights(len(values), first_group)
    resampled = np.tensordot(draws, values[..., edges], 1).swapaxes(0, 1)
    chosen, counts = np.unique(
        edges[edge_sizes(resampled).argmax(axis=1)], return_counts=True
    )
    ends = pairs[chosen]
    if leakage is not None and leakage.axial is not None:
        ends = np.array([name_sites(means, edge, leakage) for edge in chosen])
    ends, sites = ends.repeat(counts, axis=0), np.array(bundle.sites)
    straight, crossed = distances[sites, ends], distances[sites, ends[:, ::-1]]
    is_crossed = crossed.sum(axis=1) < straight.sum(axis=1)
    moved = np.where(is_crossed[:, None], crossed, straight)
    radii = np.quantile(moved, _CONFIDENCE, axis=0, method="higher")
    shares = [np.mean((ends == site).any(axis=1)) for site in sites]
    columns = "stability_1", "stability_2", "radius_1", "radius_2"
    return dict(zip(columns, [*shares, *radii], strict=True))


def _candidates(
    bundle: Bundle, others: Sequence[Bundle], pairs: np.ndarray, distances: np.ndarray
) -> np.ndarray:
    """Return the link's edges, and those between the neighbourhoods of its ends."""
    first, second = (
        np.isin(pairs, np.argsort(distances[node])[: _N_NEIGHBOURS + 1])
        for node in bundle.nodes
    )
    wanted = (first[:, 0] & second[:, 1]) | (first[:, 1] & second[:, 0])
    if np.isnan(distances[bundle.nodes]):
        # Without positions, any node may be the neighbour of an end.
        wanted = np.isin(pairs, bundle.nodes).sum(axis=1) > 0
    for other in others:
        wanted[other.edges] = False
    wanted[bundle.edges] = True
    return np.flatnonzero(wanted)


def _bootstrap_weights(n: int, first_group: np.ndarray | None) -> np.ndarray:
    """Return sample × replicate weights of the mean, resampled within each group."""
    # A generator of its own leaves the draws of the tests as they are.
    rng, counts = np.random.default_rng(0), np.zeros((_N_RESAMPLES, n), np.float32)
    for side in _sides(n, first_group):
        size = side.sum()
        counts[:, side] = rng.multinomial(size, np.full(size, 1 / size), _N_RESAMPLES)
    return counts * mean_weights(n, first_group)


def _sides(n: int, first_group: np.ndarray | None) -> list[np.ndarray]:
    return [np.ones(n, bool)] if first_group is None else [first_group, ~first_group]
