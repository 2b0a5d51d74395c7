"""Each group's consensus communities, tested against random networks."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import pandas as pd
import xarray as xr

from .... import graph
from ....communities import Communities, consensus_louvain
from ....communities.result import SETTLED_VARIATION
from ....report.page import Page
from ....viz.convergence import plot_convergence
from ....viz.style import plain_text
from ...engine import Step
from ..arrays import by_band
from ..averages import level
from ..maps import make_panels
from ..result import RestingAnalysis
from ..run import RestingRun
from ..settings import settings_of
from ..tables import join_tables
from ..wording import (
    above_chance,
    describe_structure,
    name_band,
    unsure,
)

_FEWEST_NULLS = 99
_SHOWN_COMMUNITIES = 5


def compute(run: RestingRun) -> None:
    """Partition each band and group that is above chance."""
    options, coupled = run.options, above_chance(run.analysis)
    found: dict[tuple[str, str], Communities] = {}
    for band, networks in by_band(run.analysis.networks).items():
        groups = {
            (band, group): level(own) if options.average == "robust" else own
            for group, own in run.parts.split(networks).items()
            if (band, group) in coupled
        }
        found |= run.call_each(
            "communities",
            _partition,
            groups,
            density=run.settings.density_in(band),
            alpha=options.alpha,
            published=options.published,
            n_nulls=max(_FEWEST_NULLS, round(5 / options.alpha) - 1),
        )
    run.keep(communities=found)


def tables(analysis: RestingAnalysis) -> dict[str, pd.DataFrame]:
    """Return each node's community, with the test of its partition."""

    def with_test(one: Communities) -> pd.DataFrame:
        return one.to_data_frame().assign(
            p_value=one.p_value, significant=one.significant
        )

    found = analysis.communities
    return {"communities": join_tables(found, "band", "group", how=with_test)}


def findings(analysis: RestingAnalysis) -> list[str]:
    """Count the communities that passed their test."""
    passed = {key: one for key, one in analysis.communities.items() if one.significant}
    counts = {key: f"{one.n_communities} communities" for key, one in passed.items()}
    return describe_structure(analysis, counts)


def methods(analysis: RestingAnalysis) -> Iterator[str]:
    """Name the method and its test."""
    if analysis.communities:
        tested = next(iter(analysis.communities.values())).p_value is not None
        test = ", tested by their modularity against random networks" * tested
        yield f"Communities are the consensus of subjects' Louvain partitions{test}."


def section(page: Page, analysis: RestingAnalysis) -> None:
    """Add each group's consensus communities, if they beat random networks."""
    if not analysis.communities:
        return
    page.section("Communities")
    page.text(
        "Sets of nodes that are tightly linked in most of a group's subjects. Each "
        f"head shows up to {_SHOWN_COMMUNITIES}, those with the strongest edges inside "
        "them; colours do not carry over from one head to the next."
    )
    for band in analysis.bands:
        found = {g: one for (b, g), one in analysis.communities.items() if b == band}
        named = name_band(analysis, band)
        if flat := [group for group, one in found.items() if one.significant is False]:
            page.text(
                f"No communities in {named} for {', '.join(flat)}: random networks "
                "split as well."
            )
        doubted = [g for g in found if g not in flat and (band, g) in unsure(analysis)]
        sure = [group for group in found if group not in flat + doubted]
        _add_partitions(page, named, {group: found[group] for group in sure})
        doubted += flat if settings_of(analysis).published else []
        with page.folded(f"Partitions of {named} that other data may not repeat"):
            _add_partitions(page, named, {group: found[group] for group in doubted})
    curves = {
        f"{name_band(analysis, band)}, {group}": one.variations
        for (band, group), one in analysis.communities.items()
        if one.variations is not None
    }
    if curves:
        page.figure(
            plot_convergence(curves, SETTLED_VARIATION, None, False),
            "A consensus settles on noise too, so this is no evidence of communities.",
            folded="How each consensus settled",
        )


def _partition(
    networks: xr.DataArray,
    *,
    density: float | str,
    random_state: int,
    n_jobs: int,
    **options: Any,
) -> Communities:
    sparse = graph.threshold(networks, density=density, n_jobs=n_jobs)
    return consensus_louvain(
        sparse.weights, random_state=random_state, n_jobs=n_jobs, **options
    )


def _add_partitions(page: Page, band: str, found: dict[str, Any]) -> None:
    if not found:
        return
    figure, panels = make_panels(len(found), (4.8, 4.0))
    for panel, (group, one) in zip(panels, found.items(), strict=True):
        one.plot(top=_SHOWN_COMMUNITIES, axes=panel, show=False)
        test = "untested" if one.p_value is None else f"p = {one.p_value:.2g}"
        panel.set_title(f"{plain_text(group)}\n{one.n_communities} communities, {test}")
    unsettled = [group for group, one in found.items() if not one.converged]
    remark = f" It did not settle for {', '.join(unsettled)}." if unsettled else ""
    page.figure(figure, f"Consensus of the thresholded networks in {band}.{remark}")


STEP: Step[RestingRun, RestingAnalysis] = Step(
    compute=compute, tables=tables, findings=findings, methods=methods, section=section
)
