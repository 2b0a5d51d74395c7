"""The estimates of planned pairs, with their confidence intervals."""

from __future__ import annotations

from typing import TYPE_CHECKING

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.lines import Line2D

from .style import category_color, finish, make_axes, plain_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from .._utils.types import ManyAxes

# The label, marker, colour and vertical offset of each kind.
_KINDS = {
    "lagged": ("Lagged", "o", category_color(0), -0.17),
    "zero_lag": ("Zero lag", "s", category_color(5), 0.17),
}
_OCULAR = "0.55"
_MOST_COLUMNS = 3


def plot_planned(
    table: pd.DataFrame, alpha: float, axes: ManyAxes, show: bool
) -> Figure:
    """Draw a panel for each ``effect`` and a line for each ``label`` of the table."""
    table = table.dropna(subset="ci_low")
    if not len(table):
        raise ValueError(
            "No planned pair could be tested; their table's column 'note' says why."
        )
    labels, panels = (
        list(dict.fromkeys(table["label"])),
        table.groupby("effect", sort=False),
    )
    is_own = axes is None
    if axes is None:
        axes = _make_grid(len(panels), labels)
    figure, listed = make_axes(axes, len(panels))
    for ax, (title, rows) in zip(listed, panels, strict=True):
        _draw_rows(ax, rows, labels, alpha)
        title = str(title).replace("all trials", "All trials")
        ax.set_title(plain_text(title), fontsize="medium", wrap=True)
    handles = _legend(table)
    if is_own:
        figure.legend(
            handles=handles,
            loc="outside lower center",
            ncols=len(handles),
            frameon=False,
            fontsize="small",
            columnspacing=1.2,
        )
    else:
        # An empty line keeps the legend off the intervals.
        listed[0].set_ylim(len(labels) + 0.2, -0.5)
        listed[0].legend(
            handles=handles, loc="lower center", ncols=len(handles), fontsize="x-small"
        )
    return finish(figure, show)


def describe_p(p_value: float) -> str:
    """Return a p-value as a paper would give it."""
    return "p < 0.001" if p_value < 0.001 else f"p = {p_value:.{2 + (p_value < 0.1)}f}"


def _make_grid(n_panels: int, labels: list[str]) -> list[Axes]:
    n_rows = -(-n_panels // _MOST_COLUMNS)
    n_columns = -(-n_panels // n_rows)
    width = max(3.4 * n_columns, 4.0) + 0.08 * max(map(len, labels))
    height = n_rows * (1.0 + 0.45 * len(labels)) + 0.4
    figure, grid = plt.subplots(
        n_rows,
        n_columns,
        figsize=(width, height),
        sharey=True,
        squeeze=False,
    )
    figure.set_layout_engine("constrained", hspace=0.08, wspace=0.05)
    for ax in grid.flat[n_panels:]:
        ax.remove()
    return list(grid.flat[:n_panels])


def _draw_rows(ax: Axes, rows: pd.DataFrame, labels: list[str], alpha: float) -> None:
    has_both_kinds = rows["kind"].nunique() > 1
    ax.axvline(0, color="0.3", linewidth=0.8)
    for row in rows.itertuples():
        _, marker, color, offset = _KINDS[row.kind]
        color = _OCULAR if row.ocular else color
        y = labels.index(row.label) + offset * has_both_kinds
        is_significant = row.p_value <= alpha
        ax.plot([row.ci_low, row.ci_high], [y, y], color=color, linewidth=1.5)
        face = color if is_significant else "white"
        ax.plot(row.estimate, y, marker, color=color, markerfacecolor=face)
        ax.text(
            1.02,
            y,
            describe_p(row.p_value),
            transform=ax.get_yaxis_transform(),
            va="center",
            fontsize="small",
            color=color,
            weight="bold" if is_significant else "normal",
        )
    for between in np.arange(len(labels) - 1) + 0.5:
        ax.axhline(between, color="0.9", linewidth=0.8, zorder=0)
    ax.set_yticks(range(len(labels)), list(map(plain_text, labels)))
    ax.set_ylim(len(labels) - 0.5, -0.5)
    ax.set_xlabel(f"Estimate and {100 * (1 - alpha):g}% CI")
    ax.locator_params(axis="x", nbins=4)
    ax.tick_params(axis="y", length=0)
    ax.spines[["top", "right", "left"]].set_visible(False)


def _legend(table: pd.DataFrame) -> list[Line2D]:
    entries = [
        (label, marker, color, color)
        for kind, (label, marker, color, _) in _KINDS.items()
        if kind in table["kind"].to_numpy()
    ]
    entries.append(("Not significant", "o", "0.2", "white"))
    entries += [("Ocular", "o", _OCULAR, _OCULAR)] * bool(table["ocular"].any())
    return [
        Line2D([], [], marker=marker, color=color, markerfacecolor=face, label=label)
        for label, marker, color, face in entries
    ]
