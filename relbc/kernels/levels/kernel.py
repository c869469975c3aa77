"""The level kernel as Python sees it: it owns the memory, and passes on what it cannot count."""

import functools
from typing import TYPE_CHECKING

import numpy as np

from relbc.kernels import vectors
from relbc.kernels.arcs.memory import narrowest
from relbc.kernels.layout import Layout
from relbc.kernels.levels.arranging import arrange
from relbc.kernels.levels.batches import run_batches
from relbc.kernels.levels.masks import TILE_SIZE
from relbc.kernels.levels.memory import SPARE_NODES, Arranged, Batch, Group
from relbc.kernels.problem import GROUP, Indices, Problem, Searches, Sums

if TYPE_CHECKING:
    from relbc.kernels.arcs.kernel import ArcKernel


class LevelKernel:
    """Searches on one thread, for credit to nodes that is neither linear nor squared."""

    def __init__(self, problem: Problem, layout: Layout) -> None:
        self._problem = problem
        self._fallback: ArcKernel | None = None
        nodes, entries = problem.node_count + SPARE_NODES, layout.capacity + 2 * TILE_SIZE
        group_entries = min(entries, GROUP * nodes + TILE_SIZE)

        def masks(count: int, *, zeroed: bool = True) -> vectors.Rows:
            return vectors.rows(count, layout.lanes // 8, np.uint8, zeroed=zeroed)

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
            rows=vectors.rows(nodes, GROUP, float),
            set_aside=vectors.rows(nodes, GROUP, float, zeroed=False),
            sources=vectors.rows(2, GROUP, float),
        )

    def run(self, searches: Searches) -> Sums:
        graph, numbers = self._arranged
        sums = Sums.zeros(self._problem, searches.variant)
        sources, weights, variant = numbers[searches.sources], searches.weights, searches.variant
        if not run_batches(graph, variant, sources, weights, self._batch, self._group, sums):
            return self._run_with_scaled_counts(searches)
        by_node = ("credit", "reached_by", "reaches") if variant.reach else ("credit",)
        return sums._replace(**{name: getattr(sums, name)[numbers] for name in by_node})

    def stop(self) -> None:
        self._batch.stopped[0] = 1
        if self._fallback:
            self._fallback.stop()

    @functools.cached_property
    def _arranged(self) -> tuple[Arranged, Indices]:
        return arrange(self._problem)

    def _run_with_scaled_counts(self, searches: Searches) -> Sums:
        """The sums that `run` would give if float64 had the range."""
        from relbc.kernels.arcs.kernel import ArcKernel

        problem = self._problem
        self._fallback = self._fallback or ArcKernel(problem, narrowest(problem))
        sums = Sums.zeros(problem, searches.variant)
        for at, source in enumerate(searches.sources):
            if self._batch.stopped[0]:
                break
            target_mass = problem.target_mass
            if searches.variant.halved:
                target_mass = 2 * target_mass
                target_mass[source:] = 0
            self._fallback.add_searches(target_mass, searches[at : at + 1], sums)
        return sums
