"""The tasks that a run has on a cluster at one time."""

import collections
import pickle
import threading
import uuid
from collections.abc import Callable
from typing import Any

from relbc.kernels.problem import Floats


class TaskQueue:
    """Tasks in order. Submit off the main thread, where Ctrl-C could leave one unrecorded."""

    def __init__(self, client: Any) -> None:
        self._client = client
        self._lock = threading.Lock()
        self._cancelled = False
        # Each task's future, and how many chunks it has.
        self.tasks: collections.deque[tuple[Any, int]] = collections.deque()

    def submit(self, task: Callable[[], Floats], chunk_count: int) -> None:
        # Dask sends a local function by value. A worker without relbc then fails the task, which
        # can be explained, where a message that it cannot unpickle would make it exit.
        def call(pickled: bytes) -> Any:
            return pickle.loads(pickled)()

        key, pickled = f"relbc-search-{uuid.uuid4()}", pickle.dumps(task)
        with self._lock:
            if not self._cancelled:
                future = self._client.submit(
                    call, pickled, key=key, pure=False, fifo_timeout="0 ms"
                )
                self.tasks.append((future, chunk_count))

    def front(self, most_chunks: int) -> list[Any]:
        """The first task, and those done right behind it that fit in the same message."""
        futures, held = [], 0
        for future, chunk_count in self.tasks:
            if held and (held + chunk_count > most_chunks or not future.done()):
                break
            futures.append(future)
            held += chunk_count
        return futures

    def pop(self) -> int:
        """Free the first task's result on its worker. Returns its number of chunks."""
        future, chunk_count = self.tasks[0]
        future.release()
        self.tasks.popleft()
        return chunk_count

    def cancel(self) -> None:
        with self._lock:
            self._cancelled = True
        self._client.cancel([future for future, _ in self.tasks])
