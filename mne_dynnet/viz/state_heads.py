"""A head for each state, above the timeline."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Polygon

from .._utils.arguments import check_count
from .._utils.rest import at_rest
from .scalp import draw_edges, draw_head, draw_names, draw_nodes
from .selection import place_nodes
from .style import category_color, make_axes
from .timeline import BAND_OPACITY, draw_timeline

_MAX_HEADS = 8
_MAX_LINKED_INTERVALS = 12
_NAMED_HUBS = 5


@dataclass(frozen=True)
class EdgeLayer:
    """What to draw on the heads; the arrays are head × node × node."""

    values: np.ndarray
    #: The edges to choose from; None for all.
    marked: np.ndarray | None
    #: What those edges are, as in "3 significant edges".
    adjective: str
    cmap: Any
    #: The colour bar's label; None for no colour bar.
    label: str | None
    #: Whether the colour scale is symmetric about zero, and edges rank by size.
    signed: bool = False
    dashed: np.ndarray | None = None
    #: What the colours show, where it is not ``values``, and its limits.
    colors: tuple[np.ndarray, tuple[float, float]] | None = None


def plot_state_heads(
    result: Any, layer: EdgeLayer, info: Any, max_edges: int, axes: Any
) -> tuple[Figure, Axes]:
    """Draw a result that has ``states``; return the figure and the timeline's axes."""
    draw = partial(
        draw_heads, result=result, layer=layer, info=info, max_edges=max_edges
    )
    return plot_above_timeline(result.states, draw, axes)


def plot_above_timeline(
    states: Any, draw: Callable[[dict[int, Axes]], None], axes: Any
) -> tuple[Figure, Axes]:
    """Let ``draw`` fill an axes for each state; return the figure and the timeline."""
    if at_rest(states):
        return _plot_without_timeline(draw, axes)
    shown = np.sort(np.argsort(-states.occupancy, kind="stable")[:_MAX_HEADS])
    if axes is None:
        figure, heads, timeline = _make_panels(len(shown))
    else:
        figure, (*heads, timeline) = make_axes(axes, len(shown) + 1)
    draw(dict(zip(shown, heads, strict=True)))
    draw_timeline(timeline, states)
    linked = (
        states.recordings is None and len(states.intervals) <= _MAX_LINKED_INTERVALS
    )
    for state, head in zip(shown, heads, strict=True):
        own = states.intervals[states.interval_labels == state]
        when = f"{states.occupancy[state]:.0%} of the time"
        if len(own) == 1:
            when = _describe_interval(*own[0])
        backdrop = {"fc": category_color(state), "alpha": 0.3, "lw": 0, "pad": 3}
        head.set_title(f"State {state}\n{when}", fontsize=9.5, bbox=backdrop)
        if linked and axes is None:
            for interval in own:
                figure.add_artist(
                    _Funnel(head, timeline, interval, category_color(state))
                )
    if len(shown) < states.n_states:
        note = f"Heads show the {len(shown)} longest of {states.n_states} states"
        timeline.set_title(note, fontsize=8, loc="right")
    return figure, timeline


def draw_heads(
    heads: dict[int, Axes], result: Any, layer: EdgeLayer, info: Any, max_edges: int
) -> None:
    """Draw each index of the layer on its axes, with one colour scale."""
    check_count("max_edges", max_edges)
    names, layout = result.names, result.layout
    if info is not None:
        names, layout = place_nodes(names, info)
    chosen = {i: _choose_edges(result.edges, layer, i, max_edges) for i in heads}
    colors, vlim = layer.colors or (layer.values, _color_limits(layer, chosen))
    for index, head in heads.items():
        (rows, columns), caption = chosen[index]
        positions = draw_head(head, layout, names)
        draw_edges(
            head,
            positions,
            rows,
            columns,
            colors[index, rows, columns],
            directed=result.directed,
            cmap=layer.cmap,
            vlim=vlim,
            dashed=None if layer.dashed is None else layer.dashed[index, rows, columns],
        )
        degree = np.bincount(np.r_[rows, columns], minlength=len(names))
        draw_nodes(head, positions, degree)
        if layout is not None:
            sizes = np.tile(np.abs(layer.values[index, rows, columns]), 2)
            strength = np.bincount(np.r_[rows, columns], sizes, minlength=len(names))
            hubs = np.argsort(-strength, kind="stable")[: np.count_nonzero(degree)]
            draw_names(head, positions, names, hubs[:_NAMED_HUBS])
        draw_caption(head, caption)
    if layer.label is not None and any(edges.size for edges, _ in chosen.values()):
        panels = list(heads.values())
        scale = ScalarMappable(Normalize(*vlim), layer.cmap)
        bar = panels[0].figure.colorbar(
            scale, ax=panels, shrink=0.8, aspect=14, pad=0.02, panchor=False
        )
        bar.set_label(layer.label, fontsize=9)


