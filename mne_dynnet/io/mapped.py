"""Arrays in temporary files, so that a study may be larger than the memory.

They are plain, writable NumPy arrays over mapped files. The files have no names, and
the system deletes each once its last array is gone, even if the process is killed.
"""

import mmap
import os
import tempfile
import weakref
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import fields, replace
from pathlib import Path
from threading import Event, Thread
from typing import IO, Any

import numpy as np

from ..networks.containers import change_values, is_container
from .encoding import RESULT_CLASSES

_SMALLEST_ARRAY = 2**17
# Each file takes a descriptor, so many arrays share one, and later files are larger.
_SMALLEST_FILE, _LARGEST_FILE = 2**24, 2**31
_CACHE_LINE = 64
_SECONDS_BETWEEN_RELEASES = 0.04

_mappings: "weakref.WeakValueDictionary[int, mmap.mmap]" = weakref.WeakValueDictionary()


class TemporaryFileError(OSError):
    """The folder for temporary files is full, or cannot be written to."""


class MappedArrays:
    """Moves large arrays from memory into temporary files."""

    def __init__(self) -> None:
        self._file: IO[bytes] | None = None
        self._mapping: Any = b""
        self._used = 0

    def move(self, value: Any) -> Any:
        """Return the value with its large arrays mapped, however they are nested."""
        if type(value) is np.ndarray:
            is_large = value.nbytes >= _SMALLEST_ARRAY and value.dtype.kind in "biufc"
            return self._write(value) if is_large else value
        if type(value) in (list, tuple):
            return type(value)(map(self.move, value))
        if type(value) is dict:
            return {key: self.move(item) for key, item in value.items()}
        if is_container(value):
            change_values(value, self.move)
        elif type(value).__name__ in RESULT_CLASSES:
            parts = {f.name: getattr(value, f.name) for f in fields(value) if f.init}
            return replace(value, **self.move(parts))
        return value

    def close(self) -> None:
        """Stop adding to the current file; its arrays stay valid."""
        if self._file is not None:
            with suppress(OSError):  # A failed write was reported when it happened.
                self._file.close()
        self._file, self._mapping = None, b""

    def _write(self, array: np.ndarray) -> np.ndarray:
        # The order of the axes in memory decides how sums are rounded.
        if array.flags.f_contiguous and not array.flags.c_contiguous:
            return self._write(array.T).T
        start = -(-self._used // _CACHE_LINE) * _CACHE_LINE
        try:
            if start + array.nbytes > len(self._mapping):
                self._open(array.nbytes)
                start = 0
            assert self._file is not None
            # Written through the mapping, a full disk would crash the process.
            self._file.seek(start)
            self._file.write(np.ascontiguousarray(array).data)
            self._file.flush()
        except OSError as error:
            raise TemporaryFileError(
                f"Cannot write temporary files to {temporary_folder()} "
                f"({error.strerror}); set TMPDIR to a folder with more free space."
            ) from error
        self._used = start + array.nbytes
        mapped = np.frombuffer(self._mapping, array.dtype, array.size, start)
        return mapped.reshape(array.shape)

    def _open(self, n_bytes: int) -> None:
        size = min(max(2 * len(self._mapping), _SMALLEST_FILE), _LARGEST_FILE)
        self.close()
        self._file = tempfile.TemporaryFile(dir=temporary_folder())  # noqa: SIM115
        self._file.truncate(max(size, n_bytes))
        self._mapping = mmap.mmap(self._file.fileno(), 0)
        _mappings[id(self._mapping)] = self._mapping


def temporary_folder() -> Path:
    """Return where the files go; on Linux, /tmp is often itself held in memory."""
    if "TMPDIR" not in os.environ and os.access("/var/tmp", os.W_OK):
        return Path("/var/tmp")
    return Path(tempfile.gettempdir())


@contextmanager
def releasing_pages() -> Iterator[None]:
    """Keep handing the pages that were read back to the system's cache of files.

    The system would take them when memory runs short. Until then they count as this
    process's own, and batch schedulers end a job that seems to exceed its request.
    """
    if not hasattr(mmap, "MADV_DONTNEED"):
        yield
        return
    done = Event()
    thread = Thread(target=_release_until, args=(done,), daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()


def _release_until(done: Event) -> None:
    is_last = False
    while not is_last:
        is_last = done.wait(_SECONDS_BETWEEN_RELEASES)
        for reference in _mappings.valuerefs():
            if (mapping := reference()) is not None:
                mapping.madvise(mmap.MADV_DONTNEED)
        mapping = None  # It must not outlive its arrays.
