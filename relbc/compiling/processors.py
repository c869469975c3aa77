"""The levels of processor that code is emitted for, and which of them this one is."""

import functools
import os
import re
from typing import NamedTuple

from llvmlite import binding

from relbc.errors import OptionError


class Level(NamedTuple):
    # LLVM's name for the processor.
    name: str
    # What LLVM then assumes, beyond the levels below.
    features: tuple[str, ...] = ()

    @property
    def has_avx512(self) -> bool:
        return "avx512f" in self.features


# The levels of the x86-64 psABI. The second adds nothing that the kernels use.
_X86_LEVELS = (
    Level("x86-64"),
    Level(
        "x86-64-v3",
        (
            *("cx16", "sahf", "popcnt", "sse3", "sse4.1", "sse4.2", "ssse3"),
            *("avx", "avx2", "bmi", "bmi2", "f16c", "fma", "lzcnt", "movbe", "xsave"),
        ),
    ),
    Level("x86-64-v4", ("avx512f", "avx512bw", "avx512cd", "avx512dq", "avx512vl")),
)


def triple() -> str:
    """The architecture and the system, as LLVM names them."""
    own = binding.get_process_triple()
    # Code that one Mac emits must suit older ones: macOS 10.13, or 11 on Apple silicon.
    oldest = "darwin17" if own.startswith("x86") else "darwin20"
    return re.sub(r"(darwin|macosx?)[\d.]*", oldest, own)


def levels() -> tuple[Level, ...]:
    """From the one that every processor of this architecture has."""
    return _X86_LEVELS if triple().startswith("x86_64") else (Level("generic"),)


@functools.cache
def host_level() -> Level:
    """The highest that the processor and the system support, up to any in RELBC_PROCESSOR."""
    best, *higher = levels()
    highest = os.environ.get("RELBC_PROCESSOR")
    if highest and highest not in (names := [level.name for level in levels()]):
        raise OptionError(f"RELBC_PROCESSOR must be one of {', '.join(names)}, or unset.")
    present = binding.get_host_cpu_features() if higher else {}
    for level in higher:
        if best.name == highest or not all(present.get(name) for name in level.features):
            break
        best = level
    return best


def target_machine(level: Level) -> binding.TargetMachine:
    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    # As numba chooses: the code may be loaded at any distance from the C library.
    relocation = "static" if triple().startswith("x86") else "default"
    return binding.Target.from_triple(triple()).create_target_machine(
        cpu=level.name, opt=3, reloc=relocation, codemodel="jitdefault", jit=True
    )
