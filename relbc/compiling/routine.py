"""A function that Python calls as machine code, which is loaded, or compiled, on first use."""

import functools
import hashlib
import logging
import os
import pkgutil
import threading
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from relbc.compiling import store
from relbc.compiling.arguments import Form, describe, flatten

if TYPE_CHECKING:
    from relbc.compiling.processors import Level

_PACKAGE = Path(__file__).parent.parent
_log = logging.getLogger("relbc")
_loading = threading.Lock()


class Routine:
    """`where` is "module:function". It takes arrays, numbers and named tuples of them, allocates
    nothing, and returns a whole number or nothing. `examples` gives arguments in each of its forms,
    which are those that a wheel holds.
    """

    def __init__(self, where: str, examples: Callable[[], Iterable[tuple[Any, ...]]]) -> None:
        self.where, self._examples = where, examples
        self._loaded: dict[Form, Callable[[bytearray], int]] = {}

    def __call__(self, *arguments: Any) -> int:
        form, words = flatten(arguments)
        if form not in self._loaded:
            self._load(form)
        return self._loaded[form](words)

    def forms(self) -> list[Form]:
        return list(dict.fromkeys(flatten(example)[0] for example in self._examples()))

    def function(self) -> Callable[..., Any]:
        found: Callable[..., Any] = pkgutil.resolve_name(self.where)
        return found

    def file_name(self, form: Form, level: "Level") -> str:
        from relbc.compiling.processors import triple

        module, _, function = self.where.partition(":")
        # Only the architecture and the system: a vendor's name or a version may differ.
        machine = [part.rstrip("0123456789.") for part in triple().split("-")[2:]]
        parts = [self.where, describe(form), triple().split("-")[0], *machine]
        folder = "/".join(module.split(".")[1:-1])
        parts += map(_digest_of_sources, ("compiling", "kernels", folder))
        digest = hashlib.sha256("\n".join(parts).encode()).hexdigest()[:32]
        return f"{function.lstrip('_')}-{level.name}-{digest}.o"

    def _load(self, form: Form) -> None:
        from relbc.compiling import loader, processors

        with _loading:
            if form not in self._loaded:
                level = processors.host_level()
                name = self.file_name(form, level)
                self._loaded[form] = loader.load(store.find(name) or self._compile(form, level))

    def _compile(self, form: Form, level: "Level") -> bytes:
        if form not in self.forms():
            raise TypeError(f"{self.where} has no form for {describe(form)}.")
        _say_once("relbc is compiling its kernel for this processor, which takes some seconds.")
        from relbc.compiling import compiler

        code = compiler.emit(compiler.translate(self.function(), form), level)
        if folder := store.keep(self.file_name(form, level), code):
            _say_once(f"The result is kept in {folder}. An installed wheel compiles nothing.")
        else:
            _say_once("No folder can keep the result: set NUMBA_CACHE_DIR to one that can.")
        return code


@functools.cache
def _digest_of_sources(folder: str) -> str:
    """A routine may use its own folder, this one, and what all kernels share."""
    digest = hashlib.sha256()
    for source in sorted((_PACKAGE / folder).glob("*.py")):
        digest.update(source.read_bytes())
    return digest.hexdigest()


@functools.cache
def _say_once(notice: str) -> None:
    _log.warning(notice)


def _forget_parents_lock() -> None:
    global _loading
    _loading = threading.Lock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget_parents_lock)
