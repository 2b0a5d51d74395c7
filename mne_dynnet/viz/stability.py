"""How much subjects' partitions vary, by number of communities."""

from __future__ import annotations

from typing import TYPE_CHECKING

import pandas as pd
from matplotlib.figure import Figure

from .style import category_color, finish, make_axes

if TYPE_CHECKING:
    from .._utils.types import ManyAxes

_LINES = {
    "grafica": ("GraFiCA", "o-"),
    "spectral": ("Spectral clustering", "s--"),
}


def plot_stability(
    stability: pd.DataFrame, chosen: int, axes: ManyAxes, show: bool
) -> Figure:
    """Draw one curve per method, and mark the number that was chosen."""
    figure, (panel,) = make_axes(axes, size=(5.0, 3.4))
    for index, (method, (label, line)) in enumerate(_LINES.items()):
        if len(rows := stability[stability["method"] == method]):
            panel.plot(
                rows["n_communities"],
                rows["variation"],
                line,
                color=category_color(index),
                label=label,
                clip_on=False,
            )
    panel.axvline(chosen, color="0.4", linestyle=":", label=f"Chosen: {chosen}")
    panel.set(
        xlabel="Number of communities",
        ylabel="Variation of information\nbetween subjects (normalised)",
        xticks=stability["n_communities"].unique(),
        ylim=(0, None),
    )
    panel.spines[["top", "right"]].set_visible(False)
    panel.legend(frameon=False)
    return finish(figure, show)
