"""Differences between conditions, groups and states."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from .._utils.rest import at_rest
from .effects import draw_subjects
from .state_heads import EdgeLayer, draw_heads, plot_state_heads
from .style import CHANGE, finish, make_axes, measure_label, plain_text


def plot_contrast(
    contrast: Any, info: Any, max_edges: int, axes: Any, show: bool
) -> Figure:
    """Draw a `NetworkContrast`, per state or as clusters over time."""
    sides = plain_text(contrast.title)
    effect, measure = contrast.effect, measure_label(contrast.measure)
    label = f"{measure}:\n{sides}"
    if effect is not None and effect.score is not None:
        label = f"{measure} per unit of {plain_text(effect.score)}"
    elif effect is not None and effect.kind != "difference":
        what = "difference of differences" if effect.units[1] == "t" else "spread"
        label = f"{measure}:\n{what}"
    if effect is not None and effect.adjusted_for:
        sides += plain_text(f", adjusted for {', '.join(effect.adjusted_for)}")
    difference, significant = contrast.difference, contrast.significant
    signed = effect is None or effect.units[1] == "t"
    colors = CHANGE if signed else ListedColormap(CHANGE(np.linspace(0.7, 1)))
    if contrast.states is not None:
        layer = EdgeLayer(difference, significant, "significant", colors, label, signed)
        figure, _ = plot_state_heads(contrast, layer, info, max_edges, axes)
    else:
        counts = significant.sum(axis=0, keepdims=True)
        means = (difference * significant).sum(axis=0) / np.maximum(counts, 1)
        layer = EdgeLayer(means, counts > 0, "significant", colors, label, signed)
        figure, (head, course) = make_axes(axes, 2, (9.0, 3.4))
        draw_heads({0: head}, contrast, layer, info, max_edges)
        _draw_cluster_counts(course, contrast)
        if axes is None:
            figure.set_layout_engine("constrained", wspace=0.1)
    if axes is None:
        figure.suptitle(
            f"{sides} (smallest corrected p = {contrast.p_values.min():.3g})", size=11
        )
    return finish(figure, show)


def plot_contrast_subjects(contrast: Any, axes: Any, show: bool) -> Figure:
    """Draw the subjects behind a `NetworkContrast` per state."""
    figure, (panel,) = make_axes(axes, size=(4.6, 3.8))
    measure = measure_label(contrast.measure)
    draw_subjects(panel, contrast.effect, contrast.subject_values, measure)
    title = "Mean of all edges and states; no edge is significant"
    if at_rest(contrast.states):
        title = title.replace(" and states", "")
    if contrast.significant.any():
        states, edges = np.nonzero(contrast.shown)
        what = f"Mean of {len(edges):,} significant edges"
        if len(edges) < contrast.significant[states[0], *contrast.edges].sum():
            what += " of one sign"
        if len(edges) == 1:
            what = "–".join(contrast.names[i] for i in contrast.edges[:, edges[0]])
        title = plain_text(what)
        title += f" in state {states[0]}" * (not at_rest(contrast.states))
        title += "\n(chosen for the effect, which overstates it)"
    panel.set_title(title, size=9)
    return finish(figure, show)


def directions(contrast: Any) -> list[str]:
    """Say what a positive and a negative estimate mean."""
    effect = contrast.effect
    if effect is None or effect.kind == "difference":
        return [f"higher in {side}" for side in contrast.labels]
    if effect.score is not None:
        return [f"rises with {effect.score}", f"falls with {effect.score}"]
    if effect.units[1] == "F":
        return ["differs"]
    within = " − ".join(effect.factors[1])
    return [f"{within} is higher in {side}" for side in contrast.labels]


def _draw_cluster_counts(axes: Axes, contrast: Any) -> None:
    signs = (np.sign(contrast.difference) * contrast.significant)[:, *contrast.edges]
    colors = CHANGE([0.8, 0.15])
    for sign, side, color in zip((1, -1), directions(contrast), colors, strict=False):
        counts = (signs == sign).sum(axis=1)
        label = plain_text(side)
        axes.fill_between(
            contrast.times, counts, step="post", color=color, alpha=0.6, label=label
        )
    axes.set(
        xlabel="Time (s)",
        ylabel="Edges in significant clusters",
        xlim=contrast.times[[0, -1]],
        ylim=(0, 1.3 * max(1, np.abs(signs).sum(axis=1).max())),
    )
    axes.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    axes.yaxis.set_major_locator(MaxNLocator(integer=True))
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False, fontsize=9, loc="upper left")
