"""The text, tables and figures of power between conditions, groups and sessions."""

from collections.abc import Iterable

import pandas as pd

from .._utils.rest import at_rest
from .._utils.wording import in_states
from ..connectivity.bands import describe
from ..links import Links
from ..links.power_table import PowerComparison, power_comparisons
from .effects import add_effect
from .page import Page

_MOST_ROWS = 10
_HARDWARE = (
    "Absolute power also depends on the amplifier, the sensors' placement and the "
    "anatomy of the head, so it compares recordings fairly only if these do not go "
    "with the effect."
)
_BASELINE_INSTEAD = (
    ' power="baseline" removes such differences, along with any lasting difference in '
    "the brain."
)


def describe_power(links: Links) -> list[str]:
    """Return a line for each effect on power, and one for those that were not found."""
    lines, absent = [], dict[str, list[str]]()
    for one in power_comparisons(links):
        what = f"{one.measure.capitalize()} at {describe(links.band)}"
        if pd.isna(smallest := one.table["p_corrected"].min()):
            continue
        p_value = f"(smallest corrected p = {smallest:.3g})"
        if one.table["significant"].any():
            found = _describe_nodes(one, links)
            lines.append(f"{what}, {one.title}: {found} {p_value}.")
        else:
            absent.setdefault(what, []).append(f"{one.title} {p_value}")
    return lines + [
        f"{what}: no node is significant for {', or for '.join(titles)}."
        for what, titles in absent.items()
    ]


def caution_power(links: Links) -> list[str]:
    """Say what else can explain a difference in power between recordings."""
    found = (one for one in power_comparisons(links) if one.table["significant"].any())
    return [_describe_gain(links)] * any(_depends_on_gain(links, one) for one in found)


def add_power(page: Page, links: Links, name: str) -> None:
    """Add one effect on power: its clearest nodes, and the states where it is found."""
    for one in power_comparisons(links):
        if one.name == name and one.table["p_corrected"].notna().any():
            _add_comparison(page, links, one)


def power_methods(links: Links) -> str:
    """Say which measure of power was compared, and how."""
    comparisons = list(power_comparisons(links))
    if not comparisons:
        return ""
    band = describe(links.band)
    if links.power == "direct":
        titles = ", ".join(f"“{one.title}”" for one in comparisons)
        return (
            f"Absolute power at {band}, evoked and induced together, was compared "
            f"directly, without a baseline correction ({titles}). It was averaged over "
            "each state's windows, converted to decibels, and then averaged over all "
            "trials. Each effect had one permutation test, with the family-wise error "
            "over all nodes and states controlled by the maximum statistic."
        )
    measures = " and ".join(f"the {one.measure} (“{one.title}”)" for one in comparisons)
    return (
        f"For power at {band}, evoked and induced together, we compared {measures}, "
        "by permutation tests that were corrected over all nodes and states."
    )


def _describe_gain(links: Links) -> str:
    return _HARDWARE + _BASELINE_INSTEAD * (not at_rest(links.states))


def _in_states(links: Links, states: Iterable[int]) -> str:
    """Name states after a space; resting data have none."""
    return "" if at_rest(links.states) else f" {in_states(states)}"


def _depends_on_gain(links: Links, comparison: PowerComparison) -> bool:
    """Tell whether a recording's gain remains; it cancels between its conditions."""
    effect = comparison.effect
    return links.power == "direct" and effect is not None and not any(effect.conditions)


def _describe_nodes(comparison: PowerComparison, links: Links) -> str:
    effect, found = comparison.effect, comparison.table.query("significant")
    words, unit = ["positive", "negative"], "dB"
    if effect is not None and effect.kind == "difference":
        words = [f"higher in “{side}”" for side in effect.factors[0]]
    elif effect is not None and effect.score is not None:
        unit = "dB per unit"
    elif effect is not None and effect.units[1] == "F":
        words, unit = ["differs", ""], "dB of spread"
    parts = []
    for word, sign in zip(words, (1, -1), strict=True):
        if len(own := found[sign * found["estimate"] > 0]):
            peak = own.loc[own["estimate"].abs().idxmax()]
            parts.append(
                f"{word} at {own['node'].nunique()} of {len(links.names)} nodes"
                f"{_in_states(links, own['state'].unique())}, by up to "
                f"{abs(peak['estimate']):.2g} {unit} at {peak['node']}"
            )
    return "; ".join(parts)


def _add_comparison(page: Page, links: Links, comparison: PowerComparison) -> None:
    what = f"{comparison.measure.capitalize()} at {describe(links.band)}"
    table, n_found = comparison.table, comparison.table["significant"].sum()
    if not n_found:
        where = "" if at_rest(links.states) else ", in any state"
        page.text(f"{what} shows this effect at no node{where}.")
    elif _depends_on_gain(links, comparison):
        page.text(_describe_gain(links))
    order = table.assign(size=-table["estimate"].abs()).sort_values(
        ["p_corrected", "size"]
    )
    shown = order[["state", "node", "estimate", "ci_low", "ci_high", "p_corrected"]]
    shown = shown.drop(columns=["state"] * at_rest(links.states))
    names = {"estimate": "estimate (dB)", "ci_low": "95% CI from", "ci_high": "to"}
    page.table(
        shown.dropna(axis=1, how="all").rename(columns=names),
        f"{what}, {comparison.title}: {n_found} of {len(table)} tests are significant. "
        "The smallest p-values come first, and the intervals are not corrected.",
        max_rows=_MOST_ROWS,
        file="power_tests.tsv",
        folded=not n_found,
    )
    if comparison.name in links.contrasts:
        return  # The contrast's own figure has the maps.
    label = f"{describe(links.band)}, {comparison.measure} (dB)"
    for state, result in links.activity_effects.get(comparison.name, {}).items():
        if result.significant.any():
            title = what + _in_states(links, [state])
            add_effect(page, title, result, links.layout, measure=label)
