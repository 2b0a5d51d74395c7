"""The sections on small-world nodes, the rich club and attacks."""

from textwrap import fill
from typing import Any

import matplotlib.pyplot as plt
import numpy as np

from ... import graph
from ..._utils.wording import counted
from ...viz import plot_hubs
from ...viz.group_values import plot_group_values
from ...viz.style import plain_text
from ..page import Page
from .maps import add_effects
from .wording import hubs_by_band, list_tests, unsure


def add_hubs(page: Page, analysis: Any) -> None:
    """Add the hubs of each group's network."""
    small_worlds = hubs_by_band(analysis, "small_worlds")
    if not small_worlds:
        return
    page.section("Hubs")
    first = next(iter(small_worlds.values()))
    untested = first.published or first.alpha is None
    page.text(
        "Two kinds of hub in the thresholded group networks. A rich club is a set of "
        "well connected nodes whose edges among themselves are stronger than in random "
        "networks. Small-world nodes are more clustered and closer to the rest than in "
        "random networks"
        + (
            "; here they only describe the network, and noise has some too."
            if untested
            else "; the clustering is tested, corrected for the number of nodes."
        )
    )
    clubs, groups = (
        hubs_by_band(analysis, "rich_clubs"),
        set(analysis.recordings["group"]),
    )
    sets = {
        key: {"rich club": clubs[key].nodes, "small world": one.nodes}
        for key, one in small_worlds.items()
        if key[1] in groups
    }
    doubted = unsure(analysis)
    for band in dict.fromkeys(band for band, _ in sets):
        own = {group: one for (where, group), one in sets.items() if where == band}
        noisy = {group: own.pop(group) for group in [*own] if (band, group) in doubted}
        _add_sets(page, analysis, band, own)
        with page.folded(f"Hubs of {band} networks that do not repeat"):
            _add_sets(page, analysis, band, noisy)


def _add_sets(
    page: Page, analysis: Any, band: str, sets: dict[str, dict[str, list[str]]]
) -> None:
    _add_heads(page, analysis, band, sets)
    for group, own in sets.items():
        for name, field in (
            ("rich club", "rich_clubs"),
            ("small world", "small_worlds"),
        ):
            if own[name] or analysis.settings.get("published"):
                title = f"{name.capitalize()} of {group}, {band}"
                page.figure(
                    hubs_by_band(analysis, field)[band, group].plot(show=False),
                    f"{title}.",
                    folded=f"{title}: {counted(len(own[name]), 'node')}",
                )


def _add_heads(
    page: Page, analysis: Any, band: str, sets: dict[str, dict[str, list[str]]]
) -> None:
    if without := [group for group, own in sets.items() if not any(own.values())]:
        page.text(f"No hubs in {band} for {', '.join(without)}.")
    if not (
        sets := {group: own for group, own in sets.items() if group not in without}
    ):
        return
    settings, averages = analysis.settings, analysis.group_networks(band)
    density = settings.get("densities", {}).get(band, settings["density"])
    figure = plt.figure(figsize=(4.6 * len(sets), 4.6), layout="constrained")
    for index, (group, own) in enumerate(sets.items(), start=1):
        panel = figure.add_subplot(1, len(sets), index)
        sparse = graph.threshold(averages[group], density=density)
        plot_hubs(sparse, own, analysis.layout, axes=panel, show=False)
        panel.set_title(plain_text(group))
    page.figure(figure, f"The hubs in {band}, and the strongest edges within each set.")


def add_attacks(page: Page, analysis: Any) -> None:
    """Add the attacks on the groups' networks, and those on each recording."""
    if not analysis.attacks and analysis.attack_losses is None:
        return
    page.section("Attacks")
    page.text(
        "The global efficiency that is lost when edges of the hubs are weakened. Hubs "
        "have many edges by construction, so compare each loss with that from as many "
        "random edges."
    )
    for (band, group), test in hubs_by_band(analysis, "attack_tests").items():
        title = f"{group}, whose {band} network does not repeat"
        with page.folded(title, (band, group) in unsure(analysis)):
            page.text(f"{group}, {band}: {test.verdict}")
            page.figure(
                test.plot(show=False),
                f"Attacks in each subject of {group}. The sets were found on "
                f"{counted(len(test.finders), 'other subject')}, and cut to one size.",
                folded="" if any(test.to_data_frame()["significant"]) else "The losses",
            )
    with page.folded("Attacks on the groups' networks, which test nothing"):
        for (band, group), attack in hubs_by_band(analysis, "attacks").items():
            caption = f"Attacks on the hubs of the {band} network of {group}."
            page.figure(attack.plot(show=False), caption)
    if "attack_loss" in analysis.comparisons:
        _add_subject_attacks(page, analysis)
    add_effects(page, analysis, "attack_loss", "Attacks", "Efficiency lost (%)", False)


def _add_subject_attacks(page: Page, analysis: Any) -> None:
    split = analysis.by_group(analysis.attack_losses)
    comparisons = analysis.comparisons["attack_loss"]
    passed = np.any([one.significant for one in comparisons], axis=0)
    parts = np.array([name.rsplit(", ", 2) for name in comparisons[0].names])
    titles = np.array([title.capitalize() for title in parts[:, 0]])
    values, significant = {}, {}
    for title in dict.fromkeys(titles):
        label, own = f"{fill(title, 28)}:\nefficiency lost (%)", titles == title
        values[label] = {group: one.to_numpy()[:, own] for group, one in split.items()}
        significant[label] = passed[own]
    items = ["\n".join(part[1:]) for part in parts[own]]
    page.figure(
        plot_group_values(values, significant, items, paired=analysis.paired),
        "Each subject's mean loss, and ✱ where groups differ. Everyone was attacked at "
        "the hubs of all recordings, which were found without the group labels: on the "
        "edges within the set, or between it and the other nodes.",
        folded="" if passed.any() else "The groups' losses: not significant",
    )
    table = list_tests(analysis, ["attack_loss"], "attack").drop(columns="measure")
    page.table(table, "The tests of these losses", max_rows=None, folded=True)
