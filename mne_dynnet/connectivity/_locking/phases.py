"""Where phases come from: a transform of the signals, or coefficients as given."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TypeAlias

import numpy as np
from mne.time_frequency import EpochsTFR

from ..._kernels.lanes import LANES
from ...limits import check_recording_size
from ...sensors.picks import pick_sensors
from ...time_frequency._signals import Sink
from ...time_frequency._transform import Transform, run_transform
from ...time_frequency._trials import TrialReader

#: Writes the unit phasors of some trials to their trial x channel targets in a sink.
Writer: TypeAlias = Callable[[slice, np.ndarray, Sink, int | None], None]


@dataclass(frozen=True)
class TransformedPhases:
    """Signals, less their ``trends``, through a transform."""

    trials: TrialReader
    trends: np.ndarray
    usable: np.ndarray
    transform: Transform

    @property
    def freqs(self) -> np.ndarray:
        return self.transform.freqs

    def bytes_per_freq(self) -> int:
        return self.transform.bytes_per_freq()

    def prepare(self, freqs: slice) -> Writer:
        runner = self.transform.prepare(freqs)

        def write(
            chosen: slice, targets: np.ndarray, sink: Sink, n_jobs: int | None
        ) -> None:
            run_transform(
                runner, self.trials, chosen, self.trends, targets, sink, n_jobs
            )

        return write


@dataclass(frozen=True)
class GivenPhases:
    """The frequencies ``columns`` of trials that are channel x frequency x time."""

    trials: TrialReader
    usable: np.ndarray
    freqs: np.ndarray
    columns: np.ndarray

    def bytes_per_freq(self) -> int:
        return 1

    def prepare(self, freqs: slice) -> Writer:
        return partial(self._write, self.columns[freqs])

    def _write(
        self,
        columns: np.ndarray,
        chosen: slice,
        targets: np.ndarray,
        sink: Sink,
        n_jobs: int | None,
    ) -> None:
        data, lanes = self.trials.read(chosen), sink.lanes.reshape(-1, 2, LANES)
        in_lanes = 2 if sink.times_in_lanes else 0
        for first in range(0, len(data), LANES):
            trials = slice(first, first + LANES)
            starts = targets[trials if in_lanes else slice(first, first + 1), :, None]
            for freq, column in enumerate(columns):
                values = data[trials, self.trials.channels, column][..., sink.times]
                size = np.abs(values)
                phasors = _fold(values / np.where(size > 0, size, 1), in_lanes)
                steps = sink.time_stride * np.arange(phasors.shape[2])
                at = starts + freq * sink.freq_stride + steps
                lanes[at, 0], lanes[at, 1] = phasors.real, phasors.imag


Phases: TypeAlias = TransformedPhases | GivenPhases


def transform_phases(
    trials: TrialReader, transform: Transform, detrend: int | None
) -> TransformedPhases:
    """Check the signals, and find their trends and which of them are flat."""
    trends, usable = trials.fit_trends(detrend)
    trends[~usable] = 0  # with no gain, a flat trial adds nothing to any sum
    return TransformedPhases(trials, trends, usable, transform)


def open_coefficients(tfr: EpochsTFR, picks: object) -> TrialReader:
    """Check that a time-frequency object holds phases, and choose its channels."""
    if not isinstance(tfr, EpochsTFR) or tfr.data.dtype.kind != "c":
        raise TypeError(
            "Locking needs each trial's complex coefficients, which this "
            f'{type(tfr).__name__} lacks; use epochs.compute_tfr(output="complex", '
            "average=False)."
        )
    if tfr.data.ndim != 4:
        raise TypeError(
            "Multitaper coefficients have a different phase for each taper; use "
            'epochs.compute_tfr("morlet", ...).'
        )
    channels = pick_sensors(tfr.info, picks).astype(np.int64)
    check_recording_size(len(channels))
    described = len(tfr.data), tfr.ch_names, channels, tfr.times
    return TrialReader(tfr.data.__getitem__, *described, tfr.sfreq, tfr.info)


def given_phases(
    trials: TrialReader, held: np.ndarray, freqs: np.ndarray
) -> GivenPhases:
    """Find ``freqs`` among those ``held``, and check their coefficients."""
    columns = np.abs(freqs[:, None] - held).argmin(axis=1)
    if (lacking := ~np.isclose(held[columns], freqs)).any():
        raise ValueError(
            f"The EpochsTFR has no {freqs[lacking][0]:g} Hz; leave freqs out, and "
            "choose among its frequencies with fmin and fmax."
        )
    cells = np.ix_(trials.channels, columns)
    data = trials.read(slice(None))
    sizes = np.array([np.abs(trial[cells]).max(axis=(1, 2)) for trial in data])
    trials.check_finite(sizes)
    return GivenPhases(trials, sizes > 0, freqs, columns)


def _fold(values: np.ndarray, axis: int) -> np.ndarray:
    """Move runs of ``LANES`` along an axis to a new last axis, padding with zeros."""
    values = np.moveaxis(values, axis, -1)
    values = np.pad(values, [(0, 0), (0, 0), (0, -values.shape[-1] % LANES)])
    return np.moveaxis(values.reshape(*values.shape[:2], -1, LANES), 2, axis)
