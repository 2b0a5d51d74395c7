"""Remove mains noise from epochs, which are too short for a notch filter."""

from collections.abc import Sequence
from functools import lru_cache, partial

import mne
import numpy as np
from numpy.polynomial.legendre import legvander

#: The frequencies to reckon with where a recording states none.
USUAL_MAINS = (50.0, 60.0)

# Longer epochs are fitted in pieces, which keeps the model small.
_LONGEST_FIT = 8.0


def reaches_mains(band: Sequence[float], line_freq: float, sfreq: float) -> bool:
    """Tell whether a band holds the mains frequency or one of its harmonics."""
    harmonics = _list_harmonics(line_freq, sfreq)
    return bool(((band[0] <= harmonics) & (harmonics <= band[1])).any())


def remove_mains(epochs: mne.BaseEpochs, line_freq: float) -> None:
    """Fit sinusoids at the mains frequency and its harmonics, and subtract them.

    Their amplitude and phase may change slowly, which removes about as wide a band
    as the 1 Hz notch of continuous data.
    """
    subtract = partial(_subtract, line_freq=line_freq, sfreq=epochs.info["sfreq"])
    epochs.apply_function(subtract, "all", channel_wise=False)


def _subtract(data: np.ndarray, *, line_freq: float, sfreq: float) -> np.ndarray:
    n_pieces = int(np.ceil(data.shape[-1] / sfreq / _LONGEST_FIT))
    for piece in np.array_split(data, n_pieces, axis=-1):
        waves, fit = _design(piece.shape[-1], line_freq, sfreq)
        for trial in piece:
            trial -= np.diff(trial) @ fit @ waves
    return data


@lru_cache(maxsize=2)
def _design(
    n_times: int, line_freq: float, sfreq: float
) -> tuple[np.ndarray, np.ndarray]:
    """Return wave × time, and the matrix that takes differences to their weights."""
    harmonics = _list_harmonics(line_freq, sfreq)
    phases = 2 * np.pi * harmonics[:, None] * np.arange(n_times) / sfreq
    envelopes = legvander(np.linspace(-1, 1, n_times), round(n_times / sfreq)).T
    carriers = np.vstack([np.cos(phases), np.sin(phases)])
    waves = (carriers[:, None] * envelopes).reshape(-1, n_times)
    # Fitting the differences keeps offsets and strong slow rhythms out of the weights.
    return waves, np.linalg.pinv(np.diff(waves))


def _list_harmonics(line_freq: float, sfreq: float) -> np.ndarray:
    return np.arange(line_freq, sfreq / 2, line_freq)
