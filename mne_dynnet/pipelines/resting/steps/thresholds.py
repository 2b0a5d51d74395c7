"""The share of edges that each band keeps, and the groups' average networks."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from .... import graph
from ....connectivity.bands import centre, describe, modulation_depth
from ....report.page import Page
from ....viz.cost_efficiency import plot_cost_efficiency
from ....viz.style import plain_text
from ...engine import Step
from ..arrays import by_band, stack
from ..maps import make_panels
from ..result import RestingAnalysis
from ..run import RestingRun
from ..settings import settings_of
from ..wording import (
    at_chance,
    name_band,
    unsure,
)

_OPTIMUM = "that maximised {} global efficiency minus that share (Bassett et al., 2009)"
_DENSITY_RULES = {
    "shared": "the one share " + _OPTIMUM.format("the recordings' mean binary"),
    "own": "the share " + _OPTIMUM.format("its binary"),
    "auto": "the share " + _OPTIMUM.format("its weighted"),
}
_UNEVEN = 3
# The lowest step of a density rule, 1%, with room for rounding to whole edges.
_FLOOR = 0.015


def compute(run: RestingRun) -> None:
    """Choose each band's density from its cost-efficiency curves, unless given."""
    rule = run.options.density
    densities = dict.fromkeys(run.analysis.bands, rule)
    if isinstance(rule, str):
        networks = by_band(run.analysis.networks)
        curves = run.call_each("cost efficiency", _scan_costs, networks, rule=rule)
        if rule == "shared":
            densities = {band: one.attrs.pop("cost") for band, one in curves.items()}
        run.keep(cost_efficiency=stack(curves, "band"))
    run.record(densities=densities)


def tables(analysis: RestingAnalysis) -> dict[str, pd.DataFrame]:
    """List the edges that each group's network keeps after thresholding."""
    names, edges = analysis.networks["source"].to_numpy(), []
    for band in analysis.bands:
        averages = analysis.group_networks(band)
        density = settings_of(analysis).density_in(band)
        for group in analysis._design.cells:
            kept = graph.threshold(averages[group].to_numpy(), density=density).weights
            rows, columns = np.nonzero(kept)
            ends = {"source": names[rows], "target": names[columns]}
            weights = kept[rows, columns]
            edges.append(
                pd.DataFrame({"band": band, "group": group, **ends, "weight": weights})
            )
    return {"edges": pd.concat(edges, ignore_index=True)}


def cautions(analysis: RestingAnalysis) -> Iterator[str]:
    """Say so if thresholds of their own left the networks unequally dense."""
    if settings_of(analysis).density not in ("auto", "own"):
        return
    if any(one.significant.any() for one in analysis.comparisons.get("density", [])):
        yield (
            "The groups' networks differ in density, which alone changes efficiency "
            "and strength. Run again with --density shared to separate them."
        )
        return
    density = analysis.network_measures.sel(measure="density").to_pandas()
    low, high = density.min(), density.max()
    ranges = [
        f"{low[band]:.0%} to {high[band]:.0%} in {name_band(analysis, band)}"
        for band in density.columns[(low < _FLOOR) | (high >= _UNEVEN * low)]
    ]
    if ranges:
        yield (
            "Each network's own threshold left very few or very unequal shares of the "
            f"edges ({', '.join(ranges)}). That alone changes efficiency and strength, "
            "and can look like a group effect. Run again with --density shared."
        )


def methods(analysis: RestingAnalysis) -> Iterator[str]:
    """Describe the threshold and the groups' averages."""
    settings = settings_of(analysis)
    rule = settings.density
    share = (
        _DENSITY_RULES[rule]
        if isinstance(rule, str)
        else f"{100 * rule:g}% of those possible"
    )
    if rule == "shared":
        chosen = [
            f"{one:.0%} in {name_band(analysis, band)}"
            for band, one in settings.densities.items()
        ]
        share += f" ({', '.join(chosen)})"
    yield (
        f"Each network kept its strongest edges, {share}. Efficiency (Latora and "
        "Marchiori, 2001) took an edge's length as the inverse of its weight."
    )
    if settings.average == "robust":
        yield (
            "A group's network is each edge's mean over the middle half of the "
            "subjects, after scaling them to the median subject's mean weight."
        )


