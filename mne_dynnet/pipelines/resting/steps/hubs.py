"""The small-world nodes and the rich club of each group's network."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import matplotlib.pyplot as plt
import pandas as pd
import xarray as xr

from .... import graph
from ...._utils.arguments import spawn_seeds
from ...._utils.wording import counted
from ....design.design import EVERYONE
from ....report.page import Page
from ....viz import plot_hubs
from ....viz.style import plain_text
from ...engine import Step
from ..averages import average_groups
from ..result import HubKey, RestingAnalysis
from ..run import RestingRun
from ..settings import settings_of
from ..tables import join_tables
from ..wording import (
    above_chance,
    by_band_and_group,
    describe_structure,
    name_band,
    name_bands,
    unsure,
)


def check(run: RestingRun) -> None:
    """Refuse a band that is not analysed."""
    for band in _asked_bands(run):
        run.check_band("hub_band", band)


def compute(run: RestingRun) -> None:
    """Find the hubs in the bands asked for, or else in the first above chance."""
    options, analysis = run.options, run.analysis
    coupled = above_chance(analysis)
    first = next(
        (b for b in analysis.bands if (b, EVERYONE) in coupled), analysis.bands[0]
    )
    bands = _asked_bands(run) or [first]
    several = bool(options.hub_band) and not isinstance(options.hub_band, str)
    run.record(hub_band=bands if several else bands[0])
    hubs: dict[tuple[str, str], Any] = {}
    for band in bands if options.n_nulls else ():
        networks = analysis.networks.sel(band=band, drop=True)
        means = average_groups(networks, run.parts, options.average).items()
        hubs |= run.call_each(
            "hubs",
            _find_hubs,
            {(band, group): mean for group, mean in means if (band, group) in coupled},
            density=run.settings.density_in(band),
            n_nulls=options.n_nulls,
            alpha=options.alpha,
            published=options.published,
        )
    found = with_result_keys(run, hubs)
    run.keep(
        rich_clubs={key: club for key, (club, _) in found.items()},
        small_worlds={key: nodes for key, (_, nodes) in found.items()},
    )


def with_result_keys(
    run: RestingRun, results: Mapping[tuple[str, str], Any]
) -> dict[HubKey, Any]:
    """Key results by their group alone, unless ``hub_band`` is a list."""
    several = isinstance(run.settings.hub_band, list)
    return {key if several else key[1]: one for key, one in results.items()}


def hub_table(analysis: RestingAnalysis, results: Mapping[HubKey, Any]) -> pd.DataFrame:
    """Join the tables of results with such keys."""
    several = isinstance(settings_of(analysis).hub_band, list)
    return join_tables(results, *["band"] * several, "group")


def tables(analysis: RestingAnalysis) -> dict[str, pd.DataFrame]:
    """Return both kinds of hub."""
    return {
        "small_world": hub_table(analysis, analysis.small_worlds),
        "rich_club": hub_table(analysis, analysis.rich_clubs),
    }


def findings(analysis: RestingAnalysis) -> Iterator[str]:
    """Count the hubs that passed their tests."""
    clubs, found = by_band_and_group(analysis, analysis.rich_clubs), {}
    for key, one in by_band_and_group(analysis, analysis.small_worlds).items():
        parts = []
        if one.nodes and one.alpha and not one.published:
            parts.append(counted(len(one.nodes), "small-world node"))
        if clubs[key].nodes:
            parts.append(f"a rich club of {len(clubs[key].nodes)} nodes")
        if parts:
            found[key] = ", ".join(parts)
    yield from describe_structure(analysis, found)
    sought = dict.fromkeys(band for band, _ in clubs)
    if found and len(sought) < len(analysis.bands):
        yield f"Hubs were sought in {name_bands(analysis, sought)} only."


def methods(analysis: RestingAnalysis) -> Iterator[str]:
    """Name the bands and the null model."""
    keys = by_band_and_group(analysis, analysis.small_worlds)
    if bands := dict.fromkeys(band for band, _ in keys):
        yield (
            "Small-world nodes and rich clubs (van den Heuvel and Sporns, 2011) of the "
            f"groups' networks in {name_bands(analysis, bands)} were found against "
            f"{settings_of(analysis).n_nulls} random networks each."
        )


def section(page: Page, analysis: RestingAnalysis) -> None:
    """Add the hubs of each group's network."""
    small_worlds = by_band_and_group(analysis, analysis.small_worlds)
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
        by_band_and_group(analysis, analysis.rich_clubs),
        analysis._design.cells,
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
        with page.folded(
            f"Hubs of networks in {name_band(analysis, band)} that do not repeat"
        ):
            _add_sets(page, analysis, band, noisy)


def _asked_bands(run: RestingRun) -> list[str]:
    asked = run.options.hub_band
    return list(dict.fromkeys([asked] if isinstance(asked, str) else asked or ()))


def _find_hubs(
    network: xr.DataArray,
    *,
    density: float | str,
    published: bool,
    random_state: int,
    n_jobs: int,
    **options: Any,
) -> tuple[Any, Any]:
    """Return the rich club and the small-world nodes of a thresholded network."""
    sparse = graph.threshold(network, density=density)
    first, second = spawn_seeds(random_state, 2)
    options["n_jobs"] = n_jobs
    return (
        graph.rich_club(sparse, random_state=second, **options),
        graph.small_world(sparse, published=published, random_state=first, **options),
    )


def _add_sets(
    page: Page,
    analysis: RestingAnalysis,
    band: str,
    sets: dict[str, dict[str, list[str]]],
) -> None:
    _add_heads(page, analysis, band, sets)
    for group, own in sets.items():
        kinds: dict[str, Mapping[HubKey, Any]] = {
            "rich club": analysis.rich_clubs,
            "small world": analysis.small_worlds,
        }
        for name, results in kinds.items():
            if own[name] or settings_of(analysis).published:
                title = f"{name.capitalize()} of {group}, {name_band(analysis, band)}"
                page.figure(
                    by_band_and_group(analysis, results)[band, group].plot(show=False),
                    f"{title}.",
                    folded=f"{title}: {counted(len(own[name]), 'node')}",
                )


def _add_heads(
    page: Page,
    analysis: RestingAnalysis,
    band: str,
    sets: dict[str, dict[str, list[str]]],
) -> None:
    if without := [group for group, own in sets.items() if not any(own.values())]:
        page.text(f"No hubs in {name_band(analysis, band)} for {', '.join(without)}.")
    if not (
        sets := {group: own for group, own in sets.items() if group not in without}
    ):
        return
    averages = analysis.group_networks(band)
    density = settings_of(analysis).density_in(band)
    figure = plt.figure(figsize=(4.6 * len(sets), 4.6), layout="constrained")
    for index, (group, own) in enumerate(sets.items(), start=1):
        panel = figure.add_subplot(1, len(sets), index)
        sparse = graph.threshold(averages[group], density=density)
        plot_hubs(sparse, own, analysis.layout, axes=panel, show=False)
        panel.set_title(plain_text(group))
    page.figure(
        figure,
        f"The hubs in {name_band(analysis, band)}, and the strongest edges within each "
        "set.",
    )


STEP: Step[RestingRun, RestingAnalysis] = Step(
    check=check,
    plan=check,  # The data may have ruled out some bands.
    compute=compute,
    tables=tables,
    findings=findings,
    methods=methods,
    section=section,
)
