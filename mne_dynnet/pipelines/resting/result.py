"""The result of a resting analysis."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import pandas as pd
import xarray as xr

from ..._utils.arguments import check_option
from ...design import Design
from ...design.design import EVERYONE
from ...recordings.alignment import CHANNEL_RULES
from ...stats.group_comparison import too_small_for_ranks
from ..outputs import Analysis
from .averages import average_groups
from .tables import asymmetry_table, make_tables, measure_table

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from mne import Report

    from ..._utils.types import ManyAxes
    from ...communities import Communities
    from ...decoding import Classification
    from ...graph import Attack, AttackComparison, DistanceProfile, RichClub, SmallWorld
    from ...sensors import SensorLayout
    from ...states import RecurringStates
    from ...stats import EffectMap, GroupComparison, GroupHulls
    from ...viz.explorer import Explorer

# A group, or a band and a group.
HubKey = str | tuple[str, str]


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
        ``components_removed`` and whether it became ``planar``.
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
        For each family of tests, a comparison of every two groups. Families across
        sensors are named like ``"alpha power"`` and ``"delta-beta in_strength"``,
        those across bands like ``"density"``; ``"attack_loss"`` is across attacks.
    effects : dict of str to dict of str to EffectMap
        For each family, the design's other effects, such as ``"score"``,
        ``"omnibus"``, ``"sessions"`` and ``"interaction"``.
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
    channels, warnings, failures : pandas.DataFrame
        The channels that were repaired or left out, every note, and the recordings
        that failed.
    settings : dict
        Every setting, with the bands and durations that were used.
    """

    recordings: pd.DataFrame
    networks: xr.DataArray
    power: xr.DataArray
    node_measures: xr.DataArray
    network_measures: xr.DataArray
    comparisons: dict[str, list[GroupComparison]]
    classifications: dict[str, Classification]
    hulls: dict[str, GroupHulls]
    communities: dict[tuple[str, str], Communities]
    distances: dict[str, DistanceProfile]
    small_worlds: dict[HubKey, SmallWorld]
    rich_clubs: dict[HubKey, RichClub]
    attacks: dict[HubKey, Attack]
    attack_losses: xr.DataArray | None
    channels: pd.DataFrame
    warnings: pd.DataFrame
    failures: pd.DataFrame
    settings: dict[str, Any]
    evidence: pd.DataFrame = field(default_factory=pd.DataFrame)
    group_evidence: pd.DataFrame = field(default_factory=pd.DataFrame)
    states: RecurringStates | None = None
    state_effects: dict[str, EffectMap] = field(default_factory=dict)
    effects: dict[str, dict[str, EffectMap]] = field(default_factory=dict)
    cost_efficiency: xr.DataArray | None = None
    attack_tests: dict[HubKey, AttackComparison] = field(default_factory=dict)

    @property
    def layout(self) -> SensorLayout | None:
        """The positions of the sensors, for the ``plot`` methods of comparisons."""
        return self.networks.attrs["layout"]

    @property
    def bands(self) -> list[str]:
        """The names of the networks' bands."""
        return self.networks["band"].to_numpy().tolist()

    @property
    def paired(self) -> bool:
        """Whether every subject is in every group."""
        return self._design.paired

    @property
    def _design(self) -> Design:
        columns = ("recording", "subject", "group")
        labels, subjects, groups = (tuple(self.recordings[one]) for one in columns)
        return Design(labels, subjects, groups if len(set(groups)) > 1 else None)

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
        return average_groups(
            networks, self._design, self.settings.get("average", "mean")
        )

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
            subject's recordings in one group are averaged.
        """
        return self._design.split(values)

    def summary(self) -> dict[str, Any]:
        """Return the design, and how many families of tests found a difference."""
        sizes = [f"{group} ({n})" for group, n in self._design.sizes.items()]
        facts = {
            "groups": ", ".join(sizes) + (", paired" if self.paired else ""),
            "networks": f"{self.networks.sizes['source']} nodes; "
            + ", ".join(self.bands),
        }
        if self.settings.get("n_surrogates"):
            rows = self.group_evidence[self.group_evidence["group"] == EVERYONE]
            facts["above chance"] = (
                ", ".join(rows["band"][~rows["at_chance"]]) or "no band"
            )
        if self.states is not None:
            count = self.states.n_states if self.states.significant else "none"
            facts["recurring states"] = f"{count} in {self.settings['state_band']}"
        if self.comparisons:
            found = [
                any(one.significant.any() for one in family)
                for family in self.comparisons.values()
            ]
            facts["differences"] = f"in {sum(found)} of {len(found)} families of tests"
            sensors = next(iter(self.comparisons.values()))[0]
            if self.settings["test"] == "rank" and too_small_for_ranks(sensors):
                facts["differences"] += "; groups too small for any sensor to pass"
        for name in next(iter(self.effects.values()), ()):
            found = [any(one[name].significant) for one in self.effects.values()]
            facts[name.replace("_", " ")] = (
                f"in {sum(found)} of {len(found)} families of tests"
            )
        for name, result in self.classifications.items():
            scores = result.balanced_accuracy
            facts[f"classified by {name}"] = (
                f"balanced accuracy {scores.min():.2f} to {scores.max():.2f}"
            )
        if len(self.failures):
            facts["left out"] = ", ".join(self.failures["subject"])
        return facts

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
        return make_tables(self)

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
            {group: averages[group].to_numpy() for group in self._design.sizes},
            self.networks["source"].to_numpy().tolist(),
            self.layout,
            measure=self.settings["method"],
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

    def report(self) -> Report:
        """Return a self-contained report; its ``save`` method writes the HTML."""
        from ...report.resting import build_report

        regions = self.layout is not None and self.layout.of_regions
        rule = "common" if regions else self.settings["channel_rule"]
        return build_report(self, CHANNEL_RULES[rule])
