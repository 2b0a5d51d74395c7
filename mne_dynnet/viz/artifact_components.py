"""Why independent components were taken for artefacts, and where they lie."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from ..sensors import SensorLayout
from .style import DIVERGING, category_color, finish, make_axes
from .topomap import draw_topomap

if TYPE_CHECKING:
    from .._utils.types import ManyAxes

_MOST_MAPS = 6
_MARKERS = "os^"


def plot_artifact_components(
    fractions: Mapping[str, np.ndarray],
    limit: float,
    patterns: Mapping[int, np.ndarray],
    layout: SensorLayout | None,
    names: Sequence[str],
    *,
    axes: ManyAxes = None,
    show: bool = True,
) -> Figure:
    """Draw shares of outlying segments, above the maps of the flagged components."""
    if axes is not None or not patterns:
        figure, (panel,) = make_axes(axes, size=(7.0, 2.8))
        _draw_fractions(panel, fractions, limit, list(patterns))
        return finish(figure, show)
    figure = plt.figure(figsize=(7.0, 4.8), layout="constrained")
    upper, lower = figure.subfigures(2, squeeze=False, height_ratios=(3, 2)).ravel()
    _draw_fractions(upper.subplots(), fractions, limit, list(patterns))
    drawn = list(patterns)[:_MOST_MAPS]
    heads = lower.subplots(1, len(drawn), squeeze=False)[0]
    for head, component in zip(heads, drawn, strict=True):
        pattern = patterns[component] / np.abs(patterns[component]).max()
        scale = draw_topomap(head, pattern, layout, names, cmap=DIVERGING, vlim=(-1, 1))
        head.set_title(f"Component {component}", fontsize="small")
    lower.colorbar(scale, ax=heads, shrink=0.7, label="Weight (peak = 1)")
    if len(drawn) < len(patterns):
        lower.supxlabel(f"First {len(drawn)} of {len(patterns)}", fontsize="small")
    return finish(figure, show)


def _draw_fractions(
    axes: Axes, fractions: Mapping[str, np.ndarray], limit: float, flagged: list[int]
) -> None:
    for index, (label, shares) in enumerate(fractions.items()):
        places = np.arange(len(shares)) + 0.22 * (index - 1)
        style: dict[str, Any] = {"color": category_color(index), "markersize": 4}
        axes.plot(places, shares, _MARKERS[index], label=label, **style)
    axes.axhline(limit, color="0.3", linestyle="--", linewidth=1, label="Limit")
    for component in flagged:
        label = "Artefact" if component == flagged[0] else "_"
        axes.axvspan(component - 0.5, component + 0.5, color="0.9", lw=0, label=label)
    axes.set(xlabel="Component", ylabel="Outlying segments", ylim=(-0.05, 1.05))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
