"""Network states in time."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..io import Result
from .series import time_step

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from .._utils.types import Axes, ManyAxes

_LISTED_BOUNDARIES = 12


@dataclass(frozen=True, eq=False, repr=False)
class NetworkStates(Result):
    """A state for every time point, from :func:`mne_dynnet.find_states`.

    States are numbered from 0 in order of appearance. With ``tensor`` and ``kmeans``
    a state can recur, so there can be more intervals than states.

    Attributes
    ----------
    method : str
        How the states were found.
    times : ndarray, shape (n_times,)
        Times in seconds.
    labels : ndarray of int, shape (n_times,)
        The state at each time.
    p_value : float | None
        Of the test for any change; None without enough replicates.
    boundary_intervals : ndarray, shape (n_boundaries, 2) | None
        95% bootstrap intervals in seconds, for ``optimal`` with replicates.
    deviation : ndarray, shape (n_times,) | None
        The root-mean-square difference of the group's edges from their means over time.
    recordings : ndarray of int, shape (n_times,) | None
        For ``kmeans`` on several subjects, who each have their own sequence: the
        subject of each time. ``times`` and ``labels`` then list one after another.
    n_replicates : int
        The subjects or trial blocks behind the test.
    min_duration : float
        The shortest state allowed, in seconds.
    measure : str | None
        The connectivity method.
    settings : dict
        The method's settings, with the values that it chose.
    evidence : dict of ndarray
        What the method decided on. For ``distance`` and ``subspace``: the ``score``
        at ``times``, its thresholds ``low`` and ``high`` where there are any, and the
        ``flags``. For ``tensor``: the ``similarity`` of any two times, and its leading
        ``eigenvalues`` after normalising by the degrees. For ``optimal``: the share of
        the variance over time that is ``explained`` by 1, 2, … states.
    """

    method: str
    times: np.ndarray
    labels: np.ndarray
    p_value: float | None = None
    boundary_intervals: np.ndarray | None = None
    deviation: np.ndarray | None = None
    recordings: np.ndarray | None = None
    n_replicates: int = 0
    min_duration: float = 0.0
    measure: str | None = None
    settings: dict[str, Any] = field(default_factory=dict)
    evidence: dict[str, np.ndarray] = field(default_factory=dict)

    @property
    def n_states(self) -> int:
        """The number of different states."""
        return int(self.labels.max()) + 1

    @property
    def boundaries(self) -> np.ndarray:
        """The time in seconds of the first sample of each new state."""
        return self.times[1:][(np.diff(self.labels) != 0) & self._continues]

    @property
    def intervals(self) -> np.ndarray:
        """Start and end in seconds of each stay in a state, shape (n_intervals, 2)."""
        starts = self._starts
        last = np.r_[starts[1:], len(self.times)] - 1
        following = np.r_[self.times[1:], np.nan]
        ends = np.where(
            np.r_[self._continues, False], following, self.times + self._step
        )
        return np.c_[self.times[starts], ends[last]]

    @property
    def interval_labels(self) -> np.ndarray:
        """The state of each interval."""
        return self.labels[self._starts]

    @property
    def durations(self) -> np.ndarray:
        """The length of each interval in seconds."""
        return np.diff(self.intervals).ravel()

    @property
    def dwell_times(self) -> np.ndarray:
        """The mean length in seconds of a stay in each state."""
        labels = self.interval_labels
        return np.bincount(labels, self.durations) / np.bincount(labels)

    @property
    def occupancy(self) -> np.ndarray:
        """The share of the time spent in each state."""
        return np.bincount(self.labels) / len(self.labels)

    @property
    def transition_probabilities(self) -> np.ndarray:
        """From state (row) to state (column), per time step; NaN if never left."""
        counts = np.zeros((self.n_states, self.n_states))
        steps = np.flatnonzero(self._continues)
        np.add.at(counts, (self.labels[steps], self.labels[steps + 1]), 1)
        totals = counts.sum(axis=1, keepdims=True)
        return counts / np.where(totals > 0, totals, np.nan)

    @property
    def _step(self) -> float:
        return time_step(self.times)

    @property
    def _continues(self) -> np.ndarray:
        """Whether each next sample follows directly: same subject, no gap."""
        adjacent = np.diff(self.times) < 1.5 * self._step
        if self.recordings is None:
            return adjacent
        return adjacent & (np.diff(self.recordings) == 0)

    @property
    def _starts(self) -> np.ndarray:
        stays = (np.diff(self.labels) == 0) & self._continues
        return np.flatnonzero(np.r_[True, ~stays])

    def summary(self) -> dict[str, Any]:
        """Return the facts that the text and notebook displays show."""
        boundaries = self.boundaries
        listed = ", ".join(f"{1000 * time:.0f}" for time in boundaries) + " ms"
        return {
            "states": self.n_states,
            "method": self.method,
            "boundaries": (
                listed
                if 0 < len(boundaries) <= _LISTED_BOUNDARIES
                else f"{len(boundaries)} in all"
                if len(boundaries)
                else "none"
            ),
            "test for change": (
                "not made" if self.p_value is None else f"p = {self.p_value:.3g}"
            ),
        }

    def to_data_frame(self) -> pd.DataFrame:
        """Return one row per interval.

        Returns
        -------
        pandas.DataFrame
            ``state``, ``onset`` and ``duration`` in seconds; ``onset_low`` and
            ``onset_high`` where boundaries have intervals; ``subject`` where each
            has a sequence.
        """
        frame = pd.DataFrame(
            {
                "state": self.interval_labels,
                "onset": self.intervals[:, 0],
                "duration": self.durations,
            }
        )
        if self.boundary_intervals is not None:
            at_boundary = frame["onset"].isin(self.boundaries)
            frame.loc[at_boundary, ["onset_low", "onset_high"]] = (
                self.boundary_intervals
            )
        if self.recordings is not None:
            frame.insert(0, "subject", self.recordings[self._starts])
        return frame

    def plot(self, *, axes: Axes = None, show: bool = True) -> Figure:
        """Draw the timeline of states.

        Parameters
        ----------
        axes : Axes | None
            Where to draw.
        show : bool
            Whether to show the figure.

        Returns
        -------
        matplotlib.figure.Figure
            The figure.
        """
        from ..viz.timeline import plot_timeline

        return plot_timeline(self, axes=axes, show=show)

    def plot_evidence(self, *, axes: ManyAxes = None, show: bool = True) -> Figure:
        """Draw what the method decided on, which is kept in ``evidence``.

        Parameters
        ----------
        axes : Axes | list of Axes | None
            Where to draw; ``tensor`` takes two.
        show : bool
            Whether to show the figure.

        Returns
        -------
        matplotlib.figure.Figure
            The figure.
        """
        from ..viz.state_evidence import plot_state_evidence

        if not self.evidence:
            raise ValueError(
                "These states hold no evidence to draw: they were given, found by "
                "kmeans or by an earlier release, or the networks do not change."
            )
        return plot_state_evidence(self, axes, show)
