"""One network on the head, or in views of the brain."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._utils.arguments import check_fraction
from ..sensors import SensorLayout
from .scalp import draw_edges, draw_head, draw_names, draw_nodes
from .selection import mean_network
from .style import CHANGE, SEQUENTIAL, finish, make_axes, measure_label

if TYPE_CHECKING:
    from mne import Info

    from .._utils.types import Colormap, ManyAxes, Networks

_LEGIBLE_EDGES = 100
_NAMED_HUBS = 6
_PANEL_WIDTHS = {"scalp": 4.0, "top": 3.0, "sides": 6.0, "back": 3.0, "circle": 4.0}


def plot_network(
    network: Networks,
    info: Info | SensorLayout | None = None,
    *,
    top: float | None = None,
    tmin: float | None = None,
    tmax: float | None = None,
    views: str | Sequence[str] | None = None,
    show_names: bool | None = None,
    cmap: Colormap = None,
    vlim: tuple[float, float] | None = None,
    label: str | None = None,
    colorbar: bool = True,
    axes: ManyAxes = None,
    show: bool = True,
) -> Figure:
    """Draw the strongest edges of a network on the head outline.

    Nodes stand where :func:`mne.viz.plot_topomap` puts the sensors, so a network can
    be drawn over a topomap. A directed network gets arrows from row to column. Regions
    stand on an outline of the brain, and nodes without positions on a circle.

    Parameters
    ----------
    network : container | list of containers | ndarray, shape (n_nodes, n_nodes)
        Averaged over any subjects, frequencies and times.
    info : mne.Info | SensorLayout | None
        Sensor positions. Containers from this package carry their own.
    top : float | None
        Fraction of the possible edges to draw, by absolute weight. None draws the
        strongest 100 at most. Edges of weight zero are never drawn.
    tmin, tmax : float | None
        The window to average, in seconds.
    views : str | list of str | None
        For regions, a panel for each of ``"top"``, ``"sides"``, ``"back"`` and
        ``"circle"``; see :meth:`~mne_dynnet.sensors.SensorLayout.with_view`.
    show_names : bool | None
        Whether to name every node. None names the nodes with the most edges.
    cmap : str | Colormap | None
        By default diverging if a weight is negative, and sequential otherwise.
    vlim : tuple of float | None
        Limits of the colour scale.
    label : str | None
        Label of the colour bar; by default the connectivity measure.
    colorbar : bool
        Whether to add a colour bar.
    axes : Axes | list of Axes | None
        Where to draw; one for each view.
    show : bool
        Whether to show the figure.

    Returns
    -------
    matplotlib.figure.Figure
        The figure.

    Examples
    --------
    >>> import mne, numpy as np, mne_dynnet as dn
    >>> info = mne.create_info(["Fz", "Cz", "Pz"], 256.0, "eeg")
    >>> weights = np.array([[0, 0.2, 0.7], [0.2, 0, 0], [0.7, 0, 0]])
    >>> figure = dn.viz.plot_network(weights, dn.sensors.with_montage(info), show=False)
    """
    matrix, networks = mean_network(network, info, tmin, tmax)
    rows, columns = networks.edges
    values = matrix[rows, columns]
    count = _LEGIBLE_EDGES
    if top is not None:
        count = max(1, round(check_fraction("top", top) * len(values)))
    n_present = np.count_nonzero(values)
    drawn = np.argsort(-np.abs(values), kind="stable")[: min(count, n_present)]
    signed = bool((values[drawn] < 0).any())
    if vlim is None and signed:
        vlim = (-np.abs(values).max(), np.abs(values).max())

    layouts = _in_views(networks.layout, views)
    figure, panels = _make_panels(axes, layouts)
    degree = np.bincount(np.r_[rows[drawn], columns[drawn]], minlength=len(matrix))
    hubs = np.argsort(-degree, kind="stable")[: np.count_nonzero(degree)]
    named = np.arange(len(matrix)) if show_names else hubs[:_NAMED_HUBS]
    for panel, layout in zip(panels, layouts, strict=True):
        positions = draw_head(panel, layout, networks.names)
        scale = draw_edges(
            panel,
            positions,
            rows[drawn],
            columns[drawn],
            values[drawn],
            directed=networks.directed,
            cmap=cmap or (CHANGE if signed else SEQUENTIAL),
            vlim=vlim,
        )
        draw_nodes(panel, positions, degree)
        if layout is not None and show_names is not False:
            draw_names(panel, positions, networks.names, named)
    if len(drawn) < n_present:
        panels[0].annotate(
            f"Strongest {len(drawn):,} of {n_present:,} edges",
            (0.5, -0.04),
            xycoords="axes fraction",
            ha="center",
            va="top",
            fontsize=8,
            color="0.3",
        )
    if colorbar:
        label = measure_label(networks.measure) if label is None else label
        beside = panels if len(panels) > 1 else panels[0]
        panels[0].figure.colorbar(scale, ax=beside, shrink=0.7, label=label)
    return finish(figure, show)


def _in_views(
    layout: SensorLayout | None, views: str | Sequence[str] | None
) -> list[SensorLayout | None]:
    if views is None:
        return [layout]
    if layout is None or len(views) == 0:
        raise ValueError(
            "views needs at least one view, and regions with positions; pass the info "
            "of mne_dynnet.sources.region_signals."
        )
    return [layout.with_view(v) for v in ([views] if isinstance(views, str) else views)]


def _make_panels(
    axes: ManyAxes, layouts: list[SensorLayout | None]
) -> tuple[Figure, list[Axes]]:
    widths = [_PANEL_WIDTHS[layout.view if layout else "scalp"] for layout in layouts]
    figure, panels = make_axes(axes, len(layouts), (1.0 + sum(widths), 4.0))
    if axes is None and (grid := panels[0].get_gridspec()) is not None:
        grid.set_width_ratios(widths)
    return figure, panels
