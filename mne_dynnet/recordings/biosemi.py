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

# The speed mode and the model of the amplifier, which no pause changes.
_MODE_BITS = 0xAE0000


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
    flags = status[:, 2::3]
    rises = _find_rises(flags.ravel(), 1, _MODE_BITS >> 16)
    return rises * file.record_seconds / flags.shape[1]


def _find_in_data(raw: mne.io.BaseRaw) -> np.ndarray:
    if STATUS not in raw.ch_names or raw.get_channel_types(STATUS) != ["stim"]:
        return np.empty(0)
    status = np.nan_to_num(raw.get_data(STATUS)[0]).clip(0).astype(int)
    # MNE has dropped the bits of the mode, so the upper trigger lines stand in.
    return raw.first_time + _find_rises(status, 1 << 16, 0xFF00) / raw.info["sfreq"]


def _find_rises(values: np.ndarray, bit: int, steady_bits: int) -> np.ndarray:
    """Return where a bit rises, unless the ``steady_bits`` mostly change with it.

    They do in a channel that another program has rescaled, whose bits mean nothing.
    """
    rises = 1 + np.flatnonzero(values[1:] & ~values[:-1] & bit)
    n_unsteady = np.count_nonzero((values[rises] ^ values[rises - 1]) & steady_bits)
    return rises if 2 * n_unsteady <= len(rises) else rises[:0]
