"""SIMD operations for the search.

A block of a path is one vector of 32-bit node numbers, and a wide set is one of 64-bit words.
"""

from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.types.containers import UniTuple

from ceef._base.jit import instruction
from ceef._base.lanes import broadcast, call_intrinsic, fold_lanes, vector_at
from ceef._base.simd import LANES

WORD = 64

_I32, _I64 = ir.IntType(32), ir.IntType(64)


@instruction
def copy_block(typing_context: Any, paths: Any, source: Any, target: Any, node: Any) -> Any:
    """Copy a block within `paths`, and say whether it holds `node`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        paths, source, target, node = arguments
        block = builder.load(vector_at(builder, paths, source, _I32), align=4)
        builder.store(block, vector_at(builder, paths, target, _I32), align=4)
        equal = builder.icmp_unsigned("==", block, broadcast(builder, node, LANES))
        return cgutils.is_not_null(builder, builder.bitcast(equal, ir.IntType(LANES)))

    return types.boolean(paths, types.int64, types.int64, types.uint32), generate


@instruction
def count_below(typing_context: Any, paths: Any, start: Any, node: Any) -> Any:
    """How many nodes of a block are lower than `node`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        paths, start, node = arguments
        block = builder.load(vector_at(builder, paths, start, _I32), align=4)
        lower = builder.icmp_unsigned("<", block, broadcast(builder, node))
        return builder.ctpop(builder.zext(builder.bitcast(lower, ir.IntType(LANES)), _I64))

    return types.int64(paths, types.int64, types.uint32), generate


@instruction
def wide_union_size(typing_context: Any, sets: Any, paths: Any, start: Any, count: Any) -> Any:
    """The bits in the union of the wide sets of the nodes `paths[start : start + count]`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        sets, paths, start, count = arguments
        empty = ir.VectorType(_I64, LANES)(None)
        union = cgutils.alloca_once_value(builder, empty)
        with cgutils.for_range(builder, count) as loop:
            node = builder.load(builder.gep(paths, [builder.add(start, loop.index)]))
            offset = builder.mul(builder.zext(node, _I64), _I64(LANES))
            members = builder.load(vector_at(builder, sets, offset, _I64), align=8)
            builder.store(builder.or_(builder.load(union), members), union)
        sizes = call_intrinsic(builder, f"llvm.ctpop.v{LANES}i64", builder.load(union))
        return fold_lanes(builder, sizes, builder.add)

    return types.int64(sets, paths, types.int64, types.int64), generate


@instruction
def chosen_sums(typing_context: Any, values: Any, start: Any, chosen: Any) -> Any:
    """The sum of `values[start + i]` over the set bits i of `chosen`, and of their sizes.

    All 64 values are read.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        values, start, chosen = arguments
        words, reals = ir.VectorType(_I64, 64), ir.VectorType(ir.DoubleType(), 64)
        bits = builder.and_(broadcast(builder, chosen, 64), words([1 << i for i in range(64)]))
        present = builder.icmp_unsigned("!=", bits, words(None))
        loaded = builder.load(vector_at(builder, values, start, ir.DoubleType(), 64), align=8)
        terms = builder.select(present, loaded, reals(None))
        sizes = call_intrinsic(builder, "llvm.fabs.v64f64", terms)
        sums = [fold_lanes(builder, vector, builder.fadd) for vector in (terms, sizes)]
        return context.make_tuple(builder, signature.return_type, sums)

    return UniTuple(types.float64, 2)(values, types.int64, types.int64), generate
