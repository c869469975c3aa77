"""Keeps the main thread free to hear Ctrl-C while compiled code or a blocking call runs."""

import math
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import Any, TypeVar

Value = TypeVar("Value")

# Array work on fewer edges is over before anyone could tell.
_EDGES_WORTH_A_THREAD = 1_000_000


def begin(call: Callable[[], Value]) -> Future[Value]:
    """Make a call on a thread that can be abandoned."""
    outcome: Future[Value] = Future()

    def run() -> None:
        try:
            outcome.set_result(call())
        except BaseException as error:
            outcome.set_exception(error)

    threading.Thread(target=run, name="relbc", daemon=True).start()
    return outcome


def ended(outcome: Future[Any], seconds: float = math.inf) -> bool:
    # A long wait misses a signal that lands on another thread, and all of them on Windows.
    deadline = time.monotonic() + seconds
    while not outcome.done() and time.monotonic() < deadline:
        wait([outcome], timeout=0.05)
    return outcome.done()


def result_of(outcome: Future[Value]) -> Value:
    ended(outcome)
    return outcome.result()


def finish(call: Callable[[], Value]) -> Value:
    """`call()`. On Ctrl-C it is left to finish unheeded."""
    return result_of(begin(call))


def interruptibly(work: Callable[[], Value], edges: int) -> Value:
    """`work()`, which touches only its own arrays."""
    return work() if edges < _EDGES_WORTH_A_THREAD else finish(work)
