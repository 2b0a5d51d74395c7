"""Recordings in a BIDS dataset: their entities and sidecars."""

import re
from pathlib import Path

from .._runtime.logging import logger

_DATATYPES = ("eeg", "meg", "ieeg")
_SIDECARS = (*_DATATYPES, "events", "channels", "electrodes", "coordsystem")
_STAGES = ("proc", "desc")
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
        and _suffix(path) in (*_DATATYPES, "epo")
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
        if _suffix(file) in _SIDECARS
        and all(own.get(key, value) == value for key, value in entities(file).items())
    ]


def needs_sidecars(path: Path) -> bool:
    """Tell whether ``path`` is raw BIDS data, whose events and bads are beside it."""
    return root_of(path) is not None and _suffix(path) in _DATATYPES


def nearest_sidecar(path: Path, ending: str) -> Path | None:
    """Return the sidecar that overrides the others whose names end alike."""
    fitting = [
        file
        for file in sidecars(path)
        if file.name.endswith(ending)
        and entities(file).items() <= entities(path).items()
    ]
    return max(fitting, key=lambda f: (len(f.parts), len(entities(f))), default=None)


def one_version_each(paths: list[Path]) -> list[Path]:
    """Keep the cleaned file, where a derivative holds several stages of one run."""
    versions: dict[object, list[Path]] = {}
    for path in paths:
        own = [item for item in entities(path).items() if item[0] not in _STAGES]
        key = (path.parent, *own) if root_of(path) else path
        versions.setdefault(key, []).append(path)
    kept = []
    for files in versions.values():
        clean = [file for file in files if "clean" in entities(file).values()]
        last = [file for file in clean if _suffix(file) == "epo"] or clean or files
        if len(last) > 1:
            raise ValueError(
                f"{last[0].name} and {last[1].name} are versions of one recording; "
                "name the files to take, for example by a pattern."
            )
        if len(files) > 1:
            logger.info(f"Took {last[0].name} from among its {len(files)} versions")
        kept += last
    return kept


def _suffix(path: Path) -> str:
    return path.name.split(".")[0].rpartition("_")[2]
