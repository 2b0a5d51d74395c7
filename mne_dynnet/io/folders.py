"""Find out early whether results can be written, and keep other runs away."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from uuid import uuid4

from filelock import FileLock, Timeout

_LOCK = ".mne-dynnet-lock"


def check_writable(folder: Path) -> None:
    """Raise unless files can be made in a folder, without making the folder."""
    nearest = next(one for one in (folder, *folder.absolute().parents) if one.exists())
    if not nearest.is_dir():
        raise NotADirectoryError(f"{nearest} is a file; choose a folder instead.")
    # Where Windows denies writing, tempfile tries other names for hours.
    probe = nearest / f".probe-{uuid4().hex}"
    try:
        try:
            probe.write_bytes(b"probe")
        finally:
            probe.unlink(missing_ok=True)
    except OSError as error:
        raise explain_write_error(error, folder) from error


@contextmanager
def reserve_folder(folder: Path) -> Iterator[None]:
    """Make a folder and refuse other runs for it; a thread may reserve it again.

    The system releases the lock of a run that is killed.
    """
    check_writable(folder)
    new = [one for one in (folder, *folder.absolute().parents) if not one.exists()]
    path = folder.resolve() / _LOCK
    lock = FileLock(path, timeout=0, is_singleton=True)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock.acquire()
    except Timeout:
        raise FileExistsError(
            f"Another run is writing to {folder}; wait until it ends, or choose "
            "another folder."
        ) from None
    try:
        yield
    finally:
        lock.release()
        if new and set(folder.iterdir()) <= {folder / _LOCK}:
            with suppress(OSError):  # A run that wrote nothing leaves nothing.
                path.unlink(missing_ok=True)
                for one in new:
                    one.rmdir()


def check_not_held(path: Path) -> None:
    """Raise if another program holds a file open, as Excel does on Windows."""
    if path.is_file() and os.access(path, os.W_OK):
        try:
            path.open("r+b").close()
        except PermissionError as error:
            raise explain_held_file(path) from error


def explain_held_file(path: Path) -> PermissionError:
    """Return the error for a file that cannot be replaced."""
    return PermissionError(
        f"Cannot replace {path}, which is open in another program (such as Excel) or "
        "protected; close it and run again. The earlier results are unchanged."
    )


def explain_write_error(error: OSError, folder: Path) -> OSError:
    """Return an error of the same kind that names the folder and the cure."""
    if error.strerror is None:
        return error
    return type(error)(
        f"Cannot write to {folder} ({error.strerror}); choose a folder that you may "
        "write to and that has free space."
    )
