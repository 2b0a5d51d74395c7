"""Epochs, arrays or source estimates as trials that are read a batch at a time."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import mne
import numpy as np

from .. import limits
from .._utils.arguments import check_positive
from .._utils.errors import NotApplicableError
from ..sensors.picks import pick_sensors
from ._signals import fit_trends
from ._source_estimates import read_estimates

# Trials that have to be loaded or converted are held this many bytes at a time.
_BATCH_BYTES = 24e6
# What is left of a flat trial after its mean or line is rounding error of about 1e-16.
_FLAT = 1e-13
_VECTOR_CURE = '; for vector time courses, apply the inverse with pick_ori="normal".'


@dataclass(frozen=True)
class TrialReader:
    """The chosen ``channels`` of a recording whose rows are called ``all_names``.

    ``read`` returns trial x row x time for a slice of trials. Windows of continuous
    data have ``onsets``, in seconds.
    """

    read: Callable[[slice], np.ndarray]
    n_trials: int
    all_names: list[str]
    channels: np.ndarray
    times: np.ndarray
    sfreq: float
    info: mne.Info | None = None
    in_place: bool = False
    onsets: np.ndarray | None = None

    @property
    def names(self) -> list[str]:
        """Names of the chosen channels."""
        return [self.all_names[channel] for channel in self.channels]

    @property
    def unit(self) -> str:
        """What messages call one trial."""
        return "trial" if self.onsets is None else "window"

    def crop(self, tmin: float, tmax: float) -> "TrialReader":
        """Return the trials between two times."""
        kept = slice(self.times.searchsorted(tmin), self.times.searchsorted(tmax) + 1)

        def read(batch: slice) -> np.ndarray:
            return np.array([trial[:, kept] for trial in self.read(batch)])

        return replace(self, read=read, times=self.times[kept], in_place=False)

    def check_finite(self, sizes: np.ndarray) -> None:
        """Refuse signals whose size, given as trial x channel, is not finite."""
        if not len(broken := np.argwhere(~np.isfinite(sizes))):
            return
        trial, channel = broken[0]
        place = (
            f"trial {trial} (counting from 0); drop that trial"
            if self.onsets is None
            else f"the window from {self.onsets[trial]:g} s; annotate that span as BAD"
        )
        raise ValueError(
            f"Channel {self.names[channel]} holds NaN or infinity in {place} or mark "
            "the channel as bad."
        )

    def batches(self, trials: slice, step: int = 1) -> Iterator[tuple[slice, Any]]:
        """Yield runs of a multiple of ``step`` trials, as contiguous float64."""
        trial_bytes = 8 * len(self.all_names) * len(self.times)
        size = self.n_trials if self.in_place else int(_BATCH_BYTES / trial_bytes)
        size = size if size >= self.n_trials else max(step, size - size % step)
        for first in range(trials.start, trials.stop, size):
            batch = slice(first, min(first + size, trials.stop))
            data = np.ascontiguousarray(self.read(batch), np.float64).view()
            data.flags.writeable = False  # one compiled version serves all inputs
            yield batch, data

    def fit_trends(self, order: int | None) -> tuple[np.ndarray, np.ndarray]:
        """Return trial x channel x (intercept, slope, gain), and which are not flat.

        The gain brings a signal to unit size, as squared MEG values underflow float32.
        """
        trends = np.empty((self.n_trials, len(self.channels), 3))
        for batch, data in self.batches(slice(0, self.n_trials)):
            fit_trends(data, self.channels, int(order or 0), trends[batch])
        self.check_finite(trends[..., 2])
        mean, slope, size = trends[..., 0], trends[..., 1], np.sqrt(trends[..., 2])
        varies = size > _FLAT * (abs(mean) + abs(slope) * len(self.times))
        if order is None:
            size += abs(mean)
        trends[..., 0] = (
            0 if order is None else mean - slope * (len(self.times) - 1) / 2
        )
        trends[..., 2] = 1 / np.where(size > 0, size, 1)
        return trends, varies


def open_trials(
    source: Any,
    picks: Any = None,
    sfreq: float | None = None,
    names: Any = None,
    tstart: float | None = None,
    needed: tuple[float, float] = (-np.inf, np.inf),
) -> TrialReader:
    """Check a recording and choose its channels, without loading or changing it.

    TrialReader beyond the limit of samples are cropped to the ``needed`` times.
    """
    if isinstance(source, mne.BaseEpochs):
        check_own_axes(source, sfreq, names, tstart)
        trials = _from_epochs(source, picks)
    else:
        trials = _from_arrays(source, picks, sfreq, names, tstart)
    if len(trials.times) > limits.MAX_EPOCH_SAMPLES:
        trials = trials.crop(*needed)
    limits.check_recording_size(len(trials.channels), len(trials.times))
    if trials.n_trials == 0:
        raise NotApplicableError(
            "No trial is left; check the rejection limits and drop_log."
        )
    if len(trials.times) < 4:
        raise NotApplicableError(
            f"Trials of {len(trials.times)} samples are too short; give at least 4."
        )
    return trials


def check_own_axes(
    inst: Any, sfreq: float | None, names: Any, tstart: float | None
) -> None:
    """Refuse the arguments that describe an array, if given with an MNE object."""
    if (
        names is not None
        or tstart is not None
        or sfreq not in (None, inst.info["sfreq"])
    ):
        raise ValueError(
            "MNE objects bring their own sfreq, names and tstart; leave them out."
        )


def _from_epochs(epochs: mne.BaseEpochs, picks: Any) -> TrialReader:
    channels = pick_sensors(epochs.info, picks).astype(np.int64)
    limits.check_recording_size(len(channels))
    if not epochs.preload:
        # Rejection changes the object, and says only then how many trials there are.
        epochs = epochs.copy().drop_bad(verbose="error")
    described = len(epochs), epochs.ch_names, channels, epochs.times
    sfreq, info = epochs.info["sfreq"], epochs.info
    n_bytes = 8 * len(epochs) * len(epochs.ch_names) * len(epochs.times)
    if epochs.preload or n_bytes <= _BATCH_BYTES:
        data = check_real(epochs.get_data(copy=False, verbose="error"))
        return TrialReader(data.__getitem__, *described, sfreq, info, _is_ready(data))

    def read(batch: slice) -> np.ndarray:
        return check_real(epochs.get_data(item=batch, verbose="error"))

    return TrialReader(read, *described, sfreq, info)


def _from_arrays(
    source: Any, picks: Any, sfreq: float | None, names: Any, tstart: float | None
) -> TrialReader:
    if isinstance(source, mne.io.BaseRaw):
        raise TypeError(
            "This is a continuous recording; cut it into trials with mne.Epochs or "
            "mne.make_fixed_length_epochs."
        )
    if hasattr(source, "tstep"):
        raise TypeError(
            "This is one source estimate; give the list of trials that "
            "mne.minimum_norm.apply_inverse_epochs returns."
        )
    if isinstance(source, str | bytes) or not np.iterable(source):
        raise TypeError(
            "Give Epochs, a trial × channel × time array or a list of source "
            f"estimates, not {type(source).__name__}."
        )
    data: Any = source if isinstance(source, np.ndarray) else list(source)
    if isinstance(data, list):
        if data and isinstance(data[0], mne.BaseEpochs):
            raise TypeError("This is a list of Epochs; give them one at a time.")
        if data and hasattr(data[0], "tstep"):
            if tstart is not None:
                raise ValueError("Source estimates have their times; leave tstart out.")
            data, sfreq, tstart = read_estimates(data, sfreq)
        data = [np.asarray(trial) for trial in data]
    shapes = (
        {check_real(trial).shape for trial in data} if np.ndim(data[:1]) > 1 else ()
    )
    if len(shapes) != 1 or len(shape := next(iter(shapes))) != 2:
        raise ValueError(
            "The data must be trial × channel × time, with at least one trial and all "
            "trials of one shape"
            + (_VECTOR_CURE if shapes and {s[1:-1] for s in shapes} == {(3,)} else ".")
        )
    if sfreq is None:
        raise ValueError("An array has no sampling rate; give sfreq in hertz.")
    sfreq = check_positive("sfreq", sfreq)
    names = [str(name) for name in (range(shape[0]) if names is None else names)]
    if not len(names) == len(set(names)) == shape[0]:
        raise ValueError(
            f"names must hold {shape[0]} different names, one per channel."
        )
    channels = np.arange(shape[0], dtype=np.int64)
    if picks is not None:
        info = mne.create_info(names, sfreq, "misc")
        channels = pick_sensors(info, picks).astype(np.int64)
    if not np.isfinite(start := float(tstart or 0)):
        raise ValueError(f"tstart must be a time in seconds; got {tstart}.")
    times = start + np.arange(shape[1]) / sfreq
    return TrialReader(
        data.__getitem__,
        len(data),
        names,
        channels,
        times,
        sfreq,
        None,
        _is_ready(data),
    )


def check_real(data: np.ndarray) -> np.ndarray:
    if data.dtype.kind not in "iuf":
        raise TypeError(
            f"The data must be real numbers, not {data.dtype}; give the signals "
            "themselves, before any Hilbert or wavelet transform."
        )
    return data


def _is_ready(data: Any) -> bool:
    is_array = isinstance(data, np.ndarray)
    return is_array and data.dtype == np.float64 and data.flags.c_contiguous
