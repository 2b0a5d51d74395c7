"""Colours and figure handling that all plots share."""

from __future__ import annotations

from typing import TYPE_CHECKING

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from mne.viz.utils import plt_show

if TYPE_CHECKING:
    from .._utils.types import ManyAxes

# Okabe and Ito's palette and two of Tol's colours: distinct with colour blindness.
CATEGORICAL = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#CC79A7",
    "#56B4E9",
    "#D55E00",
    "#F0E442",
    "#332288",
    "#882255",
    "#999999",
)
SEQUENTIAL = "viridis"
DIVERGING = "RdBu_r"
# Signed edges: grey in the middle, since a white line would vanish.
CHANGE = LinearSegmentedColormap.from_list(
    "change", ["#08306B", "#4393C3", "#BBBBBB", "#E8683C", "#7F0010"]
)

_MEASURE_LABELS = {
    None: "Edge weight",
    "plv": "PLV",
    "plv_centered": "Centred PLV",
    "ppc": "PPC",
    "ciplv": "ciPLV",
    "envelope_correlation": "Envelope correlation",
    "mi": "Mutual information (bits)",
    "tort": "Modulation index",
    "mvl": "Mean vector length",
}


def measure_label(measure: str | None) -> str:
    """Return the name and unit of a connectivity method, for a colour bar."""
    return _MEASURE_LABELS.get(measure) or plain_text(str(measure))


def category_color(index: int) -> str:
    """Return the colour of a state, group or community."""
    return CATEGORICAL[index % len(CATEGORICAL)]


def make_axes(
    axes: ManyAxes, n: int = 1, size: tuple[float, float] = (5.0, 4.0)
) -> tuple[Figure, list[Axes]]:
    """Return the figure and ``n`` axes: the caller's, or a row of ``size`` inches."""
    if axes is None:
        _, axes = plt.subplots(1, n, figsize=size, layout="constrained")
    listed = list(np.array(axes, dtype=object).flat)
    if len(listed) != n or not all(isinstance(item, Axes) for item in listed):
        raise ValueError(f"axes must be {n} Matplotlib Axes; got {axes!r}.")
    figure = listed[0].figure
    return figure.figure, listed  # a subfigure's figure is the whole one


def finish(figure: Figure, show: bool) -> Figure:
    """Show the figure where the backend can, and return it."""
    plt_show(show)
    return figure


def plain_text(label: object) -> str:
    """Keep Matplotlib from reading a user's label as mathematics."""
    return str(label).replace("$", r"\$")
