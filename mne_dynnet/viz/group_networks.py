"""The mean networks of several groups, side by side."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.figure import Figure

from ..sensors import SensorLayout
from .scalp import draw_edges, draw_head, draw_nodes
from .style import finish, make_axes, measure_label, plain_text

if TYPE_CHECKING:
    from .._utils.types import ManyAxes

_N_EDGES = 60


def plot_group_networks(
    means: Mapping[str, np.ndarray],
    names: Sequence[str],
    layout: SensorLayout | None,
    *,
    measure: str | None,
    axes: ManyAxes = None,
    show: bool = True,
) -> Figure:
    """Draw the strongest edges of each node × node matrix, on one colour scale."""
    figure, panels = make_axes(axes, len(means), (1.2 + 3.4 * len(means), 3.5))
    directed = any(not np.allclose(one, one.T, atol=0) for one in means.values())
    possible = ~np.eye(len(names), dtype=bool)
    rows, columns = np.nonzero(possible if directed else np.triu(possible))
    weights = np.array([matrix[rows, columns] for matrix in means.values()])
    strongest = np.argsort(-weights, kind="stable")[:, : min(_N_EDGES, len(names))]
    drawn = np.take_along_axis(weights, strongest, axis=1)
    for panel, label, edges, values in zip(
        panels, means, strongest, drawn, strict=True
    ):
        positions = draw_head(panel, layout, names)
        ends = rows[edges], columns[edges]
        vlim = (drawn.min(), drawn.max())
        scale = draw_edges(
            panel, positions, *ends, values, directed=directed, vlim=vlim
        )
        draw_nodes(panel, positions, np.bincount(np.ravel(ends), minlength=len(names)))
        panel.set_title(f"{plain_text(label)}: strongest {len(edges)} edges", size=10)
    panels[0].figure.colorbar(
        scale, ax=panels, shrink=0.7, label=measure_label(measure)
    )
    return finish(figure, show)
