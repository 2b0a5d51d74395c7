"""The single state of resting data, for tests that are made per state."""

import numpy as np

from .._utils.rest import REST
from .result import NetworkStates


def resting_state(times: np.ndarray) -> NetworkStates:
    """Return one state that covers the times; figures draw no timeline for it."""
    return NetworkStates(REST, times, np.zeros(len(times), int))
