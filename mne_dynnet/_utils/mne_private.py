"""The private MNE names that have no public equivalent."""

import numpy as np
from mne import BaseEpochs
from mne._fiff.pick import _picks_to_idx as picks_to_indices

__all__ = ["event_sfreq", "picks_to_indices"]


def event_sfreq(epochs: BaseEpochs) -> float:
    """Return the rate at which the events are counted, which decimation keeps."""
    return float(np.ravel(epochs._raw_sfreq)[0])  # an array, if read from a file
