"""Everything that an event-related study gave."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import mne
import pandas as pd
import xarray as xr

from ..._utils.wording import counted
from ...links import Links
from ...recordings.alignment import CHANNEL_RULES
from ...states import KeyGraphs, NetworkContrast, NetworkStates, NodeComparison
from ...stats import EffectMap
from ..outputs import Analysis

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from mne_connectivity import SpectroTemporalConnectivity

    from ..._utils.types import ManyAxes
    from ...communities import StateCommunities
    from ...viz.explorer import Explorer


@dataclass(frozen=True, eq=False, repr=False)
class EventAnalysis(Analysis):
    """A whole study, from :func:`mne_dynnet.analyze_events`.

    A step that was switched off, or had nothing to work on, is None.

    Attributes
    ----------
    subjects : pandas.DataFrame
        A row per recording, in the order of ``connectivity``: ``subject`` and, where
        they apply, ``trials``, ``trials_per_condition``, ``group``, ``session``, the
        covariates, the score and ``trials_in_group_contrast``.
    connectivity : list of SpectroTemporalConnectivity
        Each recording's networks over time, averaged over the band.
    states : NetworkStates | None
        The group's states.
    links : Links | None
        Each state's activity, and the sites that are coupled beyond it.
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
        conditions' networks, from equally many trials, at up to 128 times. The edges
        are those of ``contrasts["conditions_over_time"].edges``.
    node : NodeComparison | None
        The test of one node between states.
    communities : StateCommunities | None
        The communities of each state.
    channels : pandas.DataFrame
        Every channel that was interpolated or left out, and why.
    warnings : pandas.DataFrame
        Warnings about the data, by subject.
    failures : pandas.DataFrame
        The recordings that ``skip_failed`` left out, and why.
    settings : dict
        The settings, with the values that automatic ones took.
    """

    subjects: pd.DataFrame
    connectivity: "list[SpectroTemporalConnectivity]"
    states: NetworkStates | None
    key_graphs: KeyGraphs | None
    subject_states: pd.DataFrame | None
    contrasts: dict[str, NetworkContrast]
    node: NodeComparison | None
    communities: "StateCommunities | None"
    channels: pd.DataFrame
    warnings: pd.DataFrame
    failures: pd.DataFrame
    settings: dict[str, Any]
    timing: dict[str, EffectMap] = field(default_factory=dict)
    links: Links | None = None
    condition_courses: xr.DataArray | None = None

    def summary(self) -> dict[str, Any]:
        """Return the facts that the text and notebook displays show."""
        facts: dict[str, Any] = {
            "recordings": len(self.connectivity),
            "channels": self.connectivity[0].n_nodes,
        }
        if len(self.failures):
            facts["left out"] = ", ".join(self.failures["subject"])
        if self.states is not None:
            facts |= self.states.summary()
        if self.links is not None:
            facts["links"] = self.links.summary()["links"]
        if self.key_graphs is not None:
            facts["significant edges"] = self.key_graphs.summary()["significant edges"]
        for contrast in self.contrasts.values():
            sides, test, n_edges, p_value, *_ = contrast.summary().values()
            facts[f"contrast {sides}, {test}"] = (
                f"{counted(n_edges, 'significant edge')}, smallest p = {p_value}"
            )
        if self.node is not None:
            text = "t = {t}, p = {p} between states {states}"
            facts[f"node {self.node.node}"] = text.format(**self.node.summary())
        return facts

    def tables(self) -> dict[str, pd.DataFrame]:
        """Return the tidy tables, by the names of their TSV files."""
        results = {
            "states": self.states,
            "links": self.links,
            "edges": self.key_graphs,
            **{f"contrast_{name}": one for name, one in self.contrasts.items()},
            "node": self.node,
            "communities": self.communities,
        }
        tables = {k: v.to_data_frame() for k, v in results.items() if v is not None}
        if self.key_graphs is not None:
            top = self.settings.get("top")
            tables["hubs"] = self.key_graphs.hubs(top=top)
            if top is not None:
                marked = self.key_graphs.top_edges(top)[:, *self.key_graphs.edges]
                tables["edges"]["top"] = marked.ravel()
        if self.links is not None:
            for name, one in (self.links.effects | self.links.contrasts).items():
                tables[f"links_{name}"] = one.to_data_frame()
        if self.subject_states is not None:
            tables["subject_states"] = self.subject_states
        if self.timing:
            timing = pd.concat([one.to_data_frame() for one in self.timing.values()])
            tables["timing"] = timing.rename(columns={"channel": "measure"})
        tables["subjects"] = self.subjects
        notes = {
            name: getattr(self, name) for name in ("channels", "warnings", "failures")
        }
        return tables | {name: table for name, table in notes.items() if len(table)}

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

    def report(self) -> mne.Report:
        """Return a self-contained report: figures, tables, warnings and methods."""
        from ...report.events import build_report

        regions = self.settings.get("ch_type") == "dipole"
        rule = "common" if regions else self.settings.get("channel_rule", "")
        return build_report(self, CHANNEL_RULES.get(rule))
