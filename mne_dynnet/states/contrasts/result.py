"""How edges differ between conditions or groups, or go with a score."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ...io import Result
from ...sensors import SensorLayout
from ...stats.effects import Effect
from ..edge_tables import edge_table
from ..result import NetworkStates
from ..series import time_step

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ..._utils.types import Axes, ManyAxes, Positions


@dataclass(frozen=True, eq=False, repr=False)
class NetworkContrast(Result):
    """An effect on every edge, as from :func:`mne_dynnet.compare_networks`.

    Attributes
    ----------
    difference : ndarray, shape (n_states or n_times, n_nodes, n_nodes)
        The first side's mean less the second's, adjusted for any covariates. For a
        score it is the slope, for an interaction the difference of differences, and
        with three or more levels their spread (root mean square).
    p_values : ndarray, shape (n_states or n_times, n_nodes, n_nodes)
        Corrected. Over time, a sample has the p-value of its cluster, whose first and
        last times are not themselves tested.
    names : list of str
        Node names.
    labels : tuple of str
        Names of the sides, or of the score.
    n_subjects : tuple of int
        Subjects on each side.
    paired : bool
        Whether the sides are the same subjects.
    states : NetworkStates | None
        The states; None for clusters over time.
    times : ndarray, shape (n_times,)
        Times in seconds.
    edges, directed, layout, measure, correction, alpha
        As in :class:`~mne_dynnet.KeyGraphs`.
    effect : object | None
        What was tested: its ``title``, ``subjects`` and ``describe()``.
    margin, statistic, effect_size : ndarray | None
        Per state, in the shape of ``difference``: half the width of its 95%
        confidence interval (uncorrected), robust t or F, and Cohen's d, the partial
        correlation or partial η².
    shown : ndarray of bool, shape (n_states, n_edges) | None
        The largest set of significant edges of one state and sign (for F, the
        strongest edge), or else all.
    subject_values : ndarray, shape (n_conditions, n_subjects) | None
        Each subject's mean over those, less what the covariates explain.
    """

    difference: np.ndarray
    p_values: np.ndarray
    names: list[str]
    labels: tuple[str, ...]
    n_subjects: tuple[int, ...]
    paired: bool
    states: NetworkStates | None
    times: np.ndarray
    edges: np.ndarray
    directed: bool
    layout: SensorLayout | None
    measure: str | None
    correction: str
    alpha: float
    effect: Effect | None = None
    margin: np.ndarray | None = None
    statistic: np.ndarray | None = None
    effect_size: np.ndarray | None = None
    shown: np.ndarray | None = None
    subject_values: np.ndarray | None = None

    @property
    def title(self) -> str:
        """The effect in a few words."""
        return self.effect.title if self.effect else " − ".join(self.labels)

    @property
    def significant(self) -> np.ndarray:
        """Where p ≤ ``alpha``, in the shape of ``p_values``."""
        return self.p_values <= self.alpha

    def summary(self) -> dict[str, Any]:
        """Return the facts that the text and notebook displays show."""
        covariates = self.effect.adjusted_for if self.effect else []
        return {
            "contrast": self.title,
            "test": "clusters over time" if self.states is None else "per state",
            "significant edges": int(
                self.significant[:, *self.edges].any(axis=0).sum()
            ),
            "smallest p": f"{self.p_values.min():.3g}",
        } | ({"adjusted for": ", ".join(covariates)} if covariates else {})

    def to_data_frame(self) -> pd.DataFrame:
        """Return one row per state and edge, or per cluster with p below one.

        Returns
        -------
        pandas.DataFrame
            ``node_1``, ``node_2``, ``difference`` (or ``slope`` or ``spread``),
            ``p_value`` and ``significant``. Per state also ``state``, ``ci_low``,
            ``ci_high``, ``effect_size`` and ``statistic``; a cluster has its ``onset``
            and ``duration`` in seconds.
        """
        if self.states is None:
            table = self._cluster_table()
        else:
            margin = self.margin
            table = edge_table(
                self.names,
                self.edges,
                difference=self.difference,
                p_value=self.p_values,
                significant=self.significant,
                ci_low=None if margin is None else self.difference - margin,
                ci_high=None if margin is None else self.difference + margin,
                effect_size=self.effect_size,
                statistic=self.statistic,
            )
        estimate = self.effect.units[0] if self.effect else "difference"
        return table.rename(columns={"difference": estimate})

    def _cluster_table(self) -> pd.DataFrame:
        rows, columns = self.edges
        p_values, difference = (
            self.p_values[:, rows, columns],
            self.difference[:, rows, columns],
        )
        signs = np.pad((np.sign(difference) * (p_values < 1)).T, ((0, 0), (1, 1)))
        changed = signs[:, 1:] != signs[:, :-1]
        edges, starts = np.nonzero(changed & (signs[:, 1:] != 0))
        stops = np.nonzero(changed & (signs[:, :-1] != 0))[1]
        sums = np.pad(difference.cumsum(axis=0), ((1, 0), (0, 0)))
        ends = self.times[stops - 1] + time_step(self.times)
        frame = pd.DataFrame(
            {
                "node_1": np.array(self.names)[rows[edges]],
                "node_2": np.array(self.names)[columns[edges]],
                "onset": self.times[starts],
                "duration": ends - self.times[starts],
                "difference": (sums[stops, edges] - sums[starts, edges])
                / (stops - starts),
                "p_value": p_values[starts, edges],
                "significant": p_values[starts, edges] <= self.alpha,
            }
        )
        return frame.sort_values("p_value", kind="stable", ignore_index=True)

    def plot(
        self,
        info: Positions = None,
        *,
        max_edges: int = 60,
        axes: ManyAxes = None,
        show: bool = True,
    ) -> Figure:
        """Draw the edges that differ, and when.

        Parameters
        ----------
        info : mne.Info | None
            Sensor positions, for networks that carry none.
        max_edges : int
            The most edges on one head; its caption says when there are more.
        axes : list of Axes | None
            One per head (eight at most; one for clusters), then one for the time axis.
        show : bool
            Whether to show the figure.

        Returns
        -------
        matplotlib.figure.Figure
            The figure.
        """
        from ...viz.contrast import plot_contrast

        return plot_contrast(self, info, max_edges, axes, show)

    def plot_subjects(self, *, axes: Axes = None, show: bool = True) -> Figure:
        """Draw each subject's mean over the edges of ``shown``, by group or score.

        Edges that were chosen for their effect overstate its size.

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
        from ...viz.contrast import plot_contrast_subjects

        if self.subject_values is None:
            raise ValueError(
                "This contrast holds no subjects' values; compute it again with states."
            )
        return plot_contrast_subjects(self, axes, show)
