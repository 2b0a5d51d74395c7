"""Losses of efficiency under attack."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._utils.types import ManyAxes
from .style import category_color, finish, make_axes, plain_text

_TITLES = {"within": "Edges within the set", "between": "Edges to other nodes"}

_MEASURES = {
    "loss": "Global efficiency lost (%)",
    "excess": "Loss beyond that from\nas many random edges (%)",
}


def plot_attacks(conditions: pd.DataFrame, *, axes: ManyAxes, show: bool) -> Figure:
    """Draw a bar per row of ``conditions``, with a diamond for its control."""
    figure, panels = make_axes(axes, len(_TITLES), (9.0, 3.8))
    for panel, (scope, title) in zip(panels, _TITLES.items(), strict=True):
        _draw_bars(panel, conditions[conditions["scope"] == scope])
        panel.set_title(title, size=10)
    panels[0].legend(frameon=False, loc="upper left")
    return finish(figure, show)


def _draw_bars(panel: Axes, conditions: pd.DataFrame) -> None:
    sets = conditions.groupby("set", sort=False)
    width = 0.8 / sets.ngroups
    for index, (name, rows) in enumerate(sets):
        places = np.arange(len(rows)) + (index + 0.5) * width - 0.4
        panel.bar(
            places - 0.1 * width,
            rows["loss"],
            0.7 * width,
            yerr=rows["loss_sd"],
            color=category_color(index),
            error_kw={"linewidth": 0.8},
            label=plain_text(name),
        )
        panel.errorbar(
            places + 0.37 * width,
            rows["control_loss"],
            rows["control_loss_sd"],
            fmt="D",
            color="0.3",
            markerfacecolor="white",
            markersize=4,
            linewidth=0.8,
            label="as many random edges" if index == sets.ngroups - 1 else None,
        )
    _label_conditions(panel, rows, "Global efficiency lost (%, mean ± SD)")
    panel.set_ylim(bottom=0)


def plot_paired_attacks(
    losses: pd.DataFrame,
    tests: pd.DataFrame,
    measure: str,
    *,
    axes: ManyAxes,
    show: bool,
) -> Figure:
    """Join each subject's values for the two sets, under each condition's p-value."""
    figure, panels = make_axes(axes, len(_TITLES), (9.0, 3.8))
    for panel, (scope, title) in zip(panels, _TITLES.items(), strict=True):
        rows, own = tests[tests["scope"] == scope], losses[losses["scope"] == scope]
        values = own[measure].to_numpy().reshape(-1, 2, len(rows))
        sides = np.add.outer([-0.2, 0.2], np.arange(len(rows)))
        places = np.broadcast_to(sides, values.shape)
        panel.plot(
            np.hstack([*places]), np.hstack([*values]), color="0.75", linewidth=0.6
        )
        for index, name in enumerate(own["set"].unique()):
            panel.plot(
                places[:, index].ravel(),
                values[:, index].ravel(),
                "o",
                color=category_color(index),
                markersize=3.5,
                label=plain_text(name),
            )
        for place, row in enumerate(rows.to_dict("records")):
            panel.text(
                place,
                0.96,
                f"p = {row['p_corrected']:.2g}",
                transform=panel.get_xaxis_transform(),
                ha="center",
                size=8,
                weight="bold" if row["significant"] else "normal",
            )
        panel.axhline(0, color="0.7", linewidth=0.8, zorder=0)
        _label_conditions(panel, rows, _MEASURES[measure])
        panel.set_xlim(-0.5, len(rows) - 0.5)
        panel.set_title(title, size=10)
    panels[0].legend(frameon=False, loc="upper left", bbox_to_anchor=(0, 0.94))
    return finish(figure, show)


def _label_conditions(panel: Axes, rows: pd.DataFrame, ylabel: str) -> None:
    shares = rows[["fraction", "damage"]].to_numpy()
    panel.set_xticks(
        range(len(shares)), [f"{hit:.0%} hit\n−{cut:.0%}" for hit, cut in shares]
    )
    panel.set(xlabel="Edges hit, and change in their weight", ylabel=ylabel)
    panel.margins(y=0.15)
    panel.spines[["top", "right"]].set_visible(False)
