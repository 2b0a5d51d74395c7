"""The inner step of the sparse path search, as vector instructions.

Numba vectorises only simple loops, and cannot keep a row in registers while it runs
over a node's edges.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

# Distances to this many targets, from 256 nodes, fill the first-level cache.
N_TARGETS = 32

_ROW = ir.VectorType(ir.FloatType(), N_TARGETS)
_INT = ir.IntType(32)


@intrinsic
def relax(
    _: Any, distances: Any, node: Any, heads: Any, lengths: Any, start: Any, stop: Any
) -> Any:
    """Shorten ``distances[node]`` through the edges from ``start`` to ``stop``.

    Return whether ``lengths[edge] + distances[heads[edge]]`` was shorter anywhere.
    """
    arrays = [(array.dtype, array.layout) for array in (distances, heads, lengths)]
    if arrays != [(types.float32, "C"), (types.uint32, "C"), (types.float32, "C")]:
        return None
    index = types.intp
    signature = types.boolean(distances, index, heads, lengths, index, index)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        plain = [
            context.make_array(kind)(context, builder, value).data
            if isinstance(kind, types.Array)
            else value
            for kind, value in zip(signature.args, values, strict=True)
        ]
        return _emit(builder, *plain)

    return signature, generate


def _emit(
    builder: Any, data: Any, node: Any, heads: Any, lengths: Any, start: Any, stop: Any
) -> Any:
    rows = builder.bitcast(data, _ROW.as_pointer())
    own = builder.gep(rows, [node])
    before = builder.load(own, align=4)
    best = cgutils.alloca_once_value(builder, before)
    with cgutils.for_range(builder, stop, start) as loop:
        head = builder.zext(builder.load(builder.gep(heads, [loop.index])), node.type)
        length = _fill(builder, builder.load(builder.gep(lengths, [loop.index])))
        through = builder.fadd(length, builder.load(builder.gep(rows, [head]), align=4))
        known = builder.load(best)
        shorter = builder.fcmp_ordered("<", through, known)
        builder.store(builder.select(shorter, through, known), best)
    after = builder.load(best)
    builder.store(after, own, align=4)
    changed = builder.fcmp_ordered("<", after, before)
    bits = builder.bitcast(changed, ir.IntType(N_TARGETS))
    return builder.icmp_unsigned("!=", bits, bits.type(0))


def _fill(builder: Any, scalar: Any) -> Any:
    first = builder.insert_element(ir.Constant(_ROW, None), scalar, _INT(0))
    zeros = ir.Constant(ir.VectorType(_INT, N_TARGETS), None)
    return builder.shuffle_vector(first, first, zeros)
