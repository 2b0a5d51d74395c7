"""Digests that change when, and only when, a recording's content does."""

import hashlib
from collections.abc import Iterator
from pathlib import Path

import mne
import numpy as np
from xxhash import xxh3_128, xxh3_128_digest

from . import bids
from .companions import recording_files
from .formats import Data
from .source_file import find_source

_CHUNK_SAMPLES = 50_000


def digest_run(run: Path | Data) -> bytes:
    """Hash a file with its companions and sidecars, or an object in memory."""
    digest = hashlib.sha256()
    for piece in _file_pieces(run) if isinstance(run, Path) else _object_pieces(run):
        digest.update(xxh3_128_digest(piece))
    return digest.digest()


def _file_pieces(path: Path) -> Iterator[bytes]:
    return map(_digest_file, [*recording_files(path), *bids.sidecars(path)])


def _digest_file(file: Path) -> bytes:
    with file.open("rb") as stream:
        return hashlib.file_digest(stream, xxh3_128).digest()


def _object_pieces(data: Data) -> Iterator[bytes]:
    if source := find_source(data):  # whose gaps and rejection marks will be read
        yield _digest_file(source)
    info = data.info
    header = (data.ch_names, data.get_channel_types(), sorted(info["bads"]))
    yield repr((header, info["sfreq"], info["highpass"], info["lowpass"])).encode()
    yield repr(([one["coil_type"] for one in info["chs"]], info["line_freq"])).encode()
    yield repr(info["description"]).encode()
    if info["dev_head_t"] is not None:
        yield info["dev_head_t"]["trans"].tobytes()
    yield np.array([channel["loc"] for channel in info["chs"]]).tobytes()
    for projector in info["projs"]:
        yield bytes([projector["active"]]) + projector["data"]["data"].tobytes()
    if isinstance(data, mne.BaseEpochs):
        # Loading drops bad trials in place, and inputs are never modified.
        epochs = data if data.preload else data.copy().load_data()
        yield repr(sorted(epochs.event_id.items())).encode()
        if epochs.metadata is not None:
            yield epochs.metadata.to_csv().encode()
        yield epochs.events.tobytes() + epochs.times.tobytes()
        yield from (trial.tobytes() for trial in epochs.get_data(copy=False))
        return
    marks = data.annotations
    yield repr((data.first_samp, marks.description.tolist(), marks.extras)).encode()
    yield marks.onset.tobytes() + marks.duration.tobytes()
    for start in range(0, data.n_times, _CHUNK_SAMPLES):
        stop = min(start + _CHUNK_SAMPLES, data.n_times)
        yield data.get_data(start=start, stop=stop).tobytes()
