"""Coupling as an image over slow and fast frequencies."""

from __future__ import annotations

from typing import TYPE_CHECKING

import matplotlib
import numpy as np
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from .style import SEQUENTIAL, finish, make_axes, plain_text

if TYPE_CHECKING:
    from .._utils.types import Colormap, ManyAxes


def plot_comodulogram(
    values: ArrayLike,
    phase_freqs: ArrayLike,
    amplitude_freqs: ArrayLike,
    *,
    label: str = "Coupling",
    title: str | None = None,
    cmap: Colormap = SEQUENTIAL,
    vlim: tuple[float | None, float | None] = (None, None),
    axes: ManyAxes = None,
    show: bool = True,
) -> Figure:
    """Draw coupling with the phase frequency across and the amplitude frequency up.

    Parameters
    ----------
    values : array-like, shape (n_phase_freqs, n_amplitude_freqs)
        Coupling, as from :func:`mne_dynnet.connectivity.comodulogram`. NaN is grey.
    phase_freqs, amplitude_freqs : array-like
        Increasing frequencies in Hz.
    label : str
        Name and unit of the measure, for the colour bar.
    title : str | None
        Text above the image.
    cmap : str | matplotlib.colors.Colormap
        The colours.
    vlim : tuple
        Values at the ends of the colour bar. None follows the data.
    axes : matplotlib.axes.Axes | None
        Where to draw. None makes a figure.
    show : bool
        Whether to show the figure.

    Returns
    -------
    figure : matplotlib.figure.Figure
        The figure.
    """
    values = np.asarray(values, float)
    edges = (
        _cell_edges("phase_freqs", phase_freqs),
        _cell_edges("amplitude_freqs", amplitude_freqs),
    )
    expected = tuple(len(axis) - 1 for axis in edges)
    if values.shape != expected:
        raise ValueError(
            f"values must be phase × amplitude frequency, {expected}; got "
            f"{values.shape}."
        )
    figure, (ax,) = make_axes(axes)
    colors = matplotlib.colormaps.get_cmap(cmap or SEQUENTIAL).with_extremes(bad="0.85")
    mesh = ax.pcolormesh(*edges, values.T, cmap=colors, vmin=vlim[0], vmax=vlim[1])
    ax.set(xlabel="Phase frequency (Hz)", ylabel="Amplitude frequency (Hz)")
    if title is not None:
        ax.set_title(plain_text(title))
    ax.figure.colorbar(mesh, ax=ax, label=plain_text(label))
    return finish(figure, show)


def _cell_edges(name: str, freqs: ArrayLike) -> np.ndarray:
    middles = np.array(freqs, float, ndmin=1)
    if middles.ndim != 1 or not middles.size or not (np.diff(middles) > 0).all():
        raise ValueError(f"{name} must be increasing frequencies; got {freqs!r}.")
    if len(middles) == 1:
        return middles + np.array([-0.5, 0.5])
    extended = np.pad(middles, 1, mode="reflect", reflect_type="odd")
    return (extended[1:] + extended[:-1]) / 2
