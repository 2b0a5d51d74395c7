"""Test an effect on every edge, per state or by clusters over time."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import stats

from ..._runtime.logging import warn
from ..._utils.arguments import RandomState, check_option, make_rng
from ...networks import Networks
from ...networks.cautions import caution_frequency_average, select_subjects
from ...stats.clusters import time_cluster_p_values
from ...stats.copies import drop_copies
from ...stats.corrections import CORRECTIONS, EdgeTest, entry_threshold
from ...stats.effects import Effect
from ...stats.sign_flips import check_permutations
from ...stats.t_maps import VARIANCE_FLOOR, FixedMaps
from ..given import States, read_with_states, require_shared_timeline, state_means
from ..series import read_timed
from .result import NetworkContrast

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from ..._utils.types import Network

_UNBIASED_MEASURES = ("ppc", "wpli2_debiased", "pli2_unbiased")


def contrast_networks(
    effect: Effect,
    networks: Sequence[Network],
    *,
    states: States | None = None,
    correction: str = "max_t",
    times: ArrayLike | None = None,
    alpha: float = 0.05,
    n_permutations: int = 999,
    random_state: RandomState = None,
    n_jobs: int | None = None,
) -> NetworkContrast:
    """Test an effect in its subjects' networks, listed cell after cell."""
    check_option(
        "correction", correction, CORRECTIONS if states is not None else ["max_t"]
    )
    check_permutations(n_permutations, alpha)
    effect.check(alpha)
    if states is None:
        stack = read_timed(networks, times)
        caution_frequency_average(stack)
    else:
        stack, states = read_with_states(networks, states, times)
        require_shared_timeline(states, "A contrast per state")
    effect, kept = drop_copies(effect, stack.matrices)
    stack = select_subjects(stack, kept)
    effect.check(alpha)
    _warn_of_unequal_trials(stack, effect)
    if stack.measure in _UNBIASED_MEASURES and len(set(stack.n_epochs)) > 1:
        # Fewer trials leave such a measure unbiased, but make it noisier.
        effect = replace(effect, exchangeable=False)
    draws = effect.model.draw(n_permutations, make_rng(random_state))
    if states is None:
        fields = _over_time(effect, stack, draws, alpha, n_jobs)
    else:
        means = state_means(stack, states)
        fields = _per_state(effect, stack, means, draws, correction, alpha, n_jobs)
    assert stack.times is not None
    sizes = (
        [effect.groups.count(name) for name in effect.names] if effect.groups else []
    )
    labels = effect.factors[0] if effect.score is None else (effect.score,)
    return NetworkContrast(
        **fields,
        names=stack.names,
        labels=labels,
        n_subjects=tuple(
            sizes if labels == effect.names else [len(effect.subjects)] * len(labels)
        ),
        paired=effect.paired,
        states=states,
        times=stack.times,
        edges=np.array(stack.edges),
        directed=stack.directed,
        layout=stack.layout,
        measure=stack.measure,
        correction="cluster_mass" if states is None else correction,
        alpha=float(alpha),
        effect=effect,
    )


def prepare_values(effect: Effect, outcomes: np.ndarray) -> np.ndarray:
    """Return outcome × subject × edge values as the model's permutations take them.

    Groups that differ in noise count towards their common mean by their precision.
    Otherwise the noisier group's error would enter the residuals of the others, and
    the null distribution would be too narrow. No statistic of the data changes.
    """
    prepared = effect.model.prepare(outcomes)
    if effect.exchangeable or effect.groups is None or effect.score is not None:
        return prepared
    residuals, groups = prepared.reshape(outcomes.shape), np.array(effect.groups)
    weights = np.ones(len(groups), np.float32)
    for own in (groups == name for name in effect.names):
        weights[own] /= residuals[:, own].var(axis=1, ddof=1).mean() + VARIANCE_FLOOR
    residuals -= (weights @ residuals)[:, None] / weights.sum()
    return residuals.reshape(prepared.shape)


