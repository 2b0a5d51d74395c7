"""An effect of the linear model: its map, and the subjects behind it."""

from itertools import product
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy import stats

from .._utils.arguments import check_option
from .selection import place_nodes
from .style import DIVERGING, SEQUENTIAL, category_color, finish, make_axes, plain_text
from .topomap import draw_topomap

_MARKERS = "o^sDv"


def plot_effect_map(
    result: Any, info: Any, measure: str, axes: Any, show: bool
) -> Figure:
    """Draw an `EffectMap`: effect sizes, and the subjects at the strongest item."""
    names, layout = result.names, None
    if info is not None:
        names, layout = place_nodes(list(names), info)
    figure, (head, subjects) = make_axes(axes, 2, (9.0, 3.8))
    signed = result.effect.units[1] == "t"
    sizes = np.where(np.isfinite(result.effect_size), result.effect_size, np.nan)
    reach = np.abs(np.nan_to_num(sizes)).max() or 1.0
    scale = draw_topomap(
        head,
        sizes,
        layout,
        names,
        mask=result.significant,
        cmap=DIVERGING if signed else SEQUENTIAL,
        vlim=(-reach * signed, reach),
    )
    head.set_title(plain_text(result.effect.title), size=10, wrap=True)
    verdict = f"○ {result.summary()['significant']}"
    head.annotate(
        verdict, (0.5, -0.03), xycoords="axes fraction", ha="center", va="top", size=8
    )
    head.figure.colorbar(scale, ax=head, shrink=0.65, label=result.effect.units[2])
    plot_item(result, None, measure, subjects, False)
    if axes is None:
        figure.set_layout_engine("constrained", wspace=0.08)
    return finish(figure, show)


def plot_item(
    result: Any, name: str | None, measure: str, axes: Any, show: bool
) -> Figure:
    """Draw the subjects at one item of an `EffectMap`, under its statistics."""
    if name is None:
        index = int(np.lexsort((-np.abs(result.statistic), result.p_values))[0])
    else:
        check_option("name", name, result.names)
        index = result.names.index(name)
    figure, (panel,) = make_axes(axes, size=(4.6, 3.8))
    draw_subjects(panel, result.effect, result.values[..., index], measure)
    where = plain_text(result.names[index])
    if name is None and len(result.names) > 1:
        where += f" (the strongest of {len(result.names)})"
    estimate, _, size = result.effect.units
    low, high = result.interval[:, index]
    kind = "corrected p" if result.correction and len(result.names) > 1 else "p"
    lines = [f"{size} = {result.effect_size[index]:.2f}"]
    lines[0] += f", {kind} = {result.p_corrected[index]:.2g}"
    if np.isfinite(low):
        value = result.estimate[index]
        lines.insert(0, f"{estimate} {value:z.3g}, 95% CI {low:z.3g} to {high:z.3g}")
    numbers = "\n".join(lines).replace(" -", " −")
    panel.set_title(f"{where}\n{numbers}", size=9)
    return finish(figure, show)


def draw_subjects(axes: Axes, effect: Any, values: np.ndarray, measure: str) -> None:
    """Draw cell × subject values against the score, or by group and condition."""
    label, cells = measure, [", ".join(cell) for cell in product(*effect.within)]
    outcomes = effect.outcomes(values)
    if effect.score is not None or (len(outcomes) == 1 and not effect.paired):
        if effect.within:
            label += f": {' − '.join(cells)}"
        values, cells = outcomes, [""]
    if effect.adjusted_for:
        label += f"\nadjusted for {', '.join(effect.adjusted_for)}"
    known = ~np.isnan(values).any(axis=0)
    groups = np.array(effect.groups or [""] * len(known))
    members = {name: known & (groups == name) for name in effect.names or [""]}
    if effect.score is None:
        _draw_cells(axes, values, members, cells)
    else:
        _draw_scatter(axes, effect.scores, values[0], members)
        axes.set_xlabel(plain_text(effect.score))
    axes.ticklabel_format(axis="y", useOffset=False)
    axes.set_ylabel(plain_text(label), size=9)
    axes.spines[["top", "right"]].set_visible(False)


def _style(index: int) -> dict[str, Any]:
    marker = _MARKERS[index % len(_MARKERS)]
    return {"s": 18, "color": category_color(index), "marker": marker, "linewidths": 0}


def _draw_scatter(
    axes: Axes, scores: np.ndarray, values: np.ndarray, members: dict[str, np.ndarray]
) -> None:
    for index, (name, own) in enumerate(members.items()):
        axes.scatter(scores[own], values[own], label=plain_text(name), **_style(index))
    known = ~np.isnan(values)
    if len(np.unique(scores[known])) > 1:
        line = np.polynomial.Polynomial.fit(scores[known], values[known], 1)
        axes.plot(*line.linspace(2), color="black", linewidth=1.2)
    if len(members) > 1:
        axes.legend(fontsize=8, framealpha=0.6)


def _draw_cells(
    axes: Axes, values: np.ndarray, members: dict[str, np.ndarray], cells: list[str]
) -> None:
    """Draw each group's subjects in each cell, with the mean and its 95% interval."""
    ticks, labels = [], []
    for index, (name, own) in enumerate(members.items()):
        n, centres = own.sum(), index * len(cells) + np.arange(len(cells))
        # A low-discrepancy sequence spreads the subjects without a random draw.
        places = centres[:, None] + 0.3 * (np.arange(n) * 0.618034 % 1 - 0.5)
        if len(cells) > 1:
            axes.plot(places, values[:, own], color="0.8", linewidth=0.5, zorder=1)
        axes.scatter(places, values[:, own], **_style(index))
        if n > 1:
            margin = stats.t.isf(0.025, n - 1) * stats.sem(values[:, own], axis=1)
            means = values[:, own].mean(axis=1)
            axes.errorbar(centres + 0.28, means, margin, fmt="o", color="black", ms=4)
        ticks += centres.tolist()
        under = f"{name}\nn = {n}" if len(cells) == 1 else name
        labels += [plain_text(f"{cell}\n{under}".strip()) for cell in cells]
    axes.set_xticks(ticks, labels, size=9 if len(ticks) < 5 else 7)
    axes.set_xlim(-0.5, len(ticks) - 0.4)
