"""Teach Numba two number types: vectors of real and of complex float32 values.

Every operation is written straight into LLVM code. As Python functions they would
each be compiled on their own, which doubles the wait on first use.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import (
    lower_builtin,
    make_attribute_wrapper,
    models,
    register_model,
    type_callable,
)

from .width import LANES

VECTOR = ir.VectorType(ir.FloatType(), LANES)
_INT = ir.IntType(32)


class _RealLanes(types.Type):
    pass


class _ComplexLanes(types.Type):
    pass


REAL, COMPLEX = _RealLanes("RealLanes"), _ComplexLanes("ComplexLanes")
_PARTS = [("real", REAL), ("imag", REAL)]
register_model(_RealLanes)(lambda dmm, kind: models.PrimitiveModel(dmm, kind, VECTOR))
register_model(_ComplexLanes)(lambda dmm, kind: models.StructModel(dmm, kind, _PARTS))
make_attribute_wrapper(_ComplexLanes, "real", "real")
make_attribute_wrapper(_ComplexLanes, "imag", "imag")


class Writer:
    """Writes operations on lanes as LLVM instructions."""

    def __init__(self, builder: Any) -> None:
        self.builder = builder

    def add(self, a: Any, b: Any) -> Any:
        # "contract" lets a product and a sum fuse into one instruction.
        return self.builder.fadd(a, b, flags=("contract",))

    def sub(self, a: Any, b: Any) -> Any:
        return self.builder.fsub(a, b, flags=("contract",))

    def mul(self, a: Any, b: Any) -> Any:
        return self.builder.fmul(a, b, flags=("contract",))

    def pack(self, real: Any, imag: Any) -> Any:
        return cgutils.make_anonymous_struct(self.builder, [real, imag])

    def parts(self, value: Any) -> list[Any]:
        return cgutils.unpack_tuple(self.builder, value, 2)

    def address(self, data: Any, start: Any, skip: int = 0) -> Any:
        pointer = self.builder.gep(data, [self.builder.add(start, start.type(skip))])
        return self.builder.bitcast(pointer, VECTOR.as_pointer())

    def shuffle(self, first: Any, second: Any, picks: list[int]) -> Any:
        mask = ir.Constant(ir.VectorType(_INT, LANES), picks)
        return self.builder.shuffle_vector(first, second, mask)

    def fill(self, scalar: Any) -> Any:
        first = self.builder.insert_element(ir.Constant(VECTOR, None), scalar, _INT(0))
        return self.shuffle(first, first, [0] * LANES)

    def call(self, name: str, value: Any, flags: tuple[str, ...] = ()) -> Any:
        function = cgutils.get_or_insert_function(
            self.builder.module,
            ir.FunctionType(VECTOR, [VECTOR]),
            f"llvm.{name}.v{LANES}f32",
        )
        return self.builder.call(function, [value], fastmath=flags)


def instruction(result: Any, emit: Callable, *arguments: Any) -> Any:
    """Type an intrinsic whose code is ``emit(writer, *values)``.

    Arrays arrive as data pointers and integers at pointer width.
    """
    if any(isinstance(a, types.Array) and a.layout != "C" for a in arguments):
        return None
    kinds = [types.intp if isinstance(a, types.Integer) else a for a in arguments]

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        values = [
            context.make_array(kind)(context, builder, value).data
            if isinstance(kind, types.Array)
            else value
            for kind, value in zip(kinds, values, strict=True)
        ]
        value = emit(Writer(builder), *values)
        return context.get_dummy_value() if result is types.void else value

    return result(*kinds), generate


def _define(name: str, left: Any, right: Any, emit: Callable) -> None:
    def typer(a: Any, b: Any) -> Any:
        return left if (a, b) == (left, right) else None

    for symbol in (getattr(operator, name), getattr(operator, f"i{name}")):
        type_callable(symbol)(lambda context: typer)
        lower_builtin(symbol, left, right)(
            lambda context, builder, signature, values: emit(Writer(builder), *values)
        )


def _by_parts(emit: Callable) -> Callable:
    return lambda w, a, b: w.pack(*map(emit, (w, w), w.parts(a), w.parts(b)))


def _scale(w: Writer, value: Any, factor: Any) -> Any:
    return w.pack(*(w.mul(part, factor) for part in w.parts(value)))


def _turn(w: Writer, value: Any, factor: Any) -> Any:
    (a, b), (c, d) = w.parts(value), map(w.fill, w.parts(factor))
    return w.pack(w.sub(w.mul(a, c), w.mul(b, d)), w.add(w.mul(a, d), w.mul(b, c)))


_define("add", REAL, REAL, Writer.add)
_define("sub", REAL, REAL, Writer.sub)
_define("mul", REAL, REAL, Writer.mul)
_define("add", COMPLEX, COMPLEX, _by_parts(Writer.add))
_define("sub", COMPLEX, COMPLEX, _by_parts(Writer.sub))
_define("mul", COMPLEX, REAL, _scale)
_define("mul", COMPLEX, types.complex64, _turn)
