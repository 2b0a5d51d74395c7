"""Open one file with the reader that its format needs."""

import warnings
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TypeAlias

import mne
import numpy as np

from .._runtime.logging import warn
from . import bids
from .bids_reading import read_bids
from .companions import is_magnes_run, magnes_companions
from .edf_file import read_edf_header
from .eeglab import read_eeglab
from .source_file import restore_from_source

Data: TypeAlias = mne.io.BaseRaw | mne.BaseEpochs

# Remarks of the readers that say nothing about the signals.
_HARMLESS = (
    "This filename .* does not conform",
    "Importing FieldTrip data without an info",
    "The unit for channel",
    "Unable to map the following column",
    "participants.tsv file not found",
    "Did not find any events.tsv",
    "Complex objects .* are not supported",
    "Cannot guess the correct type of channel",
    "At least one epoch has multiple events",
    "The data contains 'boundary' events",
)
# MNE reads on after this remark, and would give a part of the recording.
_CUT_SHORT = "Invalid tag with only"
# A study judges the filters of an EDF file from its nodes alone.
_OTHER_FILTERS = "Channels contain different .*pass filters|Highpass cutoff frequency"
# In a file with gaps, MNE says this of annotations that are then put right.
_PAST_THE_END = r"(Omitted|Limited) \d+ annotation"


def open_file(path: Path) -> Data:
    """Open a recording, without loading its samples where the format allows."""
    if path.is_file() and path.stat().st_size == 0:
        raise ValueError(f"{path.name} is empty; copy it again.")
    try:
        with warnings.catch_warnings(), mne.use_log_level("warning"):
            for message in _HARMLESS:
                warnings.filterwarnings("ignore", message=message)
            warnings.filterwarnings("error", message=_CUT_SHORT)
            return _open(path)
    except (PermissionError, MemoryError):
        raise
    except Exception as error:  # Readers raise anything at all on a damaged file.
        raise unreadable(path.name, error) from error


def unreadable(name: str, error: Exception) -> ValueError:
    """Turn whatever a reader raised into one sentence."""
    cause = " ".join(str(error).split()).rstrip(".") or type(error).__name__
    return ValueError(
        f"{name} cannot be read ({cause}); check that it is a whole recording in the "
        "format that its name says."
    )


def _open(path: Path) -> Data:
    if edf := read_edf_header(path):
        edf.check_length()
        warnings.filterwarnings("ignore", message=_OTHER_FILTERS)
        if edf.is_discontinuous:
            warnings.filterwarnings("ignore", message=_PAST_THE_END)
    if bids.needs_sidecars(path):
        return read_bids(path, _open_loose)
    run = _open_loose(path)
    if isinstance(run, mne.io.BaseRaw):
        restore_from_source(run)
    return run


def _open_loose(path: Path) -> Data:
    if path.name.lower().endswith((".fif", ".fif.gz")):
        return _open_fif(path)
    if is_magnes_run(path):
        return _open_magnes(path)
    if path.is_file() and not path.suffix:
        raise ValueError(
            "it has no extension, and is not named like 4D/BTi data; a config or "
            "head-shape file is found beside its run and need not be given"
        )
    return _READERS.get(path.suffix.lower(), mne.io.read_raw)(path)


def _open_fif(path: Path) -> Data:
    if "epo" in path.name.lower():
        readers = (_open_fif_epochs, mne.io.read_raw_fif)
    else:
        readers = (mne.io.read_raw_fif, _open_fif_epochs)
    try:
        return readers[0](path)
    except ValueError as error:
        try:
            return readers[1](path)
        except ValueError:
            raise error from None


def _open_fif_epochs(path: Path) -> Data:
    return mne.read_epochs(path, proj=False, preload=False)


def _open_magnes(path: Path) -> Data:
    config, head_shape = magnes_companions(path)
    if config is None:
        raise ValueError("a 4D/BTi run needs its 'config' file in the same folder")
    # MNE renames by position, which shifts every name after a missing sensor.
    return mne.io.read_raw_bti(path, config, head_shape, rename_channels=False)


def _open_fieldtrip(path: Path) -> Data:
    from .fieldtrip import read_fieldtrip

    return read_fieldtrip(path)


def _open_cnt(path: Path) -> Data:
    """Tell Neuroscan's files from ANT's, whose reader crashes on them."""
    with path.open("rb") as file:
        if not file.read(12).startswith(b"Version"):
            return mne.io.read_raw_ant(path)
    # The header does not say how wide the samples are, and the wrong width is noise.
    readings = {}
    for width in ("int16", "int32"):
        with suppress(Exception), warnings.catch_warnings(action="ignore"):
            raw = mne.io.read_raw_cnt(path, data_format=width)
            data = raw.get_data(stop=min(raw.n_times, 2000))
            steps = [np.abs(data[:, lag:] - data[:, :-lag]).mean(1) for lag in (1, 2)]
            moves = steps[1] > 0
            readings[width] = np.median(steps[0][moves] / steps[1][moves])
    # 32 bits read as 16 alternate between two signals; 16 read as 32 only skip samples.
    width = "int16" if readings.get("int16", np.inf) < 1 else "int32"
    warn(f"Neuroscan files do not state their sample width; {width} fits its data.")
    return mne.io.read_raw_cnt(path, data_format=width)


_READERS: dict[str, Callable[[Path], Data]] = {
    ".cnt": _open_cnt,
    ".set": read_eeglab,
    ".mat": _open_fieldtrip,
    ".raw": mne.io.read_raw_egi,
}
