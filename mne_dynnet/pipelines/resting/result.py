"""The result of a resting analysis."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import pandas as pd
import xarray as xr

from ..._utils.arguments import check_option
from ...connectivity.bands import describe_named
from ...design import Design
from ...recordings.trials import describe
from ..analysis import Analysis, ReportFrame
from .averages import average_groups
from .settings import settings_of
from .tables import asymmetry_table, measure_table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ..._utils.types import ManyAxes
    from ...communities import Communities
    from ...decoding import Classification
    from ...graph import Attack, AttackComparison, DistanceProfile, RichClub, SmallWorld
    from ...links import Links
    from ...sensors import SensorLayout
    from ...states import NetworkContrast, RecurringStates
    from ...stats import EffectMap, GroupComparison, GroupHulls
    from ...viz.explorer import Explorer
    from ..engine import Step

# A group, or a band and a group.
HubKey = str | tuple[str, str]
# The report says these in its text.
_UNLISTED = ("about", "null", "sees_leakage")


@dataclass(frozen=True, eq=False, repr=False)
class RestingAnalysis(Analysis):
    """A resting-state study, from :func:`analyze_resting`.

    An analysis that the data do not allow leaves its attribute empty, and its
    reason in ``warnings``.

    Attributes
    ----------
    recordings : pandas.DataFrame
        The ``recording``, ``subject`` and ``group`` of each input, its covariates, the
        ``seconds_marked`` as gross artefacts, the notch applied (``line_freq``), the
        ``components_removed`` and whether it became ``planar``. With ``conditions``,
        each ``condition`` of a ``whole_recording`` has a row, and counts as a
        recording such as ``"sub-01/closed"`` in all other attributes but ``states``.
        Wherever groups are described, each is then divided by condition.
    links : dict of str to Links
        For each band, the lagged links in all segments. Their ``contrasts`` hold those
        that differ between ``"conditions"``, ``"sessions"`` or ``"groups"``, and say in
        the column ``beyond_power`` whether coherency differs too; see
        :doc:`/methods/resting_conditions`.
    evidence : pandas.DataFrame
        For each ``recording`` and ``band``: the ``p_value`` of any coupling, the
        ``reliability`` (the correlation between the networks of its halves), the
        ``seconds`` used, and whether its coupling looks like ``harmonics``.
    group_evidence : pandas.DataFrame
        The same for each ``band`` and ``group``, with whether it is ``at_chance``, the
        ``group_reliability`` of its average network, and the ``seconds_needed`` for
        two recordings of a subject to correlate at 0.7.
    states : RecurringStates | None
        The states of ``settings["state_band"]``, if they were asked for.
    state_effects : dict of str to EffectMap
        Each effect of the design, such as ``"groups"``, on their statistics.
    annotations : pandas.DataFrame
        What the states are shown against: the ``recording``, ``onset``, ``duration``
        and ``description`` of each stay in a condition, or else of each annotation
        that lasts a second or more.
    networks : xarray.DataArray
        Recording × band × source × target, before thresholding. For coupling, a
        band is a pair such as ``"delta-beta"``, and sources give the phase. Every
        function of :mod:`mne_dynnet.graph` takes it.
    power : xarray.DataArray
        Relative power, as recording × band × node.
    node_measures : xarray.DataArray
        Efficiency and strength, as recording × measure × band × node.
    network_measures : xarray.DataArray
        Mean weight, density, efficiency, regional strength and asymmetry, as
        recording × measure × band.
    comparisons : dict of str to list of GroupComparison
        For each family of tests, a comparison of every two conditions and of every
        two groups. Families across sensors are named like ``"alpha power"`` and
        ``"delta-beta in_strength"``, those across bands like ``"density"``;
        ``"attack_loss"`` is across attacks.
    effects : dict of str to dict of str to EffectMap
        For each family, the design's other effects, such as ``"score"``,
        ``"omnibus"``, ``"sessions"`` and ``"interaction"``.
    scaled_tests : dict of str to dict
        For each family of efficiency or strength, every effect's test once the
        networks are scaled to the same mean weight.
    contrasts : dict of str to dict of str to NetworkContrast
        For each band, every effect of the design on each edge of the networks, such
        as ``contrasts["alpha"]["conditions"]``.
    cost_efficiency : xarray.DataArray | None
        Band × recording × cost: the global efficiency from which a rule chose the
        density.
    classifications : dict of str to Classification
        For ``"power"``, and for the networks of each band.
    hulls : dict of str to GroupHulls
        For each band, the spread of the groups' local efficiency.
    communities : dict of tuple to Communities
        For each band and group that is above chance.
    distances : dict of str to DistanceProfile
        For each band.
    small_worlds, rich_clubs : dict of str to SmallWorld, RichClub
        Of the group network in ``settings["hub_band"]``, for each group and for
        ``"all recordings"``, unless it is at chance. With a list of bands, these and
        the attacks are keyed by band and group.
    attacks : dict of str to Attack
        For each group, attacks on the hubs of its network.
    attack_tests : dict of str to AttackComparison
        For each group, whether attacks on the rich club cost its subjects more than
        attacks on small-world nodes.
    attack_losses : xarray.DataArray | None
        Recording × attack: the percentage of efficiency lost when the hubs of
        ``"all recordings"`` are attacked in the recording's own network.
    channel_delays : pandas.DataFrame | None
        For each ``recording`` and EEG ``channel``: its ``delay`` and ``standard_error``
        in seconds, and whether the recording was ``aligned``. See
        :doc:`/methods/channel_delays` for the other columns.
    channels, warnings, failures : pandas.DataFrame
        The channels that were repaired or left out, every note, and the recordings
        that failed.
    settings : dict
        Every setting, with the bands and durations that were used.
    """

    recordings: pd.DataFrame = field(default_factory=pd.DataFrame)
    networks: xr.DataArray = field(default_factory=xr.DataArray)
    power: xr.DataArray = field(default_factory=xr.DataArray)
    node_measures: xr.DataArray = field(default_factory=xr.DataArray)
    network_measures: xr.DataArray = field(default_factory=xr.DataArray)
    comparisons: dict[str, list[GroupComparison]] = field(default_factory=dict)
    classifications: dict[str, Classification] = field(default_factory=dict)
    hulls: dict[str, GroupHulls] = field(default_factory=dict)
    communities: dict[tuple[str, str], Communities] = field(default_factory=dict)
    distances: dict[str, DistanceProfile] = field(default_factory=dict)
    small_worlds: dict[HubKey, SmallWorld] = field(default_factory=dict)
    rich_clubs: dict[HubKey, RichClub] = field(default_factory=dict)
    attacks: dict[HubKey, Attack] = field(default_factory=dict)
    attack_losses: xr.DataArray | None = None
    channels: pd.DataFrame = field(default_factory=pd.DataFrame)
    warnings: pd.DataFrame = field(default_factory=pd.DataFrame)
    failures: pd.DataFrame = field(default_factory=pd.DataFrame)
    settings: dict[str, Any] = field(default_factory=dict)
    evidence: pd.DataFrame = field(default_factory=pd.DataFrame)
    group_evidence: pd.DataFrame = field(default_factory=pd.DataFrame)
    states: RecurringStates | None = None
    state_effects: dict[str, EffectMap] = field(default_factory=dict)
    effects: dict[str, dict[str, EffectMap]] = field(default_factory=dict)
    cost_efficiency: xr.DataArray | None = None
    attack_tests: dict[HubKey, AttackComparison] = field(default_factory=dict)
    channel_delays: pd.DataFrame | None = None
    annotations: pd.DataFrame = field(default_factory=pd.DataFrame)
    links: dict[str, Links] = field(default_factory=dict)
    scaled_tests: dict[str, dict[str, GroupComparison | EffectMap]] = field(
        default_factory=dict
    )
    contrasts: dict[str, dict[str, NetworkContrast]] = field(default_factory=dict)

    @property
    def layout(self) -> SensorLayout | None:
        """The positions of the sensors, for the ``plot`` methods of comparisons."""
        return self.networks.attrs["layout"]

    @property
    def bands(self) -> list[str]:
        """The names of the networks' bands."""
        return self.networks["band"].to_numpy().tolist()

    @property
    def conditions(self) -> list[str]:
        """The names of the conditions within the recordings, if any were given."""
        return [describe(one) for one in settings_of(self).conditions or ()]

    @property
    def paired(self) -> bool:
        """Whether every subject is in every group and condition."""
        first, *others = self._design.cell_subjects.values()
        return bool(others) and all(subjects == first for subjects in others)

    @property
    def _design(self) -> Design:
        columns = ("recording", "subject", "group")
        labels, subjects, groups = (tuple(self.recordings[one]) for one in columns)
        design = Design(labels, subjects, groups if len(set(groups)) > 1 else None)
        if not self.conditions:
            return design
        return replace(
            design,
            conditions=tuple(self.conditions),
            part_conditions=tuple(self.recordings["condition"]),
            wholes=tuple(self.recordings["whole_recording"]),
        )

    def group_networks(self, band: str | None = None) -> dict[str, xr.DataArray]:
        """Return the average networks that the figures show and hubs are found in.

        Parameters
        ----------
        band : str | None
            One of ``bands``; None is the first.

        Returns
        -------
        dict of str to xarray.DataArray
            Source × target, for each group and for ``"all recordings"``.
        """
        band = self.bands[0] if band is None else band
        check_option("band", band, self.bands)
        networks = self.networks.sel(band=band, drop=True)
        return average_groups(networks, self._design, settings_of(self).average)

    def by_group(self, values: xr.DataArray) -> dict[str, xr.DataArray]:
        """Split values of the recordings into those of each group's subjects.

        Parameters
        ----------
        values : xarray.DataArray
            With a ``recording`` axis, such as ``power`` or a graph measure of
            ``networks``.

        Returns
        -------
        dict of str to xarray.DataArray
            With a ``subject`` axis instead, sorted so that paired groups match. A
            subject's recordings in one group are averaged. With conditions, the keys
            are like ``"closed"``, or like ``"patient, closed"`` if there are groups.
        """
        return self._design.split(values)

    def to_data_frame(self) -> pd.DataFrame:
        """Return the network measures, with one row for each recording and band."""
        return measure_table(self, self.network_measures)

    def count_asymmetries(self) -> pd.DataFrame:
        """Count each group's subjects who are stronger on either side, by band.

        Returns
        -------
        pandas.DataFrame
            The ``first`` and ``second`` side, their counts ``n_first`` and
            ``n_second``, and the uncorrected ``p_value`` of a sign test.
        """
        return asymmetry_table(self)

    def tables(self) -> dict[str, pd.DataFrame]:
        """Return the tidy tables, by the names of their TSV files."""
        return {name: table for name, table in super().tables().items() if len(table)}

    def plot(
        self, band: str | None = None, *, axes: ManyAxes = None, show: bool = True
    ) -> Figure:
        """Draw the strongest edges of each group's average network.

        Parameters
        ----------
        band : str | None
            One of ``bands``; None is the first.
        axes : sequence of Axes | None
            Where to draw, one for each group.
        show : bool
            Whether to show the figure.

        Returns
        -------
        figure : matplotlib.figure.Figure
            One head for each group, on a common colour scale.
        """
        from ...viz.group_networks import plot_group_networks

        averages = self.group_networks(band)
        return plot_group_networks(
            {group: averages[group].to_numpy() for group in self._design.cells},
            self.networks["source"].to_numpy().tolist(),
            self.layout,
            measure=settings_of(self).method,
            axes=axes,
            show=show,
        )

    def explore(self) -> Explorer:
        """Return the recurring states along each recording, to browse in a notebook.

        Returns
        -------
        object
            As from :meth:`mne_dynnet.RecurringStates.explore`.
        """
        if self.states is None:
            raise ValueError(
                "This analysis has no recurring states to explore; run it with "
                "states=True, and see its warnings if you did."
            )
        return self.states.explore()

    def _steps(self) -> Sequence[Step[Any, Any]]:
        from .pipeline import RESTING

        return RESTING.steps

    def _frame(self) -> ReportFrame:
        from .overview import add_overview
        from .steps.recordings import describe_channel_rule

        settings = settings_of(self)
        shown = {k: v for k, v in self.settings.items() if k not in _UNLISTED}
        shown["bands"] = [describe_named(k, *own) for k, own in settings.bands.items()]
        for name in {"power_bands", "link_bands"} & shown.keys():
            shown[name] = [describe_named(*item) for item in shown[name].items()]
        return ReportFrame(
            title="Resting-state networks",
            overview=add_overview,
            channel_rule=describe_channel_rule(self),
            recordings=self.recordings,
            settings=shown,
            draws_in_workers=True,
        )
