"""The level kernel as Python sees it: it owns the memory, and passes on what it cannot count."""

import functools
from collections.abc import Iterator
from typing import Any

import numpy as np

from relbc.compiling.routine import Routine
from relbc.kernels.arcs.overflow import OverflowSearcher
from relbc.kernels.layout import Layout
from relbc.kernels.levels.arranging import arrange
from relbc.kernels.levels.memory import (
    LANES,
    NUMBER_TYPES,
    SPARE_NODES,
    TILE_SIZE,
    Arranged,
    Batch,
    Group,
    Padded,
)
from relbc.kernels.problem import GROUP, Indices, Problem, Searches, Sums, example_problem
from relbc.kernels.rows import Rows, rows


class LevelKernel:
    """Searches on one thread, for credit to nodes that is neither linear nor squared."""

    def __init__(self, problem: Problem, layout: Layout) -> None:
        self._problem = problem
        self._overflow = OverflowSearcher(problem)
        nodes, entries = problem.node_count + SPARE_NODES, layout.capacity + 2 * TILE_SIZE
        group_entries = min(entries, GROUP * nodes + TILE_SIZE)

        def masks(count: int, *, zeroed: bool = True) -> Rows:
            return rows(count, layout.lanes // 8, np.uint8, zeroed=zeroed)

        arcs_out = np.empty(entries, np.uint32)
        self._batch = Batch(
            nodes=np.empty(entries, np.uint32),
            arcs_out=arcs_out,
            arcs_in=np.empty_like(arcs_out) if problem.directed else arcs_out,
            lanes=masks(entries, zeroed=False),
            onward=masks(entries, zeroed=False),
            starts=np.zeros(nodes, np.uint32),
            seen=masks(nodes),
            arriving=masks(nodes),
            wanted=masks(nodes),
            stopped=np.zeros(1, np.uint8),
        )
        self._group = Group(
            nodes=np.empty(group_entries, np.uint32),
            lanes=np.empty(group_entries, np.uint32),
            starts=np.zeros(2 * nodes, np.uint32),
            arc_counts=np.zeros(2 * nodes, np.uint32),
            marks=np.zeros(nodes, np.uint8),
            rows=rows(nodes, GROUP, float),
            set_aside=rows(nodes, GROUP, float, zeroed=False),
            sources=rows(2, GROUP, float),
        )

    def run(self, searches: Searches) -> Sums:
        graph, numbers = self._arranged
        sums = Sums.zeros(self._problem, searches.variant)
        sources, weights, variant = numbers[searches.sources], searches.weights, searches.variant
        if not run_batches(graph, variant, sources, weights, self._batch, self._group, sums):
            return self._overflow.run(searches, np.arange(self._problem.node_count))
        by_node = ("credit", "reached_by", "reaches") if variant.reach else ("credit",)
        return sums._replace(**{name: getattr(sums, name)[numbers] for name in by_node})

    def stop(self) -> None:
        self._batch.stopped[0] = 1
        self._overflow.stop()

    @functools.cached_property
    def _arranged(self) -> tuple[Arranged, Indices]:
        return arrange(self._problem)

    @classmethod
    def examples(cls) -> Iterator[tuple[Any, ...]]:
        problem, searches, sums = example_problem(None)
        kernel, masses = cls(problem, Layout("levels", LANES, 2)), problem.target_mass
        for kind in NUMBER_TYPES:
            arcs = Padded(searches.sources, np.zeros(0, kind))
            graph = Arranged(arcs, arcs, masses, masses, masses, problem.cutoff)
            memory = (kernel._batch, kernel._group)
            yield graph, searches.variant, searches.sources, searches.weights, *memory, sums


run_batches = Routine("relbc.kernels.levels.batches:run_batches", LevelKernel.examples)
