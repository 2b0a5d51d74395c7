"""Compare two groups at every sensor."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._utils.arguments import RandomState, check_fraction, check_option
from .adjustment import CORRECTIONS, adjust_p_values
from .cascade import cascade_test
from .copies import drop_copied_rows
from .covariates import Covariates, two_sides
from .effects import Effect
from .group_comparison import GroupComparison
from .model_tests import estimate_effect, map_effect
from .rank_tests import TwoSampleTest, rank_biserial, rank_test
from .tables import match_sensors, value_table

TESTS = {"rank": rank_test, "cascade": cascade_test}


def compare_groups(
    first: ArrayLike,
    second: ArrayLike,
    *,
    paired: bool = False,
    covariates: Sequence[Covariates] | None = None,
    test: str = "rank",
    correction: str | None = "by",
    alpha: float = 0.05,
    names: Sequence[str] | None = None,
    labels: tuple[str, str] = ("A", "B"),
    n_permutations: int = 999,
    random_state: RandomState = None,
) -> GroupComparison:
    """Test at each sensor whether two groups differ, in either direction.

    Parameters
    ----------
    first, second : array-like, shape (n_subjects, n_sensors) or (n_subjects,)
        The values of each group. Columns of data frames and of xarray arrays are
        matched by name. NaN marks a missing value; a sensor with fewer than two
        values in a group is not tested.
    paired : bool
        Whether row *i* of both groups is the same subject.
    covariates : pair of (DataFrame | dict | array-like) | None
        What to adjust for, with a row per subject of each group: numbers, or
        categories as text. The permutation linear model then takes the place of
        ``test``. Subjects who lack a covariate are left out, with a warning.
    test : "rank" | "cascade"
        ``"rank"`` is Mann–Whitney's U test, or Wilcoxon's signed-rank test for
        pairs. ``"cascade"`` uses a t-test wherever Lilliefors's test accepts
        normality: paired, or else pooled or Welch's as an F-test decides.
    correction : "by" | "bh" | "bonferroni" | None
        The correction across sensors; see :func:`adjust_p_values`.
    alpha : float
        The level for the corrected p-values.
    names : sequence of str | None
        The sensors' names, if the values do not carry them.
    labels : tuple of str
        The names of the two groups.
    n_permutations : int
        With covariates. Small p-values get more, as many as the correction needs.
    random_state : int | numpy.random.Generator | None
        Their seed.

    Returns
    -------
    comparison : GroupComparison
        The test, effect size and p-values of each sensor.

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> patients, controls = rng.normal(size=(2, 20, 3))
    >>> patients[:, 1] += 2
    >>> compare_groups(patients, controls, names=["Fz", "Cz", "Pz"]).significant
    array([False,  True, False])
    """
    check_fraction("alpha", alpha)
    tables = [value_table(first), value_table(second)]
    (a, b), names = match_sensors(tables, names)
    if paired and len(a) != len(b):
        raise ValueError(
            f"A paired test needs the same subjects in both groups, but they have "
            f"{len(a)} and {len(b)} rows; match the rows or pass paired=False."
        )
    effect, kept = two_sides(labels, [t.index for t in tables], paired, covariates)
    values = np.array([a, b]) if paired else np.vstack([a, b])[None]
    effect, values = drop_copied_rows(effect, values[:, kept])
    if effect.adjusted_for:
        effect.check(alpha)
    comparison = compare_sides(
        effect,
        values,
        names=names,
        test=test,
        correction=correction,
        alpha=alpha,
        n_permutations=n_permutations,
        random_state=random_state,
    )
    return replace(comparison, labels=(str(labels[0]), str(labels[1])))


def compare_sides(
    effect: Effect,
    values: np.ndarray,
    *,
    names: Sequence[str],
    test: str = "rank",
    correction: str | None = "by",
    alpha: float = 0.05,
    n_permutations: int = 999,
    random_state: RandomState = None,
) -> GroupComparison:
    """Test a difference in cell × subject × sensor values, as `compare_groups` does."""
    check_option("test", test, tuple(TESTS))
    check_option("correction", correction, tuple(CORRECTIONS))
    if effect.adjusted_for:
        model = estimate_effect(
            effect,
            values,
            names=names,
            correction=correction,
            alpha=alpha,
            n_permutations=n_permutations,
            random_state=random_state,
        )
        table = _test_sensors(effect, model.values, None)
        table["statistic"] = model.statistic
    else:
        table = _test_sensors(effect, values, test)
        p_values = table["p_value"].to_numpy(float)
        corrected = adjust_p_values(p_values, correction)
        model = map_effect(
            effect, values, names, p_values, corrected, correction, alpha
        )
    first, second = effect.factors[0]
    return GroupComparison(
        names=model.names,
        labels=(first, second),
        paired=effect.paired,
        means=np.stack(table["means"].tolist(), axis=1),
        counts=np.stack(table["counts"].tolist(), axis=1),
        tests=table["test"].tolist(),
        statistic=table["statistic"].to_numpy(float),
        effect=table["effect"].to_numpy(float),
        p_values=model.p_values,
        p_corrected=model.p_corrected,
        correction=correction,
        alpha=float(alpha),
        model=model,
    )


def _test_sensors(effect: Effect, values: np.ndarray, test: str | None) -> pd.DataFrame:
    """Describe both sides at each sensor; without a test, the model has made it."""
    if effect.paired:
        first, second = values
    else:
        first, second = (values[0, np.array(effect.groups) == n] for n in effect.names)
    sensors = zip(first.T, second.T, strict=True)
    return pd.DataFrame([_test_sensor(a, b, test, effect.paired) for a, b in sensors])


def _test_sensor(
    first: np.ndarray, second: np.ndarray, test: str | None, paired: bool
) -> dict[str, Any]:
    in_first, in_second = ~np.isnan(first), ~np.isnan(second)
    if paired:
        in_first = in_second = in_first & in_second
    first, second = first[in_first], second[in_second]
    outcome, effect = TwoSampleTest("none", np.nan, np.nan), np.nan
    if min(first.size, second.size) >= 2:
        outcome = outcome._replace(test="linear_model")
        if test is not None:
            outcome = TESTS[test](first, second, paired)
        effect = rank_biserial(first, second, paired)
    return {
        **outcome._asdict(),
        "effect": effect,
        "counts": [first.size, second.size],
        "means": [group.mean() if group.size else np.nan for group in (first, second)],
    }
