"""Figures that several sections of the resting report draw."""

from collections.abc import Callable
from typing import Any

import matplotlib.pyplot as plt
import xarray as xr
from matplotlib.figure import Figure

from ...report.effects import add_effect
from ...report.page import Page
from ...viz.group_maps import plot_maps
from .result import RestingAnalysis

_READING = "The two means, and their difference; marks show the significant nodes."


def add_effects(
    page: Page,
    analysis: RestingAnalysis,
    family: str,
    title: str,
    label: str,
    nodes: bool = True,
) -> None:
    """Add the subjects behind each significant effect of a linear model."""
    pairs = analysis.comparisons.get(family, [])
    adjusted = [one.model for one in pairs if one.model and "linear_model" in one.tests]
    for one in [*adjusted, *analysis.effects.get(family, {}).values()]:
        if one.significant.any():
            add_effect(page, title, one, analysis.layout, measure=label, nodes=nodes)


def add_group_maps(
    page: Page, analysis: RestingAnalysis, family: str, title: str, label: str
) -> None:
    """Add the means of every two groups in a family, and their difference."""
    for one in analysis.comparisons.get(family, []):
        figure = one.plot(analysis.layout, measure=label, show=False)
        page.figure(figure, f"{title}. {_READING}")


def add_median_maps(
    page: Page,
    analysis: RestingAnalysis,
    values: xr.DataArray,
    label: str,
    name: Callable[[RestingAnalysis, str], str],
) -> None:
    """Add the median map of each band."""
    medians = values.median("recording")
    titles = [on_two_lines(name(analysis, band)) for band in medians["band"].data]
    maps = dict(zip(titles, medians.to_numpy(), strict=True))
    names = medians["node"].to_numpy().tolist()
    figure = plot_maps(maps, names, analysis.layout, measure=label)
    page.figure(figure, f"{label}: the median over the recordings.")


def on_two_lines(band: str) -> str:
    """Put a band's limits below its name, for a narrow label."""
    return band.replace(" (", "\n(").replace(" and ", " and\n")


def make_panels(
    n_panels: int, size: tuple[float, float], **options: Any
) -> tuple[Figure, list[Any]]:
    """Return a figure with up to three panels of this size in a row."""
    n_columns = min(n_panels, 2 if n_panels == 4 else 3)
    n_rows = -(-n_panels // n_columns)
    width, height = size[0] * n_columns, size[1] * n_rows
    figure = plt.figure(figsize=(width, height), layout="constrained")
    places = range(1, n_panels + 1)
    return figure, [figure.add_subplot(n_rows, n_columns, i, **options) for i in places]
