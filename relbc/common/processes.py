"""What may pass to another process, by a fork or in a pickle.

A forked child inherits DuckDB's databases without their threads, and shares their files and any
sockets with its parent. To use one there, or even to free it, can hang, abort or harm the parent.
"""

import ctypes
import os
import weakref
from dataclasses import replace
from pathlib import Path
from typing import Any, Generic, TypeVar

import duckdb

Origin = TypeVar("Origin")

_holders: weakref.WeakValueDictionary[int, Any] = weakref.WeakValueDictionary()
# DuckDB 1 opens its default connection on import, and DuckDB 2 when it is first asked for.
_default_is_open = duckdb.__version__.startswith("1.")


def never_free_in_a_child(holder: object) -> None:
    """Keep `holder`, and so the connections that it has, alive in any child forked from here."""
    _holders[id(holder)] = holder


def default_connection() -> duckdb.DuckDBPyConnection:
    """DuckDB's default connection, which a forked child will then not free either."""
    global _default_is_open
    _default_is_open = True
    return duckdb.default_connection()


class HeldOrigin(Generic[Origin]):
    """An `Origin` whose connection stays in the process that read the edges."""

    def __init__(self, origin: Origin) -> None:
        self._origin, self._process = origin, os.getpid()
        never_free_in_a_child(origin)

    def get(self) -> Origin:
        return self._origin if os.getpid() == self._process else _detached(self._origin)

    def __reduce__(self) -> tuple[Any, ...]:
        return HeldOrigin, (_detached(self._origin),)


def _detached(origin: Any) -> Any:
    """Without a connection, or an address, which may hold a password."""
    return origin if isinstance(origin.database, Path | None) else replace(origin, database=None)


def _keep_for_ever() -> None:
    held = [*_holders.values(), duckdb.default_connection() if _default_is_open else None]
    # A reference from a module would end when the interpreter does.
    ctypes.pythonapi.Py_IncRef(ctypes.py_object(held))


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_keep_for_ever)
