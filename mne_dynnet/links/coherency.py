"""Links as coherency: the cross-spectrum divided by the power at its two ends.

A cross-spectrum grows with the amplitude of its signals, and coherency does not.
"""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from scipy import stats

from .._runtime.threads import map_threads
from ..stats import EffectMap
from ..stats.effects import Effect
from ..stats.model_tests import estimate_effect
from ..stats.sign_flips import draw_flips
from .changes import EITHER_SIGN, LAGGED, ZERO_LAG, edge_values
from .flips import max_test
from .pooled_spectra import PooledSpectra, Replicates
from .table import Link, LinkTests

_KINDS = {"lagged": [LAGGED], "zero_lag": [ZERO_LAG], "both": [LAGGED, ZERO_LAG]}
_LEAST_SHARE = 0.2
_COLUMNS = {
    "power_1": float,
    "power_2": float,
    "coherency_p_value": float,
    "beyond_power": bool,
}


def compare_coherency(
    pooled: PooledSpectra,
    tests: LinkTests,
    replicates: Sequence[Replicates],
    first_group: np.ndarray | None,
    n_permutations: int,
    rng: np.random.Generator,
) -> pd.DataFrame:
    """Return a contrast's table, with whether each link differs in coherency too.

    The links were chosen among all edges, so this test is corrected for all of them.
    """
    table, names = tests.table, pooled.first.names
    if not tests.links:
        return table.assign(**{k: np.array([], kind) for k, kind in _COLUMNS.items()})
    edges = [link.edge for link in tests.links]

    def measure(own: Replicates) -> tuple[np.ndarray, np.ndarray]:
        values = _coherency(pooled, own, zero_lag=True)[:, :, :EITHER_SIGN]
        return values[0] - values[1:].sum(axis=0), values[:, :, LAGGED, edges]

    differences, lagged = zip(
        *map_threads(measure, replicates, pooled.n_jobs), strict=True
    )
    values = np.concatenate(differences)
    tested = max_test(values, draw_flips(len(values), n_permutations, rng), first_group)
    assert tests.edge_test is not None
    agrees = tested.mean * tests.edge_test.mean[:EITHER_SIGN, 0] > 0
    p_values = np.where(agrees, tested.p_values, 1.0)
    found = np.array(
        [
            p_values[_KINDS[kind], e].min()
            for kind, e in zip(table["kind"], edges, strict=True)
        ]
    )
    reverses = _lag_reverses(np.concatenate(lagged, axis=1), first_group, pooled.alpha)
    return table.assign(
        change=table["change"].mask(reverses, "reversed"),
        power_1=tests.activity[0, [names.index(name) for name in table["node_1"]]],
        power_2=tests.activity[0, [names.index(name) for name in table["node_2"]]],
        coherency_p_value=found,
        beyond_power=found <= pooled.alpha,
    )


def estimate_link_effects(
    pooled: PooledSpectra,
    links: Sequence[Link],
    effects: Mapping[str, Effect],
    n_permutations: int,
    rng: np.random.Generator,
) -> dict[str, EffectMap]:
    """Test the effects between subjects on the imaginary coherency of some links.

    The links were chosen in all segments, without regard to these effects. Within
    subjects, that choice would favour the condition with more power or more noise.
    """
    if not links or pooled.in_blocks:
        return {}
    weights = np.sign([link.weights for link in links]).T
    edges, n_halves = [link.edge for link in links], 1 + weights[EITHER_SIGN].any()

    def measure(own: Replicates) -> np.ndarray:
        values = _coherency(pooled, own, n_halves=n_halves)[:, 0][..., edges]
        # Zeros stand for an interpolated channel.
        return np.where(values.any(axis=1), (weights * values).sum(axis=1), np.nan)

    found = {}
    for name, effect in effects.items():
        if effect.paired:
            continue
        values = map_threads(measure, pooled.replicates_of(effect), pooled.n_jobs)
        alpha = pooled.alpha / effect.n_in_family
        found[name] = estimate_effect(
            effect,
            np.stack(values, axis=1),
            names=["{1}–{2}".format(*link.row) for link in links],
            correction="max_t",
            alpha=alpha,
            n_permutations=max(n_permutations, int(2 / alpha)),
            random_state=rng,
        )
    return found


def _coherency(
    pooled: PooledSpectra, own: Replicates, *, zero_lag: bool = False, n_halves: int = 1
) -> np.ndarray:
    """Return cell × block × kind × edge values, without leakage at zero lag."""
    leakage = pooled.leakage_of(own.recordings) if zero_lag else None
    measured = ~own.interpolated
    rows, columns = np.triu_indices(len(measured), 1)
    cells = []
    for spectra in own.spectra(n_halves):
        cross = spectra.cross[0].reshape(own.n_blocks, -1, *spectra.cross.shape[2:])
        power = spectra.power[0].reshape(own.n_blocks, -1, len(measured)).mean(axis=1)
        scales = measured / np.sqrt(np.where(power > 0, power, np.inf), dtype="f")
        values = edge_values(cross, leakage, (rows, columns))[:, :, 0]
        cells.append(values * (scales[:, rows] * scales[:, columns])[:, None])
    return np.array(cells)


def _lag_reverses(
    lagged: np.ndarray, first_group: np.ndarray | None, alpha: float
) -> np.ndarray:
    """Tell from cell × replicate × link values where both sides have opposite lags."""
    sides = list(lagged)
    if first_group is not None:
        sides = [lagged[0, first_group], lagged[0, ~first_group]]
    first, second = (
        np.sign(mean := side.mean(axis=0))
        * (np.abs(mean) > stats.t.isf(alpha / 2, len(side) - 1) * stats.sem(side))
        for side in sides
    )
    # Selection pushes a side without any lag a little towards the opposite sign.
    smaller, larger = np.sort(np.abs([side.mean(axis=0) for side in sides]), axis=0)
    return (first * second < 0) & (smaller > _LEAST_SHARE * larger)
