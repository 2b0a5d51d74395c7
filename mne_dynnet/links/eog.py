"""Read the EOG of the trials that links are found in."""

import warnings
from dataclasses import replace

import mne
import numpy as np
from scipy.interpolate import make_interp_spline
from scipy.ndimage import convolve1d

from ..recordings.channels import find_eog
from ..recordings.epoching import cut, keep_breaks
from ..recordings.steps import AlignedRecording
from .trials import BandTrials


def add_eog_of_epochs(trials: BandTrials, epochs: mne.BaseEpochs) -> BandTrials:
    """Add the EOG of the Epochs that the trials came from, if they have any."""
    if not (names := find_eog(epochs.info, trials.names)):
        return trials
    if not epochs.preload:
        epochs = epochs.copy().drop_bad(verbose="error")
    data = epochs.get_data(names, verbose="error")
    return _with_eog(trials, _resample(data, epochs.times, trials.times))


def add_eog_of_recording(trials: BandTrials, recording: AlignedRecording) -> BandTrials:
    """Add the EOG of a study's recording, cut at the trials of its survey."""
    survey, source = recording.survey, recording.recording
    if not (names := survey.eog):
        return trials
    assert survey.trials is not None
    span = survey.tmin, survey.tmin + (survey.n_times - 1) / survey.sfreq
    step = trials.times[1] - trials.times[0]
    margin = (
        max(span[0] - trials.times[0], 0) + 2 * step,
        max(trials.times[-1] - span[1], 0) + 2 * step,
    )
    # Whatever the files give cause to say was said when they were screened.
    with source.naming_errors(), warnings.catch_warnings(action="ignore"):
        runs, parts = source.open(), []
        for run in runs:
            names = [name for name in names if name in find_eog(run.info, ())]
        if not names:
            return trials
        for number, rows in survey.trials.groupby("run"):
            run = runs[number]
            if isinstance(run, mne.io.BaseRaw):
                keep_breaks(run, set(survey.trials["kind"]))
                if any(projector["active"] for projector in run.info["projs"]):
                    run.load_data()  # MNE projects all channels as it reads them.
            run.pick(names).load_data()
            data, times = cut(run, rows["position"].to_numpy(), span, margin)
            parts.append(_resample(data, times, trials.times))
    return _with_eog(trials, np.concatenate(parts))


def _resample(data: np.ndarray, times: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """Smooth over three of the wanted steps, as for the nodes, and sample."""
    factor = round((wanted[1] - wanted[0]) / (times[1] - times[0]))
    if factor > 1:
        weights = np.hanning(3 * factor // 2 * 2 + 1)
        data = convolve1d(data, weights / weights.sum(), mode="nearest")
    line = make_interp_spline(times, data, k=1, axis=-1, check_finite=False)
    return line(np.clip(wanted, times[0], times[-1]))


def _with_eog(trials: BandTrials, data: np.ndarray) -> BandTrials:
    """Scale each channel to a peak of one; leave out those that are flat or NaN."""
    data = data[:, np.isfinite(data).all(axis=(0, 2))]
    offsets = np.abs(data).max(axis=(0, 2))
    data = data - data.mean(axis=-1, keepdims=True)
    peaks = np.abs(data).max(axis=(0, 2))
    if not (usable := peaks > 1e-9 * offsets).any():
        return trials
    scaled = data[:, usable] / peaks[usable, None]
    return replace(trials, eog=scaled.astype(np.float32))
