"""Former names of members of `Capabilities`, for the resting pipeline."""

from typing import Any

from .capabilities import capabilities_of


def usable_seconds(estimator: Any, inst: Any) -> float:
    """Return the seconds of data that a whole network would use."""
    return capabilities_of(estimator)._band_seconds(inst, ())


def whole_network(estimator: Any, inst: Any, **options: Any) -> Any:
    """Call `Capabilities.whole_network`."""
    return capabilities_of(estimator).whole_network(inst, **options)


def coupling_p_value(estimator: Any, inst: Any, **options: Any) -> float:
    """Call `Capabilities.p_value`."""
    return capabilities_of(estimator).p_value(inst, **options)


def describe_null(estimator: Any) -> str:
    """Return `Capabilities.null`."""
    return capabilities_of(estimator).null


def sees_leakage(estimator: Any) -> bool:
    """Return `Capabilities.sees_leakage`."""
    return capabilities_of(estimator).sees_leakage
