"""Nodes and edges on MNE's head outline, on the brain, or on a circle."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import cache
from typing import TYPE_CHECKING, Any

import mne
import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.patches import FancyArrowPatch
from matplotlib.text import Text

from ..sensors import SensorLayout
from .brain import draw_brain
from .style import SEQUENTIAL, plain_text

if TYPE_CHECKING:
    from .._utils.types import Colormap

DASHED = (0, (1.6, 1.2))
_MAX_NAMES_ON_CIRCLE = 70
_UNPLACED = "No position:"
_HEMISPHERE = re.compile(r"-[lr]h$")
_NAMED_CIRCLE = "named circle"
# Large dots at both ends would hide a lone, short edge.
_DEGREE_OF_A_HUB = 6
# Where a name can stand from its node, and how it is then aligned.
_SIDES = {
    (0, 1): ("center", "baseline"),
    (0, -1): ("center", "top"),
    (1, 0): ("left", "center"),
    (-1, 0): ("right", "center"),
}


def draw_head(
    axes: Axes, layout: SensorLayout | None, names: Sequence[str]
) -> np.ndarray:
    """Draw the outline, or names around a circle, and return the node positions."""
    axes.set_aspect("equal")
    axes.set_axis_off()
    if layout is None:
        return _draw_circle(axes, names)
    layout = layout.pick(names)
    positions = layout.positions_2d
    if layout.view == "circle":
        _draw_hemispheres(axes, positions, names)
    elif layout.of_regions:
        draw_brain(axes, layout.view)
    elif not axes.images:  # a topomap below has drawn the outline already
        for line in _head_outline(tuple(layout.sphere)):
            axes.plot(*line.T, color="0.25", linewidth=0.9, clip_on=False, zorder=2)
        axes.update_datalim(positions)
        axes.margins(0.03)
        axes.autoscale_view()
    mark_unplaced(axes, layout)
    return positions


def mark_unplaced(axes: Axes, layout: SensorLayout) -> None:
    """Say that the nodes under the head have no position, and make room for them."""
    if layout.placed.all() or any(t.get_text() == _UNPLACED for t in axes.texts):
        return
    parked, gap = layout.positions_2d[~layout.placed], 0.1 * layout.sphere[3]
    left, height = parked[:, 0].min() - gap, parked[:, 1].mean()
    axes.text(left, height, _UNPLACED, ha="right", va="center", size=7, color="0.3")
    axes.set_ylim(bottom=min(axes.get_ylim()[0], parked[:, 1].min() - gap))


def draw_nodes(
    axes: Axes, positions: np.ndarray, degree: np.ndarray | None = None
) -> None:
    """Draw a dot per node, larger and darker for nodes with more edges."""
    smallest = float(np.clip(400 / len(positions), 1.5, 14))
    share = np.zeros(len(positions))
    if degree is not None and degree.any():
        share = degree / max(degree.max(), _DEGREE_OF_A_HUB)
    axes.scatter(
        positions[:, 0],
        positions[:, 1],
        s=smallest + 24 * share,
        c=np.where(share > 0, "0.1", "0.6"),
        linewidths=0,
        zorder=6,
        clip_on=False,
    )


def draw_names(
    axes: Axes,
    positions: np.ndarray,
    names: Sequence[str],
    nodes: Sequence[int] | np.ndarray,
    *,
    any_side: bool = False,
) -> None:
    """Write names above some nodes, or on a side that is free; skip what collides."""
    if _has_hemispheres(axes):
        return
    names = [_HEMISPHERE.sub("", name) for name in names]  # the side is plain to see
    room = np.ptp(positions, axis=0).max() * np.array([0.13, 0.07])
    if (longest := max(map(len, names))) > 8:
        inches = axes.get_position().width * axes.figure.bbox.width / axes.figure.dpi
        room = np.ptp(axes.get_xlim()) / inches * np.array([0.06 * longest, 0.16])
    everyone = len(nodes) == len(names)
    written = np.empty((0, 2))
    for node in nodes:
        dots = positions[[other for other in nodes if any_side and other != node]]
        sides = list(_SIDES) if any_side else [(0, 1)]
        if len(dots) and positions[node, 1] < dots[:, 1].mean() - room[1]:
            sides[:2] = sides[1::-1]  # its edges leave upward, so try below first
        for side in sides:
            middle = positions[node] + 0.7 * room * side
            on_a_name = (np.abs(written - middle) < room).all(axis=1).any()
            on_a_dot = (np.abs(dots - middle) < 0.6 * room).all(axis=1).any()
            if everyone or not (on_a_name or on_a_dot):
                break
        else:
            continue
        written = np.vstack([written, middle])
        axes.annotate(
            plain_text(names[node]).rstrip("."),  # EDF pads names with dots
            positions[node],
            xytext=(5 * side[0], 5 * side[1]),
            textcoords="offset points",
            ha=_SIDES[side][0],
            va=_SIDES[side][1],
            fontsize=6 if everyone else 8,
            bbox={"fc": "white", "ec": "none", "alpha": 0.8, "pad": 0.6},
            zorder=7,
        )


def draw_edges(
    axes: Axes,
    positions: np.ndarray,
    rows: np.ndarray,
    columns: np.ndarray,
    values: np.ndarray,
    *,
    directed: bool = False,
    cmap: Colormap = SEQUENTIAL,
    vlim: tuple[float, float] | None = None,
    dashed: np.ndarray | None = None,
) -> ScalarMappable:
    """Draw edges coloured by value, the strongest on top; return the colour scale."""
    if vlim is None:
        vlim = (values.min(), values.max()) if len(values) else (0.0, 1.0)
    scale = ScalarMappable(Normalize(*vlim), cmap)
    order = np.argsort(np.abs(values), kind="stable")
    segments = np.stack([positions[rows[order]], positions[columns[order]]], axis=1)
    colors = scale.to_rgba(values[order])
    broken = np.zeros(len(order), bool) if dashed is None else dashed[order]
    styles: list[Any] = [DASHED if flag else "solid" for flag in broken]
    width = float(np.clip(11 / np.sqrt(max(len(order), 1)), 0.5, 2.2))
    if directed:
        for segment, color, style in zip(segments, colors, styles, strict=True):
            axes.add_patch(_arrow(segment, color, style, width))
    elif len(order):
        if _has_hemispheres(axes):
            segments = _bow(segments)
        lines = LineCollection(
            list(segments), colors=colors, linewidths=width, linestyles=styles, zorder=5
        )
        axes.add_collection(lines, autolim=False)
    return scale


def _arrow(
    segment: np.ndarray, color: Any, style: Any, width: float
) -> FancyArrowPatch:
    # The bend keeps the two directions of a pair apart.
    return FancyArrowPatch(
        tuple(segment[0]),
        tuple(segment[1]),
        arrowstyle="-|>",
        connectionstyle="arc3,rad=0.12",
        mutation_scale=5 + 3 * width,
        color=color,
        linestyle=style,
        linewidth=0.8 * width,
        shrinkA=0,
        shrinkB=1.5,
        zorder=5,
    )


def _draw_circle(axes: Axes, names: Sequence[str]) -> np.ndarray:
    angles = np.pi / 2 - 2 * np.pi * np.arange(len(names)) / len(names)
    positions = np.c_[np.cos(angles), np.sin(angles)]
    _name_around(axes, positions, names, 8 if len(names) < 25 else 5)
    axes.set(xlim=(-1.3, 1.3), ylim=(-1.3, 1.3))
    return positions


def _draw_hemispheres(axes: Axes, positions: np.ndarray, names: Sequence[str]) -> None:
    """Name regions around a circle whose halves are the hemispheres."""
    short = [_HEMISPHERE.sub("", name) for name in names]
    size = 7 if len(names) < 40 else 5
    for text in _name_around(axes, positions, short, size):
        text.set_gid(_NAMED_CIRCLE)
    room = min(1.15 + 0.006 * size * max(map(len, short)), 2.0)
    reach = room * np.linalg.norm(positions[0])
    axes.set(xlim=(-reach, reach), ylim=(-reach, reach))
    for x, side in (0.0, "Left"), (1.0, "Right"):
        where: dict[str, Any] = {"ha": side.lower(), "transform": axes.transAxes}
        axes.text(x, 1, side, va="top", size=9, color="0.3", **where)


def _has_hemispheres(axes: Axes) -> bool:
    return any(text.get_gid() == _NAMED_CIRCLE for text in axes.texts)


def _bow(segments: np.ndarray) -> np.ndarray:
    """Bend chords inward, or a short one would run through the nodes on the rim."""
    t = np.linspace(0, 1, 24)[:, None]
    start, stop = segments[:, :1], segments[:, 1:]
    return (1 - t) ** 2 * start + 0.5 * t * (1 - t) * (start + stop) + t**2 * stop


def _name_around(
    axes: Axes, positions: np.ndarray, names: Sequence[str], size: float
) -> list[Text]:
    stride = -(-len(names) // _MAX_NAMES_ON_CIRCLE)
    return [
        axes.text(
            1.06 * x,
            1.06 * y,
            plain_text(name),
            rotation=np.degrees(np.arctan2(y, x)) + 180 * (x < -1e-9),
            rotation_mode="anchor",
            ha="right" if x < -1e-9 else "left",
            va="center",
            fontsize=size,
        )
        for (x, y), name in zip(positions[::stride], names[::stride], strict=True)
    ]


@cache
def _head_outline(sphere: tuple[float, ...]) -> list[np.ndarray]:
    """Return the lines of head, nose and ears as MNE draws them."""
    scratch = Figure().subplots()
    triangle = np.array([[0, 0.02], [0.02, 0], [-0.02, 0]]) + sphere[:2]
    mne.viz.plot_topomap(
        np.zeros(3),
        triangle,
        sphere=np.array(sphere),
        sensors=False,
        contours=0,
        res=2,
        axes=scratch,
        show=False,
    )
    return [np.asarray(line.get_xydata()) for line in scratch.lines]
