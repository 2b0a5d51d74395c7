"""A study's effects on the strength of each link, and on activity."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING

import numpy as np

from .._runtime.threads import map_threads
from ..stats.model_tests import estimate_effect, map_effect
from .changes import EITHER_SIGN, ReplicateChanges
from .pooling import PooledRecordings
from .power import estimate_power_effect, recording_power
from .table import Link, LinkTests

if TYPE_CHECKING:
    from ..stats import EffectMap
    from ..stats.effects import Effect


def estimate_effects(
    pooled: PooledRecordings,
    links: list[Link],
    effects: Mapping[str, Effect],
    contrast: LinkTests | None,
    n_permutations: int,
    rng: np.random.Generator,
    power: str,
) -> tuple[dict[str, EffectMap], dict[str, dict[int, EffectMap]]]:
    """Return each effect on the links that were found, and on each state's activity.

    The links were chosen by the mean of all trials, which knows nothing of the effects.
    ``contrast`` has tested activity between the conditions already, and that effect
    repeats its answer. No covariate can enter it: covariates belong to recordings,
    and both conditions come from the same ones.
    """
    conditions = list(dict.fromkeys(c for e in effects.values() for c in e.conditions))

    def measure(label: str) -> dict[str | None, tuple[np.ndarray, np.ndarray]]:
        changes, own = ReplicateChanges(), [pooled.recordings[label]]
        n_runs = 1 + any(link.weights[EITHER_SIGN] for link in links)
        leakage = pooled.tested_leakage(own, compared=False)
        for spectra in pooled.spectra(own, conditions, n_runs, leakage):
            changes.add([spectra], leakage, own[0].interpolated, 1)
        strengths = np.array(
            [
                [k.weights @ one[:, k.state, k.edge] for k in links]
                for one in changes.values
            ]
        )
        # Zeros stand for an interpolated channel.
        strengths[strengths == 0] = np.nan
        decibels = np.array(changes.decibels)
        if power == "direct":
            decibels = recording_power(own[0], pooled.periods, conditions)
        pairs = zip(strengths, decibels, strict=True)
        return dict(zip(conditions, pairs, strict=True))

    labels = list(pooled.recordings)
    measured = dict(
        zip(labels, map_threads(measure, labels, pooled.n_jobs), strict=True)
    )
    names = ["{1}–{2}, state {0}".format(*link.row) for link in links]
    states, on_links, on_activity = pooled.periods.measured, {}, {}
    for name, effect in effects.items():

        def estimate(
            values: np.ndarray, names: list[str], n: int, effect: Effect = effect
        ) -> EffectMap:
            alpha = pooled.alpha / effect.n_in_family / n
            return estimate_effect(
                effect,
                values,
                names=names,
                correction="max_t",
                alpha=alpha,
                n_permutations=max(n_permutations, int(2 / alpha)),
                random_state=rng,
            )

        if links:
            strengths = effect.gather(lambda label, trials: measured[label][trials][0])
            on_links[name] = estimate(strengths, names, 1)
        if name == "conditions" and contrast is not None:
            on_activity[name] = contrast.power_maps or _map_contrast(
                pooled, contrast, effect, estimate
            )
            continue
        activity = effect.gather(lambda label, trials: measured[label][trials][1])
        if power == "direct":
            on_activity[name] = estimate_power_effect(
                pooled, effect, activity, n_permutations, rng
            )
            continue
        on_activity[name] = {
            state: estimate(activity[:, :, index], pooled.first.names, len(states))
            for index, state in enumerate(states)
        }
    return on_links, on_activity


def _map_contrast(
    pooled: PooledRecordings,
    contrast: LinkTests,
    effect: Effect,
    estimate: Callable[[np.ndarray, list[str], int], EffectMap],
) -> dict[int, EffectMap]:
    """Return the contrast's test of the change in power as a map for each state.

    The contrast has corrected p-values only. The uncorrected ones come from sign flips
    of the same values, the relative differences in power.
    """
    names, states = pooled.first.names, pooled.periods.measured
    rows = [list(pooled.subjects).index(subject) for subject in effect.subjects]
    decibels = np.stack(contrast.changes.decibels_by_condition, axis=1)[:, rows]
    shares = np.array(contrast.changes.shares)[rows]
    # The effect is the first condition less the second.
    cells = np.where(np.isnan(decibels), np.nan, [shares, np.zeros_like(shares)])
    maps = {}
    for index, state in enumerate(states):
        corrected = contrast.activity_p_values[state]
        uncorrected = estimate(cells[:, :, index], names, len(states)).p_values
        # With other random flips, a p-value could exceed its corrected one.
        uncorrected = np.minimum(uncorrected, corrected)
        maps[state] = map_effect(
            effect,
            decibels[:, :, index],
            names,
            uncorrected,
            corrected,
            "max_t",
            pooled.alpha,
        )
    return maps
