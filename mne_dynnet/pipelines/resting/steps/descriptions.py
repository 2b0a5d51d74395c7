"""Descriptions that test nothing: the groups' convex hulls, and weight by distance."""

from __future__ import annotations

from typing import Any

import pandas as pd
import xarray as xr

from .... import graph
from ....report.page import Page
from ....stats import GroupHulls, group_hulls
from ....stats.hulls import MIN_HULL_POINTS
from ....viz.group_distance import plot_group_distance
from ....viz.style import plain_text
from ...engine import Step
from ..arrays import by_band
from ..maps import make_panels
from ..result import RestingAnalysis
from ..run import RestingRun
from ..settings import settings_of
from ..tables import join_tables
from ..wording import (
    at_chance,
    name_band,
    name_weights,
)


def compute(run: RestingRun) -> None:
    """Describe each band."""
    run.keep(distances=_compute_distance_profiles(run), hulls=_compute_group_hulls(run))


def tables(analysis: RestingAnalysis) -> dict[str, pd.DataFrame]:
    """Return the hulls' volumes, and the mean weight at each distance."""
    return {
        "hulls": join_tables(analysis.hulls, "band"),
        "distance": join_tables(analysis.distances, "band"),
    }


def section(page: Page, analysis: RestingAnalysis) -> None:
    """Add the descriptions that test nothing, for the bands above chance."""
    absent = [] if settings_of(analysis).published else at_chance(analysis)
    hulls = {b: one for b, one in analysis.hulls.items() if b not in absent}
    distances = {b: one for b, one in analysis.distances.items() if b not in absent}
    if not (hulls or distances):
        return
    page.section("Further descriptions")
    if hulls:
        figure, panels = make_panels(len(hulls), (4.2, 4.2), projection="3d")
        for panel, (band, one) in zip(panels, hulls.items(), strict=True):
            one.plot(axes=panel, show=False)
            named = plain_text(name_band(analysis, band))
            panel.set_title(f"{named}:\n{one.explained:.0%} of the variance")
        size = (
            "whole groups"
            if settings_of(analysis).published
            else "groups of equal size"
        )
        page.figure(
            figure,
            "Subjects placed by their nodes' local efficiency. A larger hull holds "
            f"subjects that differ more from each other. Volumes are for {size}; they "
            "test nothing, and one outlier can make them many times larger.",
            folded="Spread of the groups",
        )
    with page.folded("Weight against distance"):
        for band, profile in distances.items():
            split = analysis.by_group(profile.mean_weight)
            page.figure(
                plot_group_distance(
                    {group: values.to_numpy() for group, values in split.items()},
                    profile.bin_edges,
                    measure=name_weights(analysis),
                ),
                f"Mean weight of the edges in {name_band(analysis, band)} that "
                "thresholding kept, by the distance that they span. Grey bins hold no "
                "edge.",
            )


def _compute_distance_profiles(run: RestingRun) -> dict[str, Any]:
    if run.analysis.layout is None:
        run.study.note(
            "The sensors have no positions, so distance, asymmetry and regional "
            "strength were skipped; give a montage."
        )
        return {}
    found: dict[str, Any] = {}
    for band, own in by_band(run.analysis.networks).items():
        density = run.settings.density_in(band)
        found |= run.call_each(
            "distance", _bin_by_distance, {band: own}, density=density
        )
    return found


def _bin_by_distance(
    networks: xr.DataArray, *, density: float | str, n_jobs: int
) -> Any:
    sparse = graph.threshold(networks, density=density, n_jobs=n_jobs)
    return graph.distance_profile(sparse)


def _compute_group_hulls(run: RestingRun) -> dict[str, GroupHulls]:
    """Place the subjects by their nodes' local efficiency."""
    if len(run.parts.cells) < 2:
        return {}
    if min(map(len, run.parts.cell_subjects.values())) < MIN_HULL_POINTS:
        run.study.note(f"Skipped hulls: each group needs {MIN_HULL_POINTS} subjects.")
        return {}
    efficiency = run.analysis.node_measures.sel(measure="local_efficiency", drop=True)
    split = run.parts.split(efficiency)
    return run.call_each(
        "hulls",
        group_hulls,
        by_band(xr.concat(split.values(), "subject")),
        groups=[group for group, subjects in split.items() for _ in subjects],
        equal_sizes=not run.options.published,
    )


STEP: Step[RestingRun, RestingAnalysis] = Step(
    compute=compute, tables=tables, section=section
)
