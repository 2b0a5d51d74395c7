"""Each node's absolute power, compared directly between conditions or groups."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..stats import EffectMap
from ..stats.effects import Effect
from ..stats.model_tests import estimate_effect
from ..stats.tables import known_mean
from .ocular import OcularCheck
from .periods import Periods
from .pooling import PooledRecordings
from .spectra import select, squares
from .table import LinkTests, find_ocular_states
from .trials import BandTrials
from .windows import transform

POWER_OPTIONS = ("direct", "baseline")
# A trial with less than this share of the recording's median power is flat.
_FLAT = 1e-8
# People differ by less than this many decibels, and volts and millivolts by 60.
_IMPLAUSIBLE_RANGE = 40.0


def trial_power(recording: BandTrials, periods: Periods) -> np.ndarray:
    """Return trial × measured state × node power in dB, and NaN where a trial is flat.

    It is the band's mean spectral density, evoked and induced together, relative to
    one squared SI unit per hertz.
    """
    densities = [
        squares(transform(recording.data, wavelets)).mean(axis=-1)
        / wavelets.shapes.shape[1]
        for wavelets in periods.state_wavelets(recording.times)
    ]
    power = np.array(densities, float).transpose(2, 0, 1)
    power[power <= _FLAT * np.median(power)] = np.nan
    step = recording.times[1] - recording.times[0]
    return 10 * np.log10(2 * step * power * recording.scale**2)


def recording_power(
    recording: BandTrials, periods: Periods, conditions: Sequence[str | None]
) -> np.ndarray:
    """Return condition × measured state × node power in dB; None is all trials.

    The trials are averaged in decibels. The logarithm of their mean power would be
    lower with fewer trials, and one artefact could dominate it.
    """
    power = trial_power(recording, periods)
    return np.array([known_mean(power[select(recording, one)]) for one in conditions])


def subject_power(
    pooled: PooledRecordings, conditions: Sequence[str | None]
) -> np.ndarray:
    """Return condition × subject × measured state × node power in dB."""

    def measure(own: list[BandTrials]) -> np.ndarray:
        return known_mean([recording_power(r, pooled.periods, conditions) for r in own])

    return np.stack(pooled.each_subject(measure), axis=1)


def with_direct_power(
    pooled: PooledRecordings,
    tests: LinkTests,
    conditions: Sequence[str] | None,
    groups: Sequence[str] | None,
    n_permutations: int,
    rng: np.random.Generator,
) -> LinkTests:
    """Return a contrast whose activity is the difference in absolute power."""
    sets: Sequence[str | None] = conditions or [None]
    if pooled.in_blocks:
        values = _block_power(pooled, sets)
        replicates = [f"block {index}" for index in range(values.shape[1])]
    else:
        values, replicates = subject_power(pooled, sets), list(pooled.subjects)
    states = pooled.periods.measured
    activity, p_values = np.full((2, *tests.activity.shape), np.nan)
    if not tests.tested:
        activity[states] = known_mean(values[0] - values[1])
        return replace(tests, activity=activity)
    effect = Effect(
        tuple(replicates),
        groups=None if groups is None else tuple(map(str, groups)),
        within=(tuple(conditions),) if conditions else (),
        conditions=tuple(sets),
    )
    maps = estimate_power_effect(pooled, effect, values, n_permutations, rng)
    activity[states] = [one.estimate for one in maps.values()]
    p_values[states] = [one.p_corrected for one in maps.values()]
    return replace(
        tests,
        activity=activity,
        activity_p_values=p_values,
        ocular_states=find_ocular_states(OcularCheck(pooled), activity, p_values),
        power_maps=maps,
    )


def estimate_power_effect(
    pooled: PooledRecordings,
    effect: Effect,
    values: np.ndarray,
    n_permutations: int,
    rng: np.random.Generator,
) -> dict[int, EffectMap]:
    """Test cell × subject × state × node power, with one correction for all."""
    names, states = pooled.first.names, pooled.periods.measured
    alpha = pooled.alpha / effect.n_in_family
    joint = estimate_effect(
        effect,
        values.reshape(*values.shape[:2], -1),
        names=names * len(states),
        correction="max_t",
        alpha=alpha,
        n_permutations=max(n_permutations, int(2 / alpha)),
        random_state=rng,
    )
    arrays = {k: v for k, v in vars(joint).items() if isinstance(v, np.ndarray)}
    parts: dict[str, Any] = {
        k: np.split(v, len(states), axis=-1) for k, v in arrays.items()
    }
    return {
        state: replace(joint, names=names, **{k: v[index] for k, v in parts.items()})
        for index, state in enumerate(states)
    }


def check_power_units(pooled: PooledRecordings) -> list[str]:
    """Return a note if the recordings cannot all be in the same unit."""
    levels = {
        label: np.nanmedian(trial_power(recording, pooled.periods))
        for label, recording in pooled.recordings.items()
    }
    lowest, *_, highest = sorted(levels, key=levels.__getitem__)
    if (gap := levels[highest] - levels[lowest]) < _IMPLAUSIBLE_RANGE:
        return []
    return [
        f"Power is {gap:.0f} dB higher in {highest} than in {lowest}, so the "
        "recordings are probably in different units, which distorts the direct "
        'comparison of power. Rescale them, or use power="baseline".'
    ]


def _block_power(
    pooled: PooledRecordings, conditions: Sequence[str | None]
) -> np.ndarray:
    """Return condition × block × state × node power, in the blocks of the links."""
    blocks: list[list[np.ndarray]] = [[] for _ in conditions]
    for recording in pooled.recordings.values():
        power = trial_power(recording, pooled.periods)
        n_blocks = pooled.count_blocks(recording, conditions)
        for own, condition in zip(blocks, conditions, strict=True):
            trials = power[select(recording, condition)]
            own += map(known_mean, np.array_split(trials, n_blocks))
    return np.array(blocks)
