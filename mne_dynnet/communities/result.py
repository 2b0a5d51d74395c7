"""Communities of nodes, with what each subject found."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..graph.partitions import UNASSIGNED, membership, modularity, renumber, together
from ..io import Result
from ..sensors import SensorLayout
from .cohort import SubjectGraphs

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from mne import Info

    from .._utils.types import ManyAxes

#: Consensus Louvain ends when two successive results differ by less.
SETTLED_VARIATION = 0.005


@dataclass(frozen=True, eq=False, repr=False)
class Communities(Result):
    """A community for every node, of one subject or agreed across subjects.

    Attributes
    ----------
    method : str
        ``"grafica"``, ``"spectral"`` or ``"louvain"``.
    names : list of str
        Node names.
    labels : ndarray of int, shape (n_nodes,)
        Communities numbered from 0 by falling internal weight, and -1 for a node
        without edges.
    subject_labels : ndarray of int, shape (n_subjects, n_nodes)
        Each subject's own partition. Numbers do not correspond between subjects.
    internal_weights : ndarray, shape (n_communities,)
        The mean weight between the nodes of each community in the subjects' mean
        network; 0 for a community of one node.
    modularity : float
        The modularity of ``labels`` on that network.
    stability : DataFrame | None
        Where the number of communities was chosen across subjects, one row for each
        ``method`` and ``n_communities`` tried, with the mean normalised
        ``variation`` of information between subjects and their mean ``modularity``.
    n_rounds : int | None
        The rounds of consensus Louvain.
    converged : bool | None
        Whether its last two rounds agreed.
    layout : SensorLayout | None
        Sensor positions.
    measure : str | None
        The connectivity method.
    variations : ndarray, shape (n_rounds - 1,) | None
        The normalised variation of information between successive rounds.
    p_value : float | None
        The chance that a random network has a partition of that ``modularity``.
        None without a test, which only consensus Louvain has.
    alpha : float | None
        The level of the test.
    """

    method: str
    names: list[str]
    labels: np.ndarray
    subject_labels: np.ndarray
    internal_weights: np.ndarray
    modularity: float
    stability: pd.DataFrame | None = None
    n_rounds: int | None = None
    converged: bool | None = None
    layout: SensorLayout | None = None
    measure: str | None = None
    variations: np.ndarray | None = None
    p_value: float | None = None
    alpha: float | None = None

    @property
    def significant(self) -> bool | None:
        """Whether the communities are more modular than chance; None if untested."""
        if self.p_value is None or self.alpha is None:
            return None
        return self.p_value <= self.alpha

    @property
    def n_communities(self) -> int:
        """The number of communities."""
        return len(self.internal_weights)

    @property
    def members(self) -> list[list[str]]:
        """The names of the nodes in each community."""
        return [
            [self.names[node] for node in np.flatnonzero(self.labels == community)]
            for community in range(self.n_communities)
        ]

    @property
    def agreement(self) -> np.ndarray:
        """How well each node's community matches its community in the subjects.

        This is their Jaccard overlap, averaged over subjects: 1 where all agree.
        """
        group = together(self.labels)
        overlaps = [
            (own & group).sum(axis=1) / np.maximum((own | group).sum(axis=1), 1)
            for own in map(together, self.subject_labels)
        ]
        return np.where(self.labels == UNASSIGNED, np.nan, np.mean(overlaps, axis=0))

    def summary(self) -> dict[str, Any]:
        """Return the facts that the displays show."""
        facts = {
            "method": self.method,
            "communities": self.n_communities,
            "sizes": ", ".join(str(len(names)) for names in self.members),
            "subjects": len(self.subject_labels),
            "modularity": f"{self.modularity:.3f}",
        }
        if self.p_value is not None:
            verdict = "above chance" if self.significant else "at chance"
            facts["test"] = f"{verdict}, p = {self.p_value:.2g}"
        if n_left := np.count_nonzero(self.labels == UNASSIGNED):
            facts["nodes without edges"] = n_left
        if self.n_rounds is not None:
            facts["rounds"] = (
                f"{self.n_rounds}, {'' if self.converged else 'not '}converged"
            )
        return facts

    def to_data_frame(self) -> pd.DataFrame:
        """Return one row per node.

        Returns
        -------
        pandas.DataFrame
            The columns ``channel``, ``community`` and ``agreement``.
        """
        columns = {"community": self.labels, "agreement": self.agreement}
        return pd.DataFrame({"channel": self.names, **columns})

    def plot(
        self,
        info: Info | SensorLayout | None = None,
        *,
        top: int | None = None,
        show_names: bool = False,
        axes: ManyAxes = None,
        show: bool = True,
    ) -> Figure:
        """Draw the communities on the head.

        Parameters
        ----------
        info : mne.Info | SensorLayout | None
            Sensor positions, if the networks carried none.
        top : int | None
            Draw only this many communities, those of highest internal weight.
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
        """
        from ..viz.communities import plot_communities

        return plot_communities(
            self, info, top=top, show_names=show_names, axes=axes, show=show
        )

    def plot_stability(self, *, axes: ManyAxes = None, show: bool = True) -> Figure:
        """Plot how much subjects' partitions vary, for each number of communities.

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
        from ..viz.stability import plot_stability

        if self.stability is None:
            raise ValueError(
                "The number of communities was not chosen across subjects; give "
                "find_communities two subjects or more, and n_communities='auto' or "
                "a list."
            )
        return plot_stability(self.stability, self.n_communities, axes, show)

    def plot_convergence(self, *, axes: ManyAxes = None, show: bool = True) -> Figure:
        """Plot how much each round of consensus Louvain changed the result.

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
        from ..viz.convergence import plot_convergence

        if self.variations is None:
            raise ValueError(
                "This result holds no rounds; compute it with consensus_louvain."
            )
        return plot_convergence({"": self.variations}, SETTLED_VARIATION, axes, show)


def make_communities(
    cohort: SubjectGraphs,
    method: str,
    labels: np.ndarray,
    subject_labels: np.ndarray,
    **details: Any,
) -> Communities:
    """Rank communities by internal weight, and restore the caller's node order."""
    weights = cohort.weights.mean(axis=0)
    members = membership(labels)
    sizes = members.sum(axis=0)
    totals = (members * (weights @ members)).sum(axis=0)
    internal = totals / np.maximum(sizes * (sizes - 1), 1)
    ranking = np.argsort(-internal, kind="stable")
    ranked = np.append(np.argsort(ranking), UNASSIGNED)[labels]
    restore = np.argsort(cohort.order)
    return Communities(
        method=method,
        names=cohort.names,
        labels=ranked[restore],
        subject_labels=np.array([renumber(own[restore]) for own in subject_labels]),
        internal_weights=internal[ranking],
        modularity=modularity(weights, labels),
        layout=cohort.layout,
        measure=cohort.measure,
        **details,
    )
