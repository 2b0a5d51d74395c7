"""Each recording's channel delays, as a row of colours."""

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.colors import SymLogNorm
from matplotlib.figure import Figure

from .style import DIVERGING, make_axes, plain_text

_MOST_RECORDINGS, _MOST_CHANNELS, _LONGEST_NAME = 40, 80, 30
# In milliseconds. Beyond the first, the colours are logarithmic.
_LINEAR_RANGE, _TICKS = 3.0, np.array([1, 2, 3, 5, 10, 20])


def plot_channel_delays(table: pd.DataFrame) -> Figure:
    """Draw an analysis's ``channel_delays``, with the recordings sorted by group."""
    channels = table["channel"].unique()
    if "group" in table:
        table = table.sort_values("group", kind="stable")
    rows = table.drop_duplicates("recording")
    delays = table.pivot(index="recording", columns="channel", values="delay")
    milliseconds = 1e3 * delays.loc[rows["recording"], channels].to_numpy()
    limit = max(_LINEAR_RANGE, np.nanmax(abs(milliseconds)))
    height = max(2.4, 1.3 + 0.15 * min(len(rows), _MOST_RECORDINGS))
    figure, (axes,) = make_axes(None, size=(10.0, height))
    image = axes.imshow(
        milliseconds,
        cmap=colormaps[DIVERGING].with_extremes(bad="0.6"),
        norm=SymLogNorm(_LINEAR_RANGE, vmin=-limit, vmax=limit),
        aspect="auto",
        interpolation="nearest",
    )
    ticks = _TICKS[limit >= _TICKS]
    bar = figure.colorbar(image, pad=0.015, format="%g", label="Delay (ms)")
    bar.set_ticks([*-ticks[::-1], 0, *ticks])
    bar.minorticks_off()
    shown = range(0, len(channels), -(-len(channels) // _MOST_CHANNELS))
    labels = [plain_text(channels[column]) for column in shown]
    axes.set_xticks(shown, labels, fontsize=7, rotation=90)
    if len(rows) <= _MOST_RECORDINGS:
        axes.set_yticks(range(len(rows)), map(_shorten, rows["recording"]), fontsize=8)
    axes.set(xlabel="Channel", ylabel="Recording")
    if "group" in table:
        sizes = rows.groupby("group", sort=False).size()
        ends = sizes.cumsum().to_numpy() - 0.5
        for end in ends[:-1]:
            axes.axhline(end, color="black", linewidth=1)
        side = axes.secondary_yaxis("right")
        names = [plain_text(name) for name in sizes.index]
        side.set_yticks(ends - sizes.to_numpy() / 2, names, rotation=90, va="center")
        side.tick_params(length=0)
    return figure


def _shorten(name: str) -> str:
    return plain_text(
        name if len(name) <= _LONGEST_NAME else f"…{name[-_LONGEST_NAME:]}"
    )
