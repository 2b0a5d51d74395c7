"""Finished computations on disk, one file for each key."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..io import read_tree, write_tree


@dataclass(frozen=True)
class Outcome:
    """The value that a function returned, and the warnings that it gave."""

    value: Any
    warnings: tuple[str, ...]


def read_outcome(path: Path | None) -> Outcome | None:
    """Return what was stored, or None if it must be computed."""
    if path is None or not path.is_file():
        return None
    try:
        stored = read_tree(path)
        return Outcome(stored["value"], tuple(stored["warnings"]))
    except (OSError, ValueError, KeyError, TypeError):
        # Writes are atomic, so only damage leads here, and computing repairs it.
        return None


def write_outcome(outcome: Outcome, path: Path | None) -> None:
    """Store a value with its warnings, so that a resumed run repeats them."""
    if path is None:
        return
    path.parent.mkdir(parents=True, exist_ok=True)
    stored = {"value": outcome.value, "warnings": list(outcome.warnings)}
    # An entry that a power cut tears fails its checksums, and is computed again.
    write_tree(stored, path, overwrite=True, sync=False)
