"""The options of a run, checked before any work is done."""

import math
import numbers
import os
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from relbc.errors import OptionError
from relbc.text import printable

METHODS = ("auto", "brandes", "one-round", "two-core")
KERNELS = ("auto", "compiled", "numpy")
_MOST_THREADS = 4096


@dataclass(frozen=True)
class Options:
    """As `Graph.betweenness` documents them, and `edges` for `Graph.edge_betweenness`."""

    edges: bool = False
    normalized: bool = True
    endpoints: bool = False
    k: int | None = None
    epsilon: float | None = None
    delta: float = 0.1
    seed: int = 0
    sources: Any = None
    targets: Any = None
    cutoff: float | None = None
    method: str = "auto"
    kernel: str = "auto"
    threads: int | None = None
    memory_limit: int | str | None = None
    client: Any = None
    checkpoint: str | os.PathLike[str] | None = None
    progress: bool | None = None

    def __post_init__(self) -> None:
        for name in ("normalized", "endpoints"):
            self._flag(name)
        if self.progress is not None:
            self._flag("progress")
        self._whole("seed", 0)
        if self.k is not None:
            self._whole("k", 1)
        if self.threads is not None:
            self._whole("threads", 1, _MOST_THREADS)
        self._fraction("delta")
        if self.epsilon is not None:
            self._fraction("epsilon")
        if self.cutoff is not None:
            self._cutoff()
        for name, choices in (("method", METHODS), ("kernel", KERNELS)):
            if not isinstance(getattr(self, name), str) or getattr(self, name) not in choices:
                raise self._refusal(name, f"one of {', '.join(choices)}")
        if self.checkpoint == "" or not isinstance(self.checkpoint, str | os.PathLike | None):
            raise self._refusal("checkpoint", "the path of a folder")
        if self.k is not None and self.epsilon is not None:
            raise OptionError(
                "k fixes the number of searches, and epsilon lets the error decide it. Give one."
            )

    def recorded(self) -> dict[str, Any]:
        """The options that decide the scores, as plain values. Subsets are recorded by size."""
        names = ("edges", "normalized", "endpoints", "method", "k", "epsilon", "delta", "seed")
        cutoff = None if self.cutoff is None else float(self.cutoff)
        return {**{name: getattr(self, name) for name in names}, "cutoff": cutoff}

    def _flag(self, name: str) -> None:
        value = getattr(self, name)
        if type(value).__name__ not in ("bool", "bool_"):
            raise self._refusal(name, "True or False")
        object.__setattr__(self, name, bool(value))

    def _whole(self, name: str, least: int, most: float = math.inf) -> None:
        object.__setattr__(self, name, whole_number(name, getattr(self, name), least, most))

    def _fraction(self, name: str) -> None:
        value = getattr(self, name)
        if not _is_number(value) or not 0 < float(value) < 1:
            raise self._refusal(name, "a number above 0 and below 1")
        object.__setattr__(self, name, float(value))

    def _cutoff(self) -> None:
        value: Any = self.cutoff
        if not _is_number(value) or not float(value) >= 0:
            raise self._refusal("cutoff", "a path length of 0 or more")
        if math.isinf(value):
            object.__setattr__(self, "cutoff", None)

    def _refusal(self, name: str, wanted: str) -> OptionError:
        return _refusal(name, wanted, getattr(self, name))


def whole_number(name: str, value: object, least: int, most: float = math.inf) -> int:
    """`value` as an int, or an error that names the option."""
    if _is_number(value) and isinstance(value, numbers.Integral) and least <= int(value) <= most:
        return int(value)
    limit = "up" if math.isinf(most) else f"to {most}"
    raise _refusal(name, f"a whole number from {least} {limit}", value)


def _refusal(name: str, wanted: str, value: object) -> OptionError:
    return OptionError(f"{name} must be {wanted}, not {printable(repr(value))}.")


def _is_number(value: object) -> bool:
    return isinstance(value, numbers.Real | Decimal) and not isinstance(value, bool)
