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
_EDF_SAMPLE_BYTES = {".edf": 2, ".bdf": 3}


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
    if path.suffix.lower() in _EDF_SAMPLE_BYTES:
        _check_edf_length(path)
    if bids.needs_sidecars(path):
        return read_bids(path, _open_loose)
    return _open_loose(path)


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


def _check_edf_length(path: Path) -> None:
    """Refuse a file with fewer records than it states; -1 states no number."""
    with path.open("rb") as file:
        header = file.read(256)
        try:
            n_records, n_signals = int(header[236:244]), int(header[252:256])
            file.seek(256 + 216 * n_signals)
            n_samples = sum(int(file.read(8)) for _ in range(n_signals))
        except ValueError:
            return  # MNE's reader says what is wrong with the header.
    record_bytes = n_samples * _EDF_SAMPLE_BYTES[path.suffix.lower()]
    data_bytes = path.stat().st_size - 256 * (n_signals + 1)
    if data_bytes < n_records * record_bytes:
        raise ValueError(
            f"it ends after {data_bytes // record_bytes} of its {n_records} records"
        )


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


def _open_eeglab(path: Path) -> Data:
    try:
        return mne.io.read_raw_eeglab(path)
    except TypeError as error:
        if "number of trials" not in str(error):
            raise
        return mne.read_epochs_eeglab(path)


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
    ".set": _open_eeglab,
    ".mat": _open_fieldtrip,
    ".raw": mne.io.read_raw_egi,
}
