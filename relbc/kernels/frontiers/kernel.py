"""The frontier kernel as Python sees it: it owns the memory, and passes on what it cannot count."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relbc.compiling.routine import Routine
from relbc.kernels.arcs.overflow import OverflowSearcher
from relbc.kernels.frontiers.memory import AHEAD, BLOCK, LANES, Block, Board, Levels
from relbc.kernels.problem import Problem, Searches, Sums, example_problem
from relbc.kernels.rows import rows


class FrontierKernel:
    """Searches on one thread, for a rough credit to nodes."""

    def __init__(self, problem: Problem, capacity: int) -> None:
        self._problem, self._overflow = problem, OverflowSearcher(problem)
        self._mass_unit, count = _unit_of(problem.target_mass), problem.node_count
        degrees = (np.diff(arcs.offsets).max() for arcs in (problem.outgoing, problem.incoming))
        arcs = BLOCK + int(max(degrees)) + AHEAD + 1
        neighbours, lanes, ends = np.zeros((3, arcs), np.uint32)
        nodes, entry_lanes = np.zeros((2, capacity), np.uint32)
        self._bounds = _bounds_of_parts(problem)
        self._memory = (
            Levels(nodes, entry_lanes, np.zeros(count + 3, np.uint32), np.zeros(2, np.uint64)),
            Board(rows(count, LANES, np.float32), *np.zeros((3, count), np.uint32)),
            Block(neighbours, lanes, ends, rows(1, LANES, np.float32), np.zeros(1, np.uint8)),
        )

    def run(self, searches: Searches) -> Sums:
        # float32 has a short range, so the weights and masses are brought near 1.
        sums, unit = Sums.zeros(self._problem, searches.variant), _unit_of(searches.weights)
        scaled = replace(searches, weights=searches.weights / unit)
        for first in range(0, max(len(searches), 1), LANES):
            self._add(scaled[first : first + LANES], sums)
        for part in sums:
            part *= unit
        return sums

    def _add(self, batch: Searches, sums: Sums) -> None:
        if len(batch):
            first, last = self._bounds.searchsorted(
                [batch.sources.min(), batch.sources.max()], "right"
            )
            self._memory[0].span[:] = self._bounds[first - 1], self._bounds[last]
        if _run_batch(*self._arguments(batch, sums)) or self._memory[2].stopped[0]:
            return
        if len(batch) > 1:
            self._add(batch[: len(batch) // 2], sums)
            self._add(batch[len(batch) // 2 :], sums)
        else:
            for part, more in zip(sums, self._overflow.run(batch, batch.sources), strict=True):
                part += more

    def _arguments(self, batch: Searches, sums: Sums) -> tuple[Any, ...]:
        searches = (batch.variant, batch.sources, batch.weights)
        return self._problem, *searches, self._mass_unit, *self._memory, sums

    def stop(self) -> None:
        self._memory[2].stopped[0] = 1
        self._overflow.stop()

    @classmethod
    def examples(cls) -> Iterator[tuple[Any, ...]]:
        problem, searches, sums = example_problem(None)
        yield cls(problem, 8)._arguments(searches, sums)


def _bounds_of_parts(problem: Problem) -> NDArray[np.intp]:
    """From 0 to the number of nodes, places that no arc crosses."""
    furthest = nodes = np.arange(problem.node_count)
    for offsets, neighbours, _ in (problem.outgoing, problem.incoming)[: 1 + problem.directed]:
        furthest = np.maximum(furthest, np.maximum.reduceat(neighbours, offsets[:-1]))
    return np.append(0, np.flatnonzero(np.maximum.accumulate(furthest) == nodes) + 1)


def _unit_of(values: Any) -> float:
    return math.ldexp(1, math.frexp(values.max(initial=0))[1])


_run_batch = Routine("relbc.kernels.frontiers.batches:run_batch", FrontierKernel.examples)
