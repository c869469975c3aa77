"""Keeps a run's partial sums on disk, so that a rerun goes on from them to the same bits.

A checkpoint is a folder with one file for each pass of searches, pass-N.npz: plain numpy arrays in
a zip, whose checksums show damage. `header` is JSON, and says which run the file belongs to.
"""

import hashlib
import json
import os
import signal
import threading
import time
import uuid
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from relbc.common.scratch import put_in_place
from relbc.common.text import printable
from relbc.errors import StorageError
from relbc.kernels.layout import Layout, NodeOrder
from relbc.kernels.problem import Problem, Searches, Sums
from relbc.running.planning import Plan

FORMAT_VERSION = 3
# By format, the kernels that a run in it may use. Format 1 tells them apart by their lanes.
_KERNELS = {
    1: ("levels", "arcs", "numpy"),
    2: ("elimination", "levels", "arcs", "numpy"),
    3: ("hubs", "elimination", "frontiers", "levels", "arcs", "numpy"),
}
_KERNEL_BY_LANES = {0: "numpy", 128: "levels"}
_PASSES_A_RANGE = 1000
_REMEDY = "It was left as it is. Choose another folder, or delete this one to start afresh."


class State(NamedTuple):
    plan: Plan
    # The first so many chunks are in `sums`.
    chunks_done: int
    sums: Sums


class Folder(NamedTuple):
    """A run's checkpoint. A run goes on as it began, with the choices of the folder's format."""

    path: Path
    format_version: int
    # What a file must have been saved with.
    options: Mapping[str, object]
    # The number of the next pass. Whatever can be searched apart has a range of its own.
    first_pass: int = 1

    @property
    def kernels(self) -> tuple[str, ...]:
        return _KERNELS[self.format_version]

    def skipping(self, ranges: int) -> "Folder":
        return self._replace(first_pass=self.first_pass + ranges * _PASSES_A_RANGE)