def section(page: Page, analysis: RestingAnalysis) -> None:
    """Add the groups' networks, and how their density was chosen."""
    page.section("Networks")
    robust = settings_of(analysis).average == "robust"
    groups = list(analysis._design.cells)
    for band in analysis.bands:
        coupled = len(settings_of(analysis).bands[band]) == 2
        remark = " Arrows run from phase to amplitude." if coupled else ""
        flat = [
            row.group
            for row in analysis.group_evidence.itertuples()
            if row.band == band and row.at_chance
        ]
        if flat := [group for group in flat if group in groups]:
            remark += f" At chance, so that the edges are noise: {', '.join(flat)}."
        doubted = [g for g in groups if (band, g) in unsure(analysis) and g not in flat]
        if doubted:
            remark += f" Not alike in the two halves of the data: {', '.join(doubted)}."
        reason = "is at chance" if band in at_chance(analysis) else "does not repeat"
        page.figure(
            analysis.plot(band, show=False),
            f"{'Robust mean' if robust else 'Mean'} networks in "
            f"{name_band(analysis, band)}.{remark}",
            folded=f"{name_band(analysis, band)}, which {reason}"
            * (len(flat + doubted) == len(groups)),
        )
    with page.folded("Bands and densities"):
        page.table(
            _describe_bands(analysis),
            "Equal seconds of data give the recordings the same bias. "
            "A narrow amplitude band keeps only a share of a modulation at the middle "
            "of the phase band.",
            max_rows=None,
        )
        if analysis.cost_efficiency is not None:
            page.figure(
                _plot_curves(analysis, analysis.cost_efficiency),
                "The density is the cost at which efficiency exceeds it most.",
            )


def _scan_costs(networks: xr.DataArray, *, rule: str, n_jobs: int) -> xr.DataArray:
    sparse: Any = graph.threshold(networks, density=rule, n_jobs=n_jobs)
    shared = {"cost": float(sparse.cost.max())} if rule == "shared" else {}
    return sparse.efficiency.drop_attrs().assign_attrs(shared)


def _plot_curves(analysis: RestingAnalysis, curves: xr.DataArray) -> Figure:
    rule = settings_of(analysis).density
    figure, panels = make_panels(len(curves), (4.2, 3.4))
    costs = curves["cost"].to_numpy()
    for panel, band, own in zip(panels, analysis.bands, curves.to_numpy(), strict=True):
        chosen = costs[np.argmax(own - costs, axis=1)]
        if rule == "shared":
            chosen[:] = settings_of(analysis).densities[band]
        binary = rule != "auto"
        plot_cost_efficiency(costs, own, chosen, binary=binary, axes=panel, show=False)
        panel.set_title(plain_text(name_band(analysis, band)))
    return figure


def _describe_bands(analysis: RestingAnalysis) -> pd.DataFrame:
    rows = []
    for band, edges in settings_of(analysis).bands.items():
        density = analysis.network_measures.sel(band=band, measure="density").to_numpy()
        row = {
            "band": band,
            "frequencies": " → ".join(map(describe, edges)),
            "seconds": round(settings_of(analysis).durations[band], 1),
            "median density": f"{np.median(density):.1%}",
            "range": f"{density.min():.1%} to {density.max():.1%}",
        }
        if len(edges) == 2:
            depth = modulation_depth(edges[1], centre(edges[0]))
            row["modulation kept"] = f"{depth:.0%}"
        rows.append(row)
    return pd.DataFrame(rows)


STEP: Step[RestingRun, RestingAnalysis] = Step(
    compute=compute, tables=tables, cautions=cautions, methods=methods, section=section
)
