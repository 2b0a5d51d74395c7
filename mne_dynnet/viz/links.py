"""The signature figure: each state's activity and links, above the timeline."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke

from .._utils.link_table import with_marks
from .._utils.rest import at_rest
from .._utils.wording import counted
from .scalp import DASHED, draw_head, draw_names, draw_nodes
from .selection import place_nodes
from .state_heads import draw_caption, plot_above_timeline
from .style import DIVERGING, finish, plain_text
from .topomap import draw_topomap

_MOST_LINKS = 6
_LAGGED, _ZERO_LAG = "#111111", "#00875F"
_REVERSED, _OCULAR = "#7B2FBE", "#8A8A8A"
_THIN: dict[str, Any] = {"linewidth": 1.2, "linestyle": (0, (1, 1.5))}
_FAINT_WIDTH = 0.7
# A scale of at least this many decibels keeps noise pale.
LEAST_SCALE = 1.0
RING: dict[str, Any] = {
    "marker": "o",
    "markerfacecolor": "white",
    "markeredgecolor": "black",
    "markeredgewidth": 0.4,
    "markersize": 3,
    "linestyle": "",
}
_CORNER: dict[str, Any] = {"va": "top", "fontsize": 7.5, "style": "italic", "zorder": 7}
UNTESTED = {
    "baseline": "Baseline",
    "short": "Too short to test links",
    "untested": "Too few trials to test",
}
_AGAINST = {"baseline": "baseline", "rest": "rest of epoch", "none": "mean of nodes"}


def plot_links(links: Any, info: Any, axes: Any, show: bool) -> Figure:
    """Draw a `Links`."""
    states = links.states
    if states.deviation is None:
        states = replace(states, deviation=np.zeros(len(states.times)))
    draw = partial(draw_link_heads, links=links, info=info)
    figure, timeline = plot_above_timeline(states, draw, axes)
    if links.states.deviation is None and not at_rest(states):
        timeline.yaxis.set_visible(False)
        timeline.spines["left"].set_visible(False)
        if axes is None:
            timeline.get_gridspec().set_height_ratios((2.4, 0.3, 0.3))  # type: ignore[union-attr]
            figure.set_figheight(4.4)
    significant = links.activity_p_values <= links.alpha
    if handles := link_legend(with_marks(links.table), links.compared, significant):
        timeline.legend(
            handles=handles,
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
            borderaxespad=2.2 if at_rest(states) else 4.2,
            ncols=2 if at_rest(states) else 4 if len(handles) <= 4 else 3,
            frameon=False,
            fontsize=9,
        )
    return finish(figure, show)


def power_label(links: Any) -> str:
    """Name the band's power, for an axis."""
    return "{:g}–{:g} Hz power (dB)".format(*links.band)


def draw_link_heads(heads: dict[int, Axes], links: Any, info: Any) -> None:
    """Draw the map of power and the links of each state, with one colour bar."""
    names, layout = links.names, links.layout
    if info is not None:
        names, layout = place_nodes(names, info)
    limit = np.nanmax(np.abs(links.activity[list(heads)]), initial=LEAST_SCALE)
    scale = None
    for state, head in heads.items():
        if links.roles[state] == "baseline":
            draw_nodes(head, draw_head(head, layout, names))
        else:
            scale = draw_activity(head, links.activity[state], layout, names, limit)
        draw_state_links(head, links, state, layout, names)
    panels = list(heads.values())
    # Maps and bare heads choose different limits.
    corners = np.array([(*head.get_xlim(), *head.get_ylim()) for head in panels])
    for head in panels:
        head.set_xlim(corners[:, 0].min(), corners[:, 1].max())
        head.set_ylim(corners[:, 2].min(), corners[:, 3].max())
    if scale is not None:
        against = f"against {_AGAINST[links.reference]}"
        if links.compared:
            measure = "compared directly" if links.power == "direct" else against
            against = f"{links.compared},\n{measure}"
        bar = panels[0].figure.colorbar(
            scale, ax=panels, shrink=0.8, aspect=14, pad=0.02, panchor=False
        )
        bar.set_label(f"{power_label(links)},\n{plain_text(against)}", fontsize=9)


