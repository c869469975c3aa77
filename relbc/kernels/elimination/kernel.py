"""The elimination kernel as Python sees it: it owns the memory, and passes on overflows."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from relbc.compiling.routine import Routine
from relbc.kernels.arcs.overflow import OverflowSearcher
from relbc.kernels.elimination.hierarchy import Hierarchy
from relbc.kernels.elimination.memory import LANES, Climb, Flows, Splits, Stack, Targets, Tree
from relbc.kernels.problem import Indices, Problem, Searches, Sums, Variant, example_problem
from relbc.kernels.rows import rows


class EliminationKernel:
    """Searches on one thread, for credit that is not squared."""

    def __init__(self, problem: Problem, hierarchy: Hierarchy) -> None:
        self._problem, self._hierarchy = problem, hierarchy
        self._overflow = OverflowSearcher(problem)
        self._stopped = np.zeros(1, np.uint8)
        tree, height = hierarchy.tree_within(problem), hierarchy.height
        self._tree = tree
        self._flows: dict[Variant, Flows] = {}
        targets = _targets(problem, hierarchy.nodes, hierarchy.positions)
        self._memory = targets, _climb(tree, height), _stack(tree, height)

    def run(self, searches: Searches) -> Sums:
        problem, variant = self._problem, searches.variant
        tree, positions = self._tree, self._hierarchy.positions
        sources = positions[searches.sources]
        order = np.argsort(sources, kind="stable")
        flows, sums = self._empty_flows(variant), Sums.zeros(problem, variant)
        if not _search(
            tree, variant, sources[order], searches.weights[order], *self._memory, flows
        ):
            return self._overflow.run(searches, positions)
        _unpack(tree, self._hierarchy.splits, variant, flows, sums.credit)
        if variant.endpoints:
            flows.through[:] += flows.reaches
        if variant.reach:
            sums = sums._replace(
                reached_by=flows.reached_by[positions], reaches=flows.reaches[positions]
            )
        if variant.edges:
            return sums
        by_node = flows.through.reshape(len(positions), -1).take(positions, axis=0)
        return sums._replace(credit=by_node.ravel())

    def _empty_flows(self, variant: Variant) -> Flows:
        """Clearing the last chunk's takes less time than touching new memory."""
        if variant not in self._flows:
            self._flows = {variant: _flows(self._tree, variant, self._stopped)}
        else:
            for sums in self._flows[variant][:-1]:
                sums.fill(0)
        return self._flows[variant]

    def stop(self) -> None:
        self._stopped[0] = 1
        self._overflow.stop()


def _targets(problem: Problem, nodes: Indices, positions: Indices) -> Targets:
    offsets, destinations, trips = problem.demand
    is_destination = (problem.target_mass > 0) & problem.has_demand
    row_numbers = (is_destination.cumsum() * is_destination).astype(np.uint32)
    masses, origins = rows(int(is_destination.sum()) + 1, LANES, float), nodes[: len(offsets)]
    return Targets(
        starts=offsets[origins],
        ends=offsets[origins + 1],
        destinations=destinations,
        trips=trips,
        problem_rows=row_numbers,
        rows=row_numbers[nodes],
        masses=masses,
        mass_cells=masses.view(np.float64),
        arrivals=positions[problem.arrivals[nodes] if len(problem.arrivals) else nodes],
    )


def _climb(tree: Tree, height: int) -> Climb:
    # Untouched memory costs nothing, and sources that lie together touch little of this.
    places = min(len(tree.parents), LANES * height) + 1
    arcs = len(tree.uppers) - int(tree.up_starts[0]) + 1
    distances = rows(places, LANES, tree.lengths.dtype)
    distances["lanes"][0] = tree.infinity
    return Climb(
        places=np.zeros(len(tree.parents), np.uint32),
        nodes=np.empty(places, np.uint32),
        source_lanes=np.zeros(len(tree.parents), np.uint64),
        distances=distances,
        path_counts=rows(places, LANES, float),
        shares=rows(places * len(tree.cutoffs), LANES, float),
        tight_arcs=np.empty((arcs, 2), np.uint32),
        tight_lanes=np.empty(arcs, np.uint64),
    )


def _stack(tree: Tree, height: int) -> Stack:
    arcs, levels, bands = int(tree.up_starts[0]) + 1, height + 1, len(tree.cutoffs)
    return Stack(
        nodes=np.zeros(levels, np.uint32),
        distances=rows(levels, LANES, tree.lengths.dtype),
        path_counts=rows(levels, LANES, float),
        count_rows=np.zeros(levels, np.uint32),
        count_factors=np.zeros(levels),
        even_mass=np.zeros(levels * bands),
        flows=rows(levels * bands, LANES, float),
        has_row=np.zeros(levels * bands, bool),
        reached=np.zeros(levels, np.uint64),
        climbed=np.zeros(levels, np.uint64),
        tied=np.zeros(levels, np.uint64),
        tight_starts=np.zeros(levels, np.uint32),
        tight_arcs=np.zeros(arcs, np.uint32),
        tight_lanes=np.zeros(arcs, np.uint64),
        lanes=rows(3, LANES, float),
    )


def _flows(tree: Tree, variant: Variant, stopped: Any) -> Flows:
    arcs, nodes = (len(each) * len(tree.cutoffs) for each in (tree.uppers, tree.parents))
    ends = nodes * (variant.reach or variant.endpoints)
    by_arc, moments = np.zeros(arcs), np.zeros(arcs * variant.linear)
    return Flows(by_arc, moments, np.zeros(nodes), np.zeros(ends), np.zeros(ends), stopped)


def _example_trees() -> Iterator[tuple[Tree, Flows]]:
    indices, floats = np.zeros(1, np.uint32), np.zeros(1)
    for lengths in (floats.astype(np.int32), floats):
        by_node = (indices, indices, indices, floats > 0, floats, indices, indices)
        tree = Tree(*by_node, indices, lengths, floats, indices, indices, 0.0, 0.0, 0.0, floats)
        yield tree, _flows(tree, Variant(), np.zeros(1, np.uint8))


def _search_examples() -> Iterator[tuple[Any, ...]]:
    for tree, flows in _example_trees():
        nodes = np.arange(2, dtype=np.uint32)
        memory = (
            _targets(example_problem(None)[0], nodes, nodes),
            _climb(tree, 1),
            _stack(tree, 1),
        )
        yield tree, Variant(), tree.parents, tree.target_mass, *memory, flows


def _unpack_examples() -> Iterator[tuple[Any, ...]]:
    for tree, flows in _example_trees():
        pairs, shares = np.zeros((0, 2), np.uint32), np.zeros(0)
        splits = Splits(pairs, shares, pairs, shares)
        yield tree, splits, Variant(), flows, flows.through


_search = Routine("relbc.kernels.elimination.batches:run_batches", _search_examples)
_unpack = Routine("relbc.kernels.elimination.unpacking:unpack", _unpack_examples)