def _per_state(
    effect: Effect,
    stack: Networks,
    means: np.ndarray,
    draws: np.ndarray,
    correction: str,
    alpha: float,
    n_jobs: int | None,
) -> dict[str, Any]:
    model, shape = effect.model, means.shape[1:]
    values = means.reshape(-1, len(effect.subjects), means[0].size)
    prepared = prepare_values(effect, effect.outcomes(values)).reshape(-1, *shape)
    maps = FixedMaps(draws, prepared, model.statistics)
    test = EdgeTest(
        maps(0), maps, len(draws) - 1, model.degrees_of_freedom, stack.edges, model.rank
    )
    p_values = test.p_values(correction, n_jobs)
    fit, sizes = effect.fit(values)
    estimate = fit.estimate.reshape(shape)
    shown = _most_telling(estimate, p_values, alpha)
    if model.rank > 1 and p_values.min() <= alpha:  # Their patterns need not agree.
        shown = (np.arange(sizes.size) == fit.statistic.argmax()).reshape(shape)
    behind = values[..., shown.ravel()].mean(axis=-1, keepdims=True)
    return {
        "difference": stack.to_matrices(estimate),
        "p_values": stack.to_matrices(p_values, fill=1.0),
        "margin": stack.to_matrices(fit.margin.reshape(shape)),
        "statistic": stack.to_matrices(fit.statistic.reshape(shape)),
        "effect_size": stack.to_matrices(sizes.reshape(shape)),
        "subject_values": effect.adjust(behind)[..., 0],
        "shown": shown,
    }


def _over_time(
    effect: Effect, stack: Networks, draws: np.ndarray, alpha: float, n_jobs: int | None
) -> dict[str, Any]:
    model, n = effect.model, len(effect.subjects)
    shape = stack.subject_series(0).shape
    estimate = np.empty(shape)

    def read_edges(edges: slice) -> np.ndarray:
        """Fill in the estimate of some edges, and return the values to permute."""
        own_shape = estimate[:, edges].shape
        values = np.empty((model.n_outcomes, n, *own_shape), dtype=np.float32)
        for subject in range(n):
            own = range(subject, len(stack.matrices), n)
            series = np.array([stack.subject_series(index, edges) for index in own])
            values[:, subject] = effect.outcomes(series)
        for time in range(shape[0]):
            now = values[:, :, time]
            estimate[time, edges] = model.estimate(now)
            now[:] = prepare_values(effect, now).reshape(now.shape)
        return values.reshape(-1, *own_shape)

    threshold = entry_threshold(model.degrees_of_freedom, model.rank)
    p_values = time_cluster_p_values(
        read_edges, shape, draws, model.statistics, threshold, n_jobs
    )
    return {
        "difference": stack.to_matrices(estimate),
        "p_values": stack.to_matrices(p_values, fill=1.0),
    }


def _most_telling(
    estimate: np.ndarray, p_values: np.ndarray, alpha: float
) -> np.ndarray:
    """Mark the most significant edges of one state and sign; without any, all."""
    found = np.array([(p_values <= alpha) & (sign * estimate > 0) for sign in (1, -1)])
    if not found.any():
        return np.ones(estimate.shape, dtype=bool)
    side, state = np.unravel_index(found.sum(axis=-1).argmax(), found.shape[:2])
    return found[side] & (np.arange(len(estimate)) == state)[:, None]


def _warn_of_unequal_trials(networks: Networks, effect: Effect) -> None:
    if None in networks.n_epochs or networks.measure in _UNBIASED_MEASURES:
        return
    counts = np.array(networks.n_epochs, dtype=float).reshape(-1, len(effect.subjects))
    if np.ptp(counts) == 0:
        return
    if effect.within:
        sides, unequal = list(counts), np.ptp(counts, axis=0).any()
    elif effect.scores is None:
        sides = [counts[0, np.array(effect.groups) == name] for name in effect.names]
        test = stats.mannwhitneyu if len(sides) == 2 else stats.kruskal
        unequal = test(*sides).pvalue < 0.2
    else:
        upper = effect.scores > effect.scores.mean()
        sides = [counts[0, ~upper], counts[0, upper]]
        unequal = stats.spearmanr(counts[0], effect.scores).pvalue < 0.2
    if unequal:
        who = "The sides" if effect.score is None else f"Low and high {effect.score}"
        means = " and ".join(f"{side.mean():.1f}" for side in sides)
        warn(
            f"{who} differ in their trial counts (mean {means}), which alone makes "
            'their networks differ; equalise the counts or use method="ppc".'
        )
