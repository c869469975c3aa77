"""The interface of whatever runs chunks of searches, and its form on local threads."""

import collections
from collections.abc import Generator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import NamedTuple, Protocol

from relbc.kernels import table
from relbc.kernels.layout import Layout
from relbc.kernels.problem import Kernel, Problem, Searches, Sums
from relbc.running.waiting import result_of

# Fewer steps than this take less time than starting a thread.
_INLINE_STEPS = 3e6


class Chunk(NamedTuple):
    searches: Searches
    # About how many nanoseconds it takes.
    steps: float


class Executor(Protocol):
    """Runs searches on the one problem that it was made for."""

    def map(
        self, layout: Layout, chunks: Sequence[Chunk], most_threads: int
    ) -> Generator[Sums, None, None]:
        """Each chunk's sums in turn, with few held at once. Closing it abandons the rest.

        `most_threads` is how many kernels fit within the memory limit on one machine.
        """

    def close(self) -> None: ...


class Threads:
    def __init__(self, problem: Problem, threads: int) -> None:
        self._problem = problem
        self._threads = threads
        self._layout: Layout | None = None
        self._kernels: list[Kernel] = []

    def map(
        self, layout: Layout, chunks: Sequence[Chunk], most_threads: int
    ) -> Generator[Sums, None, None]:
        threads = min(self._threads, most_threads, len(chunks))
        if layout != self._layout:
            self._layout, self._kernels = layout, []
        self._kernels += [
            table.start(layout, self._problem) for _ in range(len(self._kernels), threads)
        ]
        if sum(chunk.steps for chunk in chunks) < _INLINE_STEPS:
            yield from (self._kernels[0].run(chunk.searches) for chunk in chunks)
        else:
            # Compile on this thread, where Ctrl-C is heard.
            self._kernels[0].run(chunks[0].searches[:0])
            yield from self._map_on(self._kernels[:threads], chunks)

    def close(self) -> None:
        self._layout, self._kernels = None, []

    def _map_on(self, idle: list[Kernel], chunks: Sequence[Chunk]) -> Generator[Sums, None, None]:
        def run(searches: Searches) -> Sums:
            kernel = idle.pop()
            try:
                return kernel.run(searches)
            finally:
                idle.append(kernel)

        window = 3 * len(idle)
        pool = ThreadPoolExecutor(len(idle), thread_name_prefix="relbc")
        waiting: collections.deque[Future[Sums]] = collections.deque()
        try:
            for chunk in chunks:
                if len(waiting) == window:
                    yield result_of(waiting.popleft())
                waiting.append(pool.submit(run, chunk.searches))
            while waiting:
                yield result_of(waiting.popleft())
        except BaseException:
            for kernel in self._kernels:
                kernel.stop()
            self.close()
            raise
        finally:
            pool.shutdown(wait=False, cancel_futures=True)
