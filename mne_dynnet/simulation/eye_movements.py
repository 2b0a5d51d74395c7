"""Blinks and saccades that follow the event, and the EOG that records them."""

import mne
import numpy as np
from scipy.special import expit

from .noise import pink_noise

#: The dipole moments in the left and the right eye, for each part of a movement.
EYE_MOMENTS = {
    "lids": [[0.0, 1.0, 0.5], [0.0, 1.0, 0.5]],
    "vertical": [[0.0, 0.0, 1.0], [0.0, 0.0, 1.0]],
    "left_eye": [[1.0, 0.0, 0.0], [0.0, 0.0, 0.0]],
    "right_eye": [[0.0, 0.0, 0.0], [1.0, 0.0, 0.0]],
}
EYE_COURSES = tuple(EYE_MOMENTS)
_ROLL_DELAY, _ABDUCTION_LEAD = 0.04, 0.01
# In volts: what one unit of a time course gives in the EOG, and the EOG's own noise.
_EOG_GAIN, _EOG_NOISE = 20e-6, 10e-6


def eye_courses(
    times: np.ndarray, n_trials: int, rng: np.random.Generator
) -> dict[str, np.ndarray]:
    """Return the trial × time signal of each part of blinks and saccades."""
    each = (n_trials, 1)
    since = times - rng.uniform(0.2, 0.35, each)
    blinks = (rng.random(each) < 0.5) * rng.lognormal(0, 0.2, each)
    sides = rng.permutation(np.resize([-1, 1], n_trials))[:, None]
    turns = 6 * sides * rng.lognormal(0, 0.2, each)
    lead = sides * _ABDUCTION_LEAD / 2
    return {
        "lids": 8 * blinks * np.exp(-((since / 0.06) ** 2)),
        "vertical": 4 * blinks * np.exp(-(((since - _ROLL_DELAY) / 0.06) ** 2)),
        "left_eye": turns * expit((since - lead) / 0.01),
        "right_eye": turns * expit((since + lead) / 0.01),
    }


def with_eog(
    epochs: mne.BaseEpochs, courses: dict[str, np.ndarray], rng: np.random.Generator
) -> mne.BaseEpochs:
    """Add a vertical and a horizontal EOG channel, and name each saccade's side."""
    sfreq, still = epochs.info["sfreq"], np.zeros((len(epochs), len(epochs.times)))
    lids, vertical, left, right = (courses.get(name, still) for name in EYE_COURSES)
    data = _EOG_GAIN * np.stack([lids + vertical, (left + right) / 2], axis=1)
    data += _EOG_NOISE * pink_noise(rng, data.shape, sfreq)
    info = mne.create_info(["VEOG", "HEOG"], sfreq, "eog")
    eog = mne.EpochsArray(data, info, tmin=epochs.tmin, verbose="error")
    epochs.add_channels([eog], force_update_info=True)
    if left.any():
        epochs.events[:, 2] = 1 + (left[:, -1] > 0)
        epochs.event_id = {"left": 1, "right": 2}
    return epochs
