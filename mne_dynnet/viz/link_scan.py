"""Time-frequency maps of power and of the evidence for coupling, beside the links."""

from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PolyCollection
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from matplotlib.patheffects import withStroke

from .._utils.extents import describe_extent
from .links import LEAST_SCALE, RING, draw_activity, draw_links, link_legend
from .selection import place_nodes
from .state_heads import draw_caption
from .style import DIVERGING, category_color, finish, make_axes, plain_text

_MOST_HEADS = 6
_EVIDENCE = "Greys_r"


def plot_link_scan(scan: Any, info: Any, axes: Any, show: bool) -> Figure:
    """Draw a `LinkScan`."""
    shown = scan.table.sort_values("ocular", kind="stable")[:_MOST_HEADS]
    if axes is None:
        figure, (power, evidence, *heads) = _make_panels(len(shown))
    else:
        figure, (power, evidence, *heads) = make_axes(axes, 2 + len(shown))
    _draw_power(power, scan)
    _draw_evidence(evidence, scan, shown)
    if heads:
        _draw_heads(heads, scan, shown, info)
    significant = scan.activity_p_values <= scan.alpha
    if axes is None and (handles := link_legend(shown, scan.compared, significant)):
        figure.legend(
            handles=handles,
            loc="outside lower center",
            ncols=len(handles),
            frameon=False,
            fontsize=9,
        )
    return finish(figure, show)


def _make_panels(n_heads: int) -> tuple[Figure, list[Axes]]:
    n_columns = -(-n_heads // 2)
    widths = [6.4, 2.5 * n_columns + 0.8][: 1 + bool(n_heads)]
    figure = plt.figure(figsize=(sum(widths), 6.0))
    # The layout misjudges the room that titles above square axes need.
    figure.set_layout_engine("constrained", rect=(0, 0, 1, 0.985))
    sides = figure.add_gridspec(1, len(widths), width_ratios=widths)
    maps = sides[0].subgridspec(2, 1)
    panels = [figure.add_subplot(maps[row]) for row in range(2)]
    if n_heads:
        grid = sides[1].subgridspec(min(n_heads, 2), n_columns, hspace=0.08)
        panels += [figure.add_subplot(grid[index]) for index in range(n_heads)]
    return figure, panels


def _draw_cells(
    axes: Axes, cells: Any, values: np.ndarray, cmap: str, norm: Normalize
) -> Any:
    """Draw a value per cell, and return the colour bar."""
    times = cells[["tmin", "tmax", "tmax", "tmin"]]
    freqs = cells[["fmin", "fmin", "fmax", "fmax"]]
    corners: Any = np.dstack([times, freqs])
    tiles = PolyCollection(
        corners, array=values, cmap=cmap, norm=norm, edgecolor="face"
    )
    axes.add_collection(tiles)
    # Hatching tells what was not scanned from what shows no effect.
    axes.patch.set(hatch="////", edgecolor="0.85")
    edges = np.unique(freqs)
    axes.set(yscale="log", xlabel="Time (s)", ylabel="Frequency (Hz)")
    axes.set(xlim=(cells["tmin"].min(), cells["tmax"].max()), ylim=edges[[0, -1]])
    axes.set_yticks(edges, [f"{round(edge, 1):g}" for edge in edges])
    axes.yaxis.set_ticks([], minor=True)
    return axes.figure.colorbar(tiles, ax=axes, aspect=14, pad=0.02)


def _draw_power(axes: Axes, scan: Any) -> None:
    cells = scan.cells
    mean = np.ma.masked_invalid(scan.activity).mean(axis=1)
    limit = max(np.abs(mean).max(), LEAST_SCALE)
    bar = _draw_cells(axes, cells, mean, DIVERGING, Normalize(-limit, limit))
    bar.set_label("Mean over nodes (dB)", fontsize=9)
    marked = cells[(scan.activity_p_values <= scan.alpha).any(axis=1)]
    axes.plot(
        (marked["tmin"] + marked["tmax"]) / 2,
        np.sqrt(marked["fmin"] * marked["fmax"]),
        **RING,
    )
    axes.set_title(_describe_power(scan), fontsize=10)


def _draw_evidence(axes: Axes, scan: Any, shown: Any) -> None:
    least = 1 / (scan.n_permutations + 1)
    p_values = scan.cells["p_value"].to_numpy()
    bar = _draw_cells(axes, scan.cells, p_values, _EVIDENCE, LogNorm(least, 1))
    ticks = [p for p in (1, scan.alpha, 0.01, 0.001) if p >= 0.99 * least]
    bar.set_ticks(ticks, labels=[f"{p:g}" for p in ticks])
    bar.minorticks_off()
    bar.ax.invert_yaxis()
    bar.set_label("Smallest corrected p", fontsize=9)
    for number, link in enumerate(shown.itertuples()):
        color = category_color(number)
        size = link.tmax - link.tmin, link.fmax - link.fmin
        style: dict[str, Any] = {"color": color, "clip_on": False, "zorder": 4}
        outline = Rectangle((link.tmin, link.fmin), *size, fill=False, lw=2, **style)
        outline.set(linestyle=":" if link.ocular else "-", gid="extent")
        axes.add_patch(outline)
        # Links that peak in the same cell get their numbers side by side.
        earlier = shown[:number][["peak_time", "peak_freq"]]
        n_there = (earlier == [link.peak_time, link.peak_freq]).all(axis=1).sum()
        axes.annotate(
            str(number + 1),
            (link.peak_time, link.peak_freq),
            (9 * n_there, 0),
            textcoords="offset points",
            ha="center",
            va="center",
            weight="bold",
            path_effects=[withStroke(linewidth=3, foreground="white")],
            color=color,
            zorder=5,
        )
    found = "" if len(shown) else ": no link"
    if len(shown) < len(scan.table):
        found = f": {len(shown)} of {len(scan.table)} links are outlined"
    axes.set_title(f"Evidence for coupling{found}", fontsize=10)


def _draw_heads(heads: list[Axes], scan: Any, shown: Any, info: Any) -> None:
    names, layout = scan.names, scan.layout
    if info is not None:
        names, layout = place_nodes(names, info)
    activity = np.ma.masked_invalid(scan.activity)
    maps = [activity[own].mean(axis=0) for own in scan.link_cells[shown.index]]
    limit = max(np.ma.abs(maps).max(), LEAST_SCALE)
    scale: ScalarMappable
    for number, (head, link) in enumerate(zip(heads, shown.itertuples(), strict=True)):
        scale = draw_activity(head, maps[number].filled(np.nan), layout, names, limit)
        draw_links(head, shown[number : number + 1], scan.names, layout, names)
        title = plain_text(f"{number + 1}: {link.node_1}–{link.node_2}")
        backdrop = {"fc": category_color(number), "alpha": 0.3, "lw": 0, "pad": 3}
        head.set_title(title + " (ocular)" * link.ocular, fontsize=9.5, bbox=backdrop)
        draw_caption(head, f"{describe_extent(link)}\np = {link.p_value:.2g}")
    bar = heads[0].figure.colorbar(scale, ax=heads, shrink=0.5, aspect=14, pad=0.04)
    bar.set_label("Power in the link's cells (dB)", fontsize=9)


def _describe_power(scan: Any) -> str:
    text = f"Power against the {'baseline' if scan.baseline else 'whole epoch'}"
    if not scan.compared:
        return text
    if scan.power == "direct":
        text = "Absolute power"
    elif not scan.baseline:
        text = "Power relative to each recording's mean"
    return f"{text}, {plain_text(scan.compared)}"
