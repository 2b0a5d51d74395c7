"""Recurring states, and what each recording does with them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ...io import Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from mne import Info

    from ..._utils.types import ManyAxes
    from ...sensors import SensorLayout
    from ...viz.explorer import Explorer

#: A large cohort detects even the faint memory of a steady rhythm, which stays below.
LEAST_PERSISTENCE = 0.1
#: The overlap between two halves' states from which they count as the same.
LEAST_REPLICATION = 0.8


@dataclass(frozen=True, eq=False, repr=False)
class RecurringStates(Result):
    """Shared states and their sequences, from :func:`mne_dynnet.find_recurring_states`.

    States are numbered from 0, the commonest first. The arrays over windows list one
    recording after another.

    Attributes
    ----------
    recordings : list of str
        The recordings' names.
    owners, times, labels : ndarray, shape (n_windows,)
        Each window's recording, its middle in seconds, and its state.
    follows : ndarray of bool, shape (n_windows,)
        Whether a window directly follows the one before, with no gap or cut.
    window, step : float
        The length and the spacing of the windows, in seconds.
    names : list of str
        The nodes.
    weights, change : ndarray, shape (n_states, n_nodes, n_nodes)
        Each state's network, and its difference from the mean of all windows. States
        were fitted to these differences, which therefore carry no test.
    efficiency_change : ndarray, shape (n_states, n_nodes) | None
        The same difference in nodal efficiency, for states of efficiency.
    persistence, p_value, alpha : float
        The largest root-mean-square autocorrelation of any pattern, two to four windows
        apart; its p-value among shuffled windows; and the level of that test.
    replication : dict
        For each number of states that was tried, the overlap from 0 to 1 of the state
        that two halves of the data agree on least.
    edges : ndarray of int, shape (2, n_edges)
        The rows and columns of the edges.
    directed : bool
        Whether the networks are directed.
    measure : str | None
        The connectivity method.
    layout : SensorLayout | None
        The nodes' positions.
    spread : ndarray, shape (n_states, n_nodes, n_nodes) | None
        The SD of ``change`` over the recordings that visit the state and another; NaN
        with fewer than two.
    """

    recordings: list[str]
    owners: np.ndarray
    times: np.ndarray
    labels: np.ndarray
    follows: np.ndarray
    window: float
    step: float
    names: list[str]
    weights: np.ndarray
    change: np.ndarray
    efficiency_change: np.ndarray | None
    persistence: float
    p_value: float
    alpha: float
    replication: dict[int, float]
    edges: np.ndarray
    directed: bool
    measure: str | None
    layout: SensorLayout | None
    spread: np.ndarray | None = None

    @property
    def n_states(self) -> int:
        """The number of states."""
        return len(self.weights)

    @property
    def significant(self) -> bool:
        """Whether some pattern outlasts the windows, so that there are states."""
        return self.p_value <= self.alpha and self.persistence >= LEAST_PERSISTENCE

    @property
    def sequences(self) -> dict[str, pd.Series]:
        """Each recording's states, indexed by the middles of its windows."""
        labels = pd.Series(self.labels, pd.Index(self.times, name="time"), name="state")
        return {
            name: labels[self.owners == i] for i, name in enumerate(self.recordings)
        }

    @property
    def occupancy(self) -> np.ndarray:
        """The share of windows in each state, shape (n_recordings, n_states)."""
        counts = np.zeros((len(self.recordings), self.n_states))
        np.add.at(counts, (self.owners, self.labels), 1)
        return counts / counts.sum(axis=1, keepdims=True)

    @property
    def dwell_times(self) -> np.ndarray:
        """The mean stay in seconds, shape (n_recordings, n_states); NaN without one.

        It is the time in a state over the mean of the entries and exits that were
        seen, one at least, so gaps and the ends of a recording do not shorten it.
        """
        steps = self._steps
        within = (steps.sum(axis=1) + steps.sum(axis=2)) / 2
        stays = within - steps.diagonal(axis1=1, axis2=2)
        return np.where(within > 0, self.step * within / np.maximum(stays, 1), np.nan)

    @property
    def switching_rates(self) -> np.ndarray:
        """The switches per second, shape (n_recordings,)."""
        n_steps = self._steps.sum(axis=(1, 2))
        n_switches = n_steps - self._steps.trace(axis1=1, axis2=2)
        return n_switches / np.where(n_steps > 0, self.step * n_steps, np.nan)

    @property
    def transition_probabilities(self) -> np.ndarray:
        """Per step, shape (n_recordings, from state, to state); NaN without a stay."""
        totals = self._steps.sum(axis=2, keepdims=True)
        return self._steps / np.where(totals > 0, totals, np.nan)

    @property
    def _steps(self) -> np.ndarray:
        """Recording × from × to counts of the windows that follow each other."""
        counts = np.zeros((len(self.recordings), self.n_states, self.n_states))
        at = np.flatnonzero(self.follows)
        np.add.at(counts, (self.owners[at], self.labels[at - 1], self.labels[at]), 1)
        return counts

    def summary(self) -> dict[str, object]:
        """Return the facts that the text and notebook displays show."""
        facts = {
            "states": self.n_states,
            "recordings": len(self.recordings),
            "windows": f"{len(self.times):,} of {self.window:g} s",
            "persistence": f"{self.persistence:.2f} (p = {self.p_value:.3g})",
        }
        if self.n_states in self.replication:
            facts["replication"] = f"{self.replication[self.n_states]:.2f}"
        return facts

    def to_data_frame(self) -> pd.DataFrame:
        """Return one row for each stay in a state; a gap or a cut ends a stay.

        Returns
        -------
        pandas.DataFrame
            ``recording``, ``state``, and ``onset`` and ``duration`` in seconds.
        """
        starts = np.flatnonzero(~self.follows | (np.diff(self.labels, prepend=-1) != 0))
        return pd.DataFrame(
            {
                "recording": np.array(self.recordings)[self.owners[starts]],
                "state": self.labels[starts],
                "onset": self.times[starts] - self.step / 2,
                "duration": self.step * np.diff(starts, append=len(self.times)),
            }
        )

    def statistics(self) -> pd.DataFrame:
        """Return one row for each recording, as the tests in ``stats`` take them.

        Returns
        -------
        pandas.DataFrame
            Indexed by recording, with the columns ``occupancy_0``, …,
            ``dwell_time_0``, …, ``switching_rate`` and ``transition_0_1``, ….
        """
        states, transitions = range(self.n_states), self.transition_probabilities
        columns = {
            **{f"occupancy_{k}": self.occupancy[:, k] for k in states},
            **{f"dwell_time_{k}": self.dwell_times[:, k] for k in states},
            "switching_rate": self.switching_rates,
            **{
                f"transition_{a}_{b}": transitions[:, a, b]
                for a in states
                for b in states
                if a != b
            },
        }
        return pd.DataFrame(columns, pd.Index(self.recordings, name="recording"))

    def plot(
        self,
        info: Info | SensorLayout | None = None,
        *,
        max_edges: int = 60,
        axes: ManyAxes = None,
        show: bool = True,
    ) -> Figure:
        """Draw each state on the scalp, above the recordings' sequences.

        Parameters
        ----------
        info : mne.Info | SensorLayout | None
            The nodes' positions, if the networks did not carry them.
        max_edges : int
            The most edges on a head.
        axes : sequence of Axes | None
            One for each state, and one for the sequences.
        show : bool
            Whether to show the figure.

        Returns
        -------
        matplotlib.figure.Figure
            The figure.
        """
        from ...viz.recurring import plot_recurring_states

        return plot_recurring_states(self, info, max_edges, axes, show)

    def explore(self) -> Explorer:
        """Return the states along each recording, to browse in a notebook.

        Returns
        -------
        object
            The report's :ref:`explorer <explorer>`. It shows as the last line of a
            cell, and its ``save(fname, overwrite=False)`` writes an HTML file.
        """
        from ...viz.explorer.recurring import explore_recurring

        return explore_recurring(self)
