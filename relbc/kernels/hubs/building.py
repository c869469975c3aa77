"""Orders the nodes by how much passes them, and finds only the shortcuts that are shortest paths.

A node gets a shortcut to a higher one if some shortest path between them has all its inner nodes
below both. Roots are searched in rounds, each of which is pruned by the rounds before it, so that
what is found does not depend on the threads. A root that could have been pruned by another of its
own round only finds a few shortcuts that no path takes.
"""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from typing import Any

import numpy as np

from relbc.compiling.routine import Routine
from relbc.kernels.elimination.ordering import in_tree_order, positions_of
from relbc.kernels.hubs import recording
from relbc.kernels.hubs.memory import TOP_HUBS, Arcs, Labels, Scratch, Visits
from relbc.kernels.layout import NodeOrder
from relbc.kernels.problem import Adjacency, Indices, Problem

# The trees are grown in these rounds, after each of which the arcs that they beat are dropped.
_TREES = (0, 2, 8, TOP_HUBS)
# A round has this share of as many roots as came before it.
_ROUND_SHARE = 0.22
_STEPS_WORTH_THREADS = 4e5
_GOLDEN_RATIO = (5**0.5 - 1) / 2

# Which way arcs are followed, and from which roots.
Task = tuple[int, Indices]


class Builder:
    """Each list has an entry for following arcs forwards and, if they are directed, backwards."""

    def __init__(self, problem: Problem, part_starts: Indices, threads: int) -> None:
        self._count, self._stretch = problem.node_count, 1 + problem.tolerance
        sides = (problem.outgoing, problem.incoming)[: 1 + problem.directed]
        self._arcs = [_with_lengths(side, problem) for side in sides]
        self._labels = [Labels.empty(self._count) for _ in sides]
        self._used = [np.zeros(1, np.int64) for _ in sides]
        self._shortcuts: list[Indices] = []
        self._starts, self._sizes = part_starts[:-1], np.diff(part_starts)
        self._nodes = np.arange(self._count, dtype=np.uint32)
        self._ranks = self._nodes - np.repeat(self._starts, self._sizes)
        self._threads, self._pool = threads, ThreadPoolExecutor(threads, "relbc")
        self._idle: list[Scratch] = []
        # Those taken so far, and by the last round.
        self.steps = self._last_steps = 0.0
        self.shortcut_count = 0

    def close(self) -> None:
        self._pool.shutdown(wait=False, cancel_futures=True)

    @property
    def nbytes(self) -> int:
        arrays: list[Any] = [each for arcs in self._arcs for each in arcs]
        arrays += [each for labels in self._labels for each in labels[:3]]
        return sum(each.nbytes for each in arrays)

    def order_by_trees(self) -> None:
        """Number the nodes of each part from its highest, by a few trees of shortest paths."""
        forwards, sides = self._arcs[0], len(self._arcs)
        degrees, parts = np.diff(forwards.offsets), np.repeat(self._starts, self._sizes)
        # The first trees grow from the likeliest hubs, whose paths beat the most arcs.
        strengths = np.bincount(self._nodes.repeat(degrees), 1 / forwards.lengths, self._count)
        hubs_first = np.lexsort((-strengths, parts)).astype(np.uint32)
        # Degree only breaks ties.
        scores = 1e-6 * np.sum([np.diff(arcs.offsets) for arcs in self._arcs], axis=0)
        self._last_steps = 10.0 * len(forwards.heads)
        for first, end in pairwise(_TREES):
            tasks, lanes = [], []
            for tree in range(first, end):
                lane, large = tree // sides, self._sizes > 2 * tree
                places = (
                    lane if tree < _TREES[1] else self._sizes[large] * (lane * _GOLDEN_RATIO % 1)
                )
                tasks.append((tree % sides, hubs_first[(self._starts[large] + places).astype(int)]))
                lanes.append(lane)
            for (side, _), lane, found in zip(
                tasks, lanes, self._search(tasks, False), strict=True
            ):
                top, sizes = self._labels[side].top["lanes"], np.zeros(self._count)
                for visits in found:
                    recording.add_tree(visits.records, visits.distances, lane, top, sizes)
                scores += np.sqrt(sizes)
            self._drop_detours()
        self._nodes = np.lexsort((-scores, parts)).astype(np.uint32)
        self._arcs = [_reversed(arcs, self._nodes) for arcs in self._arcs[::-1]]
        for labels in self._labels:
            labels.top["lanes"] = np.inf

    def rounds(self) -> list[tuple[int, int]]:
        """Of each, the first rank within a part and where they end."""
        bounds, largest = [0, 1], int(self._sizes.max())
        while (last := bounds[-1]) < largest:
            following = last + 2 * int(1 + last * _ROUND_SHARE / 2)
            bounds.append(min(following, TOP_HUBS if last < TOP_HUBS else largest))
        return list(pairwise(bounds))

    def search_round(self, first: int, end: int) -> float:
        """Returns its steps."""
        roots = np.flatnonzero((self._ranks >= first) & (self._ranks < end)).astype(np.uint32)
        pieces = np.array_split(roots, min(len(roots), 2 * self._helpful_threads))
        tasks = [(side, piece) for side in range(len(self._arcs)) for piece in pieces]
        for (side, _), found in zip(tasks, self._search(tasks, True), strict=True):
            for visits in found:
                self._add_labels(side, visits)
                ends = np.empty((len(visits.records) + 1, 2), np.uint32)
                count = recording.keep_shortcuts(visits.records, ends)
                self._shortcuts.append(ends[:count, :: -1 if side else 1].copy())
                self.shortcut_count += count
        if end == TOP_HUBS:
            self._drop_detours()
        return self._last_steps

    def finish(self) -> NodeOrder:
        ends = np.concatenate(self._shortcuts)
        uppers, lows = np.minimum(*ends.T), np.maximum(*ends.T)
        offsets = np.append(0, np.bincount(uppers, minlength=self._count).cumsum())
        below = lows[np.argsort(uppers, kind="stable")]
        down = Adjacency(offsets.astype(np.uint32), below, below[:0])
        order = in_tree_order(np.arange(self._count, dtype=np.uint32), down, down)
        return NodeOrder(self._nodes[order], positions_of(order)[ends])

    @property
    def _helpful_threads(self) -> int:
        return self._threads if self._last_steps > _STEPS_WORTH_THREADS else 1

    def _search(self, tasks: Sequence[Task], prunes: bool) -> list[list[Visits]]:
        def run(task: Task) -> list[Visits]:
            (side, roots), found = task, []
            try:
                scratch = self._idle.pop()
            except IndexError:
                scratch = Scratch.allocate(self._count)
            given = (self._stretch, prunes, self._labels[side - 1], self._labels[side], scratch)
            while len(roots):
                visits = Visits.with_room(3 * self._count)
                roots = roots[_search_from(self._arcs[side], roots, *given, visits) :]
                found.append(visits.filled())
            self._idle.append(scratch)
            return found

        each: Callable[..., Iterator[list[Visits]]]
        each = self._pool.map if self._helpful_threads > 1 else map
        found = list(each(run, tasks))
        self._last_steps = float(sum(visits.totals[1] for own in found for visits in own))
        self.steps += self._last_steps
        return found

    def _add_labels(self, side: int, visits: Visits) -> None:
        records, distances = visits.records, visits.distances
        while True:
            top, *lists = labels = self._labels[side]
            given = (self._ranks, top["lanes"], *lists, self._used[side])
            done = recording.add_labels(records, distances, *given)
            if done == len(records):
                return
            records, distances, used = records[done:], distances[done:], self._used[side][0]
            pool = np.empty((2 * len(labels.hubs) + 64 * self._count, 2), np.uint32)
            pool[:used] = labels.hubs[:used]
            self._labels[side] = labels._replace(hubs=pool, distances=pool.view(np.float32))

    def _drop_detours(self) -> None:
        for side, arcs in enumerate(self._arcs):
            _drop_detours(arcs, self._labels[side - 1].top, self._labels[side].top)


