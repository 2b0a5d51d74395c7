"""How well held-out subjects' groups can be told from their power and networks."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from operator import methodcaller
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from ....decoding import Classification
from ....decoding.cross_validation import cross_validate
from ....decoding.design import positive_class
from ....design import Design
from ....report.page import Page
from ...engine import Step
from ...options.resting import RestingOptions
from ..arrays import by_band
from ..result import RestingAnalysis
from ..run import RestingRun
from ..settings import settings_of
from ..tables import join_tables
from ..wording import (
    name_band,
    times,
)

_USUAL_FOLDS = 10
# Two subjects of each group must be left to train on.
_MIN_TO_CLASSIFY = 3
_N_PLOTTED_PERMUTATIONS = 20


def compute(run: RestingRun) -> None:
    """Cross-validate the classifiers on the power, and on each band's networks."""
    classes = _choose_classes(run.parts)
    options, design = run.options, _with_known_covariates(classes)
    run.record(n_folds=_count_folds(options, classes))
    if not (options.n_repeats and design.pairs):
        return
    if min(design.sizes.values()) < _MIN_TO_CLASSIFY:
        needed = _MIN_TO_CLASSIFY
        run.study.note(f"Skipped classification: each group needs {needed} subjects.")
        return
    count, alpha = options.n_permutations, options.alpha
    if count and 1 / (count + 1) > alpha:
        run.study.note(
            f"With n_permutations={count}, no classifier's p-value can be under "
            f"{1 / (count + 1):.2g}; to reach {alpha:g}, set it (--n-permutations) "
            f"to {math.ceil(1 / alpha) - 1} or more."
        )
    published = {"transformer": "tuned"} if options.published else {}
    features = {"power": run.analysis.power, **by_band(run.analysis.networks)}
    varying = {k: own for k, own in design.covariates.items() if len(set(own)) > 1}
    results = run.call_each(
        "classification",
        _classify,
        {k: one.sel(recording=list(design.labels)) for k, one in features.items()},
        y=design.groups,
        subjects=design.subjects,
        covariates=varying or None,
        positive=options.positive or (_controls(design) if published else None),
        n_folds=_count_folds(options, design),
        n_repeats=options.n_repeats,
        n_permutations=count,
        n_null_scores=_N_PLOTTED_PERMUTATIONS,
        **published,
    )
    run.keep(classifications=results)


def tables(analysis: RestingAnalysis) -> dict[str, pd.DataFrame]:
    """Return the pooled scores, and their spread over the hold-outs."""
    results, hold_outs = analysis.classifications, methodcaller("hold_out_scores")
    return {
        "classification": join_tables(results, "features"),
        "hold_outs": join_tables(results, "features", how=hold_outs),
    }


def summary(analysis: RestingAnalysis) -> dict[str, Any]:
    """Give the range of the classifiers' scores."""
    return {
        f"classified by {name}": _describe_scores(result)
        for name, result in analysis.classifications.items()
    }


def findings(analysis: RestingAnalysis) -> Iterator[str]:
    """Name the features on which most classifiers pass, not the best alone."""
    passed = [
        f"{_name_features(analysis, name)}, with a {_describe_scores(one)}"
        for name, one in analysis.classifications.items()
        if np.median(one.p_values) <= settings_of(analysis).alpha
    ]
    if passed:
        yield (
            f"Held-out subjects are classified above chance by {'; '.join(passed)}; "
            "these p-values are not corrected."
        )


def methods(analysis: RestingAnalysis) -> Iterator[str]:
    """Describe the features, the cross-validation and the permutation test."""
    if not analysis.classifications:
        return
    settings = settings_of(analysis)
    yield (
        "Unthresholded networks were reduced by tensor subspace analysis, and power by "
        f"Laplacian scores (He et al., 2005), inside a stratified "
        f"{settings.n_folds}-fold cross-validation over subjects, drawn "
        f"{times(settings.n_repeats)}."
    )
    if settings.published:
        yield "The subspace was tuned inside each training fold."
    if removed := next(iter(analysis.classifications.values())).covariates:
        yield f"The effect of {', '.join(removed)} was removed inside the folds."
    if settings.n_permutations:
        yield (
            f"Its p-values come from repeating it on up to {settings.n_permutations} "
            "permutations of the labels."
        )


