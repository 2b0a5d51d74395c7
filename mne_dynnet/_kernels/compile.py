"""The one way in which kernels are compiled."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numba

from .._runtime.code_digests import module_digest
from .width import LANES


def kernel(function: Callable[..., Any] | None = None, **options: Any) -> Any:
    """Compile on first call, release the GIL, and cache the code on disk.

    Kernels are threaded from outside, since Numba's own thread pool aborts when two
    Python threads enter it at once.
    """
    if function is None:
        return partial(kernel, **options)
    # Numba watches only the kernel's own file, not those that it inlines; but it
    # names its cache after the function.
    function.__qualname__ += f"_{module_digest(function.__module__)}_{LANES}"
    options = {"nogil": True, "error_model": "numpy", **options}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # neither the package nor the user's cache folder is writable
        return numba.njit(**options)(function)