def _with_lengths(arcs: Adjacency, problem: Problem) -> Arcs:
    end = arcs.offsets[-1]
    return Arcs(
        arcs.offsets.copy(), arcs.neighbours[:end].copy(), problem.weights[arcs.edges[:end]]
    )


def _reversed(arcs: Arcs, nodes: Indices) -> Arcs:
    count = arcs.offsets[-1]
    turned = Arcs(np.zeros_like(arcs.offsets), np.empty(count, np.uint32), np.empty(count))
    recording.reverse_arcs(*arcs, nodes, positions_of(nodes), *turned)
    return turned


def _search_examples() -> Iterator[tuple[Any, ...]]:
    indices, labels = np.zeros(1, np.uint32), Labels.empty(1)
    memory = (labels, labels, Scratch.allocate(1), Visits.with_room(1))
    yield Arcs(indices, indices, np.zeros(1)), indices, 1.0, True, *memory


def _drop_examples() -> Iterator[tuple[Any, ...]]:
    for arcs, _, _, _, labels, *_ in _search_examples():
        yield arcs, labels.top, labels.top


_search_from = Routine("relbc.kernels.hubs.searching:search_from", _search_examples)
_drop_detours = Routine("relbc.kernels.hubs.searching:drop_detours", _drop_examples)
