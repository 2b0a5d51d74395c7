"""One analysis at a time in each process.

Warning filters, MNE's log level, BLAS limits and pyplot belong to the whole process, so
analyses in two threads would take each other's warnings. Each uses all cores anyway.
"""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from threading import RLock

_lock = RLock()


@contextmanager
def one_at_a_time() -> Iterator[None]:
    """Wait until no other thread is in such a block; also works as a decorator."""
    with _lock:
        yield


def _reset() -> None:
    global _lock
    _lock = RLock()


if hasattr(os, "register_at_fork"):  # A user's fork would inherit a lock that is held.
    os.register_at_fork(after_in_child=_reset)
