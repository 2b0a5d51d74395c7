"""The rich-club curve and its members."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ..sensors import SensorLayout
from .style import CATEGORICAL, finish, make_axes
from .topomap import draw_topomap

if TYPE_CHECKING:
    from .._utils.types import ManyAxes


def plot_rich_club(
    curve: pd.DataFrame,
    level: int | None,
    degrees: np.ndarray,
    layout: SensorLayout | None,
    names: Sequence[str],
    *,
    axes: ManyAxes,
    show: bool,
) -> Figure:
    """Draw the curve, one row per level, and ring the nodes above ``level``."""
    figure, (panel, scalp) = make_axes(axes, 2, (9.0, 3.8))
    _draw_curve(panel, curve, level)
    members = degrees > (np.inf if level is None else level)
    scale = draw_topomap(scalp, degrees, layout, names, mask=members)
    found = f"Rich club: {members.sum()} of {len(names)} nodes, degree > {level}"
    scalp.set_title("No rich club" if level is None else found, size=10)
    scalp.figure.colorbar(scale, ax=scalp, shrink=0.7, label="Degree (edges)")
    return finish(figure, show)


def _draw_curve(panel: Axes, curve: pd.DataFrame, level: int | None) -> None:
    levels, blue = curve["level"], CATEGORICAL[0]
    panel.plot(levels, curve["coefficient"], color=CATEGORICAL[1], label="Φ")
    panel.plot(levels, curve["null_mean"], "--", color="0.45", label="Φ of nulls")
    panel.plot(levels, curve["normalized"], color=blue, label="Ratio")
    passed = curve[curve["significant"]]
    if len(passed):
        style: dict[str, Any] = {"color": blue, "markersize": 3, "label": "Significant"}
        panel.plot(passed["level"], passed["normalized"], "o", **style)
    if level is not None:
        panel.axvline(level, color="black", linestyle=":", linewidth=1, label="Club")
    panel.axhline(1, color="0.7", linewidth=0.8, zorder=0)
    panel.set(xlabel="Degree level k", ylabel="Rich-club coefficient")
    panel.xaxis.set_major_locator(MaxNLocator("auto", integer=True))
    panel.spines[["top", "right"]].set_visible(False)
    panel.legend(
        frameon=False,
        ncols=5,
        fontsize=9,
        loc="lower center",
        bbox_to_anchor=(0.5, 1),
        columnspacing=0.8,
        handletextpad=0.4,
        handlelength=1.5,
    )
