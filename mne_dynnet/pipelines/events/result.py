"""Everything that an event-related study gave."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import pandas as pd
import xarray as xr

from ...links import Links, LinkScan
from ...recordings.alignment import CHANNEL_RULES
from ...states import KeyGraphs, NetworkContrast, NetworkStates, NodeComparison
from ...stats import EffectMap
from ..analysis import Analysis, ReportFrame
from .settings import settings_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ..._utils.types import ManyAxes
    from ...communities import StateCommunities
    from ...networks.containers import Container
    from ...viz.explorer import Explorer
    from ..engine import Step


@dataclass(frozen=True, eq=False, repr=False)
class EventAnalysis(Analysis):
    """A whole study, from :func:`mne_dynnet.analyze_events`.

    A step that was switched off, or had nothing to work on, is None.

    Attributes
    ----------
    subjects : pandas.DataFrame
        A row per recording, in the order of ``connectivity``: ``subject`` and, where
        they apply, ``trials``, ``trials_per_condition``, ``group``, ``session``, the
        covariates, the score and ``trials_in_group_contrast``. The counts for contrasts
        are the sizes of the subsets of trials that these average over.
    connectivity : list of SpectroTemporalConnectivity
        Each recording's networks over time, averaged over the band.
    states : NetworkStates | None
        The group's states.
    links : Links | None
        Each state's activity, and the sites that are coupled beyond it.
    scan : LinkScan | None
        The links found by the scan over time and frequency.
    key_graphs : KeyGraphs | None
        One network per state, with the edges that change in it.
    subject_states : pandas.DataFrame | None
        Each recording's own onset and duration of every state, in seconds.
    contrasts : dict of NetworkContrast
        Each effect of :doc:`the design </designs>` per state, such as ``"conditions"``,
        ``"groups"``, ``"interaction"`` or ``"score"``, and by clusters, such as
        ``"groups_over_time"``.
    timing : dict of EffectMap
        The same effects on the subjects' own onsets and durations of the states.
    condition_courses : xarray.DataArray | None
        Condition × statistic × time × edge: the mean and SD over subjects of the two
        conditions' networks at up to 128 times, averaged over subsets of equally many
        trials. The edges are those of ``contrasts["conditions_over_time"].edges``.
    node : NodeComparison | None
        The test of one node between states.
    communities : StateCommunities | None
        The communities of each state.
    channel_delays : pandas.DataFrame | None
        For each ``recording`` and EEG ``channel``: its ``delay`` and ``standard_error``
        in seconds, and whether the recording was ``aligned``. See
        :doc:`/methods/channel_delays` for the other columns.
    channels : pandas.DataFrame
        Every channel that was interpolated or left out, and why.
    warnings : pandas.DataFrame
        Warnings about the data, by subject.
    failures : pandas.DataFrame
        The recordings that ``skip_failed`` left out, and why.
    settings : dict
        The settings, with the values that automatic ones took.
    """

    subjects: pd.DataFrame = field(default_factory=pd.DataFrame)
    connectivity: "list[Container]" = field(default_factory=list)
    states: NetworkStates | None = None
    key_graphs: KeyGraphs | None = None
    subject_states: pd.DataFrame | None = None
    contrasts: dict[str, NetworkContrast] = field(default_factory=dict)
    node: NodeComparison | None = None
    communities: "StateCommunities | None" = None
    channels: pd.DataFrame = field(default_factory=pd.DataFrame)
    warnings: pd.DataFrame = field(default_factory=pd.DataFrame)
    failures: pd.DataFrame = field(default_factory=pd.DataFrame)
    settings: dict[str, Any] = field(default_factory=dict)
    timing: dict[str, EffectMap] = field(default_factory=dict)
    links: Links | None = None
    condition_courses: xr.DataArray | None = None
    channel_delays: pd.DataFrame | None = None
    scan: LinkScan | None = None

    def to_data_frame(self) -> pd.DataFrame:
        """Return a row per state and edge; :meth:`tables` has the other tables."""
        if self.key_graphs is None:
            raise ValueError("Key graphs were switched off; see tables() for the rest.")
        return self.key_graphs.to_data_frame()

    def plot(self, *, axes: "ManyAxes" = None, show: bool = True) -> "Figure":
        """Draw the timeline of states, with each state's activity and links above it.

        Without links, the heads show the key graphs.

        Parameters
        ----------
        axes : Axes | list of Axes | None
            One for each state and one for the timeline; one Axes without heads.
        show : bool
            Whether to show the figure.

        Returns
        -------
        matplotlib.figure.Figure
            The figure; without states, the time-by-time similarity.
        """
        from ...viz import plot_similarity

        where: Any = axes  # how many depends on what is drawn
        for result in (self.links, self.key_graphs, self.states):
            if result is not None:
                return result.plot(axes=where, show=show)
        return plot_similarity(self.connectivity, axes=where, show=show)

    def explore(self) -> "Explorer":
        """Return the networks, activity and links over time, to browse in a notebook.

        Returns
        -------
        object
            The report's :ref:`explorer <explorer>`. It shows as the last line of a
            cell, and its ``save(fname, overwrite=False)`` writes an HTML file.
        """
        from ...viz.explorer.events import explore_events

        return explore_events(self)

    def _steps(self) -> "Sequence[Step[Any, Any]]":
        from .pipeline import EVENTS

        return EVENTS.steps

    def _frame(self) -> ReportFrame:
        from .overview import add_overview

        settings = settings_of(self)
        rule = "common" if settings.ch_type == "dipole" else settings.channel_rule
        return ReportFrame(
            title="Brain network states",
            overview=add_overview,
            channel_rule=None if settings.estimator is None else CHANNEL_RULES[rule],
            recordings=self.subjects,
            settings=self.settings,
            draws_in_workers=False,
        )
