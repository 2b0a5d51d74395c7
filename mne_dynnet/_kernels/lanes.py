"""Eight float32 values as one number inside Numba kernels.

Numba only vectorises simple inner loops. With these types a kernel written for one
signal runs on eight, in registers, and LLVM maps it to whatever the processor has.
Arrays are C-contiguous float32, addressed flat and without bounds checks. A complex
value is stored as eight real parts followed by eight imaginary parts.
"""

from math import prod
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, register_jitable

from .lane_types import LANES as LANES
from .lane_types import REAL, VECTOR, Writer, instruction

Lanes: TypeAlias = Any

# Parts of kernels. They are handed their memory and allocate none, so reference
# counts, which threads would fight over, are switched off.
subroutine = register_jitable(_nrt=False, error_model="numpy")
inlined = register_jitable(_nrt=False, error_model="numpy", forceinline=True)

_CACHE_LINE = 64


def empty_lanes(*shape: int) -> np.ndarray:
    """Allocate complex lanes of this shape, each on its own cache line."""
    n_floats = prod(shape) * 2 * LANES
    memory = np.empty(n_floats + _CACHE_LINE // 4, np.float32)
    start = -memory.ctypes.data % _CACHE_LINE // 4
    return memory[start : start + n_floats].reshape(*shape, 2, LANES)


def count_blocks(n_items: int, size: int = LANES) -> int:
    """Return how many blocks of ``size`` hold ``n_items``."""
    return -(-n_items // size)


@intrinsic
def load_floats(_: Any, array: Any, start: Any) -> Any:
    """Read ``array.flat[start : start + 8]``."""

    def emit(w: Writer, data: Any, start: Any) -> Any:
        return w.builder.load(w.address(data, start), align=4)

    return instruction(REAL, emit, array, start)


@intrinsic
def store_floats(_: Any, array: Any, start: Any, value: Any) -> Any:
    """Write ``array.flat[start : start + 8]``."""

    def emit(w: Writer, data: Any, start: Any, value: Any) -> None:
        w.builder.store(value, w.address(data, start), align=4)

    return instruction(types.void, emit, array, start, value)


@intrinsic
def splat(_: Any, scalar: Any) -> Any:
    """Put one number in every lane."""
    return instruction(REAL, Writer.fill, types.float32)


@intrinsic
def broadcast(_: Any, array: Any, index: Any) -> Any:
    """Put ``array.flat[index]`` in every lane."""

    def emit(w: Writer, data: Any, index: Any) -> Any:
        return w.fill(w.builder.load(w.builder.gep(data, [index])))

    return instruction(REAL, emit, array, index)


@intrinsic
def transpose(_: Any, rows: Any) -> Any:
    """Transpose a tuple of eight real lanes."""

    def emit(w: Writer, rows: Any) -> Any:
        rows = cgutils.unpack_tuple(w.builder, rows, LANES)
        for bit in (4, 2, 1):
            low = [k - bit + LANES if k & bit else k for k in range(LANES)]
            high = [k + LANES if k & bit else k + bit for k in range(LANES)]
            rows = [
                w.shuffle(rows[k & ~bit], rows[k | bit], high if k & bit else low)
                for k in range(LANES)
            ]
        return cgutils.pack_array(w.builder, rows)

    return instruction(rows, emit, rows)


@intrinsic
def sqrt(_: Any, value: Any) -> Any:
    """Return the square root."""
    return instruction(REAL, lambda w, x: w.call("sqrt", x), value)


@intrinsic
def absolute(_: Any, value: Any) -> Any:
    """Return the absolute value."""
    return instruction(REAL, lambda w, x: w.call("fabs", x), value)


@intrinsic
def inverse_sqrt(_: Any, value: Any) -> Any:
    """Return 1/sqrt of a positive value, to within a few float32 roundings."""

    def emit(w: Writer, value: Any) -> Any:
        root = w.call("sqrt", value, ("fast",))
        return w.builder.fdiv(ir.Constant(VECTOR, [1.0] * LANES), root, flags=("fast",))

    return instruction(REAL, emit, value)


@intrinsic
def where_above(_: Any, value: Any, limit: Any, above: Any, otherwise: Any) -> Any:
    """Return ``above`` in lanes where ``value > limit``, else ``otherwise``."""

    def emit(w: Writer, value: Any, limit: Any, *choices: Any) -> Any:
        return w.builder.select(w.builder.fcmp_ordered(">", value, limit), *choices)

    return instruction(REAL, emit, value, limit, above, otherwise)
