"""Recurring states on the scalp, their sequences, and their transitions."""

from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from .selection import place_nodes
from .state_heads import EdgeLayer, draw_heads
from .style import (
    CHANGE,
    DIVERGING,
    SEQUENTIAL,
    category_color,
    finish,
    make_axes,
    measure_label,
    plain_text,
)
from .topomap import draw_topomap

_HEADS_IN_A_ROW = 4
_NAMED_RECORDINGS = 30


def plot_recurring_states(
    states: Any, info: Any, max_edges: int, axes: Any, show: bool
) -> Figure:
    """Draw a `RecurringStates`: a head for each state, above the sequences."""
    if axes is None:
        figure, heads, timeline = _make_panels(states.n_states, len(states.recordings))
    else:
        figure, (*heads, timeline) = make_axes(axes, states.n_states + 1)
    measure = measure_label(states.measure)
    if states.n_states == 1:
        layer = EdgeLayer(states.weights, None, "", SEQUENTIAL, measure)
        draw_heads({0: heads[0]}, states, layer, info, max_edges)
    elif states.efficiency_change is None:
        label = f"{measure}:\ndifference from the mean"
        layer = EdgeLayer(states.change, None, "", CHANGE, label, signed=True)
        draw_heads(dict(enumerate(heads)), states, layer, info, max_edges)
    else:
        _draw_efficiency(heads, states, info)
    shares = np.bincount(states.labels) / len(states.labels)
    for state, head in enumerate(heads):
        backdrop = {"fc": category_color(state), "alpha": 0.4, "lw": 0, "pad": 3}
        title = f"State {state}: {shares[state]:.0%} of the time"
        head.set_title(title, fontsize=9.5, bbox=backdrop)
    _draw_sequences(timeline, states)
    timeline.set_title(_verdict(states), fontsize=9, loc="left")
    return finish(figure, show)


def plot_states_against_annotations(
    states: Any, annotations: pd.DataFrame, occupancy: pd.DataFrame
) -> Figure:
    """Draw the sequences above their annotations, and annotation × state shares."""
    n_rows = min(len(states.recordings), _NAMED_RECORDINGS)
    size = 10.0, max(1.6 + 0.22 * n_rows, 1.4 + 0.4 * len(occupancy))
    figure, (timeline, bars) = plt.subplots(
        1, 2, figsize=size, width_ratios=(3, 1), layout="constrained"
    )
    _draw_sequences(timeline, states, (-0.42, 0.14))
    # Greys keep the annotations apart from the colours of the states.
    kinds = [
        kind for kind in occupancy.index if kind in set(annotations["description"])
    ]
    greys = dict(zip(kinds, map(str, np.linspace(0.05, 0.8, len(kinds))), strict=True))
    shown = annotations[annotations["description"].isin(kinds)]
    shown = shown[shown["recording"].isin(states.recordings)]
    colors = shown["description"].map(greys).tolist()
    _draw_spans(timeline, shown, states.recordings, (0.17, 0.37), colors)
    labels, left = [*map(plain_text, occupancy.index)], np.zeros(len(occupancy))
    for state, shares in occupancy.items():
        bars.barh(labels, shares, 0.6, left, color=category_color(state))
        left += shares.to_numpy()
    bars.set(xlabel="Share of the windows", xlim=(0, 1), ylim=(len(left) - 0.5, -0.5))
    bars.spines[["top", "right"]].set_visible(False)
    handles = [Patch(fc=category_color(k), label=f"State {k}") for k in occupancy]
    handles += [Patch(fc=grey, label=plain_text(kind)) for kind, grey in greys.items()]
    figure.legend(handles=handles, loc="outside upper center", ncols=7, frameon=False)
    return figure


