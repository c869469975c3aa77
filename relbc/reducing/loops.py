"""Runs the few loops that numpy cannot express: compiled, or as plain Python for a tiny core."""

import functools
from collections.abc import Callable
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])


def loop(function: Function, compiled: bool) -> Function:
    """`function`, which calls no other of relbc's, in the form asked for."""
    return cast(Function, _compile(function)) if compiled else function


@functools.cache
def _compile(function: Callable[..., Any]) -> Callable[..., Any]:
    from relbc.kernels.compiling import entry

    return entry(function)