def section(page: Page, analysis: RestingAnalysis) -> None:
    """Add the scores of every set of features and classifier, chosen by none."""
    results = analysis.classifications
    if not results:
        return
    page.section("Classification")
    n_scores = sum(len(result.classifiers) for result in results.values())
    page.text(
        f"Each recording's {'group' if analysis._design.groups else 'condition'} was "
        "predicted by models that never saw its subject: "
        "feature selection, subspace and scaling were all fitted on the training "
        f"folds. The p-values are not corrected, and the best of {n_scores} scores "
        "overstates what new subjects would give, so report them all."
    )
    tables = {name: result.to_data_frame() for name, result in results.items()}
    table = pd.concat(tables, names=["features", None]).reset_index("features")
    table["features"] = [_name_features(analysis, name) for name in table["features"]]
    positive = next(iter(results.values())).positive
    page.table(
        _round_scores(table.drop(columns=["positive", "balanced_accuracy_sd"])),
        f"Held-out scores. Sensitivity is the share of {positive} that was recognised.",
        max_rows=None,
    )
    hold_outs = {name: result.hold_out_scores() for name, result in results.items()}
    with page.folded("Mean ± SD over the hold-outs"):
        joined = pd.concat(hold_outs, names=["features", None]).reset_index("features")
        caption = "Hold-outs share their training data, so the SD is no standard error."
        page.table(_with_spread(joined), caption, max_rows=None)
    for name, result in results.items():
        if (result.p_values > settings_of(analysis).alpha).all():
            continue
        remark = ""
        if result.n_fallbacks:
            n_fits = len(result.folds) * settings_of(analysis).n_folds
            remark = (
                f" In {result.n_fallbacks} of {n_fits} folds no feature passed the "
                "selection test, and the best ones were kept."
            )
        page.figure(
            _plot_result(result),
            f"Scores, where the dotted line is chance, and confusion matrices.{remark}",
            folded=f"Classified by {_name_features(analysis, name)}",
        )


def _choose_classes(parts: Design) -> Design:
    """Keep the recordings that have all conditions, which stand in for any groups."""
    complete = [parts.labels[index] for index in parts.having()]
    if parts.wholes is None or not complete:
        return parts
    design = parts.restrict(complete)
    return design if design.groups else replace(design, groups=design.part_conditions)


def _with_known_covariates(design: Design) -> Design:
    """Leave out the recordings that lack a covariate, unless a group would vanish."""
    if not (design.covariates and design.groups):
        return design
    known = pd.DataFrame(design.covariates).notna().all(axis=1)
    if set(np.array(design.groups)[known]) != set(design.names):
        return design
    return design.restrict(np.array(design.labels)[known].tolist())


def _count_folds(options: RestingOptions, design: Design) -> int:
    return min(options.n_folds or _USUAL_FOLDS, *design.sizes.values())


def _controls(design: Design) -> str:
    patients = positive_class(list(design.names), None)
    return next(name for name in design.names if name != patients)


def _classify(
    features: xr.DataArray, *, random_state: int, n_jobs: int, **options: Any
) -> Classification:
    # Random subspaces and weights are drawn by position, so the order is fixed.
    channels = [axis for axis in features.dims if axis in ("node", "source", "target")]
    X = features.sortby(channels).to_numpy()
    if "source" not in features.dims:
        X = X.reshape(len(X), -1)
    return cross_validate(X, random_state=random_state, n_jobs=n_jobs, **options)


def _name_features(analysis: RestingAnalysis, name: str) -> str:
    if name == "power":
        return "relative power"
    return f"the networks in {name_band(analysis, name)}"


def _describe_scores(result: Classification) -> str:
    scores = result.balanced_accuracy
    return f"balanced accuracy {scores.min():.2f} to {scores.max():.2f}"


def _with_spread(table: pd.DataFrame) -> pd.DataFrame:
    for name in ("accuracy", "sensitivity", "specificity"):
        pairs = zip(table[name], table.pop(f"{name}_sd"), strict=True)
        table[name] = [f"{mean:.2f} ± {spread:.2f}" for mean, spread in pairs]
    return table


def _plot_result(result: Any) -> Figure:
    figure = plt.figure(
        figsize=(9.0, 3.9 + 0.6 * len(result.labels)), layout="constrained"
    )
    scores, confusions = figure.subfigures(2, 1, squeeze=False, hspace=0.06).flat
    result.plot(axes=scores.subplots(), show=False)
    result.plot_confusion(
        axes=confusions.subplots(1, len(result.classifiers)), show=False
    )
    return figure


def _round_scores(table: pd.DataFrame) -> pd.DataFrame:
    scores = ["accuracy", "balanced_accuracy", "sensitivity", "specificity"]
    return table.assign(**{name: table[name].map("{:.2f}".format) for name in scores})


STEP: Step[RestingRun, RestingAnalysis] = Step(
    compute=compute,
    tables=tables,
    summary=summary,
    findings=findings,
    methods=methods,
    section=section,
)
