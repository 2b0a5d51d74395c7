"""How much the recordings differ in each state."""

import numpy as np

from ...networks import Networks
from .windows import WindowSequence


def state_spread(
    stack: Networks, windows: WindowSequence, labels: np.ndarray, change: np.ndarray
) -> np.ndarray:
    """Return the SD of each state's change over the recordings that tell of it."""
    sums, counts = np.zeros((2, *change.shape)), np.zeros((len(change), 1))
    for recording, own in enumerate(np.split(labels, windows.starts[1:])):
        if len(visited := np.unique(own)) < 2:  # Its one state is its own level.
            continue
        values = stack.subject_series(recording)
        # The recording's level is its mean less what its states add to it.
        level = values.mean(axis=0, dtype=float)
        level -= np.bincount(own, minlength=len(change)) @ change / len(own)
        for state in visited:
            departure = values[own == state].mean(axis=0, dtype=float) - level
            sums[:, state] += departure, departure**2
        counts[visited] += 1
    counts[counts < 2] = np.nan
    variance = (sums[1] - sums[0] ** 2 / counts) / (counts - 1)
    return stack.to_matrices(np.sqrt(variance.clip(0))).astype(np.float32)
