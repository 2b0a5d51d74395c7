"""Vector addition of four-bit counters, which Numba does not find by itself."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

#: Bytes in a row of counters; each holds two.
ROW_BYTES = 128
#: The most that a four-bit counter can count.
ROWS_PER_SUM = 15
CACHE_LINE = 64

# The processor sees no stream in the scattered rows, so later ones are asked for.
_ROWS_AHEAD = 64
_ROW = ir.VectorType(ir.IntType(8), ROW_BYTES)


@intrinsic
def add_rows(typing: Any, table: Any, rows: Any, sums: Any) -> Any:
    """Add 15 rows of a table of counters to twice ``ROW_BYTES`` byte-sized sums.

    Low nibbles go to the first half of the sums and high ones to the second. All three
    arrays must be contiguous, and nothing checks their bounds.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        first_row, indices, first_sum = (
            context.make_array(kind)(context, builder, array).data
            for kind, array in zip(signature.args, arguments, strict=True)
        )

        def row_at(start: Any, index: Any) -> Any:
            return builder.gep(builder.bitcast(start, _ROW.as_pointer()), [index])

        total = _repeated(0)
        for k in range(ROWS_PER_SUM):
            index = builder.load(builder.gep(indices, [_integer(k)]))
            row = row_at(first_row, builder.zext(index, ir.IntType(64)))
            total = builder.add(total, builder.load(row, align=1))
        _prefetch(builder, row_at(row, _integer(_ROWS_AHEAD)))
        halves = builder.and_(total, _repeated(15)), builder.lshr(total, _repeated(4))
        for k, half in enumerate(halves):
            place = row_at(first_sum, _integer(k))
            builder.store(
                builder.add(builder.load(place, align=1), half), place, align=1
            )

    return types.void(table, rows, sums), generate


def _prefetch(builder: Any, row: Any) -> None:
    start = builder.bitcast(row, ir.IntType(8).as_pointer())
    kind = ir.FunctionType(ir.VoidType(), [start.type, *3 * [ir.IntType(32)]])
    prefetch = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
    read_and_keep_data = [_integer(0), _integer(3), _integer(1)]
    for offset in range(0, ROW_BYTES, CACHE_LINE):
        line = builder.gep(start, [_integer(offset)])
        builder.call(prefetch, [line, *read_and_keep_data])


def _integer(value: int) -> Any:
    return ir.Constant(ir.IntType(32), value)


def _repeated(value: int) -> Any:
    return ir.Constant(_ROW, [value] * ROW_BYTES)
