"""A study's effects on the strength of each link, and on activity."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from .._runtime.parallel import map_threads
from ..stats.model_tests import estimate_effect
from .cohort import Cohort
from .evidence import EITHER_SIGN, Evidence
from .table import Link

if TYPE_CHECKING:
    from ..stats import EffectMap
    from ..stats.effects import Effect


def estimate_effects(
    cohort: Cohort,
    links: list[Link],
    effects: Mapping[str, Effect],
    n_permutations: int,
    rng: np.random.Generator,
) -> tuple[dict[str, EffectMap], dict[str, dict[int, EffectMap]]]:
    """Return each effect on the links that were found, and on each state's activity.

    The links were chosen by the mean of all trials, which knows nothing of the effects.
    """
    conditions = list(dict.fromkeys(c for e in effects.values() for c in e.conditions))

    def measure(label: str) -> dict[str | None, tuple[np.ndarray, np.ndarray]]:
        evidence, own = Evidence(), [cohort.recordings[label]]
        n_runs = 1 + any(link.weights[EITHER_SIGN] for link in links)
        for spectra in cohort.spectra(own, conditions, n_runs):
            cohort.add(evidence, own, [spectra], 1, compared=False)
        strengths = np.array(
            [
                [k.weights @ one[:, k.state, k.edge] for k in links]
                for one in evidence.values
            ]
        )
        # Zeros stand for an interpolated channel.
        strengths[strengths == 0] = np.nan
        pairs = zip(strengths, evidence.decibels, strict=True)
        return dict(zip(conditions, pairs, strict=True))

    labels = list(cohort.recordings)
    measured = dict(
        zip(labels, map_threads(measure, labels, cohort.n_jobs), strict=True)
    )
    names = ["{1}–{2}, state {0}".format(*link.row) for link in links]
    states, on_links, on_activity = cohort.periods.measured, {}, {}
    for name, effect in effects.items():

        def estimate(
            values: np.ndarray, names: list[str], n: int, effect: Effect = effect
        ) -> EffectMap:
            alpha = cohort.alpha / effect.n_in_family / n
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
        activity = effect.gather(lambda label, trials: measured[label][trials][1])
        on_activity[name] = {
            state: estimate(activity[:, :, index], cohort.first.names, len(states))
            for index, state in enumerate(states)
        }
    return on_links, on_activity
