"""Marks the functions that only compiled code calls. Importing this imports numba."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from llvmlite import binding, ir
from numba import extending, types
from numba.core import cgutils

Function = TypeVar("Function", bound=Callable[..., Any])

# Declares a function by the LLVM code that it stands for.
intrinsic: Callable[[Callable[..., Any]], Callable[..., Any]] = extending.intrinsic

# numba compiles for its own host. What depends on the processor is hidden from it behind these
# names, and filled in when the code is emitted.
HAS_AVX512, AVX512_ONLY = "relbc_has_avx512", "relbc_avx512_only."


def inner(function: Function) -> Function:
    # Without reference counts, passing arrays costs nothing and the code needs nothing of numba's
    # at run time. The price is that the function may neither allocate an array nor return one.
    compile_ = numba.njit(
        error_model="numpy",
        boundscheck=False,
        _nrt=False,
        no_cpython_wrapper=True,
        no_cfunc_wrapper=True,
    )
    return cast(Function, compile_(function))


def inlined(function: Function) -> Function:
    """As `inner`, for the body of a hot loop."""
    return cast(Function, numba.njit(error_model="numpy", inline="always")(function))


def call_hidden(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    """LLVM code that calls one of the hidden names."""
    # numba links its own copy, which is never run, and LLVM aborts on a name without an address.
    binding.add_symbol(name, 1)
    shape = ir.FunctionType(result, [argument.type for argument in arguments])
    function = cgutils.get_or_insert_function(builder.module, shape, name)
    return builder.call(function, arguments)


@intrinsic
def has_avx512(_: Any) -> Any:
    """Whether the code is for a processor with AVX-512. The branch not taken is left out of it."""
    return types.boolean(), lambda _, builder, *__: call_hidden(builder, HAS_AVX512, ir.IntType(1))
