"""Each subject's passage through the states, as a row of bars."""

from typing import Any

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from .style import category_color, make_axes, plain_text

_MOST_NAMED = 40


def plot_subject_onsets(table: pd.DataFrame, states: Any) -> Figure:
    """Draw the table of ``subject_states`` under the group's boundaries."""
    names = table["subject"].unique()
    named = len(names) <= _MOST_NAMED
    height = 1.3 + 0.15 * min(len(names), _MOST_NAMED)
    figure, (axes,) = make_axes(None, size=(7.5, height))
    for row, (_, own) in enumerate(table.groupby("subject", sort=False), start=1):
        axes.broken_barh(
            own[["onset", "duration"]].to_numpy(),
            (row - 0.5, 0.85 if named else 1.0),
            facecolors=[category_color(state) for state in own["state"]],
            alpha=0.7,
        )
    for boundary in states.boundaries:
        axes.axvline(boundary, color="black", linestyle="--", linewidth=1)
    if named:
        labels = [
            plain_text(name if len(name) < 32 else f"…{name[-30:]}") for name in names
        ]
        axes.set_yticks(range(1, len(names) + 1), labels, fontsize=8)
    else:
        axes.set_ylabel("Recording")
    span = states.intervals[0, 0], states.intervals[-1, 1]
    axes.set(xlabel="Time (s)", xlim=span, ylim=(len(names) + 0.5, 0.35))
    keys = [
        Patch(color=category_color(state), alpha=0.7, label=f"State {state}")
        for state in range(min(states.n_states, 10))
    ]
    figure.legend(handles=keys, loc="outside right upper", frameon=False, fontsize=9)
    return figure
