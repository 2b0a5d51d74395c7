"""Communities as territories on the head."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from math import ceil
from typing import TYPE_CHECKING, Any, Protocol

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Polygon
from scipy.optimize import linear_sum_assignment
from scipy.spatial import ConvexHull, Voronoi

from .._utils.arguments import check_count
from ..sensors import SensorLayout
from .scalp import draw_head, draw_names
from .selection import place_nodes
from .style import category_color, finish, make_axes, measure_label

if TYPE_CHECKING:
    from mne import Info
    from numpy.typing import ArrayLike

    from .._utils.types import ManyAxes

# One more than there are colours, so that the pairs stay distinct for 110 communities.
_MARKERS = "os^DvPX<>ph"
_TINT = 0.45
_HEADS_IN_A_ROW = 4
_KEYS_IN_A_ROW = 5
_LEGEND_ROWS = 14
_LEGEND: dict[str, Any] = {"frameon": False, "fontsize": 8, "title_fontsize": 8}


class Labelled(Protocol):
    """A result with a community for each node."""

    @property
    def labels(self) -> np.ndarray:
        """The communities."""


class Fitted(Protocol):
    """A fitted clusterer."""

    labels_: np.ndarray


@dataclass(frozen=True)
class _Nodes:
    """What one head shows."""

    labels: np.ndarray
    names: list[str]
    layout: SensorLayout | None
    agreement: np.ndarray | None = None


def plot_communities(
    communities: Labelled | Fitted | ArrayLike,
    info: Info | SensorLayout | None = None,
    *,
    top: int | None = None,
    show_names: bool = False,
    axes: ManyAxes = None,
    show: bool = True,
) -> Figure:
    """Draw each sensor's community on the head outline.

    A community has a colour and a marker. For a consensus, the area of a marker is
    proportional to how well the subjects agree on that sensor. Without positions the
    nodes stand on a circle, sorted by community.

    Parameters
    ----------
    communities : Communities | GraFiCA | array-like of int, shape (n_nodes,)
        A result, a fitted clusterer, or one label per node with -1 for none.
    info : mne.Info | SensorLayout | None
        Sensor positions. Results from this package's containers carry their own.
    top : int | None
        Draw only the first communities, which in a result are those of highest
        internal weight.
    show_names : bool
        Whether to name the sensors.
    axes : Axes | None
        Where to draw.
    show : bool
        Whether to show the figure.

    Returns
    -------
    matplotlib.figure.Figure
        The figure.

    Examples
    --------
    >>> import mne, mne_dynnet as dn
    >>> info = mne.create_info(["F3", "F4", "P3", "P4"], 256.0, "eeg")
    >>> info = dn.sensors.with_montage(info)
    >>> figure = dn.viz.plot_communities([0, 0, 1, 1], info, show=False)
    """
    nodes = _read_nodes(communities, info)
    present = np.unique(nodes.labels[nodes.labels >= 0]).tolist()
    drawn = present if top is None else present[: check_count("top", top)]
    width = 4.6 + 2.0 * ceil((len(drawn) + 1) / _LEGEND_ROWS)
    figure, (panel,) = make_axes(axes, size=(width, 4.2))
    styles = {community: style for style, community in enumerate(drawn)}
    _draw(panel, nodes, styles, show_names)
    _add_legend(panel, communities, nodes, styles)
    p_value = getattr(communities, "p_value", None)
    if p_value is not None and not getattr(communities, "significant", True):
        panel.set_title(f"No more modular than chance (p = {p_value:.2g})", size=10)
    if axes is None:
        figure.set_layout_engine("compressed")  # Keeps the legend inside the figure.
    return finish(figure, show)


def plot_community_series(
    series: Sequence[Any], titles: Sequence[str], info: Any, axes: ManyAxes, show: bool
) -> Figure:
    """Draw several results over the same nodes, keeping colours where they overlap."""
    heads = [_read_nodes(communities, info) for communities in series]
    if axes is None:
        n_columns = _even_columns(len(heads), _HEADS_IN_A_ROW)
        n_rows = ceil(len(heads) / n_columns)
        size = (max(2.8 * n_columns, 4.2), 3.9 * n_rows)
        grid = plt.figure(figsize=size, layout="constrained")
        axes = [grid.add_subplot(n_rows, n_columns, i + 1) for i in range(len(heads))]
    figure, panels = make_axes(axes, len(heads))
    n_styles = max(nodes.labels.max() for nodes in heads) + 1
    worn = np.zeros((len(heads[0].labels), n_styles))
    for panel, nodes, title in zip(panels, heads, titles, strict=True):
        members = nodes.labels[:, None] == np.arange(nodes.labels.max() + 1)
        matched = linear_sum_assignment(members.T @ worn, maximize=True)[1]
        worn[:, matched] += members
        styles = dict(enumerate(matched.tolist()))
        _draw(panel, nodes, styles, show_names=False)
        panel.set_title(title, fontsize=10)
        panel.legend(
            [_key(style) for style in styles.values()],
            [str(community) for community in styles],
            title="Community",
            loc="upper center",
            bbox_to_anchor=(0.5, 0.0),
            ncols=_even_columns(len(styles), _KEYS_IN_A_ROW),
            handletextpad=0.0,
            columnspacing=0.6,
            **_LEGEND,
        )
    return finish(figure, show)


def _even_columns(n_items: int, most: int) -> int:
    return ceil(n_items / ceil(n_items / most))


def _read_nodes(communities: Any, info: Any) -> _Nodes:
    if hasattr(communities, "subject_labels"):
        labels, names = communities.labels, communities.names
        layout = communities.layout
        several = len(communities.subject_labels) > 1
        agreement = communities.agreement if several else None
    else:
        labels = np.asarray(getattr(communities, "labels_", communities))
        if labels.ndim != 1 or labels.dtype.kind not in "iu" or not len(labels):
            raise TypeError(
                "communities must be a Communities result, a fitted clusterer or one "
                f"whole number per node; got {type(communities).__name__}."
            )
        names, layout, agreement = [str(i) for i in range(len(labels))], None, None
    if info is not None:
        names, layout = place_nodes(names, info)
    return _Nodes(labels, names, layout, agreement)


def _draw(axes: Axes, nodes: _Nodes, styles: dict[int, int], show_names: bool) -> None:
    order = np.argsort(nodes.labels, kind="stable")
    names = [nodes.names[node] for node in order]
    positions = draw_head(axes, nodes.layout, names)[np.argsort(order)]
    if nodes.layout is not None:
        colors = [_tint(styles.get(label)) for label in nodes.labels.tolist()]
        if not nodes.layout.of_regions:  # regions lie at many depths
            placed = np.flatnonzero(nodes.layout.pick(nodes.names).placed)
            colors = [colors[node] for node in placed]
            _draw_territories(axes, positions[placed], nodes.layout.sphere, colors)
        if show_names:
            draw_names(axes, positions, nodes.names, range(len(positions)))
    width = axes.get_position().width * axes.figure.bbox.width / axes.figure.dpi
    largest = np.clip(
        750 * min(width, 4.0) / len(positions), 5, 16 if show_names else 60
    )
    sizes = np.full(len(positions), largest)
    if nodes.agreement is not None:
        sizes *= nodes.agreement
    for community, style in styles.items():
        own = nodes.labels == community
        axes.scatter(
            positions[own, 0],
            positions[own, 1],
            s=sizes[own],
            color=category_color(style),
            marker=_MARKERS[style % len(_MARKERS)],
            edgecolors="0.15",
            linewidths=0.4,
            zorder=6,
            clip_on=False,
        )
    if (others := ~np.isin(nodes.labels, list(styles))).any():
        x, y = positions[others].T
        axes.scatter(x, y, s=3, color="0.5", linewidths=0, zorder=6)


def _draw_territories(
    axes: Axes, positions: np.ndarray, sphere: np.ndarray, colors: list[Any]
) -> None:
    """Colour each point of the head as its nearest sensor."""
    centre, radius = sphere[:2], sphere[3]
    angles = np.linspace(0, 2 * np.pi, 120, endpoint=False)
    ring = radius * np.c_[np.cos(angles), np.sin(angles)]
    # The head, widened where sensors lie outside its outline.
    margins = (positions[:, None] + 0.07 * ring[::4]).reshape(-1, 2)
    covered = np.r_[centre + ring, margins]
    rim = covered[ConvexHull(covered).vertices]
    # Four distant points close the cells at the rim.
    guards = centre + 10 * np.ptp(rim) / radius * ring[::30]
    diagram = Voronoi(np.r_[positions, guards])
    regions = [diagram.regions[i] for i in diagram.point_region[: len(positions)]]
    cells = PolyCollection(
        [diagram.vertices[region] for region in regions],
        facecolors=colors,
        edgecolors=colors,
        linewidths=0.4,
        zorder=1,
    )
    axes.add_collection(cells, autolim=False)
    cells.set_clip_path(Polygon(rim, transform=axes.transData))
    axes.update_datalim(rim)
    axes.autoscale_view()


def _tint(style: int | None) -> tuple[float, ...]:
    color = "white" if style is None else category_color(style)
    return tuple(1 - _TINT * (1 - part) for part in to_rgb(color))


def _key(style: int | None, size: float = 7.0) -> Line2D:
    return Line2D(
        [],
        [],
        linestyle="",
        marker="o" if style is None else _MARKERS[style % len(_MARKERS)],
        markersize=size,
        color="0.5" if style is None else category_color(style),
        markeredgecolor="0.15",
        markeredgewidth=0.4,
    )


def _add_legend(
    axes: Axes, communities: Any, nodes: _Nodes, styles: dict[int, int]
) -> None:
    weights = getattr(communities, "internal_weights", None)
    title, keys, texts = "Community", [], []
    if weights is not None:
        title = "Community: size, mean weight"
        if communities.measure is not None:
            title += f"\nWeight: {measure_label(communities.measure)}"
    for community, style in styles.items():
        size = nodes.labels.tolist().count(community)
        weight = "" if weights is None else f", {weights[community]:#.3g}"
        keys.append(_key(style))
        texts.append(f"{community}: {size} node{'s' * (size != 1)}{weight}")
    if not np.isin(nodes.labels, list(styles)).all():
        keys.append(_key(None, size=2))
        texts.append("In none of these")
    axes.legend(
        keys,
        texts,
        title=title,
        loc="center left",
        bbox_to_anchor=(1.0, 0.5),
        ncols=ceil(len(keys) / _LEGEND_ROWS),
        alignment="left",
        **_LEGEND,
    )
    if nodes.agreement is not None:
        low, high = np.nanmin(nodes.agreement), np.nanmax(nodes.agreement)
        axes.annotate(
            f"Marker area: agreement of subjects, {low:.2f} to {high:.2f}",
            (0.5, -0.02),
            xycoords="axes fraction",
            ha="center",
            va="top",
            fontsize=8,
            color="0.3",
        )
