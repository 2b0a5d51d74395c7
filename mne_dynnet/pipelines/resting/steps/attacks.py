"""The efficiency that is lost when the edges of hubs are weakened."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from textwrap import fill
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from .... import graph
from ...._utils.wording import counted
from ....design.design import EVERYONE
from ....report.page import Page
from ....viz.group_values import plot_group_values
from ...engine import Step
from ..averages import average_groups
from ..maps import add_effects
from ..result import RestingAnalysis
from ..run import RestingRun
from ..settings import settings_of
from ..tables import value_table
from ..wording import (
    by_band_and_group,
    list_tests,
    name_band,
    times,
    unsure,
)
from .hubs import hub_table, with_result_keys

# The conditions of one attack, in the order in which they label it.
_CONDITION = ["set", "scope", "fraction", "damage"]
_MIN_SET = 2
# Only the mean of a recording's attacks is used, so it needs fewer than a group.
_ATTACKS_PER_SUBJECT_ATTACK = 20


def compute(run: RestingRun) -> None:
    """Attack each group's own hubs, and the common hubs in each recording."""
    analysis, n_attacks = run.analysis, run.options.n_attacks
    run.record(n_subject_attacks=math.ceil(n_attacks / _ATTACKS_PER_SUBJECT_ATTACK))
    if not n_attacks:
        return
    small_worlds = by_band_and_group(analysis, analysis.small_worlds)
    losses = []
    for key, club in by_band_and_group(analysis, analysis.rich_clubs).items():
        band, group = key
        hubs = {"rich club": club, "small world": small_worlds[key]}
        if group in run.parts.cells:
            _attack_group(run, band, group, hubs)
        # Each group's own hubs differ in number and place even without any effect, so
        # only sets that were found without the labels allow a test between groups.
        if group == EVERYONE and run.parts.effects and _hub_sets(_targets(hubs)):
            losses.append(_attack_recordings(run, band, _hub_sets(_targets(hubs))))
    if losses:
        run.keep(attack_losses=(joined := xr.concat(losses, "attack")))
        run.families.append(("attack_loss", "attacks", joined))


def tables(analysis: RestingAnalysis) -> dict[str, pd.DataFrame]:
    """Return the groups' attacks and their tests, and each recording's losses."""
    found = {
        "attacks": hub_table(analysis, analysis.attacks),
        "attack_tests": hub_table(analysis, analysis.attack_tests),
    }
    if analysis.attack_losses is not None:
        found["attack_losses"] = value_table(analysis, analysis.attack_losses, "loss")
    return found


def methods(analysis: RestingAnalysis) -> Iterator[str]:
    """Describe the three kinds of attack."""
    settings = settings_of(analysis)
    if analysis.attacks:
        yield f"Each attack on the hubs was drawn {times(settings.n_attacks)}."
    if analysis.attack_tests:
        yield (
            "To compare the two kinds of hub, they were found on up to a third of a "
            "group and attacked in the others, whose differences were sign-flipped."
        )
    if analysis.attack_losses is not None:
        yield (
            "The hubs of all recordings together were attacked in each recording's "
            f"own network, {times(settings.n_subject_attacks)}."
        )


def section(page: Page, analysis: RestingAnalysis) -> None:
    """Add the attacks on the groups' networks, and those on each recording."""
    if not analysis.attacks and analysis.attack_losses is None:
        return
    page.section("Attacks")
    page.text(
        "The global efficiency that is lost when edges of the hubs are weakened. Hubs "
        "have many edges by construction, so compare each loss with that from as many "
        "random edges."
    )
    for (band, group), test in by_band_and_group(
        analysis, analysis.attack_tests
    ).items():
        named = name_band(analysis, band)
        title = f"{group}, whose network in {named} does not repeat"
        with page.folded(title, (band, group) in unsure(analysis)):
            page.text(f"{group}, {named}: {test.verdict}")
            page.figure(
                test.plot(show=False),
                f"Attacks in each subject of {group}. The sets were found on "
                f"{counted(len(test.finders), 'other subject')}, and cut to one size.",
                folded="" if any(test.to_data_frame()["significant"]) else "The losses",
            )
    with page.folded("Attacks on the groups' networks, which test nothing"):
        for (band, group), attack in by_band_and_group(
            analysis, analysis.attacks
        ).items():
            caption = f"Attacks on the hubs of {group} in {name_band(analysis, band)}."
            page.figure(attack.plot(show=False), caption)
    if analysis.attack_losses is not None and "attack_loss" in analysis.comparisons:
        _add_subject_attacks(page, analysis, analysis.attack_losses)
    add_effects(page, analysis, "attack_loss", "Attacks", "Efficiency lost (%)", False)


