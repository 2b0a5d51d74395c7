"""A vector of float32 values, one in each lane, as one number inside Numba kernels.

Numba only vectorises simple inner loops. With these types a kernel written for one
signal runs on ``LANES``, in registers, and LLVM maps it to whatever the processor has.
Arrays are C-contiguous float32, addressed flat and without bounds checks. A complex
value is stored as the real parts of all lanes, followed by their imaginary parts.
"""

from math import prod
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, register_jitable

from .lane_types import REAL, VECTOR, Writer, instruction
from .width import LANES as LANES

Lanes: TypeAlias = Any

# Parts of kernels. They are handed their memory and allocate none, so reference
# counts, which threads would fight over, are switched off.
subroutine = register_jitable(_nrt=False, error_model="numpy")
inlined = register_jitable(_nrt=False, error_model="numpy", forceinline=True)

_CACHE_LINE = 64


def empty_lanes(*shape: int) -> np.ndarray:
    """Allocate complex lanes of this shape, aligned to cache lines."""
    n_floats = prod(shape) * 2 * LANES
    memory = np.empty(n_floats + _CACHE_LINE // 4, np.float32)
    start = -memory.ctypes.data % _CACHE_LINE // 4
    return memory[start : start + n_floats].reshape(*shape, 2, LANES)


def count_blocks(n_items: int, size: int = LANES) -> int:
    """Return how many blocks of ``size`` hold ``n_items``."""
    return -(-n_items // size)


@intrinsic
def load_floats(_: Any, array: Any, start: Any) -> Any:
    """Read ``array.flat[start : start + LANES]``."""

    def emit(w: Writer, data: Any, start: Any) -> Any:
        return w.builder.load(w.address(data, start), align=4)

    return instruction(REAL, emit, array, start)


@intrinsic
def store_floats(_: Any, array: Any, start: Any, value: Any) -> Any:
    """Write ``array.flat[start : start + LANES]``."""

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
def load_transposed(_: Any, array: Any, part: Any) -> Any:
    """Return the real (0) or imaginary (1) parts of ``LANES`` values, transposed."""

    def emit(w: Writer, data: Any, part: Any) -> Any:
        start = w.builder.mul(part, part.type(LANES))
        rows = [
            w.builder.load(w.address(data, start, 2 * LANES * row), align=4)
            for row in range(LANES)
        ]
        for bit in (LANES >> shift for shift in range(1, LANES.bit_length())):
            low = [k - bit + LANES if k & bit else k for k in range(LANES)]
            high = [k + LANES if k & bit else k + bit for k in range(LANES)]
            rows = [
                w.shuffle(rows[k & ~bit], rows[k | bit], high if k & bit else low)
                for k in range(LANES)
            ]
        return cgutils.pack_array(w.builder, rows)

    return instruction(types.UniTuple(REAL, LANES), emit, array, part)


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
