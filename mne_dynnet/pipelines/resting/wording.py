"""The names under which measures and tests appear, and what the result holds."""

from collections.abc import Iterable, Mapping
from typing import Any, TypeVar

import pandas as pd

from ...connectivity.bands import describe_named
from ...design.design import EVERYONE
from ...stats.adjustment import CORRECTIONS
from ...viz.style import measure_label
from .result import HubKey, RestingAnalysis
from .settings import settings_of

Value = TypeVar("Value")

# Halves that agree this well make a whole that would repeat at about 0.7.
REPEATS = 0.5
_RANK_TESTS = {True: "Wilcoxon's signed-rank test", False: "the Mann–Whitney U test"}
_T_TESTS = {True: "a paired t-test", False: "a pooled or Welch t-test"}
_HYPHENATED = {
    "in_strength": "in-strength",
    "out_strength": "out-strength",
    "left_right_asymmetry": "left–right asymmetry",
    "front_back_asymmetry": "front–back asymmetry",
}


def name_measure(measure: str) -> str:
    """Return a measure's column name as words."""
    return _HYPHENATED.get(measure, measure.replace("_", " "))


def name_band(analysis: RestingAnalysis, band: str) -> str:
    """Return the name of one of the networks' bands, with its limits."""
    return describe_named(band, *settings_of(analysis).bands[band])


def name_bands(analysis: RestingAnalysis, bands: Iterable[str]) -> str:
    """List some of the networks' bands, with their limits."""
    return ", ".join(name_band(analysis, band) for band in bands)


def name_power_band(analysis: RestingAnalysis, band: str) -> str:
    """Return the name of a band of relative power, with its limits."""
    return describe_named(band, settings_of(analysis).power_bands[band])


def node_measures(analysis: RestingAnalysis) -> dict[str, str]:
    """Return the title of each distinct measure of the nodes."""
    measures = analysis.node_measures["measure"].to_numpy().tolist()
    titles = {measure: name_measure(measure).capitalize() for measure in measures}
    weights = analysis.networks.to_numpy()
    if (weights == weights.swapaxes(-1, -2)).all():
        del titles["in_strength"]
        titles["out_strength"] = "Strength"
    return titles


def label_measure(measure: str, analysis: RestingAnalysis, title: str = "") -> str:
    """Return a measure's name and unit, for an axis."""
    name = title or name_measure(measure).capitalize()
    if measure == "density":
        return f"{name} (share of edges)"
    if measure.endswith("asymmetry"):
        return name
    return f"{name} (bits)" if settings_of(analysis).method == "mi" else name


def name_weights(analysis: RestingAnalysis) -> str:
    """Return the name and unit of the networks' weights."""
    return measure_label(settings_of(analysis).method)


def times(count: int) -> str:
    """Say how often something was done."""
    return "once" if count == 1 else f"{count:,} times"


def above_chance(analysis: RestingAnalysis) -> set[tuple[str, str]]:
    """Return the bands and groups whose networks are worth a closer look."""
    rows = analysis.group_evidence.itertuples()
    return {(row.band, row.group) for row in rows if not row.at_chance}


def at_chance(analysis: RestingAnalysis) -> list[str]:
    """Return the bands in which all recordings together show no coupling."""
    rows = analysis.group_evidence.itertuples()
    return [row.band for row in rows if row.group == EVERYONE and row.at_chance]


def unsure(analysis: RestingAnalysis) -> set[tuple[str, str]]:
    """Return the bands and groups whose average network does not repeat."""
    rows = analysis.group_evidence.itertuples()
    return {(row.band, row.group) for row in rows if row.group_reliability < REPEATS}


def by_band_and_group(
    analysis: RestingAnalysis, results: Mapping[HubKey, Value]
) -> dict[tuple[str, str], Value]:
    """Return results on hubs by band and group, however they are keyed."""
    band = str(settings_of(analysis).hub_band)
    return {
        (band, key) if isinstance(key, str) else key: one
        for key, one in results.items()
    }


def describe_structure(
    analysis: RestingAnalysis, found: Mapping[tuple[str, str], str]
) -> list[str]:
    """Say for each band what the groups have whose networks are reliable."""
    groups, doubted = analysis._design.cells, unsure(analysis)
    by_band: dict[str, list[str]] = {}
    for (band, group), text in found.items():
        if group in groups and (band, group) not in doubted:
            by_band.setdefault(band, []).append(f"{group} has {text}")
    return [
        f"In {name_band(analysis, band)}, beyond random networks: {'; '.join(own)}."
        for band, own in by_band.items()
    ]


def any_significant(analysis: RestingAnalysis, family: str) -> bool:
    """Tell whether two groups differ anywhere in a family of tests."""
    return any(one.significant.any() for one in analysis.comparisons.get(family, []))


def describe_tests(analysis: RestingAnalysis) -> str:
    """Return the test and its correction, to follow a verb."""
    settings = settings_of(analysis)
    pairs: list[Any] = next(iter(analysis.comparisons.values()), [])
    plain = dict.fromkeys(
        one.paired for one in pairs if "linear_model" not in one.tests
    )
    test = rank = " or ".join(_RANK_TESTS[paired] for paired in plain)
    if settings.test == "cascade":
        t_test = " or ".join(_T_TESTS[paired] for paired in plain)
        test = f"{t_test} where Lilliefors's test accepted normality, else {rank}"
    level = f"two-sided, p ≤ {settings.alpha:g}, {CORRECTIONS[settings.correction]}"
    model = "the permutation test of a linear model"
    if not plain:
        test = rank = model
    elif analysis.effects or any("linear_model" in one.tests for one in pairs):
        test += f" or, for other effects than a plain difference, {model}"
    if not settings.published:
        return f"{test} ({level})"
    families = {
        "power": f"{analysis.power['band'].data[0]} power",
        "whole networks": "global_efficiency",
        "regional strength": "front_strength",
        "attacks": "attack_loss",
    }
    levels = [
        f"{name} at p ≤ {one.alpha:g}, {CORRECTIONS[one.correction]}"
        for name, family in families.items()
        for one in analysis.comparisons.get(family, [])[:1]
    ]
    others = f", or {rank} for the rest ({'; '.join(levels)})" * bool(levels)
    return f"{test}, for maps of the networks ({level}){others}"


def list_tests(
    analysis: RestingAnalysis, families: list[str], item: str
) -> pd.DataFrame:
    """Return the tests of some families, as a table for readers."""
    tables = [
        comparison.to_data_frame().assign(measure=name_measure(family))
        for family in families
        for comparison in analysis.comparisons[family]
    ]
    table = pd.concat(tables, ignore_index=True).rename(columns={"channel": item})
    if item == "band":
        table[item] = [name_band(analysis, band) for band in table[item]]
    columns = ["first", "second", "mean_first", "mean_second", "effect"]
    return table[["measure", item, *columns, "p_value", "p_corrected", "significant"]]