def draw_state_links(
    head: Axes, links: Any, state: int, layout: Any, names: list[str]
) -> None:
    """Draw a state's links and significant nodes on its head, with their caption."""
    table = with_marks(links.table)
    table = table[table["state"] == state]
    own, ocular = table[~table["ocular"]], table[table["ocular"]]
    if links.roles[state] != "baseline":
        positions = _positions(layout, names)
        changed = links.activity_p_values[state] <= links.alpha
        head.plot(*positions[changed].T, zorder=4, **RING)
        shown = pd.concat([own[:_MOST_LINKS], ocular[:_MOST_LINKS]])
        draw_links(head, shown, links.names, layout, names)
    caption = counted(len(own), "link") if len(own) else "No link"
    if len(own) > _MOST_LINKS:
        caption = f"Strongest {_MOST_LINKS} of {caption}"
    if _overlaps_baseline(links, state):
        caption += " outside the baseline"
    caption = UNTESTED.get(links.roles[state], caption)
    if len(ocular):
        caption += f" (and {len(ocular)} ocular)"
    if state in links.ocular_states:
        head.text(0, 1, "Power looks\nocular", transform=head.transAxes, **_CORNER)
    draw_caption(head, caption)


def _overlaps_baseline(links: Any, state: int) -> bool:
    times = links.states.times[links.states.labels == state]
    first, last = links.baseline or (np.inf, -np.inf)
    return bool(np.any((times >= first) & (times <= last)))


def _positions(layout: Any, names: list[str]) -> np.ndarray:
    if layout is None:
        return draw_head(Figure().subplots(), None, names)
    return layout.pick(names).positions_2d


def draw_activity(
    head: Axes, activity: np.ndarray, layout: Any, names: list[str], limit: float
) -> ScalarMappable:
    """Draw a map of the change in power, and return its colour scale."""
    style: dict[str, Any] = {"cmap": DIVERGING, "vlim": (-limit, limit)}
    scale = draw_topomap(head, activity, layout, names, **style)
    # Splines overshoot at the rim, where they would show a change that is not.
    extremes = np.nanmin(activity), np.nanmax(activity)
    for image in head.images:
        image.set_data(np.ma.clip(np.ma.asarray(image.get_array()), *extremes))
    return scale


def draw_links(
    head: Axes, table: pd.DataFrame, nodes: list[str], layout: Any, names: list[str]
) -> None:
    """Draw links between ``nodes``, which the layout knows by ``names``."""
    positions, ends = _positions(layout, names), []
    for link in table.itertuples():
        pair = [nodes.index(link.node_1), nodes.index(link.node_2)]
        style = _line_style(link)
        rim = withStroke(linewidth=style["linewidth"] + 1.6, foreground="white")
        head.plot(
            *positions[pair].T, marker="o", path_effects=[rim], clip_on=False, **style
        )
        ends += pair
    if layout is not None:
        draw_names(head, positions, names, list(dict.fromkeys(ends)), any_side=True)


def _line_style(link: Any) -> dict[str, Any]:
    if link.ocular:
        return _THIN | {"color": _OCULAR, "markersize": 3, "zorder": 5, "gid": "ocular"}
    color = _ZERO_LAG if link.kind == "zero_lag" else _LAGGED
    return {
        "color": _REVERSED if link.change == "reversed" else color,
        "linestyle": DASHED if link.change == "weaker" else "solid",
        "linewidth": 2.0 if getattr(link, "beyond_power", True) else _FAINT_WIDTH,
        "markersize": 4.5,
        "zorder": 6,
        "gid": "link",
    }


def link_legend(
    whole: pd.DataFrame, compared: str | None, significant: np.ndarray
) -> list[Line2D]:
    """Return the keys for a table of links, and for significant changes in power."""
    line = partial(Line2D, [], [], linewidth=2.0)
    found = whole[~whole["ocular"]]
    table = found[found["change"] != "reversed"]
    weaker = "Coupling weakens"
    if compared:
        weaker = "Weaker in the first"
    keys = [
        ((table["kind"] != "zero_lag").any(), line(color=_LAGGED, label="Lagged link")),
        (
            (table["kind"] == "zero_lag").any(),
            line(color=_ZERO_LAG, label="Zero-lag link"),
        ),
        (len(table) < len(found), line(color=_REVERSED, label="Lag reverses")),
        (
            (table["change"] == "weaker").any(),
            line(color="0.45", linestyle=DASHED, label=weaker),
        ),
        (
            "beyond_power" in found and found["beyond_power"].eq(False).any(),
            line(color=_LAGGED, linewidth=_FAINT_WIDTH, label="Power may explain it"),
        ),
        (len(found) < len(whole), line(color=_OCULAR, label="Ocular link", **_THIN)),
        (
            significant.any(),
            line(label="Power differs" if compared else "Power changes", **RING),
        ),
    ]
    return [handle for shown, handle in keys if shown]
