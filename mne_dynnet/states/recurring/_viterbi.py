"""The cheapest sequence of states when each switch has a price."""

import numpy as np

from ..._kernels.compile import kernel


@kernel
def cheapest_sequence(costs: np.ndarray, penalties: np.ndarray) -> np.ndarray:
    """Take window × state costs, and the price of a switch into each window."""
    n_windows, n_states = costs.shape
    totals = costs.copy()
    best = np.zeros(n_windows, np.int64)
    for window in range(n_windows):
        for state in range(n_states):
            if window:
                switched = totals[window - 1, best[window - 1]] + penalties[window]
                totals[window, state] += min(totals[window - 1, state], switched)
            if totals[window, state] < totals[window, best[window]]:
                best[window] = state
    labels = best.copy()
    for window in range(n_windows - 2, -1, -1):
        following = labels[window + 1]
        switched = totals[window, best[window]] + penalties[window + 1]
        if totals[window, following] < switched:
            labels[window] = following
    return labels
