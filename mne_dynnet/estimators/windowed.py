"""The former name of `Capabilities.windowed_networks`, for the resting pipeline."""

from typing import Any

from .capabilities import capabilities_of


def windowed_networks(estimator: Any, inst: Any, **options: Any) -> Any:
    """Call `Capabilities.windowed_networks`."""
    return capabilities_of(estimator).windowed_networks(inst, **options)
