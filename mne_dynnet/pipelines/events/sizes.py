"""Refuse a study that is too large for this machine, before any long work."""

import shutil
from collections.abc import Sequence
from pathlib import Path

import mne

from ... import limits
from ..._runtime.processes import WorkQueue
from ...io.mapped import temporary_folder
from ...recordings import Recording
from ...recordings.channels import choose_nodes
from ...recordings.epoching import Trials
from ...recordings.formats import Data, open_file
from ...recordings.reading import Reading
from ...study.tasks import collect_warnings
from .automatic import choose_decim

_ADVICE = "keep fewer channels or times with picks, tmin, tmax or decim"

#: The number of channels, the samples per epoch and the sampling rate.
Extent = tuple[int, int, float]


def check_headers(
    recordings: Sequence[Recording], reading: Reading, decim: int | str
) -> None:
    """Judge a study by the smaller of its first and last recordings, unloaded."""
    ends = [recordings[0].runs[0], recordings[-1].runs[0]]
    has_files = any(isinstance(run, Path) for run in ends)
    queue = WorkQueue(_read_extents, [(ends, reading)], 1, isolated=has_files)
    [(_, extents)] = queue.run(retry=False)
    if not isinstance(extents, list):
        return  # Screening meets the same error, and names the recording.
    n_nodes, n_samples, sfreq = map(min, zip(*extents, strict=True))
    limits.check_recording_size(n_nodes, n_samples)
    check_memory(n_nodes, n_samples // choose_decim(decim, sfreq), len(recordings))


def check_memory(n_nodes: int, n_times: int, n_networks: int) -> None:
    """Refuse a network past the limit, or more networks than the disk holds."""
    n_bytes = 4 * n_nodes**2 * n_times
    limits.check_result_size(n_bytes, _ADVICE)
    folder = temporary_folder()
    if n_networks * n_bytes > (free := shutil.disk_usage(folder).free):
        raise ValueError(
            f"The study's {n_networks} networks would take "
            f"{n_networks * n_bytes / 1e9:.1f} GB, more than the {free / 1e9:.1f} GB "
            f"that are free in {folder}; set TMPDIR to another folder, or {_ADVICE}."
        )


def _read_extents(
    request: tuple[Sequence[Path | Data], Reading], n_threads: int
) -> list[Extent] | None:
    runs, reading = request
    try:
        with mne.use_log_level("error"), collect_warnings():
            return [_read_extent(run, reading) for run in runs]
    except Exception:
        return None


def _read_extent(run: Path | Data, reading: Reading) -> Extent:
    data = open_file(run) if isinstance(run, Path) else run
    tmin, tmax = (reading.trials or Trials()).span([data])
    sfreq = data.info["sfreq"]
    n_nodes = len(choose_nodes([data], reading.picks))
    return n_nodes, round((tmax - tmin) * sfreq) + 1, sfreq
