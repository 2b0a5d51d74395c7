"""How a consensus settles over its rounds."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from .._utils.types import ManyAxes
from .style import category_color, finish, make_axes, plain_text


def plot_convergence(
    curves: Mapping[str, np.ndarray], limit: float, axes: ManyAxes, show: bool
) -> Figure:
    """Draw each named curve of variations, which start at the second round."""
    figure, (panel,) = make_axes(axes, size=(5.0, 3.4))
    for index, (name, values) in enumerate(curves.items()):
        panel.plot(
            np.arange(len(values)) + 2,
            values,
            "o-",
            color=category_color(index),
            markersize=4,
            label=plain_text(name),
            clip_on=False,
        )
    panel.axhline(limit, color="0.4", linestyle=":", label=f"Ends below {limit:g}")
    panel.set(
        xlabel="Round",
        ylabel="Variation of information\nfrom the round before (normalised)",
        xlim=(1.5, max(map(len, curves.values())) + 1.5),
        ylim=(0, max(panel.get_ylim()[1], 4 * limit)),
    )
    panel.xaxis.set_major_locator(MaxNLocator("auto", integer=True, min_n_ticks=1))
    panel.spines[["top", "right"]].set_visible(False)
    panel.legend(frameon=False)
    return finish(figure, show)
