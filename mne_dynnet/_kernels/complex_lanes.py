"""Complex arithmetic on vector lanes, for use inside kernels."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from .lane_types import COMPLEX, REAL, VECTOR, Writer, instruction
from .width import LANES


def _addresses(w: Writer, data: Any, index: Any) -> list[Any]:
    start = w.builder.mul(index, index.type(2 * LANES))
    return [w.address(data, start, skip) for skip in (0, LANES)]


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """Read the complex lanes at a flat index."""

    def emit(w: Writer, *where: Any) -> Any:
        return w.pack(*(w.builder.load(at, align=4) for at in _addresses(w, *where)))

    return instruction(COMPLEX, emit, array, index)


@intrinsic
def store(_: Any, array: Any, index: Any, value: Any) -> Any:
    """Write the complex lanes at a flat index."""

    def emit(w: Writer, data: Any, index: Any, value: Any) -> None:
        for part, at in zip(w.parts(value), _addresses(w, data, index), strict=True):
            w.builder.store(part, at, align=4)

    return instruction(types.void, emit, array, index, value)


@intrinsic
def store_past_cache(_: Any, array: Any, index: Any, value: Any) -> Any:
    """Write a whole cache line of `empty_lanes`, without first fetching it."""

    def emit(w: Writer, data: Any, index: Any, value: Any) -> None:
        streaming = w.builder.module.add_metadata([ir.IntType(32)(1)])
        for part, at in zip(w.parts(value), _addresses(w, data, index), strict=True):
            written = w.builder.store(part, at, align=4 * LANES)
            written.set_metadata("nontemporal", streaming)

    return instruction(types.void, emit, array, index, value)


@intrinsic
def pack(_: Any, real: Any, imag: Any) -> Any:
    """Make complex lanes of two real ones."""
    return instruction(COMPLEX, Writer.pack, real, imag)


@intrinsic
def zero(_: Any) -> Any:
    """Return complex zeros."""
    return instruction(COMPLEX, lambda w: w.pack(*[ir.Constant(VECTOR, None)] * 2))


@intrinsic
def conj(_: Any, value: Any) -> Any:
    """Return the complex conjugate."""

    def emit(w: Writer, value: Any) -> Any:
        real, imag = w.parts(value)
        return w.pack(real, w.builder.fneg(imag))

    return instruction(COMPLEX, emit, value)


@intrinsic
def times_i(_: Any, value: Any) -> Any:
    """Return ``1j * value``."""

    def emit(w: Writer, value: Any) -> Any:
        real, imag = w.parts(value)
        return w.pack(w.builder.fneg(imag), real)

    return instruction(COMPLEX, emit, value)


@intrinsic
def power(_: Any, value: Any) -> Any:
    """Return ``abs(value) ** 2``."""

    def emit(w: Writer, value: Any) -> Any:
        return w.add(*(w.mul(part, part) for part in w.parts(value)))

    return instruction(REAL, emit, value)


@intrinsic
def add_cross(_: Any, total: Any, first: Any, second: Any) -> Any:
    """Return ``total + first * conj(second)``, in four fused instructions."""

    def emit(w: Writer, *values: Any) -> Any:
        (real, imag), (a, b), (c, d) = map(w.parts, values)
        return w.pack(
            w.add(w.add(real, w.mul(a, c)), w.mul(b, d)),
            w.sub(w.add(imag, w.mul(b, c)), w.mul(a, d)),
        )

    return instruction(COMPLEX, emit, total, first, second)
