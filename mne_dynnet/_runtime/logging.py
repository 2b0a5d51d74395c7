"""Messages, warnings and progress bars that follow MNE's log level."""

import logging
import sys
import warnings
from collections.abc import Callable, Iterable
from functools import wraps
from pathlib import Path
from typing import ParamSpec, TypeVar

Item = TypeVar("Item")
Arguments = ParamSpec("Arguments")

logger = logging.getLogger("mne")
_PACKAGE = str(Path(__file__).parents[1])


def warn(message: str) -> None:
    """Give a RuntimeWarning that points at the caller's own line."""
    if logger.level > logging.WARNING:
        return
    frame, depth = sys._getframe(), 1
    while frame.f_back and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, depth = frame.f_back, depth + 1
    warnings.warn(message, RuntimeWarning, stacklevel=depth)


def verbose(function: Callable[Arguments, Item]) -> Callable[Arguments, Item]:
    """Run a function at the log level of its keyword-only ``verbose`` argument."""

    @wraps(function)
    def at_log_level(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Item:
        import mne

        if kwargs.get("verbose") is None:
            return function(*args, **kwargs)
        with mne.use_log_level(kwargs["verbose"]):
            return function(*args, **kwargs)

    return at_log_level


def progress(
    iterable: Iterable[Item], description: str, total: int | None = None
) -> Iterable[Item]:
    """Show a progress bar for work that takes over half a second."""
    if logger.getEffectiveLevel() > logging.INFO:
        return iterable
    from tqdm import tqdm

    # A log file should not fill with redrawn bars.
    interval = 0.1 if sys.stderr.isatty() else 10.0
    return tqdm(iterable, description, total=total, delay=0.5, mininterval=interval)
