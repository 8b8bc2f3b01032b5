"""Floats and their SIMD vectors at byte addresses, as the interpreters hold their operands.

Nothing checks the bounds.
"""

from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.types.containers import UniTuple

from ceef._base.jit import instruction
from ceef._base.lanes import FLOATS, broadcast, emits


def emit_load(builder: Any, address: Any, kind: Any = FLOATS.llvm) -> Any:
    return builder.load(builder.inttoptr(address, kind.as_pointer()), align=8)


def emit_store(builder: Any, address: Any, value: Any) -> None:
    builder.store(value, builder.inttoptr(address, value.type.as_pointer()), align=8)


@instruction
def address_of(context: Any, array: Any, index: Any) -> Any:
    """Where `array[index]` begins, for a tuple of leading indices."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        fields = context.make_array(array)(context, builder, arguments[0])
        address = builder.ptrtoint(fields.data, ir.IntType(64))
        positions = cgutils.unpack_tuple(builder, arguments[1])
        strides = cgutils.unpack_tuple(builder, fields.strides)
        for position, stride in zip(positions, strides, strict=False):
            address = builder.add(address, builder.mul(position, stride))
        return address

    return types.int64(array, UniTuple(types.int64, len(index))), generate


@instruction
def load(context: Any, address: Any) -> Any:
    return emits(FLOATS(types.int64), emit_load)


@instruction
def load_one(context: Any, address: Any) -> Any:
    return emits(
        types.float64(types.int64), lambda builder, at: emit_load(builder, at, ir.DoubleType())
    )


@instruction
def store(context: Any, address: Any, value: Any) -> Any:
    """Write a vector, or one float."""
    return emits(types.void(types.int64, value), emit_store)


@instruction
def splat(context: Any, value: Any) -> Any:
    return emits(FLOATS(types.float64), broadcast)
