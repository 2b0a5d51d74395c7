"""Every effect of the design, in each family of tests that the other steps named."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ....report.effects import effect_methods
from ....stats.group_comparison import too_small_for_ranks
from ...engine import Step
from ..result import RestingAnalysis
from ..run import RestingRun
from ..settings import settings_of
from ..tables import join_tables
from ..wording import (
    any_significant,
    at_chance,
    describe_tests,
    name_band,
    name_bands,
    name_measure,
    name_power_band,
    node_measures,
)
from .scaled_measures import judge_scaling


def compute(run: RestingRun) -> None:
    """Compare every two groups or conditions, and estimate the other effects."""
    comparisons: dict[str, Any] = {}
    effects: dict[str, Any] = {}
    for family, kind, values in run.families:
        tested = run.parts.compare(
            values,
            random_state=run.study.seed_for(family),
            **run.options.test_for(kind),
        )
        for name, one in tested.items():
            if name.startswith(("groups", "conditions")) and hasattr(one, "labels"):
                comparisons.setdefault(family, []).append(one)
            else:
                effects.setdefault(family, {})[name] = getattr(one, "model", one)
    run.keep(comparisons=comparisons, effects=effects)


def tables(analysis: RestingAnalysis) -> dict[str, pd.DataFrame]:
    """Return the tests between two groups, and those of the other effects."""
    pairs = {
        (family, index): one
        for family, own in analysis.comparisons.items()
        for index, one in enumerate(own)
    }
    effects = {
        (family, name): one
        for family, own in analysis.effects.items()
        for name, one in own.items()
    }
    tests = join_tables(pairs, "family", "pair").drop(columns="pair", errors="ignore")
    items = {"channel": "item"}
    return {
        "tests": tests.rename(columns=items),
        "effects": join_tables(effects, "family", "name").rename(columns=items),
    }


def summary(analysis: RestingAnalysis) -> dict[str, Any]:
    """Count the families of tests that found each effect."""
    facts = {}
    if analysis.comparisons:
        found = [any_significant(analysis, family) for family in analysis.comparisons]
        facts["differences"] = f"in {sum(found)} of {len(found)} families of tests"
        sensors = next(iter(analysis.comparisons.values()))[0]
        if settings_of(analysis).test == "rank" and too_small_for_ranks(sensors):
            facts["differences"] += "; groups too small for any sensor to pass"
    for name in next(iter(analysis.effects.values()), ()):
        found = [any(one[name].significant) for one in analysis.effects.values()]
        facts[name.replace("_", " ")] = (
            f"in {sum(found)} of {len(found)} families of tests"
        )
    return facts


def cautions(analysis: RestingAnalysis) -> Iterator[str]:
    """Say how many families were tested."""
    if tested := [*analysis.comparisons.values(), *analysis.effects.values()]:
        yield (
            "Each map or measure is corrected on its own, and there are "
            f"{sum(map(len, tested))} of them: treat a result that you did not predict "
            "as a lead."
        )


def methods(analysis: RestingAnalysis) -> Iterator[str]:
    """Describe the tests, their families and their models."""
    if analysis.comparisons or analysis.effects:
        credit = " (Benjamini and Yekutieli, 2001)" * (
            settings_of(analysis).correction == "by"
        )
        yield (
            f"Subjects were compared with {describe_tests(analysis)}{credit}. The "
            "nodes of one map, the bands of one network measure, and the attacks "
            "each formed a family of tests."
        )
    pairs: list[Any] = next(iter(analysis.comparisons.values()), [])
    others: dict[str, Any] = next(iter(analysis.effects.values()), {})
    tested = [*(one.model for one in pairs if one.model is not None), *others.values()]
    if models := effect_methods([one.effect for one in tested]):
        yield models
    if analysis.recordings.filter(["subject", "group", "condition"]).duplicated().any():
        yield "A subject's recordings in one group were averaged before the tests."


def list_differences(analysis: RestingAnalysis) -> list[str]:
    """Return a sentence for each significant result, the surest first."""
    return [text for *_, text in sorted(_rank_differences(analysis))]


def caution_small_groups(analysis: RestingAnalysis) -> Iterator[str]:
    """Say so if not even perfectly separated groups could pass a rank test."""
    if not analysis.comparisons:
        return
    too_small = any(map(too_small_for_ranks, next(iter(analysis.comparisons.values()))))
    published = settings_of(analysis).published
    if (published or settings_of(analysis).test == "rank") and too_small:
        maps = "maps of power" if published else "maps"
        yield (
            "The groups are too small for any node to pass a corrected rank test, so "
            f"empty {maps} do not show that the groups are alike."
        )


def _rank_differences(
    analysis: RestingAnalysis,
) -> Iterator[tuple[bool, float, float, str]]:
    """Yield each significant result, after what sorts it."""
    titles = {
        f"{band} power": f"Relative power in {name_power_band(analysis, band)}"
        for band in analysis.power.band.values
    }
    absent, doubted, measures = at_chance(analysis), set(), node_measures(analysis)
    for band in analysis.bands:
        own = {
            f"{band} {one}": f"{title}, {name_band(analysis, band)}"
            for one, title in measures.items()
        }
        titles |= own
        doubted |= set(own) if band in absent else set()
    units = dict.fromkeys(titles, "nodes") | {"attack_loss": "attacks"}
    for whole in ["attack_loss", *analysis.network_measures["measure"].data]:
        titles[whole] = name_measure(whole).capitalize()
    for family, title in titles.items():
        others = analysis.effects.get(family, {}).values()
        results: list[Any] = [*analysis.comparisons.get(family, []), *others]
        for one in results:
            if not one.significant.any():
                continue
            directions = _directions(analysis, one, units.get(family, ""))
            text = f"{title}: {'; '.join(directions)}."
            passed = set(np.array(one.names)[one.significant])
            if doubt := family in doubted or bool(passed & set(absent)):
                text += " In a band at chance, spectra or bias may be the cause."
            is_lost, on_scaling = judge_scaling(analysis, family, one)
            share = one.significant.mean() if family in units else 0.0
            yield (
                doubt or is_lost,
                np.nanmin(one.p_corrected),
                -share,
                text + on_scaling,
            )


def _directions(analysis: RestingAnalysis, one: Any, unit: str) -> Iterator[str]:
    """Say where each sign of an effect holds: as a count of units, else by name."""
    if hasattr(one, "labels"):
        first, second = one.labels
        signs = (
            one.effect
            if one.model is None or not one.model.effect.adjusted_for
            else one.model.estimate
        )
        words = [
            f"higher in {a} than in {b}" for a, b in ((first, second), (second, first))
        ]
    elif one.effect.units[1] == "F":
        signs, words = np.ones(len(one.names)), [f"differs by {one.effect.title}", ""]
    else:
        signs = one.estimate
        words = [f"{one.effect.title} is {sign}" for sign in ("positive", "negative")]
    for sign, text in zip((1, -1), words, strict=True):
        passed = np.array(one.names)[one.significant & (sign * signs > 0)]
        if len(passed):
            count = f"at {len(passed)} of {len(one.names)} {unit}"
            yield f"{text} {count if unit else 'in ' + name_bands(analysis, passed)}"


STEP: Step[RestingRun, RestingAnalysis] = Step(
    compute=compute, tables=tables, summary=summary, cautions=cautions, methods=methods
)
