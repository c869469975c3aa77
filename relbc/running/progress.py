"""Tells the user how far a run has come, and warns early of one that will take long."""

import logging
import shutil
import sys
import threading
import time
from collections.abc import Sequence
from concurrent.futures import CancelledError
from typing import Any, Protocol

LONG_RUN_ADVICE = (
    "To shorten it, sample with k (-k 256) or epsilon (--epsilon 0.01), or use a Dask cluster with "
    "client (--scheduler). With checkpoint (--checkpoint DIR) it can be stopped and resumed."
)
_LONG_RUN_SECONDS = 300
_SECONDS_TO_JUDGE = 2


def format_duration(seconds: float) -> str:
    """A length of time, for people."""
    for unit, size in (("years", 31_557_600), ("days", 86_400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 2 * size:
            return f"{seconds / size:,.1f} {unit}"
    return f"{seconds:.2f} s" if seconds >= 0.1 else f"{seconds * 1000:.0f} ms"


class Meter(Protocol):
    """What one pass of searches reports to."""

    def advance(self, steps: float) -> None: ...

    def close(self) -> None: ...


class Progress:
    """`shown` of None shows the bar on a terminal or in a notebook, once a run is slow enough."""

    def __init__(self, total: float, done: float, shown: bool | None) -> None:
        self._left = total - done
        # The time and the steps left after the first chunk, which may have waited for the compiler.
        self._first: tuple[float, float] | None = None
        self._judged = False
        self._bar = _bar("searching", total, done, shown)

    def advance(self, steps: float) -> None:
        self._left -= steps
        self._first = self._first or (time.monotonic(), self._left)
        elapsed, done = time.monotonic() - self._first[0], self._first[1] - self._left
        if not self._judged and done and elapsed >= _SECONDS_TO_JUDGE:
            self._judged = True
            self._warn_if_long(elapsed * self._left / done)
        if self._bar is not None:
            self._bar.update(min(steps, self._bar.total - self._bar.n))

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()

    def _warn_if_long(self, seconds: float) -> None:
        if seconds < _LONG_RUN_SECONDS:
            return
        if self._bar is not None:
            self._bar.clear()
        logging.getLogger("relbc").warning(
            "This run will take about %s. %s", format_duration(seconds), LONG_RUN_ADVICE
        )


class Preparation:
    """The progress of building shortcuts. Another thread may tell it, until it is closed."""

    def __init__(self, shown: bool | None) -> None:
        self._shown, self._lock, self._closed = shown, threading.Lock(), False
        self._bar: Any = None

    def tell(self, share: float) -> None:
        with self._lock:
            if self._closed:
                raise CancelledError("Nobody waits for these shortcuts any more.")
            if self._bar is None:
                self._bar = _bar("building shortcuts", 1, 0, self._shown, stays=False)
            if self._bar is not None:
                self._bar.update(share - self._bar.n)

    def close(self) -> None:
        with self._lock:
            self._closed = True
            if self._bar is not None:
                self._bar.close()


class Bundles:
    """The progress of several bundles of groups as one, by their `costs`."""

    def __init__(self, costs: Sequence[float], shown: bool | None) -> None:
        self._costs, self._shown = iter(costs), shown
        self._whole = Progress(sum(costs), 0, shown) if len(costs) > 1 else None
        # Of the present bundle's cost, what has not been shown yet.
        self._left = next(self._costs)

    def of_pass(self, total: float, done: float) -> Meter:
        """With one bundle, each pass has a bar of its own."""
        if self._whole is None:
            return Progress(total, done, self._shown)
        share = _Share(self, self._left / max(total, 1))
        share.advance(done)
        return share

    def advance(self, cost: float) -> None:
        if self._whole is not None and (cost := min(cost, self._left)) > 0:
            self._left -= cost
            self._whole.advance(cost)

    def end_bundle(self) -> None:
        self.advance(self._left)
        self._left = next(self._costs, 0)

    def close(self) -> None:
        if self._whole is not None:
            self._whole.close()


class _Share:
    def __init__(self, bundles: Bundles, cost_a_step: float) -> None:
        self._bundles, self._cost_a_step = bundles, cost_a_step

    def advance(self, steps: float) -> None:
        self._bundles.advance(steps * self._cost_a_step)

    def close(self) -> None:
        """The bar goes on with the next pass."""


def _bar(title: str, total: float, done: float, shown: bool | None, *, stays: bool = True) -> Any:
    if not (shown or (shown is None and _someone_is_watching())):
        return None
    from tqdm import tqdm

    return tqdm(
        total=total,
        initial=done,
        desc=title,
        bar_format="{desc} {percentage:3.0f}% |{bar}| {elapsed} so far, {remaining} left",
        delay=0 if shown else 0.5,
        leave=bool(shown) and stays,
        smoothing=0,
        # Left to itself, tqdm draws nothing on a terminal that reports no size.
        ncols=min(shutil.get_terminal_size().columns - 1, 100),
        nrows=2,
    )


def _someone_is_watching() -> bool:
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