class Checkpoint:
    """One pass's file."""

    def __init__(self, folder: Folder, turn: int, problem: Problem, searches: Searches) -> None:
        self._path = folder.path / f"pass-{folder.first_pass + turn}.npz"
        self._names_its_kernel = folder.format_version > 1
        self._name = printable(self._path)
        chosen: list[NDArray[Any]] = [searches.sources, searches.weights]
        if searches.targets is not None:
            chosen.append(searches.targets)
        graph = [*problem.outgoing, problem.weights, problem.target_mass, problem.multiplicity]
        if not problem.shares_targets:
            graph += [*problem.demand, problem.arrivals]
        self._header = {
            "format_version": folder.format_version,
            "options": dict(folder.options),
            "graph": _digest(graph),
            "searches": _digest(chosen),
        }
        self._started = self._due = time.monotonic()

    def load(self, nothing: Sums) -> State | None:
        """`nothing` shows which sums the run asks for. The file need not have the others."""
        if not self._path.exists():
            return None
        try:
            with self._path.open("rb") as file, np.load(file, allow_pickle=False) as stored:
                self._check(json.loads(stored["header"].tobytes()))
                lanes, capacity, chunks_done = stored["progress"].tolist()
                layout = Layout(_KERNEL_BY_LANES.get(lanes, "arcs"), lanes, capacity)
                if self._names_its_kernel:
                    nodes, arcs = stored["order"], stored.get("shortcuts")
                    order = NodeOrder(nodes, arcs) if len(nodes) else None
                    layout = Layout(stored["kernel"].tobytes().decode(), lanes, capacity, order)
                plan = Plan(layout, stored["bounds"], stored["steps"])
                asked = {name: stored[name] for name, x in nothing._asdict().items() if len(x)}
                return State(plan, chunks_done, nothing._replace(**asked))
        except StorageError:
            raise
        # Damage can surface as nearly any error of zipfile, numpy or json.
        except Exception as error:
            raise StorageError(
                f"The checkpoint {self._name} is damaged or unreadable "
                f"({type(error).__name__}). {_REMEDY}"
            ) from error

    def save(self, state: State) -> None:
        began, layout = time.monotonic(), state.plan.layout
        arrays: dict[str, Any] = {
            "header": np.frombuffer(json.dumps(self._header).encode(), np.uint8),
            "progress": np.array([layout.lanes, layout.capacity, state.chunks_done]),
            "bounds": state.plan.bounds,
            "steps": state.plan.steps,
            **state.sums._asdict(),
        }
        if self._names_its_kernel:
            arrays["kernel"] = np.frombuffer(layout.kernel.encode(), np.uint8)
            arrays["order"] = layout.order.nodes if layout.order else np.zeros(0, np.uint32)
        if layout.order and len(layout.order.arcs):
            arrays["shortcuts"] = layout.order.arcs
        # Another run on the same folder writes a whole file too, and either may be the last.
        partial = self._path.with_suffix(f".{uuid.uuid4().hex}.partial")
        try:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            with partial.open("wb") as file:
                np.savez(file, **arrays)
                file.flush()
                os.fsync(file.fileno())
            put_in_place(partial, self._path)
        except OSError as error:
            raise StorageError(
                f"Cannot write the checkpoint {self._name}: {error.strerror}. "
                "Choose a folder that can be written and has room."
            ) from error
        finally:
            with suppress(OSError):
                partial.unlink()
        # Little is ever lost, and saving takes at most a twentieth of the time.
        now = time.monotonic()
        self._due = now + max(1, min((now - self._started) / 10, 60), 20 * (now - began))

    def save_if_due(self, state: State) -> None:
        if time.monotonic() >= self._due:
            self.save(state)

    def _check(self, found: dict[str, Any]) -> None:
        wanted: dict[str, Any] = self._header
        if found["format_version"] != wanted["format_version"]:
            cause = (
                f"has format version {printable(found['format_version'])}, "
                f"and this relbc reads up to version {FORMAT_VERSION}, one in a folder"
            )
        elif changed := [
            f"{name}={printable(found['options'].get(name))}"
            for name, value in wanted["options"].items()
            if found["options"].get(name) != value
        ]:
            cause = f"is from a run with other options ({', '.join(changed)})"
        elif (found["graph"], found["searches"]) != (wanted["graph"], wanted["searches"]):
            cause = "is from another graph, or from other sources, targets or trips"
        else:
            return
        raise StorageError(f"The checkpoint {self._name} {cause}. {_REMEDY}")


def format_in(folder: Path | None) -> int:
    """The format in which a run was begun in `folder`, or the present one."""
    # A damaged file is reported when it is loaded.
    with suppress(Exception):
        for path in sorted(folder.glob("pass-*.npz")) if folder else ():
            with path.open("rb") as file, np.load(file, allow_pickle=False) as stored:
                found = json.loads(stored["header"].tobytes())["format_version"]
            return int(found) if found in _KERNELS else FORMAT_VERSION
    return FORMAT_VERSION


class _Terminated(BaseException):
    pass


@contextmanager
def unwinding_on_sigterm() -> Iterator[None]:
    """Let SIGTERM run the `finally` clauses within, and then end the process as it would have."""
    on_main_thread = threading.current_thread() is threading.main_thread()
    if not on_main_thread or signal.getsignal(signal.SIGTERM) != signal.SIG_DFL:
        yield
        return

    def unwind(*_: object) -> None:
        raise _Terminated

    signal.signal(signal.SIGTERM, unwind)
    try:
        yield
    except _Terminated:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        signal.raise_signal(signal.SIGTERM)
        # Process 1 of a container outlives a signal that it does not handle.
        raise SystemExit(128 + signal.SIGTERM) from None
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)


def _digest(arrays: Iterable[NDArray[Any]]) -> str:
    digest = hashlib.sha256()
    for array in arrays:
        digest.update(f"{array.dtype.str}{len(array)}".encode())
        digest.update(np.ascontiguousarray(array).data)
    return digest.hexdigest()
