"""The arc kernel as Python sees it: it owns the memory, and widens counts when they grow."""

import functools
from collections.abc import Iterator
from typing import Any

import numpy as np

from relbc.compiling.routine import Routine
from relbc.kernels.arcs.memory import (
    LANES,
    Arcs,
    Levels,
    Queue,
    Sides,
    Sweeps,
    Trace,
    group_capacity,
    narrowest,
)
from relbc.kernels.layout import Layout
from relbc.kernels.problem import (
    FLOAT64_LIMIT,
    GROUP,
    SLACK,
    Floats,
    Indices,
    Problem,
    Searches,
    Sums,
    example_problem,
)
from relbc.kernels.rows import rows

# float32 holds whole numbers exactly up to here, in half the memory and time.
_FLOAT32_LIMIT = 2.0**24 - 1


class ArcKernel:
    """Searches on one thread. The sums do not depend on what it ran before."""

    def __init__(self, problem: Problem, layout: Layout) -> None:
        self._problem = problem
        self._layout = layout
        nodes, width = problem.node_count, min(layout.lanes, GROUP)
        length_type = problem.weights.dtype if problem.weighted else np.dtype(np.int32)
        distances = rows(nodes, layout.lanes, length_type)
        short_counts = layout.lanes > 1
        self._stopped = np.zeros(1, np.uint8)
        # Untouched memory costs nothing, so all of it is here, and a run is shown what it uses.
        self._trace = Trace(
            lanes=layout.lanes,
            arcs=Arcs(*(_indices(layout.capacity) for _ in Arcs._fields)),
            reached=_indices(nodes),
            seen=_indices(nodes),
            distances=distances,
            work=np.zeros(0),
            stopped=self._stopped,
        )
        self._levels = None if problem.weighted else Levels(*(_indices(nodes) for _ in range(3)))
        self._queue = _queue(problem) if problem.weighted else None
        self._sweeps = Sweeps(
            arcs=Arcs(*(_indices(group_capacity(layout, problem)) for _ in Arcs._fields)),
            distances=distances.view(rows(0, width, length_type).dtype),
            path_counts=rows(nodes, width, np.float32 if short_counts else float),
            shares=rows(nodes + 1, width, float),
            trips=rows(nodes * problem.has_demand, width, float),
            source_weights=rows(1, width, float),
            count_limit=_FLOAT32_LIMIT if short_counts else FLOAT64_LIMIT,
            mantissas=np.zeros(0),
            exponents=np.zeros(0, np.int64),
            factors=np.zeros(0),
        )

    def run(self, searches: Searches) -> Sums:
        sums = Sums.zeros(self._problem, searches.variant)
        if searches.targets is not None:
            self._run_pairs(searches, searches.targets, sums)
            return sums
        if self._sweeps.count_limit == _FLOAT32_LIMIT:
            done = self._run_with(self._problem, searches, self._sweeps, sums)
            if done == len(searches):
                return sums
            # From the start, so that the sums are those of a kernel that had widened before.
            sums = Sums.zeros(self._problem, searches.variant)
        self.add_searches(self._problem.target_mass, searches, sums)
        return sums

    def stop(self) -> None:
        self._stopped[0] = 1

    @functools.cached_property
    def _sides(self) -> Sides:
        return Sides.allocate(self._problem, self._stopped)

    def _run_pairs(self, searches: Searches, targets: Indices, sums: Sums) -> None:
        problem, variant, sources = self._problem, searches.variant, searches.sources
        done = run_pairs(problem, variant, sources, targets, self._sides, sums)
        while done < len(searches) and not self._stopped[0]:
            # Too many paths for float64: a whole search for this one target gives the same.
            only_target = np.zeros(problem.node_count)
            only_target[targets[done]] = 1
            self.add_searches(only_target, searches[done : done + 1], sums)
            done += 1
            done += run_pairs(problem, variant, sources[done:], targets[done:], self._sides, sums)

    def add_searches(self, target_mass: Floats, searches: Searches, sums: Sums) -> None:
        """With float64 counts, and from the first that passes their range, with scaled ones."""
        if self._stopped[0]:
            return
        problem, nodes = self._problem._replace(target_mass=target_mass), len(target_mass)
        if self._sweeps.count_limit == _FLOAT32_LIMIT:
            self._widen_counts()
        done = self._run_with(problem, searches, self._sweeps, sums)
        if done < len(searches):
            scaled = self._sweeps._replace(
                mantissas=np.empty(nodes),
                exponents=np.empty(nodes, np.int64),
                factors=np.empty(problem.edge_count + 1),
            )
            self._run_with(problem, searches[done:], scaled, sums)

    def _widen_counts(self) -> None:
        counts = rows(self._problem.node_count, min(self._layout.lanes, GROUP), float)
        self._sweeps = self._sweeps._replace(path_counts=counts, count_limit=FLOAT64_LIMIT)

    def _run_with(self, problem: Problem, searches: Searches, sweeps: Sweeps, sums: Sums) -> int:
        return run_batches(*self._arguments(problem, searches, sweeps, sums))

    def _arguments(
        self, problem: Problem, searches: Searches, sweeps: Sweeps, sums: Sums
    ) -> tuple[Any, ...]:
        variant, trace = searches.variant, self._trace._replace(work=sums.work)
        if not variant.edges:
            trace = trace._replace(arcs=trace.arcs._replace(edges=trace.arcs.edges[:0]))
        if not (variant.linear or problem.weighted):
            trace = trace._replace(distances=trace.distances[:0])
        memory = (trace, self._levels, self._queue, sweeps)
        return problem, variant, searches.sources, searches.weights, *memory, sums

    @classmethod
    def batch_examples(cls) -> Iterator[tuple[Any, ...]]:
        for weight_type in (None, np.float64, np.int64):
            problem, searches, sums = example_problem(weight_type)
            for lanes in (LANES, GROUP, 1):
                kernel = cls(problem, Layout("arcs", lanes, 2))
                yield kernel._arguments(problem, searches, kernel._sweeps, sums)
                kernel._widen_counts()
                yield kernel._arguments(problem, searches, kernel._sweeps, sums)

    @classmethod
    def pair_examples(cls) -> Iterator[tuple[Any, ...]]:
        problem, searches, sums = example_problem(None)
        sides = cls(problem, narrowest(problem))._sides
        yield problem, searches.variant, searches.sources, searches.sources, sides, sums


run_batches = Routine("relbc.kernels.arcs.batches:run_batches", ArcKernel.batch_examples)
run_pairs = Routine("relbc.kernels.arcs.pairs:run_pairs", ArcKernel.pair_examples)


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
