"""Communities in each network state."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from .._runtime.logging import verbose
from .._utils.arguments import RandomState, spawn_seeds
from ..io import Result
from ..states import NetworkStates
from ..states.given import read_with_states, subject_labels
from .cohort import make_cohort
from .counts import Counts, read_counts
from .find import cluster_cohort
from .grafica import ALPHAS, GraFiCA, Grid
from .result import Communities
from .signals import read_signals

if TYPE_CHECKING:
    from collections.abc import Sequence

    from matplotlib.figure import Figure
    from mne import Info
    from numpy.typing import ArrayLike

    from .._utils.types import Graphs, ManyAxes, Verbose
    from ..sensors import SensorLayout
    from .signals import NodeSignals


@dataclass(frozen=True, eq=False, repr=False)
class StateCommunities(Result):
    """The communities of each state, from :func:`state_communities`.

    Attributes
    ----------
    communities : list of Communities
        One per state.
    states : NetworkStates
        The states.
    """

    communities: list[Communities]
    states: NetworkStates

    def summary(self) -> dict[str, Any]:
        """Return the facts that the displays show."""
        found = self.communities
        return {
            "method": found[0].method,
            "states": len(found),
            "communities": ", ".join(str(own.n_communities) for own in found),
            "modularity": ", ".join(f"{own.modularity:.3f}" for own in found),
        }

    def to_data_frame(self) -> pd.DataFrame:
        """Return one row per state and node.

        Returns
        -------
        pandas.DataFrame
            The columns ``state``, ``channel``, ``community`` and ``agreement``.
        """
        frames = dict(enumerate(own.to_data_frame() for own in self.communities))
        table = pd.concat(frames, names=["state"]).reset_index("state")
        return table.reset_index(drop=True)

    def plot(
        self,
        info: Info | SensorLayout | None = None,
        *,
        axes: ManyAxes = None,
        show: bool = True,
    ) -> Figure:
        """Draw one head per state; similar communities keep their colour.

        Parameters
        ----------
        info : mne.Info | SensorLayout | None
            Sensor positions, if the networks carried none.
        axes : list of Axes | None
            One per state.
        show : bool
            Whether to show the figure.

        Returns
        -------
        matplotlib.figure.Figure
            The figure.
        """
        from ..viz.communities import plot_community_series

        titles = [self._title(state) for state in range(len(self.communities))]
        return plot_community_series(self.communities, titles, info, axes, show)

    def _title(self, state: int) -> str:
        stays = self.states.intervals[self.states.interval_labels == state]
        if len(stays) > 1:
            return f"State {state}\n{self.states.occupancy[state]:.0%} of the time"
        span = f"{stays[0, 0]:.2f} to {stays[0, 1]:.2f} s".replace("-", "−")
        return f"State {state}\n{span}"


@verbose
def state_communities(
    networks: Graphs,
    states: NetworkStates | Sequence[float],
    signals: NodeSignals | None = None,
    *,
    n_communities: Counts = "auto",
    times: ArrayLike | None = None,
    criterion: str = "likelihood",
    order: int = 3,
    alpha: Grid = ALPHAS,
    gamma: Grid = 1.0,
    random_state: RandomState = None,
    n_jobs: int | None = None,
    verbose: Verbose = None,
) -> StateCommunities:
    """Run :func:`find_communities` on the subjects' mean networks of each state.

    Parameters
    ----------
    networks : container | ndarray, shape (n_nodes, n_nodes, n_times) | list of these
        Non-negative weights over time, one entry per subject.
    states : NetworkStates | list of float
        From :func:`mne_dynnet.find_states`, or boundaries in seconds. A subject who
        is never in a state is left out of that state.
    signals : Evoked | Epochs | ndarray, shape (n_nodes, n_samples) | list | None
        The signals on the nodes of each subject, used whole for every state.
    n_communities : int | list of int | "auto"
        As in :func:`find_communities`; the number is chosen for each state.
    times : array-like | None
        The times of arrays in seconds, where ``states`` lists boundaries.
    criterion : "likelihood" | "modularity"
        As in :class:`GraFiCA`.
    order : int
        The number of GraFiCA's filter coefficients.
    alpha, gamma : float | sequence of float
        GraFiCA's weights, or values among which each subject's are chosen.
    random_state : int | Generator | RandomState | None
        Seeds k-means.
    n_jobs : int | None
        Threads; None uses every core.
    verbose : bool | str | int | None
        MNE's log level.

    Returns
    -------
    StateCommunities
        One :class:`Communities` per state.

    Examples
    --------
    >>> import numpy as np, mne_dynnet as dn
    >>> networks = np.random.default_rng(0).random((12, 12, 10))
    >>> networks[:6, :6, :5] += 1  # two communities, and then three
    >>> networks[6:, 6:, :5] += 1
    >>> networks[..., 5:] += np.kron(np.eye(3), np.ones((4, 4)))[..., None]
    >>> found = dn.communities.state_communities(
    ...     networks, [0.5], times=np.arange(10) / 10, random_state=0
    ... )
    >>> [state.n_communities for state in found.communities]
    [2, 3]
    """
    counts = read_counts(n_communities)
    settings = GraFiCA(criterion=criterion, order=order, alpha=alpha, gamma=gamma)
    networks = list(networks) if isinstance(networks, Iterator) else networks
    stack, states = read_with_states(networks, states, times)
    rows = None if signals is None else read_signals(signals, networks, stack)
    cohorts = []
    sequences = subject_labels(states, len(stack.matrices))
    for state in range(states.n_states):
        means = {
            subject: matrices[..., own == state].mean(axis=(2, 3), dtype=float)
            for subject, (matrices, own) in enumerate(
                zip(stack.matrices, sequences, strict=True)
            )
            if state in own
        }
        labels = [f"Network {subject} in state {state}" for subject in means]
        own_rows = rows and [rows[subject] for subject in means]
        cohorts.append(make_cohort(stack, list(means.values()), own_rows, labels))
    (seed,) = spawn_seeds(random_state, 1)
    found = [cluster_cohort(own, counts, settings, seed, n_jobs) for own in cohorts]
    return StateCommunities(found, states)
