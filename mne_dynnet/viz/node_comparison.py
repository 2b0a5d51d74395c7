"""One node from state to state."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.figure import Figure

from .style import category_color, finish, make_axes, measure_label, plain_text

if TYPE_CHECKING:
    from .._utils.types import Axes


def plot_node_comparison(comparison: Any, axes: Axes, show: bool) -> Figure:
    """Draw a `NodeComparison` as a line per subject or edge."""
    states, tests = comparison.compared, comparison.to_data_frame()
    size = (2.0 + 0.9 * len(states), 3.4 + 0.2 * len(tests))
    figure, (panel,) = make_axes(axes, size=size)
    panel.plot(comparison.values.T, color="0.7", linewidth=0.8, zorder=1)
    for column, state in enumerate(states):
        values = comparison.values[:, column]
        panel.scatter(np.full(len(values), column), values, 18, category_color(state))
    panel.set_xticks(range(len(states)), [f"State {state}" for state in states])
    measure = measure_label(comparison.measure)
    if comparison.key_graph != "mean":
        measure += f", {comparison.key_graph} summary"
    paired = comparison.test == "paired"
    panel.set_ylabel(
        f"{measure}, summed, per subject" if paired else f"{measure}, per edge"
    )
    panel.set_xlim(-0.4, len(states) - 0.6)
    lines = [
        f"{row.state_1} to {row.state_2}: t = {row.t:.2f}, p = {row.p_value:.2g}"
        for row in tests.itertuples()
    ]
    heading = f"{plain_text(comparison.node)} ({comparison.test})"
    panel.set_title("\n".join([heading, *lines]), fontsize=10)
    panel.spines[["top", "right"]].set_visible(False)
    return finish(figure, show)
