"""Straight passes over a list of arcs, sixteen at a time, with no branch on any arc's outcome.

Dropping arcs needs AVX-512's gather and compress, of which LLVM has no fast general form. Other
processors take the arcs one by one, and write the same list.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.registry import cpu_target

from relbc.kernels.compiling import inlined, inner, intrinsic
from relbc.kernels.problem import Indices
from relbc.kernels.scratch import Arcs
from relbc.kernels.vectors import Vector, convert

STEP = np.uint64(16)
_WORDS = Vector(types.uint32, int(STEP))
_COUNTING = np.arange(STEP, dtype=np.uint32)
_INT32 = ir.IntType(32)
_LLVM_WORDS = ir.VectorType(_INT32, _WORDS.width)
_LLVM_FLAGS = ir.VectorType(ir.IntType(1), _WORDS.width)
_HAS_AVX512 = "+avx512f" in cpu_target.target_context.codegen().magic_tuple()[2].split(",")


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    return builder.bitcast(builder.gep(data, [arguments[1]]), _LLVM_WORDS.as_pointer())


def _call(builder: Any, name: str, *arguments: Any) -> Any:
    shape = ir.FunctionType(_LLVM_WORDS, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, shape, name), arguments)


@intrinsic
def read(_: Any, array: Any, start: Any) -> Any:
    """Sixteen entries of `array`."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=4)

    return _WORDS(array, types.uint64), emit


@intrinsic
def write(_: Any, array: Any, start: Any, value: Any) -> Any:
    """Set sixteen entries of `array`, to a vector or all to one number."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        words = convert(context, builder, arguments[2], value, _WORDS)
        builder.store(words, _address(context, builder, signature, arguments), align=4)

    return types.none(array, types.uint64, value), emit


@intrinsic
def _gather(_: Any, array: Any, positions: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(array)(context, builder, arguments[0]).data
        return _call(
            builder,
            "llvm.x86.avx512.mask.gather.dpi.512",
            ir.Constant(_LLVM_WORDS, None),
            builder.bitcast(data, cgutils.voidptr_t),
            arguments[1],
            ir.Constant(_LLVM_FLAGS, [1] * _WORDS.width),
            _INT32(4),
        )

    return _WORDS(array, _WORDS), emit


@intrinsic
def _compress(_: Any, kept: Any, words: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        flags = builder.bitcast(builder.trunc(arguments[0], ir.IntType(_WORDS.width)), _LLVM_FLAGS)
        name = "llvm.x86.avx512.mask.compress.v16i32"
        return _call(builder, name, arguments[1], arguments[1], flags)

    return _WORDS(types.uint64, _WORDS), emit


@intrinsic
def _count_bits(_: Any, bits: Any) -> Any:
    return types.uint64(types.uint64), lambda _, builder, __, values: builder.ctpop(values[0])


@inner
def keep_unseen(arcs: Arcs, start: Any, end: Any, seen: Indices) -> Any:
    """Of `arcs[start:end]`, keep the lanes that have not seen the head. Returns the new end."""
    count = start
    if _HAS_AVX512:
        for at in range(start, end, STEP):
            lanes = read(arcs.lanes, at)
            lanes = lanes - (lanes & _gather(seen, read(arcs.heads, at)))
            count = _append_sixteen(arcs, at, end, lanes, arcs, count)
    else:
        for at in range(start, end):
            count = _append_one(arcs, at, arcs.lanes[at] & ~seen[arcs.heads[at]], arcs, count)
    return count


@inner
def take_lanes(arcs: Arcs, end: Any, first: int, mask: int, taken: Arcs) -> Any:
    """Copy the arcs that have any of the lanes `mask << first`, as lanes from 0. Counts them."""
    count = np.uint64(0)
    if _HAS_AVX512:
        for at in range(count, end, STEP):
            lanes = (read(arcs.lanes, at) >> first) & mask
            count = _append_sixteen(arcs, at, end, lanes, taken, count)
    else:
        for at in range(end):
            count = _append_one(arcs, at, (arcs.lanes[at] >> first) & mask, taken, count)
    return count


@inner
def list_nonzero(values: Indices, positions: Indices) -> Any:
    """Write where `values`, whose last sixteen are zero, is not zero. Counts those."""
    count = np.uint64(0)
    if _HAS_AVX512:
        for at in range(count, np.uint64(len(values)) - STEP, STEP):
            kept = np.uint64(read(values, at) != 0)
            write(positions, count, _compress(kept, read(_COUNTING, 0) + at))
            count += _count_bits(kept)
    else:
        for at in range(np.uint64(len(values))):
            positions[count] = at
            count += np.uint64(values[at] != 0)
    return count


@inlined
def _append_sixteen(arcs: Arcs, at: Any, end: Any, lanes: Any, to: Arcs, count: Any) -> Any:
    kept = np.uint64((lanes != 0) & ((1 << min(end - at, STEP)) - 1))
    write(to.tails, count, _compress(kept, read(arcs.tails, at)))
    write(to.heads, count, _compress(kept, read(arcs.heads, at)))
    write(to.lanes, count, _compress(kept, lanes))
    if len(arcs.edges):
        write(to.edges, count, _compress(kept, read(arcs.edges, at)))
    return count + _count_bits(kept)


@inlined
def _append_one(arcs: Arcs, at: Any, lanes: int, to: Arcs, count: Any) -> Any:
    to.tails[count], to.heads[count], to.lanes[count] = arcs.tails[at], arcs.heads[at], lanes
    if len(arcs.edges):
        to.edges[count] = arcs.edges[at]
    return count + np.uint64(lanes != 0)
