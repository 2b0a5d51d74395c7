"""The links at rest: a head for each band, in a row for each contrast."""

from collections.abc import Mapping
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .links import LEAST_SCALE, draw_activity, draw_state_links, link_legend
from .style import plain_text


def plot_resting_links(rows: Mapping[str, Mapping[str, Any]]) -> Figure:
    """Draw `Links` by the title of their row and then by that of their band."""
    bands = list(dict.fromkeys(band for own in rows.values() for band in own))
    size = 1.3 + 2.7 * len(bands), 0.5 + 3.0 * len(rows)
    figure = plt.figure(figsize=size, layout="constrained")
    panels = figure.subfigures(len(rows), 1, squeeze=False)[:, 0]
    for panel, (title, own) in zip(panels, rows.items(), strict=True):
        panel.suptitle(plain_text(title), size=11, weight="bold")
        heads = panel.subplots(1, len(bands), squeeze=False)[0]
        _draw_row(dict(zip(bands, heads, strict=True)), own)
    shown = [links for own in rows.values() for links in own.values()]
    handles = link_legend(
        pd.concat([links.table for links in shown]),
        next((links.compared for links in shown if links.compared), None),
        np.array([(one.activity_p_values <= one.alpha).any() for one in shown]),
    )
    if handles:
        n_columns = 2 if len(bands) < 3 else 4
        figure.legend(
            handles=handles,
            loc="outside lower center",
            ncols=n_columns,
            frameon=False,
            fontsize=9,
        )
    return figure


def _draw_row(heads: dict[str, Axes], by_band: Mapping[str, Any]) -> None:
    sizes = [np.abs(links.activity) for links in by_band.values()]
    limit = np.nanmax(sizes, initial=LEAST_SCALE)
    for band, head in heads.items():
        if (links := by_band.get(band)) is None:
            head.set_axis_off()
            continue
        scale = draw_activity(head, links.activity[0], links.layout, links.names, limit)
        draw_state_links(head, links, 0, links.layout, links.names)
        head.set_title(plain_text(band), size=10)
        label = (
            "Difference in power" if links.compared else "Power over the nodes' mean"
        )
    bar = head.figure.colorbar(scale, ax=[*heads.values()], shrink=0.8, aspect=14)
    bar.set_label(f"{label} (dB)", fontsize=9)
