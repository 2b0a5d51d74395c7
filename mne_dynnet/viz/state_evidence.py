"""What each way of finding states decided on."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from .similarity import draw_similarity
from .style import CATEGORICAL, category_color, finish, make_axes
from .timeline import BAND_OPACITY

if TYPE_CHECKING:
    from .._utils.types import ManyAxes

#: By method, and by whether the paper's rule was used.
_SCORES = {
    ("distance", True): "Distance between\nsuccessive networks",
    ("distance", False): "Distance between the\nwindows before and after",
    ("subspace", True): "Cosine of the angle between\nsuccessive networks",
    ("subspace", False): "Step in the subspace between\nthe windows before and after",
}
_ACCENT = CATEGORICAL[5]


def plot_state_evidence(states: Any, axes: ManyAxes, show: bool) -> Figure:
    """Draw the ``evidence`` of a `NetworkStates`."""
    evidence = states.evidence
    if "similarity" in evidence:
        figure, (matrix, panel) = make_axes(axes, 2, (9.0, 3.7))
        similarity, label = evidence["similarity"], "Similarity Ψ"
        draw_similarity(matrix, states.times, similarity, states, label)
        _draw_by_count(panel, np.abs(evidence["eigenvalues"]), states.n_states)
        panel.set(xlabel="Rank", ylabel="Eigenvalue of the normalised Ψ", yscale="log")
    elif "explained" in evidence:
        figure, (panel,) = make_axes(axes, size=(4.6, 3.2))
        _draw_by_count(panel, evidence["explained"], states.n_states)
        panel.set(
            xlabel="Number of states", ylabel="Variance explained by the best fit"
        )
        panel.yaxis.set_major_formatter(PercentFormatter(1))
    else:
        figure, (panel,) = make_axes(axes, size=(8.0, 3.0))
        _draw_score(panel, states)
    panel.spines[["top", "right"]].set_visible(False)
    return finish(figure, show)


def _draw_by_count(panel: Axes, values: np.ndarray, n_states: int) -> None:
    panel.plot(np.arange(len(values)) + 1, values, "o-", color=CATEGORICAL[0], ms=4)
    panel.axvline(n_states, color="0.4", linestyle=":", label=f"States: {n_states}")
    panel.xaxis.set_major_locator(MaxNLocator(integer=True))
    panel.legend(frameon=False)


def _draw_score(panel: Axes, states: Any) -> None:
    evidence, intervals = states.evidence, states.intervals
    times, score, flags = evidence["times"], evidence["score"], evidence["flags"]
    for (start, stop), state in zip(intervals, states.interval_labels, strict=True):
        color = category_color(state)
        panel.axvspan(start, stop, color=color, alpha=BAND_OPACITY / 2, lw=0)
    panel.plot(times, score, color="0.1", linewidth=1.1)
    limits = [evidence[name] for name in ("low", "high") if name in evidence]
    for limit, label in zip(limits, ("Threshold", None), strict=False):
        panel.plot(times, limit, color=CATEGORICAL[0], lw=0.8, label=label, zorder=1.5)
    kept = flags & np.isin(times, states.boundaries)
    published = states.settings["threshold"] != "auto"
    marks = {"Starts a state": (kept, _ACCENT)}
    marks["Flagged too" if published else "Not supported"] = (flags & ~kept, "white")
    for label, (marked, fill) in marks.items():
        if marked.any():
            style: dict[str, Any] = {"ms": 4.5, "mec": _ACCENT, "mfc": fill}
            panel.plot(times[marked], score[marked], "o", label=label, **style)
    panel.set(xlabel="Time (s)", xlim=(intervals.min(), intervals.max()))
    panel.set_ylabel(_SCORES[states.method, published], fontsize=9)
    if limits or flags.any():
        panel.legend(
            loc="lower right", bbox_to_anchor=(1, 1), ncols=3, frameon=False, fontsize=9
        )