def draw_caption(head: Axes, text: str) -> None:
    """Write one line under a head."""
    head.annotate(
        text, (0.5, -0.02), xycoords="axes fraction", ha="center", va="top", size=8
    )


def _plot_without_timeline(
    draw: Callable[[dict[int, Axes]], None], axes: Any
) -> tuple[Figure, Axes]:
    """Draw the one head of resting data; it stands in for the timeline as well."""
    figure, (head,) = make_axes(axes, size=(5.6, 4.2))
    draw({0: head})
    return figure, head


def _choose_edges(
    edges: np.ndarray, layer: EdgeLayer, index: int, max_edges: int
) -> tuple[np.ndarray, str]:
    """Return the rows and columns of the largest marked edges, and a caption."""
    if layer.marked is not None:
        edges = edges[:, layer.marked[index][*edges]]
    values = layer.values[index][*edges]
    order = np.argsort(-np.abs(values) if layer.signed else -values, kind="stable")
    count = f"{len(order):,}" if len(order) else "No"
    if len(order) > max_edges:
        count = f"Top {max_edges} of {count}"
    noun = "edge" if len(order) < 2 else "edges"
    caption = " ".join(filter(None, (count, layer.adjective, noun)))
    return edges[:, order[:max_edges]], caption


def _color_limits(
    layer: EdgeLayer, chosen: dict[int, tuple[np.ndarray, str]]
) -> tuple[float, float]:
    drawn = np.concatenate(
        [layer.values[i][*edges] for i, (edges, _) in chosen.items()]
    )
    if len(drawn) == 0:
        return 0.0, 1.0
    largest = np.abs(drawn).max()
    return (-largest, largest) if layer.signed else (drawn.min(), drawn.max())


def _describe_interval(start: float, stop: float) -> str:
    scale, unit = (1, "s") if max(abs(start), abs(stop)) >= 10 else (1000, "ms")
    digits = int(unit == "s")
    text = f"{scale * start:z.{digits}f} to {scale * stop:z.{digits}f} {unit}"
    return text.replace("-", "−")


def _make_panels(n_heads: int) -> tuple[Figure, list[Axes], Axes]:
    width = max(7.0, 1.6 + 2.4 * n_heads)
    figure = plt.figure(figsize=(width, 5.5))
    # The layout misjudges the room that titles above square axes need.
    figure.set_layout_engine("constrained", rect=(0.01, 0, 0.98, 0.975))
    grid = figure.add_gridspec(3, n_heads, height_ratios=(2.4, 0.3, 1.3))
    heads = [figure.add_subplot(grid[0, column]) for column in range(n_heads)]
    return figure, heads, figure.add_subplot(grid[2, :])


class _Funnel(Polygon):
    """A band from a head down to its interval, placed once the layout is known."""

    def __init__(
        self, head: Axes, timeline: Axes, interval: np.ndarray, color: str
    ) -> None:
        super().__init__(np.zeros((4, 2)), color=color, alpha=BAND_OPACITY, linewidth=0)
        self._ends = head, timeline, interval
        self.set_in_layout(False)

    def draw(self, renderer: Any) -> None:
        head, timeline, (start, stop) = self._ends
        below_caption = head.bbox.y0 - renderer.points_to_pixels(17)
        left, right = head.bbox.x0 + head.bbox.width * np.array([0.3, 0.7])
        feet = timeline.get_xaxis_transform().transform([(stop, 1), (start, 1)])
        corners = np.vstack([(left, below_caption), (right, below_caption), feet])
        self.set_xy(self.get_data_transform().inverted().transform(corners))
        super().draw(renderer)
