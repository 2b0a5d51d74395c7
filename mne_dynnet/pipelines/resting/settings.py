"""The ``settings`` of a resting analysis, as typed attributes."""

from dataclasses import dataclass, field
from typing import Any

from ..analysis import Analysis
from ..options.resting import RestingOptions


@dataclass(frozen=True, kw_only=True)
class RestingSettings(RestingOptions):
    """The options with their automatic values resolved, and what the steps recorded.

    The defaults say what a release did that had no such setting.
    """

    find_artifacts: bool = False
    links: bool = False
    average: str = "mean"
    n_surrogates: int = 0
    n_folds: int = 0
    #: The edges in hertz, the seconds used and the share of edges kept, by band.
    bands: dict[str, Any] = field(default_factory=dict)
    durations: dict[str, float] = field(default_factory=dict)
    densities: dict[str, float | str] = field(default_factory=dict)
    power_bands: dict[str, tuple[float, float]] = field(default_factory=dict)
    link_bands: dict[str, tuple[float, float]] = field(default_factory=dict)
    hub_band: str | list[str] = ""
    state_band: str = ""
    #: The name of the measure, its surrogates, and whether leakage alone exceeds them.
    method: str = ""
    null: str = ""
    sees_leakage: bool = False
    #: The recordings whose bands reach the mains frequency, but got no notch filter.
    n_unnotched: int = 0
    n_subject_attacks: int = 0
    #: A paragraph that opens the report.
    about: str = ""

    def density_in(self, band: str) -> float | str:
        """Return the share of edges that a band keeps, or the rule for each network."""
        return self.densities.get(band, self.density)


def settings_of(analysis: Analysis) -> RestingSettings:
    """Return the settings of an analysis from this or an earlier release."""
    return RestingSettings.from_settings(analysis.settings)
