"""How alike the networks at any two times are."""

from __future__ import annotations

from typing import TYPE_CHECKING, Protocol

import numpy as np
from matplotlib.axes import Axes as Panel
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from ..networks import read_networks
from .style import DIVERGING, SEQUENTIAL, finish, make_axes

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from .._utils.types import Axes, Networks


class Timed(Protocol):
    """States, as far as outlines need them."""

    @property
    def intervals(self) -> np.ndarray:
        """Start and end of each stay in a state."""


def plot_similarity(
    networks: Networks,
    states: Timed | None = None,
    *,
    times: ArrayLike | None = None,
    axes: Axes = None,
    show: bool = True,
) -> Figure:
    """Draw the time-by-time similarity of the group's networks.

    Similarity is the cosine between two times' edge weights, after each edge's mean
    over time is removed. A state shows as a red square on the diagonal. For the matrix
    that ``tensor`` clusters, see :meth:`mne_dynnet.NetworkStates.plot_evidence`.

    Parameters
    ----------
    networks : container | list of containers | ndarray
        As for :func:`mne_dynnet.find_states`.
    states : NetworkStates | None
        States to outline.
    times : array-like | None
        Times in seconds, for arrays.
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
    >>> import numpy as np, mne_dynnet as dn
    >>> networks = np.random.default_rng(0).random((6, 6, 50))
    >>> networks[:3, :3, 25:] += 1
    >>> figure = dn.viz.plot_similarity(networks, times=np.arange(50) / 50, show=False)
    """
    stack = read_networks(networks, times=times)
    if stack.times is None or len(stack.times) < 2:
        raise ValueError(
            "Similarity needs networks at two or more times; for an array, give times."
        )
    series = stack.subject_series(0).astype(float)
    for subject in range(1, len(stack.matrices)):
        series += stack.subject_series(subject)
    series -= series.mean(axis=0)
    norms = np.linalg.norm(series, axis=1, keepdims=True)
    directions = series / np.where(norms > 0, norms, 1.0)

    figure, (panel,) = make_axes(axes, size=(5.4, 4.1))
    if axes is None:
        figure.set_layout_engine("compressed")
    cosines, label = directions @ directions.T, "Network similarity (cosine)"
    draw_similarity(panel, stack.times, cosines, states, label, signed=True)
    return finish(figure, show)


def draw_similarity(
    panel: Panel,
    times: np.ndarray,
    similarity: np.ndarray,
    states: Timed | None,
    label: str,
    signed: bool = False,
) -> None:
    """Draw a time × time matrix, with a square around each stay in a state."""
    mesh = panel.pcolormesh(times, times, similarity, cmap=SEQUENTIAL, rasterized=True)
    if signed:
        mesh.set(cmap=DIVERGING, clim=(-1, 1))
    limits = panel.get_xlim()
    half_step = np.median(np.diff(times)) / 2
    for start, stop in [] if states is None else states.intervals - half_step:
        side = stop - start
        panel.add_patch(Rectangle((start, start), side, side, fill=False))
    panel.set(
        xlabel="Time (s)", ylabel="Time (s)", xlim=limits, ylim=limits, aspect="equal"
    )
    panel.locator_params(nbins=5)
    panel.figure.colorbar(mesh, ax=panel, label=label)
