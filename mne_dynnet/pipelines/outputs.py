"""Write the report, the result and the tables of an analysis, all or none."""

import json
import shutil
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from os import PathLike
from pathlib import Path

import pandas as pd

from ..io import Result, write_tsv
from ..io.folders import (
    check_not_held,
    check_writable,
    explain_held_file,
    explain_write_error,
)
from ..report.figure_files import FOLDER
from ..report.page import Page

_ALWAYS = _REPORT, _RESULT = "report.html", "result.h5"
# Files are made in one hidden folder, which takes the second name once all are whole.
_WRITING, _MOVING = ".mne-dynnet-writing", ".mne-dynnet-moving"
_MANIFEST = ".mne-dynnet-files.json"


def check_output(folder: str | PathLike[str], *, overwrite: bool) -> None:
    """Raise if results could not be written to a folder, or would replace others."""
    check_writable(Path(folder))
    check_writable(Path(folder) / FOLDER)
    _check_free(Path(folder), _ALWAYS, overwrite)
    for path in _earlier_files(Path(folder), _ALWAYS):
        check_not_held(path)


def write_outputs(
    result: Result,
    tables: Mapping[str, pd.DataFrame],
    draw: Callable[[], Page],
    folder: Path,
    overwrite: bool,
) -> list[Path]:
    """Write the files into a hidden folder, and move them into place together."""
    check_writable(folder / FOLDER)
    names = [*_ALWAYS, *(f"{name}.tsv" for name in tables)]
    _check_free(folder, names, overwrite)
    for path in _earlier_files(folder, names):
        check_not_held(path)
    staging = folder / _WRITING
    try:
        shutil.rmtree(staging, ignore_errors=True)
        (staging / FOLDER).mkdir(parents=True)
        for name, table in tables.items():
            write_tsv(table, staging / f"{name}.tsv", overwrite=True)
        # Saving mostly waits for the disk, so the figures are drawn meanwhile.
        with ThreadPoolExecutor(1) as thread:
            saving = thread.submit(result.save, staging / _RESULT, overwrite=True)
            page = draw()
            page.finish().save(staging / _REPORT, open_browser=False, verbose="warning")
            saving.result()
        _check_free(folder, page.figure_files, overwrite)
        for name, content in page.figure_files.items():
            (staging / name).write_bytes(content)
        everything = [*names, *page.figure_files]
        (staging / _MANIFEST).write_text(json.dumps(everything), encoding="utf-8")
        _move_into_place(staging, folder, everything)
    except OSError as error:
        raise explain_write_error(error, folder) from error
    finally:
        shutil.rmtree(staging, ignore_errors=True)
    return [folder / name for name in names]


def _check_free(folder: Path, names: Iterable[str], overwrite: bool) -> None:
    # A run that was killed while moving its files had leave to replace them.
    if overwrite or (folder / _MOVING).is_dir():
        return
    for name in names:
        if (folder / name).exists():
            raise FileExistsError(
                f"{folder / name} exists; choose another folder, or replace the "
                "results with --overwrite (overwrite=True)."
            )


def _move_into_place(staging: Path, folder: Path, names: list[str]) -> None:
    moving = folder / _MOVING
    shutil.rmtree(moving, ignore_errors=True)
    staging.rename(moving)
    (moving / "earlier" / FOLDER).mkdir(parents=True)
    moves = [
        (path, moving / "earlier" / path.relative_to(folder))
        for path in _earlier_files(folder, names)
    ]
    moves += [(moving / name, folder / name) for name in [_MANIFEST, *reversed(names)]]
    done: list[tuple[Path, Path]] = []
    (folder / FOLDER).mkdir(exist_ok=True)
    try:
        for source, target in moves:
            source.replace(target)
            done.append((source, target))
    except BaseException as error:
        for back, moved in reversed(done):
            moved.rename(back)
        shutil.rmtree(moving, ignore_errors=True)
        with suppress(OSError):  # It stays unless it is empty.
            (folder / FOLDER).rmdir()
        if isinstance(error, PermissionError):
            held = target if source.is_relative_to(moving) else source
            raise explain_held_file(held) from error
        raise
    shutil.rmtree(moving, ignore_errors=True)


def _earlier_files(folder: Path, names: Iterable[str]) -> list[Path]:
    """Return the files to be replaced, and others that would pass for new results."""
    try:
        listed = set(json.loads((folder / _MANIFEST).read_text(encoding="utf-8")))
    except (OSError, ValueError, TypeError):
        listed = set()
    found = [*folder.glob("*.tsv"), *folder.glob(f"{FOLDER}/*.svg")]
    present = (path.relative_to(folder).as_posix() for path in found)
    stale = [name for name in present if name in listed]
    paths = [folder / name for name in dict.fromkeys([*names, *stale, _MANIFEST])]
    return [path for path in paths if path.is_file()]
