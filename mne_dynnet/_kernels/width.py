"""How many float32 values the kernels keep in one vector."""

import os

from llvmlite import binding

_VARIABLE, _WIDTHS = "MNE_DYNNET_LANES", ("8", "16")


def _choose_width() -> int:
    """Fill the registers of AVX-512; either width runs on any processor."""
    asked = os.environ.get(_VARIABLE)
    if asked in _WIDTHS:
        return int(asked)
    if asked:
        raise ValueError(f"{_VARIABLE} must be 8 or 16; got {asked!r}.")
    try:
        return 16 if binding.get_host_cpu_features().get("avx512f") else 8
    except RuntimeError:  # LLVM cannot query every processor.
        return 8


LANES = _choose_width()
