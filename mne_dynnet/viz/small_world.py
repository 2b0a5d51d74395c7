"""Small-world ratios of the nodes."""

from __future__ import annotations

from typing import TYPE_CHECKING

import pandas as pd
from matplotlib.figure import Figure

from ..sensors import SensorLayout
from .style import CATEGORICAL, finish, make_axes
from .topomap import draw_topomap

if TYPE_CHECKING:
    from .._utils.types import ManyAxes


def plot_small_world(
    nodes: pd.DataFrame,
    layout: SensorLayout | None,
    *,
    formula: str,
    alpha: float | None,
    axes: ManyAxes,
    show: bool,
) -> Figure:
    """Draw the two ratios of each row of ``nodes``, and a map of the combined one."""
    figure, (plane, scalp) = make_axes(axes, 2, (9.0, 3.8))
    members, others = nodes[nodes["member"]], nodes[~nodes["member"]]
    plane.scatter(
        others["lambda"], others["gamma"], s=12, color="0.6", label="Other nodes"
    )
    plane.scatter(
        members["lambda"],
        members["gamma"],
        s=22,
        color=CATEGORICAL[0],
        label="Small-world nodes",
    )
    for draw_line in plane.axhline, plane.axvline:
        draw_line(1, color="0.7", linewidth=0.8, zorder=0)
    plane.set(
        xlabel="λ (nodal efficiency / null)", ylabel="γ (local efficiency / null)"
    )
    plane.spines[["top", "right"]].set_visible(False)
    plane.legend(frameon=False, ncols=2, loc="lower center", bbox_to_anchor=(0.5, 1))
    scale = draw_topomap(
        scalp,
        nodes["ratio"].to_numpy(),
        layout,
        list(nodes["node"]),
        mask=nodes["member"].to_numpy(),
    )
    test = "(not tested)" if alpha is None else f"and with corrected p ≤ {alpha:g}"
    scalp.set_title(
        f"{len(members)} of {len(nodes)} nodes above mean + 1 SD\n{test}", size=10
    )
    scalp.figure.colorbar(
        scale, ax=scalp, shrink=0.7, label=f"Small-world ratio {formula}"
    )
    return finish(figure, show)
