"""What makes an output folder a BIDS derivative."""

import json
import os
from collections.abc import Sequence
from pathlib import Path

from .. import __version__
from ..io import atomic_path
from . import bids
from .recording import Recording

_NAME = "mne-dynnet"
# BIDS has no names for connectivity results yet, so validators must skip them. The
# validator follows a folder's name only if no slash comes after it.
_IGNORED = "*.html\n*.h5\n*.tsv\n*.nc\n*.png\n*.svg\ncache\nfigures\n"
_README = (
    "These are results of mne-dynnet for the datasets in dataset_description.json.\n"
    "Open report.html for the findings and the methods. The TSV files hold its\n"
    "tables, and result.h5 holds the whole analysis.\n"
)


def default_output(recordings: Sequence[Recording]) -> Path | None:
    """Return ``derivatives/mne-dynnet`` in the one BIDS dataset of the inputs."""
    roots = _roots(recordings)
    return roots[0] / "derivatives" / _NAME if len(roots) == 1 else None


def check_derivative_folder(
    output: str | os.PathLike, recordings: Sequence[Recording]
) -> None:
    """Refuse to write results into the top of a dataset that is not ours."""
    folder = Path(output)
    if not _roots(recordings) or not bids.is_root(folder):
        return
    try:
        text = (folder / "dataset_description.json").read_text(encoding="utf-8-sig")
        ours = json.loads(text)["GeneratedBy"][0]["Name"] == _NAME
    except (ValueError, LookupError, TypeError):
        ours = False
    if not ours:
        raise ValueError(
            f"{folder} is a BIDS dataset that {_NAME} did not write; choose a folder "
            f"of its own, such as {_roots(recordings)[0] / 'derivatives' / _NAME}."
        )


def write_derivative_description(
    output: str | os.PathLike,
    recordings: Sequence[Recording],
) -> Path | None:
    """Describe ``output`` as a derivative if the inputs are BIDS; return the file."""
    if not (roots := _roots(recordings)):
        return None
    check_derivative_folder(output, recordings)
    description = {
        "Name": "Brain networks that change over time",
        "BIDSVersion": "1.9.0",
        "DatasetType": "derivative",
        "GeneratedBy": [{"Name": _NAME, "Version": __version__}],
        "SourceDatasets": [{"URL": root.as_uri()} for root in roots],
    }
    folder = Path(output)
    folder.mkdir(parents=True, exist_ok=True)
    texts = {
        ".bidsignore": _IGNORED,
        "dataset_description.json": json.dumps(description, indent=2) + "\n",
    }
    if not any(folder.glob("README*")):
        texts["README"] = _README
    for name, text in texts.items():
        with atomic_path(folder / name, overwrite=True) as temporary:
            Path(temporary).write_text(text, encoding="utf-8")
    return folder / "dataset_description.json"


def _roots(recordings: Sequence[Recording]) -> list[Path]:
    return sorted({root for r in recordings if (root := r.bids_root) is not None})
