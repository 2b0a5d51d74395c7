"""Edge weight against sensor distance."""

from __future__ import annotations

from itertools import product
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .style import CATEGORICAL, SEQUENTIAL, finish, make_axes, measure_label, plain_text

if TYPE_CHECKING:
    from .._utils.types import ManyAxes

_DISTANCE = "Distance (cm)"
_AXIS_LABELS = {"freq": "frequency (Hz)", "time": "time (s)"}
_MAX_TICKS = 12


def plot_distance_profile(
    means: np.ndarray,
    distances: tuple[np.ndarray, np.ndarray],
    weights: tuple[np.ndarray, np.ndarray],
    *,
    rows: dict[str, np.ndarray],
    measure: str | None,
    axes: ManyAxes,
    show: bool,
) -> Figure:
    """Draw network × bin mean weights, and two histograms given as (counts, edges).

    ``rows`` holds the labels of the axes that the networks were flattened over.
    """
    figure, (profile, *histograms) = make_axes(axes, 3, (12.0, 3.6))
    weight = measure_label(measure)
    if rows:
        _draw_heat_map(profile, means, distances[1], rows, weight)
    else:
        centres = (distances[1][:-1] + distances[1][1:]) / 2
        profile.plot(centres, means[0], ".-", color=CATEGORICAL[0])
        profile.set_ylabel(f"{weight}, mean")
        profile.spines[["top", "right"]].set_visible(False)
    profile.set(xlabel=_DISTANCE, xlim=distances[1][[0, -1]])
    for panel, (counts, edges), label in zip(
        histograms, (distances, weights), (_DISTANCE, weight), strict=True
    ):
        panel.stairs(counts.mean(axis=0), edges, fill=True, color=CATEGORICAL[0])
        panel.set(xlabel=label, ylabel="Edges per network", xlim=edges[[0, -1]])
        panel.spines[["top", "right"]].set_visible(False)
    return finish(figure, show)


def _draw_heat_map(
    panel: Axes,
    means: np.ndarray,
    edges: np.ndarray,
    rows: dict[str, np.ndarray],
    weight: str,
) -> None:
    panel.set_facecolor("0.9")
    mesh = panel.pcolormesh(
        edges, np.arange(len(means) + 1) - 0.5, means, cmap=SEQUENTIAL, rasterized=True
    )
    labels = [", ".join(map(_tick_text, row)) for row in product(*rows.values())]
    step = -(-len(labels) // _MAX_TICKS)
    panel.set_yticks(range(0, len(labels), step), labels[::step])
    # Whole numbers count the time points of networks that came without times.
    title = ", ".join(
        _AXIS_LABELS.get(axis, axis) if values.dtype.kind == "f" else axis
        for axis, values in rows.items()
    )
    panel.set_ylabel(plain_text(title[:1].upper() + title[1:]))
    panel.invert_yaxis()
    panel.set_title(f"{weight}, mean; grey: no edges", size=10)
    panel.figure.colorbar(mesh, ax=panel)


def _tick_text(label: object) -> str:
    return f"{label:.4g}" if isinstance(label, np.floating) else plain_text(label)
