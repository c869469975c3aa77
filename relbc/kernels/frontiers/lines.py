"""Reads only those cache lines of a row that hold a wanted lane. Waiting for them is the cost."""

from typing import Any

from llvmlite import ir
from numba import types

from relbc.compiling.decorators import intrinsic
from relbc.kernels.blending import blend, pick
from relbc.kernels.vectors import row_type

_INT32, _INT64, _BYTES = ir.IntType(32), ir.IntType(64), ir.IntType(8).as_pointer()
_LINE_LANES = 16
_LINE = ir.VectorType(ir.FloatType(), _LINE_LANES)


def _addresses(context: Any, builder: Any, signature: Any, arguments: Any) -> list[Any]:
    """Of the row's two lines. One that is not wanted is the array's first, which is cached."""
    rows, index, lanes = arguments
    data = context.make_array(signature.args[0])(context, builder, rows).data
    first, addresses = builder.shl(index, _INT64(1)), []
    for half in range(2):
        own = builder.and_(lanes, _INT32((2**_LINE_LANES - 1) << half * _LINE_LANES))
        keep = builder.sext(builder.icmp_unsigned("!=", own, _INT32(0)), _INT64)
        line = builder.and_(builder.add(first, _INT64(half)), keep)
        addresses.append(builder.gep(builder.bitcast(data, _LINE.as_pointer()), [line]))
    return addresses


@intrinsic
def ask_for(_: Any, rows: Any, index: Any, lanes: Any) -> Any:
    """Have some lanes of a row brought to the cache, without waiting for them."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        shape = ir.FunctionType(ir.VoidType(), [_BYTES, _INT32, _INT32, _INT32])
        prefetch = builder.module.declare_intrinsic("llvm.prefetch", [_BYTES], shape)
        for address in _addresses(context, builder, signature, arguments):
            # For reading, into every level of the cache, as data.
            builder.call(prefetch, [builder.bitcast(address, _BYTES), *map(_INT32, (0, 3, 1))])

    return types.none(rows, types.uint64, types.uint32), emit


@intrinsic
def load_lanes(_: Any, rows: Any, index: Any, lanes: Any) -> Any:
    """Some lanes of a row, and 0 in the others."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        low, high = map(builder.load, _addresses(context, builder, signature, arguments))
        row = pick(builder, low, list(range(2 * _LINE_LANES)), high)
        return blend(builder, arguments[2], row, ir.Constant(row.type, None), 32)

    return row_type(rows)(rows, types.uint64, types.uint32), emit
