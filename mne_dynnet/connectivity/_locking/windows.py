"""Continuous data as windows that stay clear of cuts and BAD spans."""

import json

import mne
import numpy as np

from ..._runtime.logging import warn
from ..._utils.arguments import check_positive
from ..._utils.errors import NotApplicableError
from ..._utils.spans import good_spans
from ...limits import check_recording_size
from ...sensors.picks import pick_sensors
from ...time_frequency._trials import TrialReader, check_real

#: Seconds in each of the pieces that stand for a whole recording.
PIECE_SECONDS = 2.0


def place_windows(
    raw: mne.io.BaseRaw,
    window: float,
    step: float,
    tmin: float | None = None,
    tmax: float | None = None,
) -> tuple[np.ndarray, int]:
    """Return the first sample of each whole window, and the samples in one.

    Windows lie on one grid from the first sample, so recordings share their times.
    """
    sfreq = raw.info["sfreq"]
    width = round(check_positive("window", window) * sfreq)
    if width < 4 or check_positive("step", step) * sfreq < 1:
        raise NotApplicableError(
            f"At {sfreq:g} Hz, use a window of at least {4 / sfreq:.3g} s and a step "
            f"of at least {1 / sfreq:.3g} s."
        )
    spans = np.array(good_spans(raw) or [(0, 0)])
    low = 0 if tmin is None else round(tmin * sfreq)
    spans = spans.clip(low, raw.n_times if tmax is None else round(tmax * sfreq) + 1)
    starts = np.round(np.arange(0, raw.n_times, step * sfreq)).astype(np.int64)
    span = spans[:, 0].searchsorted(starts, "right") - 1
    starts = starts[(span >= 0) & (starts + width <= spans[span, 1])]
    if not len(starts):
        raise NotApplicableError(
            f"No window of {window:g} s fits between the cuts and BAD spans, which "
            f"leave {np.ptp(spans, axis=1).max() / sfreq:.3g} s at most; shorten the "
            "window or the step."
        )
    return starts, width


def open_windows(
    raw: mne.io.BaseRaw, picks: object, starts: np.ndarray, width: int
) -> TrialReader:
    """Return windows as trials, which are read only when they are needed."""
    channels = pick_sensors(raw.info, picks).astype(np.int64)
    check_recording_size(len(channels), width)
    caution_projectors(raw.info)

    def read(batch: slice) -> np.ndarray:
        windows = [raw.get_data(start=at, stop=at + width) for at in starts[batch]]
        return check_real(np.array(windows))

    sfreq = raw.info["sfreq"]
    described = len(starts), raw.ch_names, channels, np.arange(width) / sfreq
    return TrialReader(read, *described, sfreq, raw.info, onsets=starts / sfreq)


def cut_epochs(raw: mne.io.BaseRaw, starts: np.ndarray, width: int) -> mne.BaseEpochs:
    """Return windows as loaded Epochs, leaving projectors as they are."""
    data = np.array([raw.get_data(start=at, stop=at + width) for at in starts])
    events = np.column_stack([raw.first_samp + starts, 0 * starts, 0 * starts + 1])
    return mne.EpochsArray(data, raw.info, events, proj=False, verbose="error")


def stretch_onsets(raw: mne.io.BaseRaw) -> str:
    """Return, as JSON, the seconds at which data resume after a cut or BAD span."""
    return json.dumps([start / raw.info["sfreq"] for start, _ in good_spans(raw)])


def caution_projectors(info: mne.Info) -> None:
    """Warn of projectors that Epochs would have applied, and Raw has not."""
    if pending := [one["desc"] for one in info["projs"] if not one["active"]]:
        warn(
            f"The data have projectors that are not applied ({', '.join(pending)}); "
            "call apply_proj() to use them, or del_proj() to go without."
        )
