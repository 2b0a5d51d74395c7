"""The Status channel of BioSemi recordings."""

import mne
import numpy as np

from .._runtime.logging import warn
from .._utils.wording import counted
from .edf_file import EdfFile

STATUS = "Status"
#: The higher bits report the state of the amplifier.
TRIGGER_BITS = 0xFFFF
PAUSE = "EDGE pause"


def mark_pauses(raw: mne.io.BaseRaw, file: EdfFile | None) -> None:
    """Mark a cut wherever bit 16 rises, as it does when saving resumes."""
    if PAUSE in raw.annotations.description:
        return
    onsets = _find_in_data(raw) if file is None else _find_in_file(file)
    inside = (raw.first_time < onsets) & (onsets < raw.first_time + raw.duration)
    if inside.any():
        raw.annotations.append(onsets[inside], 0.0, PAUSE)
        warn(
            f"BioSemi's Status channel marks {counted(inside.sum(), 'pause')}; each "
            "is a cut."
        )


def _find_in_file(file: EdfFile) -> np.ndarray:
    """Read Status alone, since MNE would decode every channel to reach it."""
    status = next(file.read_bytes(STATUS), None) if file.sample_bytes == 3 else None
    if status is None:
        return np.empty(0)
    flags = status[:, 2::3] & 1
    return _find_rises(flags.ravel()) * file.record_seconds / flags.shape[1]


def _find_in_data(raw: mne.io.BaseRaw) -> np.ndarray:
    if STATUS not in raw.ch_names or raw.get_channel_types(STATUS) != ["stim"]:
        return np.empty(0)
    status = np.nan_to_num(raw.get_data(STATUS)[0]).clip(0).astype(int)
    return raw.first_time + _find_rises(status >> 16 & 1) / raw.info["sfreq"]


def _find_rises(flags: np.ndarray) -> np.ndarray:
    return 1 + np.flatnonzero(flags[1:] > flags[:-1])
