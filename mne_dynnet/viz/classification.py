"""Cross-validated scores and confusion matrices."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.figure import Figure

from .style import CATEGORICAL, finish, make_axes, plain_text

if TYPE_CHECKING:
    from .._utils.types import ManyAxes


def plot_scores(
    names: Sequence[str],
    scores: np.ndarray,
    null_scores: np.ndarray,
    p_values: np.ndarray,
    *,
    chance: float,
    axes: ManyAxes = None,
    show: bool = True,
) -> Figure:
    """Draw classifier × repeat scores over classifier × shuffle null scores."""
    figure, (panel,) = make_axes(axes, 1, (6.5, 1.3 + 0.45 * len(names)))
    rows = np.arange(len(names))
    panel.axvline(chance, color="0.3", linestyle=":", linewidth=1)
    if null_scores.size:
        # A low-discrepancy sequence spreads equal scores without a random draw.
        jitter = 0.5 * (np.arange(null_scores.shape[1]) * 0.618034 % 1 - 0.5)
        heights = rows[:, None] + jitter
        panel.scatter(null_scores, heights, s=6, color="0.7", label="Shuffled labels")
        tests = panel.secondary_yaxis("right")
        tests.set_yticks(rows, [f"p = {p:.2g}" for p in p_values])
        tests.tick_params(length=0)
    color = CATEGORICAL[0]
    panel.hlines(rows, scores.min(axis=1), scores.max(axis=1), color=color, linewidth=2)
    label = "True labels: mean and range over repeats"
    panel.plot(scores.mean(axis=1), rows, "o", color=color, label=label)
    panel.set_yticks(rows, map(plain_text, names))
    panel.set(xlim=(0, 1.02), ylim=(len(names) - 0.5, -0.5), xlabel="Balanced accuracy")
    panel.legend(
        loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, frameon=False, fontsize=8
    )
    return finish(figure, show)


def plot_confusion(
    matrices: Mapping[str, np.ndarray],
    labels: Sequence[str],
    *,
    axes: ManyAxes = None,
    show: bool = True,
) -> Figure:
    """Draw one true class × predicted class matrix of shares for each classifier."""
    side = 1.0 + 0.6 * len(labels)
    size = (1.8 + side * len(matrices), 0.7 + side)
    figure, panels = make_axes(axes, len(matrices), size)
    ticks, texts = range(len(labels)), [plain_text(label) for label in labels]
    for panel, (name, matrix) in zip(panels, matrices.items(), strict=True):
        scale = panel.imshow(matrix, cmap="Blues", vmin=0, vmax=1)
        for (row, column), share in np.ndenumerate(matrix):
            color = "white" if share > 0.6 else "black"
            panel.text(column, row, f"{share:.2f}", ha="center", va="center", c=color)
        panel.set_xticks(ticks, texts, size="small")
        panel.set_yticks(ticks, texts, size="small")
        panel.tick_params(labelleft=panel is panels[0])
        panel.set(title=plain_text(name), xlabel="Predicted")
    panels[0].set_ylabel("True")
    panels[0].figure.colorbar(scale, ax=panels, shrink=0.7, label="Share of true class")
    return finish(figure, show)
