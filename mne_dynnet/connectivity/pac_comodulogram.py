"""The coupling of one channel pair over a grid of slow and fast frequencies."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._runtime.logging import verbose
from .._utils.arguments import RandomState, check_positive
from .._utils.errors import NotApplicableError
from ..io import Result
from ._coupling.engine import estimate_coupling
from ._coupling.measures import MEASURES
from ._coupling.segments import check_instance, open_recording
from ._coupling.series import Pair
from ._coupling.settings import CouplingOptions

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure
    from mne import Info

    from .._utils.types import Axes, Signals, Verbose


@dataclass(frozen=True, eq=False, repr=False)
class Comodulogram(Result):
    """Coupling from one channel's phase to another's amplitude, by frequency.

    Attributes
    ----------
    values : ndarray, shape (n_phase_freqs, n_amplitude_freqs)
        Coupling, less its bias if surrogates were used. NaN where the amplitude band
        would overlap the phase band or reach the Nyquist frequency.
    p_values : ndarray | None
        Uncorrected p-values in the same shape, if surrogates were used.
    phase_freqs, amplitude_freqs : ndarray
        The middles of the bands in Hz.
    phase_width : float
        Width of the phase bands in Hz.
    phase_channel, amplitude_channel : str
        Channel names.
    method : str
        The coupling measure.
    """

    values: NDArray[np.float64]
    p_values: NDArray[np.float64] | None
    phase_freqs: NDArray[np.float64]
    amplitude_freqs: NDArray[np.float64]
    phase_width: float
    phase_channel: str
    amplitude_channel: str
    method: str

    @property
    def peak(self) -> tuple[float, float]:
        """The phase and amplitude frequencies of the strongest coupling, in Hz."""
        row, column = np.unravel_index(np.nanargmax(self.values), self.values.shape)
        return float(self.phase_freqs[row]), float(self.amplitude_freqs[column])

    def summary(self) -> dict[str, object]:
        """Return the facts that the text and notebook displays show."""
        return {
            "channels": f"{self.phase_channel} → {self.amplitude_channel}",
            "method": self.method,
            "peak": "{:g} Hz → {:g} Hz".format(*self.peak),
        }

    def to_data_frame(self) -> pd.DataFrame:
        """Return one row per estimated pair of frequencies."""
        import pandas as pd

        rows, columns = np.nonzero(~np.isnan(self.values))
        table = {
            "phase_freq": self.phase_freqs[rows],
            "amplitude_freq": self.amplitude_freqs[columns],
            "coupling": self.values[rows, columns],
        }
        if self.p_values is not None:
            table["p_value"] = self.p_values[rows, columns]
        return pd.DataFrame(table)

    def plot(self, *, axes: Axes = None, show: bool = True) -> Figure:
        """Draw the coupling over the two frequencies.

        Parameters
        ----------
        axes : matplotlib.axes.Axes | None
            Where to draw. None makes a figure.
        show : bool
            Whether to show the figure.

        Returns
        -------
        figure : matplotlib.figure.Figure
            The figure.
        """
        from ..viz.comodulogram import plot_comodulogram

        corrected = "" if self.p_values is None else " above chance"
        return plot_comodulogram(
            self.values,
            self.phase_freqs,
            self.amplitude_freqs,
            label=MEASURES[self.method].unit + corrected,
            title=f"{self.phase_channel} → {self.amplitude_channel}",
            axes=axes,
            show=show,
        )


@verbose
def comodulogram(
    inst: Signals,
    phase_freqs: ArrayLike,
    amplitude_freqs: ArrayLike,
    *,
    phase_channel: str,
    amplitude_channel: str | None = None,
    phase_width: float = 2.0,
    method: str = "mi",
    n_bins: int = 8,
    n_surrogates: int = 0,
    random_state: RandomState = None,
    n_jobs: int | None = None,
    verbose: Verbose = None,
) -> Comodulogram:
    """Find which slow and fast frequencies are coupled between two channels.

    Each amplitude band is twice as wide as the upper edge of its phase band, so that
    it holds both side bands of the modulation.

    Parameters
    ----------
    inst : mne.io.Raw | mne.Epochs
        The recording; all its good samples are pooled.
    phase_freqs, amplitude_freqs : array-like
        Increasing middles of the slow and of the fast bands, in Hz.
    phase_channel : str
        The channel that gives the phase.
    amplitude_channel : str | None
        The channel that gives the amplitude. None takes the same one.
    phase_width : float
        Width of the slow bands in Hz.
    method, n_bins, n_surrogates, random_state, n_jobs, verbose
        As in :func:`~mne_dynnet.pac_connectivity`. The bias is larger at lower phase
        frequencies; surrogates remove that slope.

    Returns
    -------
    result : Comodulogram
        Phase frequency × amplitude frequency coupling.

    Examples
    --------
    >>> import mne_dynnet as dn
    >>> cohort = dn.simulation.simulate_resting(1, n_sensors=20, random_state=0)
    >>> slow, fast = cohort.edges["control"][0]
    >>> dn.connectivity.comodulogram(
    ...     cohort.raws[0], [2, 6], [22, 40], phase_channel=slow, amplitude_channel=fast
    ... ).peak
    (2.0, 22.0)
    """
    settings = CouplingOptions(
        method, n_bins, "times", None, None, "auto", n_surrogates
    )
    check_instance(inst)
    phase_width = check_positive("phase_width", phase_width)
    slow = _read_freqs("phase_freqs", phase_freqs, phase_width / 2)
    fast = _read_freqs("amplitude_freqs", amplitude_freqs, 0)
    grid = _band_grid(slow, fast, phase_width, inst.info["sfreq"])
    ends = phase_channel, amplitude_channel or phase_channel
    recording = open_recording(inst, _check_channels(ends, inst.info), settings)
    pairs = list(grid.values())
    estimates = estimate_coupling(recording, pairs, settings, random_state, n_jobs)
    edge = recording.names.index(ends[0]), recording.names.index(ends[1]), 0
    values, p_values = np.full((2, len(slow), len(fast)), np.nan)
    for cell, estimate in zip(grid, estimates, strict=True):
        values[cell] = estimate.values[edge]
        if estimate.p_values is not None:
            p_values[cell] = estimate.p_values[edge]
    return Comodulogram(
        values,
        p_values if n_surrogates else None,
        slow,
        fast,
        phase_width,
        *ends,
        method,
    )


def _read_freqs(name: str, freqs: ArrayLike, above: float) -> NDArray[np.float64]:
    array = np.array(freqs, float, ndmin=1)
    steps = np.diff(array.ravel(), prepend=above)
    if (
        array.ndim != 1
        or not array.size
        or not (np.isfinite(steps) & (steps > 0)).all()
    ):
        raise ValueError(
            f"{name} must be increasing frequencies above {above:g} Hz; got {freqs!r}."
        )
    return array


def _check_channels(names: tuple[str, str], info: Info) -> list[str]:
    for name in names:
        if name not in info["ch_names"] or name in info["bads"]:
            raise ValueError(
                f"Channel {name!r} is missing or marked as bad; name a good channel "
                "of inst.ch_names."
            )
    return list(dict.fromkeys(names))


def _band_grid(
    slow: NDArray[np.float64], fast: NDArray[np.float64], width: float, sfreq: float
) -> dict[tuple[int, int], Pair]:
    """Return the bands of each (row, column) that can be estimated."""
    grid: dict[tuple[int, int], Pair] = {}
    for row, top in enumerate((slow + width / 2).tolist()):
        for column, middle in enumerate(fast.tolist()):
            if middle - top >= top and middle + top < sfreq / 2:
                grid[row, column] = (top - width, top), (middle - top, middle + top)
    if not grid:
        raise NotApplicableError(
            "No amplitude band fits between its phase band and the Nyquist frequency "
            f"of {sfreq / 2:g} Hz; choose amplitude_freqs over twice the phase_freqs."
        )
    return grid
