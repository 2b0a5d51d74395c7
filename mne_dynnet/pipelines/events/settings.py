"""The ``settings`` of an event-related analysis, as typed attributes."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from ..analysis import Analysis
from ..options.events import EventOptions

# What was done before these were options, and so in results that do not state them.
_FORMER_DEFAULTS: dict[str, Any] = {"power": "baseline", "equalize_trials": True}


@dataclass(frozen=True, kw_only=True)
class EventSettings(EventOptions):
    """The options with their automatic values resolved, and what the steps recorded."""

    #: The name of the estimator's class; None for networks from elsewhere.
    estimator: str | None = None
    estimator_options: dict[str, Any] = field(default_factory=dict)
    ch_type: str | None = None
    band_limit: tuple[float | None, float | None] | None = None
    #: The seconds of padding that were taken from within the epochs, and beyond them.
    margin: float = 0.0
    added_margin: Sequence[float] = ()


def settings_of(analysis: Analysis) -> EventSettings:
    """Return the settings of an analysis from this or an earlier release."""
    return EventSettings.from_settings(_FORMER_DEFAULTS | analysis.settings)
