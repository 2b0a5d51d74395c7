"""The unbroken stretches of a recording, which are filtered one by one."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import mne
import numpy as np
from numpy.typing import NDArray

from ..._runtime.logging import warn
from ..._utils.errors import NotApplicableError
from ..._utils.mne_private import event_sfreq
from ..._utils.overlap import (
    describe_removal,
    keep_apart,
    locate_epochs,
    remove_overlap,
)
from ..._utils.spans import good_spans
from ...limits import check_recording_size
from ...sensors import SensorLayout, sensor_layout
from ...sensors.picks import pick_sensors
from .settings import CouplingOptions

_SAMPLES_AT_ONCE = 2**22


@dataclass(frozen=True)
class SegmentedData:
    """Loaded Raw or Epochs, with the channels and the sample spans to use.

    Epochs have one span, which every trial shares.
    """

    inst: Any
    picks: NDArray[np.intp]
    spans: list[tuple[int, int]]

    @property
    def is_epochs(self) -> bool:
        return isinstance(self.inst, mne.BaseEpochs)

    @property
    def n_trials(self) -> int:
        return len(self.inst) if self.is_epochs else 1

    @property
    def sfreq(self) -> float:
        return float(self.inst.info["sfreq"])

    @property
    def names(self) -> list[str]:
        return [self.inst.ch_names[pick] for pick in self.picks]

    @cached_property
    def layout(self) -> SensorLayout | None:
        return sensor_layout(mne.pick_info(self.inst.info, self.picks))

    @property
    def channels_at_once(self) -> int:
        """How many channels can be filtered together within a modest memory."""
        n_samples = self.n_trials * sum(stop - start for start, stop in self.spans)
        return max(1, _SAMPLES_AT_ONCE // n_samples)

    def read(self, nodes: slice, span: tuple[int, int]) -> NDArray[np.float64]:
        """Return channel × trial × sample data of one span."""
        picks = self.picks[nodes]
        if self.is_epochs:
            return self.inst.get_data(picks).swapaxes(0, 1)
        return self.inst.get_data(picks, *span)[:, np.newaxis]

    def locate(self, trial: int, span: tuple[int, int]) -> str:
        """Name a place in the recording, for a message."""
        if self.is_epochs:
            return f"in trial {trial}"
        return f"between {span[0] / self.sfreq:g} and {span[1] / self.sfreq:g} s"


def check_instance(inst: Any) -> None:
    """Refuse anything but Raw and Epochs."""
    if not isinstance(inst, mne.io.BaseRaw | mne.BaseEpochs):
        raise TypeError(
            f"Coupling needs an mne.io.Raw or mne.Epochs, got {type(inst).__name__}; "
            "wrap arrays in mne.io.RawArray or mne.EpochsArray."
        )


def open_recording(
    inst: Any, picks: Any, settings: CouplingOptions | None = None
) -> SegmentedData:
    """Pick the good channels and find the good spans, leaving ``inst`` as it is.

    If the ``settings`` ask for surrogates, no sample is used twice.
    """
    picks = np.asarray(pick_sensors(inst.info, picks))
    check_recording_size(len(picks))
    if isinstance(inst, mne.io.BaseRaw) and not inst.preload:
        inst, picks = inst.copy().pick(picks).load_data(), np.arange(len(picks))
    recording = replace(outline_recording(inst), picks=picks)
    if recording.is_epochs and settings is not None and settings.n_surrogates:
        return _without_overlap(recording, settings.window)
    return recording


def _without_overlap(recording: SegmentedData, window: float | None) -> SegmentedData:
    """Keep only epochs that share no samples, or whose windows share none.

    A sample that occurs twice raises the observed coupling, but not the surrogates'.
    """
    epochs, sfreq = recording.inst, recording.sfreq
    few = sorted(recording.names)[:: max(1, len(recording.picks) // 4)]
    onsets = epochs.events[:, 0] * sfreq / event_sfreq(epochs)
    starts, length = locate_epochs(epochs.get_data(few), onsets), len(epochs.times)
    if window is None:
        kept, length = remove_overlap(starts, length)
    else:
        kept = keep_apart(starts, min(length, round(window * sfreq)))
    if (len(kept), length) == (len(epochs), len(epochs.times)):
        return recording
    warn(describe_removal(len(kept), len(epochs), length / sfreq))
    apart = epochs[kept].crop(tmax=epochs.times[length - 1], verbose="error")
    return SegmentedData(apart, recording.picks, [(0, length)])


def outline_recording(inst: Any) -> SegmentedData:
    """Find the good spans, without choosing channels or loading a Raw."""
    channels = np.arange(len(inst.ch_names))
    if isinstance(inst, mne.io.BaseRaw):
        return SegmentedData(inst, channels, _good_spans(inst))
    inst = inst if inst.preload else inst.copy().load_data()
    if len(inst) == 0:
        raise NotApplicableError("No epochs are left; loosen the rejection limits.")
    return SegmentedData(inst, channels, [(0, len(inst.times))])


def _good_spans(raw: Any) -> list[tuple[int, int]]:
    """Return the sample spans between BAD annotations and boundaries."""
    if not (spans := good_spans(raw)):
        raise NotApplicableError(
            "BAD annotations cover the whole recording; remove some, or leave this "
            "recording out."
        )
    return spans
