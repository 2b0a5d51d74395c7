"""Read a BIDS recording with what its sidecars say."""

import warnings
from collections.abc import Callable
from pathlib import Path

import mne
import numpy as np
import pandas as pd

from .._utils.spans import find_breaks
from .bids import merge_sidecars, nearest_sidecar, read_json
from .edf_file import read_edf_header
from .edf_gaps import place_events
from .source_file import restore_from_source

_RESERVED = ("onset", "duration", "description", "ch_names")
_CONTINUOUS = (".edf", ".bdf", ".vhdr")
_NAMING = ("trial_type", "value")


def read_bids(
    path: Path, open_loose: Callable[[Path], mne.io.BaseRaw]
) -> mne.io.BaseRaw | mne.BaseEpochs:
    """Read a recording with its events, channel types and bad channels."""
    try:
        import mne_bids
        from mne_bids import read_epochs_bids
    except ImportError:
        raise ValueError(
            "BIDS data needs MNE-BIDS 0.20 or later; run pip install -U mne-bids"
        ) from None
    bids_path = mne_bids.get_bids_path_from_fname(path, check=False)
    if is_magnes := path.is_dir() and not path.suffix:
        bids_path.update(extension=".pdf", check=False)
    described = merge_sidecars(path, ending := f"_{path.parent.name}.json")
    is_epoched = described.get("RecordingType") == "epoched"
    nearest = read_json(file) if (file := nearest_sidecar(path, ending)) else {}
    # MNE-BIDS reads only the nearest sidecar, and cannot cut epochs that it lacks.
    is_inherited = not nearest.keys() & {"RecordingType", "EpochLength"}
    needs_cuts = is_epoched and is_inherited and path.suffix in _CONTINUOUS
    if is_epoched and not needs_cuts:
        run = read_epochs_bids(bids_path)
    else:
        run = mne_bids.read_raw_bids(bids_path)
        if (events := nearest_sidecar(path, "_events.tsv")) is not None:
            marks = _read_events(events)
            if edf := read_edf_header(path):
                marks = place_events(marks, edf)
            if not is_magnes:
                with warnings.catch_warnings(action="ignore"):
                    stored = open_loose(path)
                _add_own_breaks(marks, stored)
            run.set_annotations(marks, emit_warning=False)
    if needs_cuts:
        _mark_epoch_ends(run, described.get("EpochLength"))
    if isinstance(mains := described.get("PowerLineFrequency"), int | float):
        run.info["line_freq"] = mains
    restore_from_source(run)
    return run


def _mark_epoch_ends(raw: mne.io.BaseRaw, seconds: object) -> None:
    if not isinstance(seconds, int | float) or seconds <= 0:
        raise ValueError("its sidecars call it epoched, but give no EpochLength")
    ends = np.arange(seconds, raw.duration, seconds)
    raw.annotations.append(raw.first_time + ends, 0.0, "EDGE epoch")


def _add_own_breaks(marks: mne.Annotations, stored: mne.io.BaseRaw) -> None:
    """Add the file's own cuts and BAD spans, which MNE-BIDS replaces by the table."""
    restore_from_source(stored)
    own = stored.annotations[find_breaks(stored.annotations)]
    own = own[~np.isin(own.description, marks.description)]
    marks.append(own.onset - stored.first_time, own.duration, own.description)


def _read_events(path: Path) -> mne.Annotations:
    """Keep ``value``, and the rows without a ``trial_type``, which MNE-BIDS drops."""
    options = {"sep": "\t", "na_values": ["n/a", "nan", "NaN", ""], "quoting": 3}
    options |= {"keep_default_na": False, "encoding_errors": "replace"}
    table = pd.read_csv(path, **options).dropna(subset="onset")
    text = pd.read_csv(path, dtype=str, **options).loc[table.index]
    text = text.rename(
        columns={} if "trial_type" in text else {"stim_type": "trial_type"}
    )
    text = text.reindex(columns=_NAMING).astype(object)
    kinds, values = (text[name] for name in _NAMING)
    # As in MNE-BIDS, a type with several values has each as a tag.
    tagged = values.groupby(kinds).transform("nunique") > 1
    names = [
        f"{kind}/{value}" if tag else kind
        for kind, value, tag in zip(
            kinds.fillna(values).fillna("n/a"),
            values.fillna("n/a"),
            tagged,
            strict=True,
        )
    ]
    extras = table.drop(columns=list(_RESERVED), errors="ignore").to_dict("index")
    durations = table.reindex(columns=["duration"])["duration"].fillna(0)
    return mne.Annotations(table["onset"], durations, names, extras=[*extras.values()])
