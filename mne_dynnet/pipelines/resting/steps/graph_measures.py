"""Efficiency, strength and asymmetry, of each node and of the whole networks."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from ....report.page import Page
from ....viz.group_values import plot_group_values
from ...engine import Step
from ..graph_measures import measure_graphs
from ..maps import add_effects, add_group_maps, add_median_maps, on_two_lines
from ..result import RestingAnalysis
from ..run import RestingRun
from ..settings import settings_of
from ..tables import measure_table
from ..wording import (
    any_significant,
    at_chance,
    label_measure,
    list_tests,
    name_band,
    name_bands,
    name_measure,
    node_measures,
)

_OUTLYING = 3


def compute(run: RestingRun) -> None:
    """Measure each recording; a map of nodes, or a measure's bands, is one family."""
    done = run.map_networks(
        "graph measures",
        measure_graphs,
        run.analysis.networks,
        densities=run.settings.densities,
        published=run.options.published,
    )
    nodes, wholes = (run.stack({k: one[n] for k, one in done.items()}) for n in (0, 1))
    run.keep(node_measures=nodes, network_measures=wholes)
    for band, measure in product(run.analysis.bands, nodes["measure"].data):
        values = nodes.sel(band=band, measure=measure, drop=True)
        run.families.append((f"{band} {measure}", "nodes", values))
    for measure in wholes["measure"].data.tolist():
        kind = "regions" if measure.endswith(("strength", "asymmetry")) else "networks"
        run.families.append((measure, kind, wholes.sel(measure=measure, drop=True)))


def tables(analysis: RestingAnalysis) -> dict[str, pd.DataFrame]:
    """Return the measures, and the subjects who are stronger on either side."""
    return {
        "networks": measure_table(analysis, analysis.network_measures),
        "nodes": measure_table(analysis, analysis.node_measures),
        "asymmetry": analysis.count_asymmetries(),
    }


def cautions(analysis: RestingAnalysis) -> list[str]:
    """Name the bands that are too sparse, and the recordings that are outliers."""
    return [*_sparse_bands(analysis), *_outliers(analysis)]


def section(page: Page, analysis: RestingAnalysis) -> None:
    """Add the measures of the whole networks, and then the maps of the nodes."""
    _add_network_measures(page, analysis)
    _add_node_maps(page, analysis)


def _sparse_bands(analysis: RestingAnalysis) -> Iterator[str]:
    local = analysis.node_measures.sel(measure="local_efficiency")
    empty = (local == 0).mean(["recording", "node"]).to_pandas()
    if len(sparse := empty.index[empty > 0.5]):
        yield (
            f"After thresholding {name_bands(analysis, sparse)}, most nodes have no "
            "linked neighbours, so local efficiency, hulls and hubs say little. Keep "
            "more edges with --density."
        )


def _outliers(analysis: RestingAnalysis) -> Iterator[str]:
    weights = analysis.network_measures.sel(measure="mean_weight").to_pandas()
    extreme = weights.index[(weights > _OUTLYING * weights.median()).any(axis=1)]
    if len(extreme):
        robust = settings_of(analysis).average == "robust"
        shaped = "the hulls" if robust else "the mean networks, hubs and hulls"
        yield (
            f"The mean weight of {', '.join(extreme)} is over {_OUTLYING} times the "
            "median recording's in some band. Look there for artefacts: one recording "
            f"can shape {shaped}, though hardly a rank test."
        )


def _add_network_measures(page: Page, analysis: RestingAnalysis) -> None:
    """Add every subject's network measures."""
    page.section("Network measures")
    measures = analysis.network_measures["measure"].to_numpy().tolist()
    regional = [name for name in measures if name.endswith(("_strength", "_asymmetry"))]
    wholes = [name for name in measures if name not in regional]
    if settings_of(analysis).density not in ("auto", "own"):
        wholes.remove("density")
    remark = "Mean weight is taken before thresholding, the other measures after it."
    _add_values(page, analysis, wholes, "Weight and efficiency", remark)
    if regional:
        _add_values(
            page,
            analysis,
            sorted(regional, key=lambda name: name.endswith("_asymmetry")),
            "Regional strength and asymmetry",
            "Strength is the mean thresholded weight within half of the head. "
            "Asymmetry is positive where the left, or the front, is stronger.",
        )
        with page.folded("Subjects who are stronger on either side"):
            caption = "The p-value is that of a sign test, and is not corrected."
            page.table(analysis.count_asymmetries(), caption, max_rows=None)
    for measure in measures:
        title, label = (
            name_measure(measure).capitalize(),
            label_measure(measure, analysis),
        )
        add_effects(page, analysis, measure, title, label, nodes=False)
    if analysis.comparisons:
        caption = "The tests of these measures"
        table = list_tests(analysis, measures, "band")
        page.table(table, caption, max_rows=None, folded=True)


