"""Keeps the main thread free to hear Ctrl-C while compiled code runs."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import TypeVar

Value = TypeVar("Value")

# Array work on fewer edges is over before anyone could tell.
_EDGES_WORTH_A_THREAD = 1_000_000


def result_of(future: Future[Value]) -> Value:
    # A wait with no timeout misses a signal that lands on another thread, and all on Windows.
    while not future.done():
        wait([future], timeout=0.1)
    return future.result()


def interruptibly(work: Callable[[], Value], edges: int) -> Value:
    """`work()`, which touches only its own arrays. On Ctrl-C it is left to finish unheeded."""
    if edges < _EDGES_WORTH_A_THREAD:
        return work()
    future: Future[Value] = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=run, name="relbc", daemon=True).start()
    return result_of(future)
