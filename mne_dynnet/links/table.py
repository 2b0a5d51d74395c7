"""From the replicates' changes to a table of links and maps of activity."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ..stats import EffectMap
from ..stats.sign_flips import draw_flips, fewest_replicates
from .bundles import Bundle, find_bundles
from .changes import EITHER_SIGN, LAGGED, ZERO_LAG, ReplicateChanges
from .flips import Tested, max_test, mean_weights
from .ocular import OcularCheck
from .pooling import PooledRecordings
from .reliability import count_consistent, locate_ends, strength_interval

_COLUMNS = {
    "state": int,
    "node_1": str,
    "node_2": str,
    "kind": str,
    "lag": float,
    "strength": float,
    "p_value": float,
    "n_edges": int,
}
_DETAILS = {
    "ocular": bool,
    "change": str,
    "ci_low": float,
    "ci_high": float,
    "n_consistent": int,
    "n_measured": int,
    "stability_1": float,
    "stability_2": float,
    "radius_1": float,
    "radius_2": float,
}


@dataclass(frozen=True)
class Link:
    """A row of the table, and how to read the same link off other trials."""

    row: tuple
    #: Its place in kind × state × edge values, and each kind's weight in its strength.
    state: int
    edge: int
    weights: np.ndarray
    #: The columns that follow those of ``row``, by name.
    details: dict[str, Any] = field(default_factory=dict)
    #: The significant edges that it accounts for.
    edges: list[int] = field(default_factory=list)


@dataclass(frozen=True)
class LinkTests:
    """The outcome of the tests of links and of activity."""

    links: list[Link]
    #: State × node, for all states.
    activity: np.ndarray
    activity_p_values: np.ndarray
    n_replicates: int
    tested: bool
    #: What the test of activity was run on.
    changes: ReplicateChanges
    #: The states whose map of power looks ocular, and what links were judged by.
    ocular_states: list[int] = field(default_factory=list)
    ocular_evidence: list[str] = field(default_factory=list)
    #: The test of all values, kind × measured state × edge.
    edge_test: Tested | None = None
    #: By state, the direct comparison of power, if that is what ``activity`` holds.
    power_maps: dict[int, EffectMap] = field(default_factory=dict)

    @property
    def table(self) -> pd.DataFrame:
        """A row per link."""
        rows = [(*link.row, *map(link.details.get, _DETAILS)) for link in self.links]
        columns = _COLUMNS | _DETAILS
        return pd.DataFrame(rows, columns=list(columns)).astype(columns)


def run_link_tests(
    pooled: PooledRecordings,
    changes: ReplicateChanges,
    *,
    compared: bool,
    first_group: np.ndarray | None,
    n_permutations: int,
    rng: np.random.Generator,
) -> LinkTests:
    """Test all edges of all states as one family, and all nodes as another."""
    periods, n = pooled.periods, len(changes.values)
    measured = periods.measured
    activity, p_values = np.full(
        (2, len(periods.roles), len(pooled.first.names)), np.nan
    )
    decibels = np.ma.masked_invalid(changes.decibels)
    if first_group is None:
        activity[measured] = decibels.mean(axis=0).filled(np.nan)
    else:
        first, second = decibels[first_group], decibels[~first_group]
        activity[measured] = (first.mean(axis=0) - second.mean(axis=0)).filled(np.nan)
    if n < fewest_replicates(pooled.alpha):
        return LinkTests([], activity, p_values, n, tested=False, changes=changes)

    flips, weights = draw_flips(n, n_permutations, rng), mean_weights(n, first_group)
    values, shares = np.array(changes.values), np.array(changes.shares)
    changes.values.clear()
    values[:, :, [periods.roles[state] != "tested" for state in measured]] = 0
    if first_group is not None:
        shares = (decibels - decibels.mean(axis=0)).filled(0)
    if compared or periods.reference != "none":
        p_values[measured] = max_test(shares, flips, first_group).p_values
    tested = max_test(values, flips, first_group)
    largest = np.abs(np.tensordot(weights, changes.induced, 1)).max(axis=1)
    levels = np.asarray(changes.level) / n
    n_sides = 2 if compared and first_group is None else 1 + periods.subtracts(compared)
    links, eyes = [], OcularCheck(pooled)
    for index, level in enumerate(levels):
        leakage = pooled.leakage or _reach_by_correlation(level.real)
        bundles = find_bundles(tested, index, largest[index], leakage, pooled.alpha)
        powers = level.diagonal().real / n_sides
        if bundles and pooled.leakage:
            level = pooled.leakage.remove(level.real) + 1j * level.imag
        for bundle in bundles:
            means = tested.mean[:, index, bundle.edge]
            growth = np.asarray(changes.growth)[index, bundle.edge]
            if bundle.signed:
                whole = means[ZERO_LAG] + 1j * means[LAGGED]
                growth = (whole.conjugate() * level[bundle.nodes]).real
            # Against the rest of the epoch, a loss is another state's gain.
            if growth > 0 or compared or periods.reference != "rest":
                unit = np.copysign(np.sqrt(powers[list(bundle.nodes)].prod()), growth)
                link = _describe(pooled, bundle, index, means, unit)
                _assess(link, bundle, bundles, values[:, :, index], first_group, eyes)
                links.append(link)
    ocular_states = find_ocular_states(eyes, activity, p_values)
    return LinkTests(
        links,
        activity,
        p_values,
        n,
        True,
        changes,
        ocular_states,
        eyes.evidence,
        tested,
    )


def find_ocular_states(
    eyes: OcularCheck, activity: np.ndarray, p_values: np.ndarray
) -> list[int]:
    """Return the states whose map of power looks like blinks or saccades."""
    return [
        state
        for state in eyes.pooled.periods.measured
        if eyes.explains_map(activity[state], p_values[state] <= eyes.pooled.alpha)
    ]


def _assess(
    link: Link,
    bundle: Bundle,
    of_state: list[Bundle],
    values: np.ndarray,
    first_group: np.ndarray | None,
    eyes: OcularCheck,
) -> None:
    """Fill in a link's details from its state's replicate × kind × edge values."""
    pooled, at_edge = eyes.pooled, values[..., bundle.edge]
    weights = mean_weights(len(values), first_group)
    strengths = at_edge @ link.weights
    link.details.update(
        ocular=eyes.explains_link(bundle, values, weights),
        change="stronger" if weights @ strengths > 0 else "weaker",
        **strength_interval(strengths, first_group),
        **count_consistent(bundle, at_edge, first_group),
        **locate_ends(
            bundle, of_state, values, first_group, pooled.layout, pooled.leakage
        ),
    )


def _reach_by_correlation(covariance: np.ndarray) -> np.ndarray:
    """Bound leakage without a model; noise at each node hides part of it."""
    sizes = np.sqrt(np.maximum(covariance.diagonal(), np.finfo(np.float32).tiny))
    return np.sqrt(np.abs(covariance / sizes / sizes[:, None]))


def _describe(
    pooled: PooledRecordings, bundle: Bundle, index: int, means: np.ndarray, unit: float
) -> Link:
    lagged = LAGGED if bundle.signed else EITHER_SIGN
    real = means[ZERO_LAG] / bundle.kept
    size = np.hypot(means[lagged], real)
    weights = np.zeros(3)
    weights[[lagged, ZERO_LAG]] = means[lagged], real / bundle.kept
    weights /= size * unit
    passed = bundle.p_values < 1
    kind = "both" if passed[ZERO_LAG] else "lagged"
    kind = kind if passed[LAGGED] or passed[EITHER_SIGN] else "zero_lag"
    lag = np.degrees(np.arctan2(abs(means[lagged]), abs(real))) if real else np.nan
    row = (
        pooled.periods.measured[index],
        *(pooled.first.names[node] for node in bundle.sites),
        kind,
        lag,
        size / unit,
        bundle.p_values.min(),
        len(bundle.edges),
    )
    return Link(row, index, bundle.edge, weights, edges=bundle.edges)
