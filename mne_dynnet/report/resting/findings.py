"""The opening section: what was found, how sure it is, and what to keep in mind."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..._utils.wording import counted
from ..page import Page
from .cautions import list_cautions
from .evidence import add_evidence_table, state_evidence
from .states import describe_states
from .wording import (
    at_chance,
    describe_tests,
    hubs_by_band,
    name_measure,
    name_weights,
    node_measures,
    unsure,
)

_N_FINDINGS = 4
_N_CAUTIONS = 2


def add_summary(page: Page, analysis: Any) -> None:
    """Add the evidence, the findings and the cautions that matter most."""
    page.section("Summary")
    if about := analysis.settings.get("about"):
        page.text(about)
    subjects = counted(analysis.recordings["subject"].nunique(), "subject")
    if analysis.comparisons:
        subjects += f": {analysis.summary()['groups']}"
    page.text(
        f"{counted(len(analysis.recordings), 'recording')} of "
        f"{analysis.networks.sizes['source']} nodes, from {subjects}. "
        f"Weights: {name_weights(analysis)}. {state_evidence(analysis)}"
    )
    add_evidence_table(page, analysis)
    if overview := [*_states(analysis), *_structure(analysis), *_classifiers(analysis)]:
        page.items(overview)
    if not (analysis.comparisons or analysis.effects):
        page.text("No groups were given, so the recordings are described, not tested.")
    elif findings := sorted(_findings(analysis)):
        page.text(f"These pass {describe_tests(analysis)}, the surest first:")
        _add_some(page, [text for *_, text in findings], _N_FINDINGS, "more result")
    else:
        page.text(f"No difference passes {describe_tests(analysis)}.")
    page.text("Keep in mind:")
    _add_some(page, list(list_cautions(analysis)), _N_CAUTIONS, "more caution")


def _add_some(page: Page, items: list[str], n_open: int, noun: str) -> None:
    page.items(items[:n_open])
    if rest := items[n_open:]:
        with page.folded(counted(len(rest), noun)):
            page.items(rest)


def _states(analysis: Any) -> Iterator[str]:
    if analysis.states is not None:
        text = describe_states(analysis.states, analysis.state_effects)
        band = analysis.settings["state_band"]
        yield f"In {band}, {text[0].lower()}{text[1:]}"


def _structure(analysis: Any) -> Iterator[str]:
    """Count the hubs and communities that passed their tests."""
    clubs, groups = (
        hubs_by_band(analysis, "rich_clubs"),
        set(analysis.recordings["group"]),
    )
    found: dict[tuple[str, str], list[str]] = {}
    for key, one in hubs_by_band(analysis, "small_worlds").items():
        if one.nodes and one.alpha and not one.published:
            found.setdefault(key, []).append(
                counted(len(one.nodes), "small-world node")
            )
        if clubs[key].nodes:
            found.setdefault(key, []).append(
                f"a rich club of {len(clubs[key].nodes)} nodes"
            )
    for key, one in analysis.communities.items():
        if one.significant:
            found.setdefault(key, []).append(f"{one.n_communities} communities")
    doubted = unsure(analysis)
    for band in analysis.bands:
        own = [
            f"{group} has {', '.join(parts)}"
            for (where, group), parts in found.items()
            if where == band and group in groups and (band, group) not in doubted
        ]
        if own:
            yield f"In {band}, beyond random networks: {'; '.join(own)}."
    sought = dict.fromkeys(band for band, _ in clubs)
    if found and 0 < len(sought) < len(analysis.bands):
        yield f"Hubs were sought in {', '.join(sought)} only."


def _classifiers(analysis: Any) -> Iterator[str]:
    """Name the features on which most classifiers pass, not the best alone."""
    passed = [
        f"{'power' if name == 'power' else f'the {name} networks'} (balanced accuracy "
        f"{one.balanced_accuracy.min():.2f} to {one.balanced_accuracy.max():.2f})"
        for name, one in analysis.classifications.items()
        if np.median(one.p_values) <= analysis.settings["alpha"]
    ]
    if passed:
        yield (
            f"Held-out subjects are classified above chance by {'; '.join(passed)}; "
            "these p-values are not corrected."
        )


def _findings(analysis: Any) -> Iterator[tuple[bool, float, float, str]]:
    """Yield each significant result, after what sorts it."""
    titles = {
        f"{band} power": f"Relative {band} power" for band in analysis.power.band.values
    }
    absent, doubted, measures = at_chance(analysis), set(), node_measures(analysis)
    for band in analysis.bands:
        own = {f"{band} {one}": f"{title}, {band}" for one, title in measures.items()}
        titles |= own
        doubted |= set(own) if band in absent else set()
    units = dict.fromkeys(titles, "nodes") | {"attack_loss": "attacks"}
    for whole in ["attack_loss", *analysis.network_measures["measure"].data]:
        titles[whole] = name_measure(whole).capitalize()
    for family, title in titles.items():
        others = analysis.effects.get(family, {}).values()
        for one in [*analysis.comparisons.get(family, []), *others]:
            if not one.significant.any():
                continue
            text = f"{title}: {'; '.join(_directions(one, units.get(family, '')))}."
            passed = set(np.array(one.names)[one.significant])
            if doubt := family in doubted or bool(passed & set(absent)):
                text += " In a band at chance, spectra or bias may be the cause."
            share = one.significant.mean() if family in units else 0.0
            yield doubt, np.nanmin(one.p_corrected), -share, text


def _directions(one: Any, unit: str) -> Iterator[str]:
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
            yield f"{text} {count if unit else 'in ' + ', '.join(passed)}"
