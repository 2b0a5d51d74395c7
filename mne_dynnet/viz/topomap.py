"""One value per node: a topomap of sensors, or a disc for each region."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import mne
import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure
from scipy.spatial import Delaunay, KDTree, QhullError

from ..sensors import SensorLayout
from ..sensors.names import find_node
from .scalp import draw_head, mark_unplaced
from .selection import mean_network
from .style import SEQUENTIAL, finish, make_axes, measure_label, plain_text

if TYPE_CHECKING:
    from mne import Info

    from .._utils.types import Colormap, ManyAxes, Networks

_MARK = {"marker": "o", "markerfacecolor": "white", "markeredgecolor": "black"}


def draw_topomap(
    axes: Axes,
    values: np.ndarray,
    layout: SensorLayout | None,
    names: Sequence[str],
    *,
    mask: np.ndarray | None = None,
    cmap: Colormap = SEQUENTIAL,
    vlim: tuple[float | None, float | None] = (None, None),
) -> ScalarMappable:
    """Draw values over the head, skipping NaN and ringing the sensors in ``mask``."""
    values = np.asarray(values, dtype=float)
    known = np.isfinite(values)
    low, high = (values[known].min(), values[known].max()) if known.any() else (0, 1)
    low, high = (
        low if vlim[0] is None else vlim[0],
        high if vlim[1] is None else vlim[1],
    )
    layout = layout and layout.pick(names)
    discs = np.ones(len(values), dtype=bool)
    if layout is not None and _can_interpolate(layout, known):
        positions, discs = layout.positions_2d, ~layout.placed
        known &= layout.placed
        # A pair of planar gradiometers shares one site.
        sites, site_of = np.unique(
            positions[known].round(9), axis=0, return_inverse=True
        )
        means = np.bincount(site_of, values[known]) / np.bincount(site_of)
        scale, _ = mne.viz.plot_topomap(
            means,
            sites,
            sphere=layout.sphere,
            cmap=cmap,
            vlim=(low, high),
            contours=0,
            res=96,
            axes=axes,
            show=False,
        )
        _blank_around(scale, positions[~discs], known[~discs])
        mark_unplaced(axes, layout)
    else:
        positions = draw_head(axes, layout, names)
    area = np.clip(3000 / len(values), 8, 150)
    if layout is not None and layout.view == "circle":
        area /= 3
    if discs.any():
        scale = axes.scatter(
            positions[discs, 0],
            positions[discs, 1],
            c=values[discs],
            s=area,
            cmap=cmap,
            vmin=low,
            vmax=high,
            edgecolors="0.3",
            linewidths=0.3,
            zorder=3,
        )
    if mask is not None:
        style: dict[str, Any] = {"markersize": 4 if len(values) < 100 else 3, **_MARK}
        if layout is not None and layout.of_regions:  # a dot would hide the disc
            style |= {"markersize": np.sqrt(area) + 3, "markerfacecolor": "none"}
        marked = positions[np.asarray(mask, dtype=bool)]
        axes.plot(*marked.T, linestyle="", markeredgewidth=0.6, zorder=8, **style)
    return scale


def _blank_around(image: Any, positions: np.ndarray, known: np.ndarray) -> None:
    """Leave the map empty where the nearest sensor has no value."""
    values = image.get_array()
    left, right, bottom, top = image.get_extent()
    x, y = np.linspace(left, right, len(values)), np.linspace(bottom, top, len(values))
    pixels = np.stack(np.meshgrid(x, y), axis=-1)
    if not known.all():
        with_value, without = (
            KDTree(positions[k]).query(pixels)[0] for k in (known, ~known)
        )
        image.set_data(np.ma.masked_where(without < with_value - 1e-9, values))


def _can_interpolate(layout: SensorLayout, known: np.ndarray) -> bool:
    positions = layout.positions_2d[known & layout.placed]
    if layout.of_regions or len(positions) < 4:
        return False
    if np.linalg.matrix_rank(positions - positions.mean(axis=0), tol=5e-3) < 2:
        return False
    sites = np.unique(positions.round(9), axis=0)
    if len(sites) >= 4:
        try:
            # As MNE triangulates, which fails if all the sites lie on one circle.
            Delaunay(sites, incremental=True).close()
        except QhullError:
            return False
    return True


def plot_seed(
    network: Networks,
    seed: str | int,
    info: Info | SensorLayout | None = None,
    *,
    tmin: float | None = None,
    tmax: float | None = None,
    cmap: Colormap = SEQUENTIAL,
    vlim: tuple[float | None, float | None] = (None, None),
    axes: ManyAxes = None,
    show: bool = True,
) -> Figure:
    """Draw one node's connectivity to all others as a topomap, or on the brain.

    Parameters
    ----------
    network : container | list of containers | ndarray, shape (n_nodes, n_nodes)
        Averaged over any subjects, frequencies and times.
    seed : str | int
        The sensor, which is ringed. Of a directed network, its row is drawn.
    info : mne.Info | SensorLayout | None
        Sensor positions. Containers from this package carry their own.
    tmin, tmax : float | None
        The window to average, in seconds.
    cmap : str | Colormap
        The colour map.
    vlim : tuple of float | None
        Limits of the colour scale.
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
    >>> import mne, numpy as np, mne_dynnet as dn
    >>> info = mne.create_info(["F3", "F4", "P3", "P4"], 256.0, "eeg")
    >>> info = dn.sensors.with_montage(info)
    >>> weights = np.random.default_rng(0).random((4, 4))
    >>> figure = dn.viz.plot_seed(weights, "F3", info, show=False)
    """
    matrix, networks = mean_network(network, info, tmin, tmax)
    node = find_node(networks.names, seed)
    is_seed = np.arange(len(matrix)) == node
    values = np.where(networks.measured[node] & ~is_seed, matrix[node], np.nan)
    figure, (panel,) = make_axes(axes)
    scale = draw_topomap(
        panel,
        values,
        networks.layout,
        networks.names,
        mask=is_seed,
        cmap=cmap,
        vlim=vlim,
    )
    panel.set_title(f"Seed {plain_text(networks.names[node])}")
    label = measure_label(networks.measure)
    panel.figure.colorbar(scale, ax=panel, shrink=0.7, label=label)
    return finish(figure, show)


def plot_strength(
    network: Networks,
    info: Info | SensorLayout | None = None,
    *,
    tmin: float | None = None,
    tmax: float | None = None,
    cmap: Colormap = SEQUENTIAL,
    axes: ManyAxes = None,
    show: bool = True,
) -> Figure:
    """Draw each node's strength, the sum of its edges, as a topomap or on the brain.

    A directed network gets two maps on one scale: out-strength (row sums; the phase
    side of coupling) and in-strength (column sums; the amplitude side).

    Parameters
    ----------
    network : container | list of containers | ndarray, shape (n_nodes, n_nodes)
        Averaged over any subjects, frequencies and times.
    info : mne.Info | SensorLayout | None
        Sensor positions. Containers from this package carry their own.
    tmin, tmax : float | None
        The window to average, in seconds.
    cmap : str | Colormap
        The colour map.
    axes : Axes | list of Axes | None
        Where to draw; two for a directed network.
    show : bool
        Whether to show the figure.

    Returns
    -------
    matplotlib.figure.Figure
        The figure.

    Examples
    --------
    >>> import mne, numpy as np, mne_dynnet as dn
    >>> info = mne.create_info(["F3", "F4", "P3", "P4"], 256.0, "eeg")
    >>> info = dn.sensors.with_montage(info)
    >>> weights = np.random.default_rng(0).random((4, 4))
    >>> figure = dn.viz.plot_strength(weights, info, show=False)
    """
    matrix, networks = mean_network(network, info, tmin, tmax)
    maps = {"Strength": matrix.sum(axis=1)}
    if networks.directed:
        maps = {"Out-strength": matrix.sum(axis=1), "In-strength": matrix.sum(axis=0)}
    vlim = (np.min(list(maps.values())), np.max(list(maps.values())))
    figure, panels = make_axes(axes, len(maps), (1.2 + 3.4 * len(maps), 3.6))
    for panel, (title, values) in zip(panels, maps.items(), strict=True):
        scale = draw_topomap(
            panel, values, networks.layout, networks.names, cmap=cmap, vlim=vlim
        )
        panel.set_title(title)
    label = f"{measure_label(networks.measure)}, summed"
    panels[0].figure.colorbar(scale, ax=panels, shrink=0.7, label=label)
    return finish(figure, show)