def _add_values(
    page: Page, analysis: RestingAnalysis, measures: list[str], title: str, remark: str
) -> None:
    split = analysis.by_group(analysis.network_measures)
    values, significant = {}, {}
    for measure in measures:
        label = label_measure(measure, analysis)
        values[label] = {g: v.sel(measure=measure).to_numpy() for g, v in split.items()}
        comparisons = analysis.comparisons.get(measure, [])
        significant[label] = np.any([one.significant for one in comparisons], axis=0)
    n_columns = 3 if len(measures) % 3 == 0 and len(analysis.bands) < 3 else 2
    bands = [on_two_lines(name_band(analysis, band)) for band in analysis.bands]
    figure = plot_group_values(
        values, significant, bands, paired=analysis.paired, n_columns=n_columns
    )
    differ = any(map(np.any, significant.values()))
    verdict = ": not significant" * bool(analysis.comparisons)
    page.figure(
        figure,
        "Each subject, the groups' medians, and ✱ where groups or conditions differ. "
        f"{remark}",
        folded="" if differ else f"{title}{verdict}",
    )


def _add_node_maps(page: Page, analysis: RestingAnalysis) -> None:
    """Add the maps of the nodes' graph measures."""
    page.section("Node measures")
    page.text(
        "Nodal efficiency is how easily a node reaches all others, and local "
        "efficiency how well its neighbours are linked among themselves. Strength sums "
        "its edges; for coupling, those out of its phase and into its amplitude."
    )
    titles = node_measures(analysis)
    labels = {one: label_measure(one, analysis, title) for one, title in titles.items()}
    coupled = [band for band in analysis.bands if band not in at_chance(analysis)]
    if analysis.comparisons or analysis.effects:
        caption = "Significant nodes. A map is drawn if it has any."
        page.table(_count_significant(analysis, titles), caption, max_rows=None)
    elif not coupled:
        page.text("Networks at chance are not mapped; the values are in nodes.tsv.")
    for measure, label in (
        labels.items() if coupled and not analysis.comparisons else ()
    ):
        values = analysis.node_measures.sel(measure=measure, band=coupled)
        add_median_maps(page, analysis, values, label, name_band)
    published = settings_of(analysis).published
    for band in analysis.bands:
        named = name_band(analysis, band)
        with page.folded(f"{named}, which is at chance", band not in coupled):
            for measure, label in labels.items():
                family, title = f"{band} {measure}", f"{titles[measure]}, {named}"
                if any_significant(analysis, family):
                    add_group_maps(page, analysis, family, title, label)
                elif published and measure != "in_strength":
                    with page.folded(f"{title}: not significant"):
                        add_group_maps(page, analysis, family, title, label)
                add_effects(page, analysis, family, title, label)


def _count_significant(
    analysis: RestingAnalysis, titles: dict[str, str]
) -> pd.DataFrame:
    rows: dict[tuple[str, str], dict[str, Any]] = {}
    for band in analysis.bands:
        for measure, title in titles.items():
            family = f"{band} {measure}"
            pairs = analysis.comparisons.get(family, [])
            tested = {" against ".join(one.labels): one for one in pairs}
            others = analysis.effects.get(family, {}).values()
            for effect, one in (tested | {o.effect.title: o for o in others}).items():
                first = {"band": name_band(analysis, band), "effect": effect}
                row = rows.setdefault((band, effect), first)
                row[title.lower()] = int(one.significant.sum())
    return pd.DataFrame(list(rows.values()))


STEP: Step[RestingRun, RestingAnalysis] = Step(
    compute=compute, tables=tables, cautions=cautions, section=section
)
