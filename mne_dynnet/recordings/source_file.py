"""Add to a Raw or Epochs what its file says and MNE's reader leaves out.

This serves objects that a user has read as well as those that a study reads.
"""

from pathlib import Path

import mne

from .biosemi import mark_pauses
from .edf_channels import correct_rate
from .edf_file import SAMPLE_BYTES, read_edf_header
from .edf_gaps import close_gaps
from .eeglab import restore_epoch_fields


def find_source(run: mne.io.BaseRaw | mne.BaseEpochs) -> Path | None:
    """Return the one file of a run, if it exists and may say more than MNE reads."""
    is_cut = isinstance(run, mne.BaseEpochs)
    names = [run.filename] if is_cut else run.filenames
    if len(names) != 1 or names[0] is None:
        return None
    path = Path(names[0])
    says_more = path.suffix.lower() in ((".set",) if is_cut else SAMPLE_BYTES)
    return path if says_more and path.is_file() else None


def restore_from_source(run: mne.io.BaseRaw | mne.BaseEpochs) -> None:
    """Mark gaps and pauses, or name and reject epochs; a second call does nothing."""
    path = find_source(run)
    if isinstance(run, mne.BaseEpochs):
        if path is not None:
            restore_epoch_fields(run, path)
        return
    if file := read_edf_header(path):
        correct_rate(run, file)
        close_gaps(run, file)
    mark_pauses(run, file)
