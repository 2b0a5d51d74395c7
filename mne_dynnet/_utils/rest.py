"""Tell the single state of resting data, which has no number and no timeline."""

from typing import Any

#: The ``method`` of that state.
REST = "rest"


def at_rest(states: Any) -> bool:
    """Tell whether a result's states stand for resting data."""
    return states.method == REST
