"""Copies of this process, for work that threads cannot share since it holds the GIL.

A copy starts in milliseconds, with all imports, kernels and data in place.
"""

import ctypes
import gc
import multiprocessing
import os
import pickle
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TypeVar

from .logging import progress

Item = TypeVar("Item")
Value = TypeVar("Value")


def can_fork() -> bool:
    """Tell whether a copy is safe: it would inherit the locks of threads at work."""
    own = threading.current_thread()
    return (
        sys.platform == "linux"
        and own is threading.main_thread()
        and all(one.daemon for one in threading.enumerate() if one is not own)
    )


@contextmanager
def forking_quietly() -> Iterator[None]:
    """Drop Python's warning about forking beside the idle threads of BLAS."""
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        yield


def return_free_memory() -> None:
    """Give back what glibc keeps of freed arrays, which copies would each write to."""
    if sys.platform == "linux" and hasattr(libc := ctypes.CDLL(None), "malloc_trim"):
        libc.malloc_trim(0)


def fall_silent() -> None:
    """Let go of a notebook's streams, on which a copy would fail."""
    sys.stdout = sys.stderr = Path(os.devnull).open("w")  # noqa: SIM115


def begin_copy() -> None:
    """Prepare a new copy, whose collector would else touch, and so copy, every page."""
    gc.freeze()
    fall_silent()


def map_forked(
    function: Callable[[Item], Value],
    items: Sequence[Item],
    n_processes: int,
    description: str | None = None,
) -> list[Value]:
    """Apply ``function`` here, beginning with the first item, and in copies.

    Only the values come back from a copy. Where it fails, warns or dies, the item is
    done again here, so that the caller sees what a plain loop would have shown.
    """
    n_copies = min(n_processes, len(items)) - 1
    everything = range(len(items))
    shown = everything if description is None else progress(everything, description)
    if n_copies < 1 or not can_fork():
        return [function(items[index]) for index in shown]
    # A lock would stay shut if its holder were killed; at worst an item is done twice.
    taken = multiprocessing.RawArray("b", len(items))
    taken[0] = 1

    def take(index: int) -> bool:
        free, taken[index] = not taken[index], 1
        return free

    copies: list[tuple[int, int]] = []
    try:
        with suppress(OSError):  # no memory or no processes left: fewer will do
            while len(copies) < n_copies:
                own = filter(take, everything)
                copies.append(_start(lambda index: function(items[index]), own))
        done = {i: function(items[i]) for i in shown if i == 0 or take(i)}
        for _, pipe in copies:
            with (
                os.fdopen(pipe, "rb", closefd=False) as stream,
                suppress(EOFError, pickle.UnpicklingError),
            ):
                done |= pickle.load(stream)
    finally:
        for process, pipe in copies:
            os.close(pipe)
            with suppress(ProcessLookupError, ChildProcessError):
                os.kill(process, signal.SIGKILL)
                os.waitpid(process, 0)
    return [done[i] if i in done else function(item) for i, item in enumerate(items)]


def _start(compute: Callable[[int], object], indices: Iterator[int]) -> tuple[int, int]:
    """Return the number of a new process, and the pipe that will hold its values."""
    parent, (reading, writing) = os.getpid(), os.pipe()
    try:
        with forking_quietly():
            process = os.fork()
    except OSError:
        os.close(reading)
        os.close(writing)
        raise
    if process:
        os.close(writing)
        return process, reading
    try:
        os.close(reading)
        begin_copy()
        done = {}
        with suppress(Exception), warnings.catch_warnings(record=True) as shown:
            for index in indices:
                value = compute(index)
                if shown or os.getppid() != parent:
                    break
                done[index] = value
        with os.fdopen(writing, "wb") as stream:
            pickle.dump(done, stream, pickle.HIGHEST_PROTOCOL)
    finally:
        os._exit(0)  # The parent's exit handlers and open files are not ours.
