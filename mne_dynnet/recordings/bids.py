"""Recordings in a BIDS dataset: their entities and sidecars."""

import json
import re
from pathlib import Path
from typing import Any

_DATATYPES = ("eeg", "meg", "ieeg")
_SIDECARS = (*_DATATYPES, "events", "channels", "electrodes", "coordsystem")
_NOT_A_SUBJECT = {
    ("sub", "emptyroom"),
    ("task", "noise"),
    ("acq", "calibration"),
    ("acq", "crosstalk"),
}


def entities(path: Path) -> dict[str, str]:
    """Return the key-value pairs of a BIDS file name, such as ``{"sub": "01"}``."""
    return dict(re.findall(r"(?:^|_)([a-z]+)-([a-zA-Z0-9+]+)(?=_|\.|$)", path.name))


def is_root(folder: Path) -> bool:
    """Tell whether ``folder`` is the top of a BIDS dataset."""
    return (folder / "dataset_description.json").is_file()


def root_of(path: Path) -> Path | None:
    """Return the BIDS dataset that holds the recording ``path``, if any."""
    if path.parent.name not in _DATATYPES or "sub" not in entities(path):
        return None
    return next(filter(is_root, path.parents[2:4]), None)


def list_files(root: Path) -> list[Path]:
    """List the subjects' data files, without sidecars and empty-room runs."""
    return [
        path
        for path in sorted([*root.glob("sub-*/*/*"), *root.glob("sub-*/ses-*/*/*")])
        if path.parent.name in _DATATYPES
        and path.name.startswith("sub-")
        and suffix(path) in (*_DATATYPES, "epo", "raw")
        and path.suffix != ".json"
        and not _NOT_A_SUBJECT & entities(path).items()
    ]


def sidecars(path: Path) -> list[Path]:
    """List the sidecars that may apply to ``path``, inherited ones included."""
    if (root := root_of(path)) is None:
        return []
    own = entities(path)
    return [
        file
        for folder in path.parents[: len(path.relative_to(root).parts)]
        for file in sorted([*folder.glob("*.json"), *folder.glob("*.tsv")])
        if suffix(file) in _SIDECARS
        and all(own.get(key, value) == value for key, value in entities(file).items())
    ]


def needs_sidecars(path: Path) -> bool:
    """Tell whether ``path`` is raw BIDS data, whose events and bads are beside it."""
    return root_of(path) is not None and suffix(path) in _DATATYPES


def nearest_sidecar(path: Path, ending: str) -> Path | None:
    """Return the sidecar that overrides the others whose names end alike."""
    return next(reversed(_inherited(path, ending)), None)


def merge_sidecars(path: Path, ending: str) -> dict[str, Any]:
    """Merge the JSON sidecars down the tree; a nearer one overrides key by key."""
    merged: dict[str, Any] = {}
    for file in _inherited(path, ending):
        merged |= read_json(file)
    return merged


def read_json(path: Path) -> dict[str, Any]:
    """Return the entries of a JSON sidecar."""
    try:
        return {**json.loads(path.read_text(encoding="utf-8-sig"))}
    except (ValueError, TypeError) as error:
        raise ValueError(f"{path.name} is no valid JSON sidecar ({error}).") from error


def _inherited(path: Path, ending: str) -> list[Path]:
    """List the sidecars that apply to ``path``, from the top of the dataset down."""
    fitting = [
        file
        for file in sidecars(path)
        if f"_{file.name}".endswith(ending)
        and entities(file).items() <= entities(path).items()
    ]
    return sorted(fitting, key=lambda file: (len(file.parts), len(entities(file))))


def suffix(path: Path) -> str:
    """Return the last part of a BIDS file name, such as ``eeg``."""
    return path.name.split(".")[0].rpartition("_")[2]
