"""The links and the activity of each state."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._utils.arguments import check_option
from .._utils.link_table import with_marks
from .._utils.rest import at_rest
from .._utils.wording import enumerate_some
from ..connectivity.bands import describe
from ..io import Result
from .pairs.labels import label_rows
from .pairs.values import LinkValues
from .power_table import power_measure, power_table

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import Figure

    from .._utils.types import ManyAxes, Positions
    from ..sensors import SensorLayout
    from ..states import NetworkStates
    from ..stats import EffectMap


@dataclass(frozen=True, eq=False, repr=False)
class Links(Result):
    """What happens in each state, from :func:`mne_dynnet.find_links`.

    Attributes
    ----------
    states : NetworkStates
        The states.
    names : list of str
        The nodes.
    layout : SensorLayout | None
        Where they are.
    band : tuple of float
        In hertz.
    table : pandas.DataFrame
        What :meth:`to_data_frame` returns a copy of.
    activity : ndarray, shape (n_states, n_nodes)
        The change in the band's power in dB, evoked and induced together. If
        conditions or groups are ``compared``, it is their difference in what ``power``
        names. NaN in states that lie in the baseline.
    activity_p_values : ndarray, shape (n_states, n_nodes)
        Corrected for all nodes and states.
    roles : list of str
        For each state ``"tested"``, or why not: ``"baseline"``, ``"short"`` of a cycle,
        or ``"untested"`` for want of trials.
    baseline : tuple of float | None
        Its first and last time in seconds.
    reference : "baseline" | "rest" | "none"
        What was subtracted from each state: the baseline, the rest of the epoch, or
        nothing.
    compared : str | None
        The difference between conditions or groups that is shown, if any.
    leakage : str | None
        The kind of nodes whose leakage was modelled. With None, only lagged links were
        tested.
    replicates : "subjects" | "blocks of trials"
        What the test flipped. Blocks speak for these subjects only.
    n_replicates, n_permutations : int
        Their number, and that of the flips.
    alpha : float
        The chance of any false link.
    notes : list of str
        What could not be tested, and why.
    courses : xarray.DataArray | None
        Measure × condition × subject × time: the nodes' mean ``"power"`` in dB,
        ``"itc"`` (inter-trial coherence) and ``"itc_chance"``.
    contrasts : dict of Links
        From :func:`~mne_dynnet.analyze_events`: what differs between ``"conditions"``.
    effects, activity_effects : dict
        From :func:`~mne_dynnet.analyze_events`, by each effect of the design: an
        :class:`~mne_dynnet.stats.EffectMap` over the links' strengths, and one over
        the nodes for each state. For ``"conditions"``, the latter repeats the activity
        and the p-values of ``contrasts["conditions"]``, which are corrected for all
        nodes and states. With ``power="direct"``, :func:`~mne_dynnet.find_links` fills
        ``activity_effects`` for its contrast too.
    node_courses, link_courses : xarray.DataArray | None
        From :func:`~mne_dynnet.analyze_events`, in sliding windows and untested: power
        in dB (condition × node × time), and the strength of each row of ``table``
        (link × condition × subject × time). The first condition is all trials.
    ocular : dict of list
        The values of :attr:`ocular_states` and :attr:`ocular_evidence`.
    power : "direct" | "baseline"
        Whether contrasts and effects compare absolute power, or its change from the
        ``reference``.
    planned : pandas.DataFrame | None
        The tests of ``pairs``, significant or not. There is a row for each ``state``
        outside the baseline, pair (``node_1``, ``node_2``) and ``kind`` (``"lagged"``
        or ``"zero_lag"``). ``estimate`` is that part of the change in cross-spectrum,
        as a share of the two ends' power. ``ci_low``, ``ci_high`` and ``p_value`` are
        corrected over the rows of this table alone. :doc:`/methods/planned_pairs` lists
        the other columns.
    planned_effects : dict of pandas.DataFrame
        From the pipelines: a table like ``planned`` for each effect of the design.
    region_weights : pandas.DataFrame | None
        The weight of each channel in the regions of ``pairs``.
    values : object | None
        The values by subject and by trial that :meth:`to_data_frame` returns.
    """

    states: NetworkStates
    names: list[str]
    layout: SensorLayout | None
    band: tuple[float, float]
    table: pd.DataFrame
    activity: np.ndarray
    activity_p_values: np.ndarray
    roles: list[str]
    baseline: tuple[float, float] | None
    reference: str
    compared: str | None
    leakage: str | None
    replicates: str
    n_replicates: int
    alpha: float
    n_permutations: int
    notes: list[str] = field(default_factory=list)
    courses: xr.DataArray | None = None
    contrasts: dict[str, Links] = field(default_factory=dict)
    effects: dict[str, EffectMap] = field(default_factory=dict)
    activity_effects: dict[str, dict[int, EffectMap]] = field(default_factory=dict)
    node_courses: xr.DataArray | None = None
    link_courses: xr.DataArray | None = None
    ocular: dict[str, list] = field(default_factory=dict)
    # The default is what was tested in files that lack this field.
    power: str = "baseline"
    planned: pd.DataFrame | None = None
    planned_effects: dict[str, pd.DataFrame] = field(default_factory=dict)
    region_weights: pd.DataFrame | None = None
    values: LinkValues | None = None

    @property
    def power_tests(self) -> pd.DataFrame:
        """The comparisons of power, with a row for each effect, state and node.

        ``effect`` and ``contrast`` say what was compared, and ``measure`` whether that
        was ``"absolute power"`` or a change such as the ``"change from baseline"``.
        ``estimate`` is in dB, and ``ci_low`` and ``ci_high`` are its uncorrected 95%
        confidence interval. ``p_corrected`` and ``significant`` allow for all nodes
        and states of the effect.
        """
        return power_table(self)

    @property
    def ocular_states(self) -> list[int]:
        """The states in which the map of ``activity`` looks like blinks or saccades."""
        return self.ocular.get("states", [])

    @property
    def ocular_evidence(self) -> list[str]:
        """What the column ``ocular`` rests on; empty if no link could be checked.

        That is the ``"topography"`` of a link's ends or else their ``"position"``, and
        the ``"eog"``.
        """
        return self.ocular.get("evidence", [])

    def summary(self) -> dict[str, Any]:
        """Return the facts that the text and notebook displays show."""
        table, name = with_marks(self.table), "{0.node_1}–{0.node_2}"
        name += " in state {0.state}" * (not at_rest(self.states))
        found, ocular = (
            [name.format(row) for row in rows]
            for rows in (table[table["ocular"] == mark].itertuples() for mark in (0, 1))
        )
        absent = "none" if "tested" in self.roles else "not tested"
        facts = {"links": enumerate_some(found) or absent}
        if ocular:
            facts["ocular links"] = enumerate_some(ocular)
        if self.planned is not None:
            p_values = self.planned["p_value"]
            n_found = (~self.planned["ocular"] & (p_values <= self.alpha)).sum()
            facts["planned tests"] = f"{n_found} of {p_values.count()} significant"
        facts["band"] = describe(self.band)
        if self.compared:
            facts["compared"] = self.compared
            facts["measure of power"] = power_measure(self)
        return facts | {self.replicates: self.n_replicates}

    def to_data_frame(self, level: str = "link") -> pd.DataFrame:
        """Return the significant links, or the values of links by subject or trial.

        Parameters
        ----------
        level : "link" | "subject" | "trial"
            ``"link"`` gives one row per significant link. The others give a long table
            of the found and the planned links, with a row for each link and recording
            and condition, or for each link and trial.

        Returns
        -------
        pandas.DataFrame
            The table, whose columns the Notes describe.

        Notes
        -----
        By link
            ``state``; ``node_1`` and ``node_2``, the link's strongest edge, or for
            axial MEG the sensors above its sources; ``kind``,
            which is ``"lagged"``, ``"zero_lag"`` or ``"both"``; ``lag``, from 0 to 90
            degrees and without direction, or NaN where leakage was not modelled;
            ``strength``, the change in cross-spectrum
            as a share of the two nodes' power, negative where coupling weakens; the
            corrected ``p_value``; and ``n_edges``, the significant edges in the link.

            ``ocular`` says whether blinks or saccades can explain the link. ``change``
            is ``"stronger"``, ``"weaker"``, or ``"reversed"`` where the lag has
            opposite signs in two conditions or groups; the sign of ``strength`` then
            means nothing. ``ci_low`` and ``ci_high`` are the 95% confidence interval of
            ``strength``, which is not corrected for the selection of the link.
            ``n_consistent`` of ``n_measured`` replicates show the link.
            ``stability_1`` and ``stability_2`` are the shares of bootstrap samples
            that name the same node, and 95% of them name one within ``radius_1`` and
            ``radius_2`` metres of it. See :doc:`/methods/link_reliability`.
        By subject and by trial
            ``origin`` is ``"planned"``, or names the test that found the link. In the
            latter case ``selected`` is True: these same data selected the link, so its
            values are biased in the direction of that test.

            ``lagged`` and ``zero_lag`` are the two parts of the change in
            cross-spectrum, as a share of the ends' power. ``strength`` is their
            projection on the link's phase, which is taken from other subjects or
            trials. ``power_1`` and ``power_2`` are the ends' power in dB. Subjects also
            have the change in ``coherency``. Trials have the metadata of their Epochs,
            and ``strength_beyond_power``; a relation is one of coupling, and not of
            power, only if this shows it as well as ``strength``. See
            :doc:`/methods/planned_pairs`.
        """
        check_option("level", level, ("link", "subject", "trial"))
        if level == "link":
            return self.table.copy()
        if self.values is None and self.compared and self.courses is None:
            raise ValueError(
                "A study's contrast has no values of its own; its links are in the "
                "tables of analysis.links."
            )
        if self.values is None:
            raise ValueError(
                f"This result is from an earlier release, which kept no values by "
                f"{level}; run the analysis again."
            )
        values = self.values
        return values.subject_table() if level == "subject" else values.trial_table()

    def plot(
        self, info: Positions = None, *, axes: ManyAxes = None, show: bool = True
    ) -> Figure:
        """Draw a head per state above the timeline: activity as a map, links as lines.

        Parameters
        ----------
        info : mne.Info | SensorLayout | None
            Other positions for the nodes.
        axes : list of Axes | None
            One for each state, and one for the timeline.
        show : bool
            Whether to show the figure.

        Returns
        -------
        matplotlib.figure.Figure
            The figure.
        """
        from ..viz.links import plot_links

        return plot_links(self, info, axes, show)

    def plot_planned(self, *, axes: ManyAxes = None, show: bool = True) -> Figure:
        """Draw the estimates of the planned pairs, with their confidence intervals.

        Parameters
        ----------
        axes : Axes | list of Axes | None
            One for ``planned``, and one for each of ``planned_effects`` that has
            intervals.
        show : bool
            Whether to show the figure.

        Returns
        -------
        matplotlib.figure.Figure
            The figure.
        """
        from ..viz.planned import plot_planned

        if self.planned is None:
            raise ValueError("No pairs were planned; name them with pairs=.")
        return plot_planned(label_rows(self), self.alpha, axes, show)

    def plot_time_courses(self, *, axes: ManyAxes = None, show: bool = True) -> Figure:
        """Draw the band's power and inter-trial coherence over time, per condition.

        Parameters
        ----------
        axes : list of Axes | None
            Two axes.
        show : bool
            Whether to show the figure.

        Returns
        -------
        matplotlib.figure.Figure
            The figure.
        """
        from ..viz.band_courses import plot_band_courses

        if self.courses is None:
            raise ValueError(
                "A study's contrast has no time courses of its own; draw those of "
                "analysis.links."
            )
        return plot_band_courses(self, axes, show)
