"""Find EEG electrodes that gel has joined, so that they record the same signal."""

import warnings
from collections.abc import Sequence

import mne
import numpy as np
from scipy.sparse.csgraph import connected_components

# The band in which MNE measures the electrical distance.
_BAND = (0.5, 30.0)
# The largest electrical distance of a bridge, as a share of the usual one between
# neighbours. Intact neighbours are rarely under a fifth of it.
_SHARE = 0.1
# MNE's limits are in µV², and suit neighbours that are about this far apart.
_USUAL_DISTANCE = 100e-12
# Among fewer channels, the usual distance may be that of a bridge.
_FEWEST_CHANNELS = 8
# In less data, some of a dense cap's many pairs are close by chance.
_FEWEST_TRIALS, _FEWEST_SECONDS = 4, 5.0


def find_bridges(
    data: np.ndarray, sfreq: float, names: Sequence[str]
) -> list[list[str]]:
    """Return the sets of bridged electrodes in trial × channel × time EEG.

    `mne.preprocessing.compute_bridged_electrodes` is slow for a whole cap, and takes
    the close neighbours of a quiet recording for bridges. It is therefore asked only
    about pairs that are far closer than the recording's other neighbours.
    """
    is_short = len(data) < _FEWEST_TRIALS or data[:, :1].size < _FEWEST_SECONDS * sfreq
    if is_short or len(names) < _FEWEST_CHANNELS:
        return []
    distances = _electrical_distances(data, sfreq)
    usual = np.median(distances.min(axis=1))
    suspect = distances < _SHARE * usual
    if not len(rows := np.flatnonzero(suspect.any(axis=1))):
        return []
    scaled = data[:, rows] * np.sqrt(_USUAL_DISTANCE / usual)
    bridged = suspect[np.ix_(rows, rows)] & _ask_mne(scaled, sfreq)
    _, labels = connected_components(bridged, directed=False)
    sets = (rows[labels == label] for label in np.unique(labels))
    return [[names[row] for row in own] for own in sets if len(own) > 1]


def _electrical_distances(data: np.ndarray, sfreq: float) -> np.ndarray:
    """Return the variance of each difference of two channels, as the trials' median."""
    n_times = data.shape[-1]
    freqs = np.fft.rfftfreq(n_times, 1 / sfreq)
    taper = np.hanning(n_times)  # against the leakage of drift
    spectra = np.fft.rfft((data - data.mean(axis=-1, keepdims=True)) * taper)
    within = spectra[..., (_BAND[0] <= freqs) & (freqs <= _BAND[1])]
    parts = np.concatenate([within.real, within.imag], axis=-1)
    products = parts @ parts.swapaxes(1, 2) * 2 / (n_times * taper @ taper)
    own = np.einsum("tcc->tc", products)
    distances = np.median(own[:, None] + own[..., None] - 2 * products, axis=0)
    np.fill_diagonal(distances, np.inf)
    return distances


def _ask_mne(data: np.ndarray, sfreq: float) -> np.ndarray:
    """Return channel × channel, True where MNE finds a bridge."""
    info = mne.create_info(data.shape[1], sfreq, "eeg")
    bridged = np.zeros((data.shape[1],) * 2, dtype=bool)
    try:
        # MNE's filter is longer than a trial, which distorts all channels alike.
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
            pairs, _ = mne.preprocessing.compute_bridged_electrodes(
                mne.EpochsArray(data, info, verbose="error"),
                h_freq=_BAND[1] if sfreq > 2.5 * _BAND[1] else None,
                verbose="error",
            )
    except np.linalg.LinAlgError:  # Identical channels leave no density to estimate.
        return ~bridged
    for first, second in pairs:
        bridged[first, second] = bridged[second, first] = True
    return bridged