def _attack_group(run: RestingRun, band: str, group: str, hubs: dict[str, Any]) -> None:
    """Attack a group's average network, and compare the two kinds in its subjects."""
    if not _hub_sets(hubs):
        run.study.note("Skipped attacks: it has no hubs.", f"{band} of {group}")
        return
    options, density = run.options, run.settings.density_in(band)
    networks = run.analysis.networks.sel(band=band, drop=True)
    mean = average_groups(networks, run.parts, options.average)[group]
    sets = _hub_sets(_targets(hubs))
    attacks = run.call_each(
        "attacks",
        _attack,
        {(band, group): mean},
        sets=sets,
        density=density,
        n_attacks=options.n_attacks,
    )
    run.keep(attacks=run.analysis.attacks | with_result_keys(run, attacks))
    if len(sets) == 2:
        tests = run.call_each(
            "the comparison of attacks",
            _compare_attacks,
            {(band, group): run.parts.split(networks)[group]},
            hubs=_targets(hubs),
            density=density,
            n_attacks=run.settings.n_subject_attacks,
            alpha=options.test_for("attacks")["alpha"],
        )
        run.keep(attack_tests=run.analysis.attack_tests | with_result_keys(run, tests))


def _attack_recordings(
    run: RestingRun, band: str, sets: dict[str, list[str]]
) -> xr.DataArray:
    """Return the recording × attack losses of one band."""
    done = run.map_networks(
        "attacks on recordings",
        _mean_losses,
        run.analysis.networks.sel(band=band, drop=True),
        sets=sets,
        density=run.settings.density_in(band),
        n_attacks=run.settings.n_subject_attacks,
    )
    losses, prefix = (
        run.stack(done),
        f"{band}, " * isinstance(run.settings.hub_band, list),
    )
    return losses.assign_coords(attack=[prefix + one for one in losses["attack"].data])


def _hub_sets(hubs: dict[str, Any]) -> dict[str, list[str]]:
    """Return the sets of nodes that are large enough to hold an edge."""
    return {name: one.nodes for name, one in hubs.items() if len(one.nodes) >= _MIN_SET}


def _targets(hubs: dict[str, Any]) -> dict[str, Any]:
    """Where no small-world nodes pass, attack the nearest thing under its own name."""
    if "small world" in _hub_sets(hubs):
        return hubs
    untested = replace(hubs["small world"], alpha=None)
    return {"rich club": hubs["rich club"], "highest small-world ratio": untested}


def _attack(
    network: xr.DataArray,
    *,
    sets: dict[str, list[str]],
    density: float | str,
    n_attacks: int,
    random_state: int,
    n_jobs: int,
) -> Any:
    sparse = graph.threshold(network, density=density)
    return graph.attack(
        sparse, sets, n_attacks=n_attacks, random_state=random_state, n_jobs=n_jobs
    )


def _compare_attacks(
    networks: xr.DataArray,
    *,
    density: float | str,
    random_state: int,
    n_jobs: int,
    **options: Any,
) -> Any:
    sparse = graph.threshold(networks, density=density, n_jobs=n_jobs)
    return graph.compare_attacks(
        sparse, random_state=random_state, n_jobs=n_jobs, **options
    )


def _mean_losses(
    network: xr.DataArray, *, random_state: int, n_jobs: int, **options: Any
) -> xr.DataArray:
    """Return the mean percentage of efficiency lost in each condition."""
    attack = _attack(network, random_state=random_state, n_jobs=n_jobs, **options)
    table = attack.to_data_frame()
    labels = [
        f"{name}, {scope}, {fraction:.0%} hit, {damage:.0%} cut"
        for name, scope, fraction, damage in table[_CONDITION].itertuples(index=False)
    ]
    return xr.DataArray(table["loss"].to_numpy(), {"attack": labels}, ["attack"])


def _add_subject_attacks(
    page: Page, analysis: RestingAnalysis, losses: xr.DataArray
) -> None:
    split = analysis.by_group(losses)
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


STEP: Step[RestingRun, RestingAnalysis] = Step(
    compute=compute, tables=tables, methods=methods, section=section
)
