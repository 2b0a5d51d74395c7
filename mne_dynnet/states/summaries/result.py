"""One network per state."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..._utils.arguments import check_fraction, check_option
from ...io import Result
from ...sensors import SensorLayout
from ..edge_tables import edge_table
from ..result import NetworkStates

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ..._utils.types import ManyAxes, Positions

# The papers draw shuffle p-values below 0.01, and the strongest 1% of a tensor's edges.
_SHUFFLE_ALPHA = 0.01
_TOP_FRACTIONS = {"tensor": 0.01}


@dataclass(frozen=True, eq=False, repr=False)
class KeyGraphs(Result):
    """The key graph of each state, from :func:`mne_dynnet.key_graphs`.

    Attributes
    ----------
    weights : ndarray, shape (n_states, n_nodes, n_nodes)
        The key graphs.
    change : ndarray, shape (n_states, n_nodes, n_nodes)
        Each state's mean less the baseline's, or less that of the rest of the epoch.
    p_values : ndarray, shape (n_states, n_nodes, n_nodes)
        Under ``null`` and ``correction``; NaN where nothing could be tested.
    names : list of str
        Node names.
    states : NetworkStates
        The states.
    edges : ndarray of int, shape (2, n_edges)
        Rows and columns of the edges; an undirected edge counts once.
    directed : bool
        Whether edges run from row to column.
    layout : SensorLayout | None
        Sensor positions.
    measure : str | None
        The connectivity method.
    method, null, correction, alpha, baseline
        The settings used.
    centered_change, centered_p_values : ndarray | None
        ``change`` and ``p_values`` of ``plv_centered``, if it was given.
    """

    weights: np.ndarray
    change: np.ndarray
    p_values: np.ndarray
    names: list[str]
    states: NetworkStates
    edges: np.ndarray
    directed: bool
    layout: SensorLayout | None
    measure: str | None
    method: str
    null: str
    correction: str | None
    alpha: float
    baseline: tuple[float | None, float | None] | None
    centered_change: np.ndarray | None = None
    centered_p_values: np.ndarray | None = None

    @property
    def significant(self) -> np.ndarray:
        """State × node × node: p ≤ ``alpha``, and for edge shuffles also below 0.01."""
        passed = self.p_values <= self.alpha
        if self.null == "edge_shuffle":
            return passed & (self.p_values < _SHUFFLE_ALPHA)
        return passed

    @property
    def survives_centering(self) -> np.ndarray | None:
        """The significant edges whose ``plv_centered`` changes too, the same way.

        The evoked response does not explain such an edge. It may still be leakage:
        one source that reaches both sensors.
        """
        if self.centered_p_values is None or self.centered_change is None:
            return None
        same_way = self.centered_change * self.change > 0
        return self.significant & same_way & (self.centered_p_values <= self.alpha)

    def top_edges(self, top: float = 0.01) -> np.ndarray:
        """Mark the strongest edges of each key graph.

        Parameters
        ----------
        top : float
            The fraction of edges to keep, by weight.

        Returns
        -------
        ndarray of bool, shape (n_states, n_nodes, n_nodes)
            The edges.
        """
        return self._largest(self.weights, top)

    def _largest(self, values: np.ndarray, top: float) -> np.ndarray:
        rows, columns = self.edges
        count = max(1, round(check_fraction("top", top) * len(rows)))
        order = np.argsort(-values[:, rows, columns], axis=1, kind="stable")
        kept, marked = order[:, :count], np.zeros(self.weights.shape, dtype=bool)
        marked[np.arange(len(kept))[:, None], rows[kept], columns[kept]] = True
        return marked if self.directed else marked | marked.swapaxes(1, 2)

    def hubs(self, *, top: float | None = None) -> pd.DataFrame:
        """Rank each state's nodes by their number of significant edges.

        Parameters
        ----------
        top : float | None
            Count edges among this fraction of the strongest instead.

        Returns
        -------
        pandas.DataFrame
            ``state``, ``node`` and ``degree``, without the nodes of degree zero.
        """
        marked = self.significant if top is None else self.top_edges(top)
        degrees = marked.sum(axis=2) + self.directed * marked.sum(axis=1)
        states, nodes = np.nonzero(degrees)
        frame = pd.DataFrame(
            {
                "state": states,
                "node": np.array(self.names)[nodes],
                "degree": degrees[states, nodes],
            }
        )
        order = ["state", "degree", "node"]
        return frame.sort_values(
            order, ascending=[True, False, True], ignore_index=True
        )

    def summary(self) -> dict[str, Any]:
        """Return the facts that the text and notebook displays show."""
        counts = self.significant[:, *self.edges].sum(axis=1).tolist()
        return {
            "states": len(self.weights),
            "nodes": len(self.names),
            "method": self.method,
            "significant edges": counts if self._tested else "not tested",
        }

    def to_data_frame(self) -> pd.DataFrame:
        """Return one row per state and edge.

        Returns
        -------
        pandas.DataFrame
            ``state``, ``node_1``, ``node_2``, ``weight``, ``change``, ``p_value`` and
            ``significant``; with ``plv_centered`` also ``centered_change``,
            ``centered_p_value`` and ``survives_centering``.
        """
        return edge_table(
            self.names,
            self.edges,
            weight=self.weights,
            change=self.change,
            p_value=self.p_values,
            significant=self.significant,
            centered_change=self.centered_change,
            centered_p_value=self.centered_p_values,
            survives_centering=self.survives_centering,
        )

    @property
    def _tested(self) -> bool:
        return not np.isnan(self.p_values).any()

    def plot(
        self,
        info: Positions = None,
        *,
        kind: str = "auto",
        top: float | None = None,
        max_edges: int = 60,
        axes: ManyAxes = None,
        show: bool = True,
    ) -> Figure:
        """Draw the timeline of states with each state's key graph above it.

        Parameters
        ----------
        info : mne.Info | None
            Sensor positions, for networks that carry none.
        kind : "auto" | "change" | "weights" | "shuffle"
            ``"change"`` draws the significant changes, dashed where they do not
            survive centring. ``"weights"`` draws the strongest edges. ``"shuffle"``
            draws edge-shuffle p < 0.01 blue and p < 0.001 red. ``"auto"`` takes the
            one that fits the method and the null.
        top : float | None
            Draw this fraction of the edges, significant or not: the strongest, or
            with ``"change"`` those that change most. 1% for ``tensor``.
        max_edges : int
            The most edges on one head; its caption says when there are more.
        axes : list of Axes | None
            One per head (eight at most), then one for the timeline.
        show : bool
            Whether to show the figure.

        Returns
        -------
        matplotlib.figure.Figure
            The figure.
        """
        from ...viz.key_graphs import plot_key_graphs

        check_option("kind", kind, ("auto", "change", "weights", "shuffle"))
        if kind == "auto":
            changes = self.method == "mean" and len(self.weights) > 1 and top is None
            kind = "change" if changes else "weights"
            kind = "shuffle" if self.null == "edge_shuffle" else kind
        if kind == "shuffle" and self.null != "edge_shuffle":
            raise ValueError(
                'kind="shuffle" needs key graphs with null="edge_shuffle".'
            )
        marked: np.ndarray | None = self.significant
        if kind == "weights":
            top = _TOP_FRACTIONS.get(self.method) if top is None else top
            marked = None if top is None else self.top_edges(top)
        elif kind == "change" and top is not None:
            kind, marked = "largest", self._largest(np.abs(self.change), top)
        elif kind == "change" and not (self._tested and self.null == "sign_flip"):
            marked = None
        return plot_key_graphs(self, info, kind, marked, max_edges, axes, show)
