"""Test an effect at every sensor, or in any other family of values."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike

from .._utils.arguments import RandomState, check_fraction, check_option, make_rng
from .._utils.errors import NotApplicableError
from .adjustment import CORRECTIONS, adjust_p_values
from .copies import drop_copied_rows
from .covariates import Covariates, relation_to
from .effect_map import EffectMap
from .effects import Effect
from .linear_model import LinearModel
from .permutation import max_statistic_p, p_from_hits, to_reach
from .sign_flips import check_permutations
from .tables import match_sensors, value_table

# A p-value with fewer hits than this is refined by further rounds of draws.
_ENOUGH_HITS = 50
_ROUND = 5000
_PRODUCTS_AT_ONCE = 2**16


def correlate(
    values: ArrayLike,
    scores: ArrayLike,
    *,
    covariates: Covariates | None = None,
    correction: str | None = "by",
    alpha: float = 0.05,
    names: Sequence[str] | None = None,
    n_permutations: int = 999,
    random_state: RandomState = None,
) -> EffectMap:
    """Test at each sensor whether the values rise or fall with a score.

    Parameters
    ----------
    values : array-like, shape (n_subjects, n_sensors) or (n_subjects,)
        NaN marks a missing value.
    scores : array-like, shape (n_subjects,)
        One number per subject. The name of a Series labels the figures.
    covariates : DataFrame | dict | array-like | None
        What to adjust for, one row per subject: numbers, or categories as text.
        Subjects who lack the score or a covariate are left out, with a warning.
    correction : "by" | "bh" | "bonferroni" | "max_t" | None
        Across sensors: as in :func:`adjust_p_values`, or by the largest statistic
        of each permutation.
    alpha : float
        The level for the corrected p-values.
    names : sequence of str | None
        The sensors' names, if the values do not carry them.
    n_permutations : int
        Small p-values get more than these, as many as the correction needs.
    random_state : int | numpy.random.Generator | None
        Seed.

    Returns
    -------
    EffectMap
        Each sensor's slope with its interval, its (partial) correlation and p-values.

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> age, memory = rng.normal(size=(2, 60))
    >>> values = rng.normal(size=(60, 3)) + np.c_[age, memory + age, age]
    >>> correlate(values, memory + age, covariates=age, random_state=0).significant
    array([False,  True, False])
    """
    table = value_table(values)
    [array], names = match_sensors([table], names)
    effect, kept = relation_to(scores, table.index, covariates)
    effect, cells = drop_copied_rows(effect, array[None, kept])
    effect.check(check_fraction("alpha", alpha))
    return estimate_effect(
        effect,
        cells,
        names=names,
        correction=correction,
        alpha=alpha,
        n_permutations=n_permutations,
        random_state=random_state,
    )


def estimate_effect(
    effect: Effect,
    values: np.ndarray,
    *,
    names: Sequence[str],
    correction: str | None = "by",
    alpha: float = 0.05,
    n_permutations: int = 999,
    random_state: RandomState = None,
) -> EffectMap:
    """Test an effect in cell × subject × item values, where NaN is missing."""
    check_option("correction", correction, (*CORRECTIONS, "max_t"))
    check_permutations(n_permutations, alpha)
    rng, n_items = make_rng(random_state), len(names)
    p_values, p_corrected = np.full((2, n_items), np.nan)
    most = 0 if correction == "max_t" else _draws_needed(n_items, correction, alpha)
    for own, kept, items in complete_cases(effect, values):
        prepared = own.model.prepare(own.outcomes(values[:, kept][..., items]))
        p_values[items], p_max_t = _permute(
            own.model, prepared, n_permutations, most, rng
        )
        # Items of other subjects have other draws, so they share the level.
        p_corrected[items] = np.minimum(p_max_t * n_items / len(items), 1)
    if correction != "max_t":
        p_corrected = adjust_p_values(p_values, correction)
    return map_effect(effect, values, names, p_values, p_corrected, correction, alpha)


def map_effect(
    effect: Effect,
    values: np.ndarray,
    names: Sequence[str],
    p_values: np.ndarray,
    p_corrected: np.ndarray,
    correction: str | None,
    alpha: float,
) -> EffectMap:
    """Return the estimates of an effect, beside p-values that are known already."""
    estimate, margin, statistic, size = np.full((4, len(names)), np.nan)
    adjusted = np.full(values.shape, np.nan)
    for own, kept, items in complete_cases(effect, values):
        block = np.ix_(np.arange(len(values)), kept, items)
        fit, size[items] = own.fit(values[block])
        estimate[items], margin[items], statistic[items] = fit[:3]
        adjusted[block] = own.adjust(values[block])
    return EffectMap(
        effect=effect,
        names=[str(name) for name in names],
        values=adjusted,
        estimate=estimate,
        interval=np.array([estimate - margin, estimate + margin]),
        effect_size=size,
        statistic=statistic,
        p_values=p_values,
        p_corrected=p_corrected,
        correction=correction,
        alpha=float(alpha),
    )


def complete_cases(
    effect: Effect, values: np.ndarray
) -> Iterator[tuple[Effect, np.ndarray, np.ndarray]]:
    """Yield the effect, subjects and items of each testable pattern of gaps."""
    patterns, pattern_of = np.unique(
        ~np.isnan(values).any(axis=0).T, axis=0, return_inverse=True
    )
    for index, pattern in enumerate(patterns):
        kept = np.flatnonzero(pattern)
        own = effect if pattern.all() else effect.keep(kept)
        if len(kept) > 1 and own.names == effect.names:
            try:
                own.check(1.0)
            except NotApplicableError:
                continue
            yield own, kept, np.flatnonzero(pattern_of.ravel() == index)


def _draws_needed(n_items: int, correction: str | None, alpha: float) -> int:
    """Return the draws with which one item alone can clearly pass the correction."""
    tiny = 1e-12
    alone = adjust_p_values(np.r_[tiny, np.ones(n_items - 1)], correction)[0]
    return round(5 * alone / tiny / alpha)


def _permute(
    model: LinearModel,
    prepared: np.ndarray,
    n_permutations: int,
    most: int,
    rng: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray]:
    """Return each item's own p-value, and its p-value by the maximum statistic."""

    def draw(n_draws: int, items: np.ndarray | slice) -> np.ndarray:
        draws, own = model.draw(n_draws, rng), np.ascontiguousarray(prepared[:, items])
        step = max(1, _PRODUCTS_AT_ONCE // own.shape[1])
        blocks = np.split(draws, range(step, len(draws), step))
        return np.abs(np.vstack([model.statistics(block, own) for block in blocks]))

    def count(drawn: np.ndarray) -> np.ndarray:
        return (drawn[1:] >= to_reach(drawn[0])).sum(axis=0)

    drawn = draw(n_permutations, slice(None))
    p_max_t = max_statistic_p(drawn)
    hits, totals = count(drawn), np.full(drawn.shape[1], len(drawn) - 1)
    exhausted = len(drawn) <= n_permutations
    while not exhausted and totals.max() < most and hits.min() < _ENOUGH_HITS:
        racing = np.flatnonzero(hits < _ENOUGH_HITS)
        drawn = draw(_ROUND, racing)
        if exhausted := len(drawn) <= _ROUND:  # These are all the draws there are.
            hits[racing] = totals[racing] = 0
        hits[racing] += count(drawn)
        totals[racing] += len(drawn) - 1
    return p_from_hits(hits, totals), p_max_t