def plot_transitions(states: Any) -> Figure:
    """Draw where each state leads when it ends, over all recordings."""
    at = np.flatnonzero(states.follows[1:] & (np.diff(states.labels) != 0))
    counts = np.zeros((states.n_states, states.n_states))
    np.add.at(counts, (states.labels[at], states.labels[at + 1]), 1)
    shares = counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)
    np.fill_diagonal(shares, np.nan)
    figure, (panel,) = make_axes(None, size=(4.4, 3.5))
    image = panel.imshow(shares, cmap="Blues", vmin=0, vmax=1)
    for row, column in np.argwhere(np.isfinite(shares)):
        color = "white" if shares[row, column] > 0.6 else "black"
        text = f"{counts[row, column]:.0f}"
        panel.text(column, row, text, ha="center", va="center", color=color, size=9)
    ticks = range(states.n_states)
    panel.set(xticks=ticks, yticks=ticks, xlabel="To state", ylabel="From state")
    figure.colorbar(image, ax=panel, label="Share of the row's switches")
    return figure


def _verdict(states: Any) -> str:
    test = f"Persistence {states.persistence:.2f}, p = {states.p_value:.3g}"
    if not states.significant:
        return f"{test}: no evidence of more than one state"
    if (overlap := states.replication.get(states.n_states)) is None:
        return test
    return f"{test}; overlap between halves of the data {overlap:.2f}"


def _draw_efficiency(heads: list[Axes], states: Any, info: Any) -> None:
    names, layout = states.names, states.layout
    if info is not None:
        names, layout = place_nodes(names, info)
    limit = np.abs(states.efficiency_change).max()
    for head, values in zip(heads, states.efficiency_change, strict=True):
        scale = draw_topomap(
            head, values, layout, names, cmap=DIVERGING, vlim=(-limit, limit)
        )
    bar = heads[0].figure.colorbar(scale, ax=heads, shrink=0.8, aspect=14, pad=0.02)
    bar.set_label("Nodal efficiency:\ndifference from the mean", fontsize=9)


def _draw_spans(
    axes: Axes,
    spans: pd.DataFrame,
    recordings: list[str],
    heights: tuple[float, float],
    colors: list[str],
) -> None:
    """Draw a box for each span, between two heights about its recording's row."""
    rows = spans["recording"].map({name: i for i, name in enumerate(recordings)})
    x = spans[["onset"]].to_numpy() + spans[["duration"]].to_numpy() * [0, 1, 1, 0]
    y = rows.to_numpy(float)[:, None] + np.repeat(heights, 2)
    axes.add_collection(PolyCollection(list(np.dstack([x, y])), fc=colors, lw=0))


def _draw_sequences(
    axes: Axes, states: Any, heights: tuple[float, float] = (-0.42, 0.42)
) -> None:
    stays, n_rows = states.to_data_frame(), len(states.recordings)
    colors = [category_color(state) for state in stays["state"]]
    _draw_spans(axes, stays, states.recordings, heights, colors)
    span = min(0, stays["onset"].min()), (stays["onset"] + stays["duration"]).max()
    axes.set(xlabel="Time (s)", xlim=span, ylim=(n_rows - 0.5, -0.5))
    named = range(0, n_rows, -(-n_rows // _NAMED_RECORDINGS)) if n_rows > 1 else []
    axes.set_yticks(named, [plain_text(states.recordings[i]) for i in named], size=7.5)
    axes.set_ylabel("Recording" * (n_rows > 1))
    axes.tick_params(axis="y", length=0)
    axes.spines[["top", "right", "left"]].set_visible(False)


def _make_panels(n_heads: int, n_recordings: int) -> tuple[Figure, list[Axes], Axes]:
    n_rows = -(-n_heads // _HEADS_IN_A_ROW)
    n_columns = -(-n_heads // n_rows)
    heights = 3.1 * n_rows, 1.0 + 0.14 * min(n_recordings, _NAMED_RECORDINGS)
    size = max(7.2, 1.4 + 2.4 * n_columns), sum(heights)
    figure = plt.figure(figsize=size)
    figure.set_layout_engine("constrained", h_pad=0.08, w_pad=0.08)
    grid = figure.add_gridspec(2, height_ratios=heights)
    upper, lower = figure.add_subfigure(grid[0]), figure.add_subfigure(grid[1])
    heads = [upper.add_subplot(n_rows, n_columns, 1 + i) for i in range(n_heads)]
    return figure, heads, lower.add_subplot()
