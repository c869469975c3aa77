"""numba's compiler, with a disk cache that works wherever relbc is installed."""

import functools
import hashlib
import logging
import os
import tempfile
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs
from numba import extending
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])

# Declares a function by the LLVM code that it stands for.
intrinsic: Callable[[Callable[..., Any]], Callable[..., Any]] = extending.intrinsic

_PACKAGE = Path(__file__).parent.parent
_cache_setting = threading.Lock()


def inner(function: Function) -> Function:
    """Compile a function that only compiled code calls. It is cached as part of its caller."""
    # Without reference counts, passing arrays costs nothing; the price is that the function may
    # neither allocate an array nor return one.
    compile_ = numba.njit(
        error_model="numpy", _nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True
    )
    return cast(Function, compile_(function))


def inlined(function: Function) -> Function:
    """As `inner`, for the body of a hot loop."""
    return cast(Function, numba.njit(error_model="numpy", inline="always")(function))


def entry(function: Function) -> Function:
    """Compile a function that Python calls. It is cached on disk and releases the GIL."""
    folder = cache_folder()
    # numba reads this setting once, as it decorates; the user's own functions keep theirs.
    with _cache_setting:
        users_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        try:
            compile_ = numba.njit(
                error_model="numpy", nogil=True, no_cfunc_wrapper=True, cache=folder is not None
            )
            return cast(Function, compile_(function))
        finally:
            numba.config.CACHE_DIR = users_folder


@functools.cache
def cache_folder() -> Path | None:
    """The first place that can be written, named for the source of all compiled code.

    numba notices a change in a cached function's own file, but not in those that it calls.
    """
    digest = hashlib.sha256()
    for stage in ("kernels", "reducing"):
        for source in sorted((_PACKAGE / stage).rglob("*.py")):
            digest.update(source.read_bytes())
    for place in (_chosen_place, _users_place, _temporary_place):
        try:
            if root := place():
                folder = root / f"relbc-{digest.hexdigest()[:16]}"
                folder.mkdir(parents=True, exist_ok=True)
                tempfile.TemporaryFile(dir=folder).close()
                return folder
        except OSError:
            continue
    return None


def _chosen_place() -> Path | None:
    return Path(numba.config.CACHE_DIR) if numba.config.CACHE_DIR else None


def _users_place() -> Path:
    return platformdirs.user_cache_path("relbc")


def _temporary_place() -> Path | None:
    """For a user with no home. The cache is code, so nobody else may be able to write there."""
    if not hasattr(os, "getuid"):
        return None
    place = Path(tempfile.gettempdir()) / f"relbc-cache-{os.getuid()}"
    place.mkdir(mode=0o700, exist_ok=True)
    status = place.lstat()
    return place if status.st_uid == os.getuid() and not status.st_mode & 0o077 else None


class _Announcer(event.Listener):  # type: ignore[misc]
    """Explains the pause, once in a process, when the cache lacks something."""

    announced = False

    def on_start(self, compilation: Any) -> None:
        module = compilation.data["dispatcher"].py_func.__module__ or ""
        if module.startswith("relbc.") and not self.announced:
            self.announced = True
            folder = cache_folder()
            logging.getLogger("relbc").warning(
                "relbc is compiling its kernel for this processor, which takes some seconds. %s",
                f"This happens once: the result is kept in {folder}."
                if folder
                else "No folder can keep the result: set NUMBA_CACHE_DIR to one that can.",
            )

    def on_end(self, compilation: Any) -> None:
        pass


event.register("numba:compile", _Announcer())
