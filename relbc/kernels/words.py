"""Sixteen entries of a list of indices at a time.

Gathering and compressing need AVX-512, since LLVM has no fast general form of them. On other
processors their callers take the entries one by one, and write the same lists.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils

from relbc.compiling.decorators import AVX512_ONLY, call_hidden, intrinsic
from relbc.kernels.vectors import Vector, convert

STEP = np.uint64(16)
_WORDS = Vector(types.uint32, int(STEP))
_INT32 = ir.IntType(32)
_LLVM_WORDS = ir.VectorType(_INT32, _WORDS.width)
_LLVM_FLAGS = ir.VectorType(ir.IntType(1), _WORDS.width)


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    return builder.bitcast(builder.gep(data, [arguments[1]]), _LLVM_WORDS.as_pointer())


def _call(builder: Any, name: str, *arguments: Any) -> Any:
    return call_hidden(builder, AVX512_ONLY + name, _LLVM_WORDS, *arguments)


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
def gather(_: Any, array: Any, positions: Any) -> Any:
    """The entries of `array` at sixteen positions. Only if has_avx512()."""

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
def compress(_: Any, kept: Any, words: Any) -> Any:
    """The `kept` of sixteen words, moved to the front. Only if has_avx512()."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        flags = builder.bitcast(builder.trunc(arguments[0], ir.IntType(_WORDS.width)), _LLVM_FLAGS)
        name = "llvm.x86.avx512.mask.compress.v16i32"
        return _call(builder, name, arguments[1], arguments[1], flags)

    return _WORDS(types.uint64, _WORDS), emit


@intrinsic
def count_bits(_: Any, bits: Any) -> Any:
    return types.uint64(types.uint64), lambda _, builder, __, values: builder.ctpop(values[0])
