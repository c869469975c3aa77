"""Puts object code into this process, to be called through ctypes, which releases the GIL."""

import ctypes
from collections.abc import Callable
from typing import Any

from llvmlite import binding

from relbc.compiling import processors

ENTRY_POINT = "relbc_entry"
_SIGNATURE = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.POINTER(ctypes.c_int64))


def load(object_code: bytes) -> Callable[[bytearray], int]:
    """A function of the words that `arguments.flatten` gives."""
    machine = processors.target_machine(processors.host_level())
    context = binding.create_context()
    engine = binding.create_mcjit_compiler(binding.parse_assembly("", context), machine)
    engine.add_object_file(binding.ObjectFileRef.from_data(object_code))
    engine.finalize_object()
    function = _SIGNATURE(engine.get_function_address(ENTRY_POINT))
    _keep_until_exit(engine, context)

    def call(words: bytearray) -> int:
        first = ctypes.c_int64.from_buffer(words)
        if function(first):
            raise RuntimeError("A compiled function of relbc raised an exception.")
        return first.value

    return call


def _keep_until_exit(*owners: Any) -> None:
    # Closing them unmaps the code, which an abandoned thread may still be running as Python exits.
    for owner in owners:
        owner.detach()
