"""Where nodes are: in the head, and on a flat outline of the head or the brain."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import mne
import numpy as np

from .._runtime.logging import warn
from .._utils.arguments import check_option, check_positive
from .brain import VIEWS, flatten_regions
from .geometry import HEAD_RADIUS, channel_positions, turn_angle
from .names import canonical_name
from .regions import brain_positions

_DEFAULT_SPHERE = (0.0, 0.0, 0.0, HEAD_RADIUS)
_MEG = mne.io.constants.FIFF.FIFFV_MEG_CH
# A head in a helmet is turned and shifted by less than this.
_MAX_TURN, _MAX_SHIFT = 30.0, 0.08
_UNPLACED_IN_A_ROW = 12


@dataclass(frozen=True, eq=False, repr=False)
class SensorLayout:
    """Where the nodes of a network are.

    Attributes
    ----------
    names : list of str
        Channel names.
    positions : ndarray, shape (n_channels, 3)
        Head coordinates in metres: x to the right, y to the nose, z up. NaN for a
        channel without a position.
    positions_2d : ndarray, shape (n_channels, 2)
        The points at which :func:`mne.viz.plot_topomap` draws the sensors. Those
        without a position stand in a row under the head.
    sphere : ndarray, shape (4,)
        Centre and radius of the head outline, in metres.
    brain_positions : ndarray, shape (n_channels, 3) | None
        For regions, their centres in a brain of fsaverage's size and tilt.
    view : str
        What ``positions_2d`` shows: ``"scalp"``, or a view of :meth:`with_view`.
    """

    names: list[str]
    positions: np.ndarray
    positions_2d: np.ndarray
    sphere: np.ndarray
    brain_positions: np.ndarray | None = None
    view: str = "scalp"

    @property
    def of_regions(self) -> bool:
        """Whether the nodes are regions of the brain."""
        return self.brain_positions is not None

    @property
    def placed(self) -> np.ndarray:
        """Which nodes have a position."""
        return np.isfinite(self.positions).all(axis=1)

    def with_view(self, view: str) -> "SensorLayout":
        """Return the regions in another view, which any plot takes as ``info``.

        Parameters
        ----------
        view : "top" | "sides" | "back" | "circle"
            ``"sides"`` shows each hemisphere from its own side. ``"circle"`` gives
            each a half, from the front at the top to the back.

        Returns
        -------
        SensorLayout
            The same regions, with other ``positions_2d``.
        """
        check_option("view", view, VIEWS)
        if self.brain_positions is None:
            raise ValueError(
                "Views of the brain need regions as nodes, and these are sensors; "
                "see mne_dynnet.sources.region_signals."
            )
        flat = flatten_regions(self.brain_positions, view)
        return replace(self, positions_2d=flat, view=view)

    def pick(self, names: Sequence[str]) -> "SensorLayout":
        """Return the layout of the named channels, in that order."""
        rows = {canonical_name(name): row for row, name in enumerate(self.names)}
        exact = {name: row for row, name in enumerate(self.names)}
        found = [exact.get(name, rows.get(canonical_name(name), -1)) for name in names]
        if missing := [name for name, row in zip(names, found, strict=True) if row < 0]:
            raise ValueError(
                f"No position is known for {', '.join(missing)}; pass an info that "
                "holds these channels."
            )
        in_brain = self.brain_positions
        return replace(
            self,
            names=list(names),
            positions=self.positions[found],
            positions_2d=self.positions_2d[found],
            brain_positions=None if in_brain is None else in_brain[found],
        )

    def __repr__(self) -> str:
        nodes = "regions" if self.of_regions else "sensors"
        return f"<SensorLayout | {len(self.names)} {nodes}>"


def sensor_layout(
    info: mne.Info, *, sphere: float | Sequence[float] | np.ndarray | None = None
) -> SensorLayout | None:
    """Return the positions of all channels in ``info``.

    Parameters
    ----------
    info : mne.Info
        The channels, reduced to the nodes of the network.
    sphere : float | array-like, shape (4,) | None
        The head outline's radius, or its centre and radius, in metres, as in
        :func:`mne.viz.plot_topomap`. None takes the topomap's own, and for MEG widens
        it to hold the sensors. Any plot takes the layout in place of ``info``.

    Returns
    -------
    SensorLayout | None
        None unless most channels have a position. Regions are seen from the top.

    Examples
    --------
    >>> import mne, mne_dynnet as dn
    >>> info = mne.create_info(["F3", "F4", "P3", "P4"], 256.0, "eeg")
    >>> info = dn.sensors.with_montage(info)
    >>> dn.sensors.sensor_layout(info).positions.shape
    (4, 3)
    """
    names, stored = list(info["ch_names"]), channel_positions(info)
    if (in_brain := brain_positions(info)) is not None:
        flat = flatten_regions(in_brain, "top")
        return SensorLayout(
            names, stored, flat, np.array(_DEFAULT_SPHERE), in_brain, "top"
        )
    n_placed = len(names) - len(unplaced_channels(info))
    if n_placed <= len(names) / 2:
        if n_placed:
            warn(
                f"Only {n_placed} of {len(names)} channels have a position, so plots "
                "show a circle in place of the head; give the others theirs."
            )
        return None
    positions, projected = stored.copy(), stored
    meg = np.array([channel["kind"] == _MEG for channel in info["chs"]])
    if (to_head := info["dev_head_t"]) is not None:
        positions[meg] = mne.transforms.apply_trans(to_head, stored[meg])
        # Topomaps project device coordinates, which may not even face the nose.
        shift = np.linalg.norm(to_head["trans"][:3, 3])
        if turn_angle(to_head["trans"]) > _MAX_TURN or shift > _MAX_SHIFT:
            projected = positions
    outline = _head_sphere(info) if sphere is None else _read_sphere(sphere)
    flat = _flatten(projected, outline)
    if sphere is None and meg.all():
        outline = _around_helmet(flat, outline)
    return SensorLayout(names, positions, _park_unplaced(flat, outline), outline)


def median_layout(layouts: Sequence[SensorLayout]) -> SensorLayout:
    """Return one layout for subjects who have the same nodes."""
    first = layouts[0]
    layouts = [layout.pick(first.names) for layout in layouts]

    def median(field: str) -> np.ndarray:
        points = [
            np.where(layout.placed[:, None], getattr(layout, field), np.nan)
            for layout in layouts
        ]
        return np.ma.median(np.ma.masked_invalid(points), axis=0).filled(np.nan)

    common = replace(first, positions=median("positions"))
    if all(layout.of_regions for layout in layouts):
        common = replace(common, brain_positions=median("brain_positions"))
        return common.with_view(first.view)
    sphere = np.median([layout.sphere for layout in layouts], axis=0)
    flat = _park_unplaced(median("positions_2d"), sphere)
    return replace(common, positions_2d=flat, sphere=sphere)


def unplaced_channels(info: mne.Info) -> list[str]:
    """Return the names of the channels that have no position.

    Parameters
    ----------
    info : mne.Info
        The channels.

    Returns
    -------
    list of str
        Names, in the order of ``info``.
    """
    unplaced = np.isnan(channel_positions(info)[:, 0])
    return [info["ch_names"][index] for index in np.flatnonzero(unplaced)]


def _read_sphere(sphere: float | Sequence[float] | np.ndarray) -> np.ndarray:
    if np.ndim(sphere) == 0:
        return np.array([0.0, 0.0, 0.0, check_positive("sphere", sphere)])
    if np.shape(sphere) != (4,):
        raise ValueError(f"sphere must be a radius or (x, y, z, r); got {sphere!r}.")
    *centre, radius = np.asarray(sphere).tolist()
    return np.array([*centre, check_positive("The radius", radius)])


def _head_sphere(info: mne.Info) -> np.ndarray:
    """Fit the digitised head shape if there is one, as topomaps do."""
    try:
        mne.bem.get_fitting_dig(info, "extra", verbose="error")
        radius, centre, _ = mne.bem.fit_sphere_to_headshape(info, verbose="error")
    except (RuntimeError, ValueError):  # no head shape, or NaN in it
        return np.array(_DEFAULT_SPHERE)
    return np.array([*centre, radius])


def _around_helmet(flat: np.ndarray, head: np.ndarray) -> np.ndarray:
    """Widen the outline to hold a helmet, which projects to twice the head's size."""
    points = flat[np.isfinite(flat[:, 0])]
    low, high = points.min(axis=0), points.max(axis=0)
    # The sensors of one region say nothing of where the helmet's middle is.
    surrounds = (low < head[:2] - head[3] / 2) & (high > head[:2] + head[3] / 2)
    centre = (low + high) / 2 if surrounds.all() else head[:2]
    reach = np.linalg.norm(points - centre, axis=1).max()
    return np.array([*centre, head[2], max(head[3], 1.03 * reach)])


def _flatten(positions: np.ndarray, sphere: np.ndarray) -> np.ndarray:
    """Project so that distance from the centre is the angle from the vertex."""
    x, y, z = (positions - sphere[:3]).T
    polar = np.arctan2(np.hypot(x, y), z)
    azimuth = np.arctan2(y, x)
    reach = np.sqrt(x**2 + y**2 + z**2) * polar / (np.pi / 2)
    return sphere[:2] + reach[:, None] * np.c_[np.cos(azimuth), np.sin(azimuth)]


def _park_unplaced(flat: np.ndarray, sphere: np.ndarray) -> np.ndarray:
    """Put the points that are NaN in rows under the head."""
    unplaced = np.isnan(flat[:, 0])
    row, column = np.divmod(np.arange(unplaced.sum()), _UNPLACED_IN_A_ROW)
    step = 2 * sphere[3] / _UNPLACED_IN_A_ROW
    lowest = min(sphere[1] - sphere[3], np.nanmin(flat[:, 1]))
    parked = flat.copy()
    parked[unplaced, 0] = sphere[0] + step * (column - column.max(initial=0) / 2)
    parked[unplaced, 1] = lowest - step * (row + 1.5)
    return parked
