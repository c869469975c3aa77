"""The compiled kernel as Python sees it: it owns the memory, and widens counts when they grow."""

import functools

import numpy as np

from relbc.kernels import vectors
from relbc.kernels.batches import run_batches
from relbc.kernels.layout import WIDEST, Layout
from relbc.kernels.pairs import Sides, run_pairs
from relbc.kernels.problem import SLACK, STEP_KINDS, Credit, Indices, Problem, Searches, Sums
from relbc.kernels.scratch import Levels, Queue, Tally, Trace

# float32 holds whole numbers exactly up to here, in half the memory and time.
_FLOAT32_LIMIT = 2.0**24 - 1
# Leaves room below float64's range for mass / paths.
_FLOAT64_LIMIT = 2.0**900


class CompiledKernel:
    """Searches on one thread. The sums do not depend on what it ran before."""

    def __init__(self, problem: Problem, layout: Layout) -> None:
        self._problem = problem
        self._layout = layout
        nodes, lanes = problem.node_count, layout.lanes
        self._stopped = np.zeros(1, np.uint8)
        self._trace = Trace(
            tails=_indices(layout.trace_arcs),
            heads=_indices(layout.trace_arcs),
            lanes=_indices(layout.trace_arcs),
            edges=_indices(layout.trace_arcs),
            reached=_indices(nodes),
            seen=_indices(nodes),
            distances=vectors.rows(nodes, lanes, problem.weights.dtype),
            work=np.zeros(STEP_KINDS),
            stopped=self._stopped,
        )
        self._levels = None if problem.weighted else Levels(*(_indices(nodes) for _ in range(3)))
        self._queue = _queue(problem) if problem.weighted else None
        # Narrow rows gain nothing by it, and would be compiled twice.
        short_counts = lanes == WIDEST
        self._tally = Tally(
            path_counts=vectors.rows(nodes, lanes, np.float32 if short_counts else float),
            shares=vectors.rows(nodes, lanes, float),
            source_weights=vectors.rows(1, lanes, float),
            count_limit=_FLOAT32_LIMIT if short_counts else _FLOAT64_LIMIT,
            mantissas=np.zeros(0),
            exponents=np.zeros(0, np.int64),
            factors=np.zeros(0),
        )

    def run(self, searches: Searches) -> Sums:
        sums = Sums.zeros(self._problem, searches.credit)
        if searches.targets is None:
            self._run_sources(self._problem, searches, sums)
        else:
            self._run_pairs(searches, searches.targets, sums)
        return sums

    def stop(self) -> None:
        self._stopped[0] = 1

    @functools.cached_property
    def _sides(self) -> Sides:
        return Sides.allocate(self._problem, self._stopped)

    def _run_pairs(self, searches: Searches, targets: Indices, sums: Sums) -> None:
        problem, credit, sources = self._problem, searches.credit, searches.sources
        done = run_pairs(problem, credit, sources, targets, self._sides, sums)
        while done < len(searches) and not self._stopped[0]:
            # Too many paths for float64: a whole search for this one target gives the same.
            only_target = np.zeros(problem.node_count)
            only_target[targets[done]] = 1
            alone = searches[done : done + 1]
            self._run_sources(problem._replace(target_mass=only_target), alone, sums)
            done += 1
            done += run_pairs(problem, credit, sources[done:], targets[done:], self._sides, sums)

    def _run_sources(self, problem: Problem, searches: Searches, sums: Sums) -> None:
        done = self._run_with(problem, searches, self._tally, sums)
        while done < len(searches) and not self._stopped[0]:
            if self._tally.count_limit == _FLOAT32_LIMIT:
                counts = vectors.rows(problem.node_count, self._layout.lanes, float)
                self._tally = self._tally._replace(path_counts=counts, count_limit=_FLOAT64_LIMIT)
            else:
                batch = searches[done : done + self._layout.lanes - done % self._layout.lanes]
                scaled = self._tally._replace(
                    mantissas=np.empty(problem.node_count),
                    exponents=np.empty(problem.node_count, np.int64),
                    factors=np.empty(len(problem.outgoing.neighbours) + 1),
                )
                done += self._run_with(problem, batch, scaled, sums)
            done += self._run_with(problem, searches[done:], self._tally, sums)

    def _run_with(self, problem: Problem, searches: Searches, tally: Tally, sums: Sums) -> int:
        credit, trace = searches.credit, self._trace
        # Memory that is never touched costs nothing, so the trace has all and shows what is used.
        if not credit.edges:
            trace = trace._replace(edges=trace.edges[:0])
        if not (credit.linear or problem.weighted):
            trace = trace._replace(distances=trace.distances[:0])
        return run_batches(
            problem, credit, searches.sources, searches.weights,
            trace, self._levels, self._queue, tally, sums,
        )  # fmt: skip


def _indices(count: int) -> Indices:
    return np.zeros(count + 2 * SLACK, np.uint32)


def _queue(problem: Problem) -> Queue:
    nodes, kind = problem.node_count, problem.weights.dtype
    return Queue(
        nodes=_indices(nodes),
        keys=np.zeros(nodes + SLACK, kind),
        positions=_indices(nodes),
        tight=_indices(len(problem.incoming.neighbours)),
        listed=_indices(nodes),
        stack=np.zeros((nodes + 1, 3), np.uint32),
        infinity=np.array([np.inf if kind == np.float64 else 2**62], kind),
    )
