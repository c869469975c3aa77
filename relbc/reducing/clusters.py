"""Two ways to bring together nodes that agree on most distances."""

import numpy as np
from numpy.typing import NDArray

from relbc.compiling.loops import IndexRows, Loop
from relbc.kernels.problem import Adjacency, Indices
from relbc.reducing.network import sum_around

_RANK_BITS = 18


def in_balls(
    arcs: Adjacency, nodes: Indices, kinds: Indices, sizes: tuple[int, ...], compiled: bool
) -> Indices:
    """Reorder `nodes` into close runs of one kind, and each of those into runs of the next size."""
    kinds = kinds.copy()
    for size in sizes:
        seeds, nodes, scratch = nodes, np.zeros_like(nodes), np.zeros((3, len(kinds)), np.uint32)
        _balls.using(compiled)(arcs.offsets, arcs.neighbours, seeds, kinds, size, nodes, scratch)
        kinds[nodes] = np.arange(len(nodes)) // size
    return nodes


def by_nearest_hubs(arcs: Adjacency, part: Indices, levels: Indices) -> Indices:
    """Sort a part by level, and then by the three neighbours from which most short walks start."""
    walks = sum_around(arcs, np.diff(arcs.offsets).astype(np.uint64), compiled=True)
    ranks = np.zeros(len(walks), np.uint32)
    ranks[part[np.argsort(~walks[part], kind="stable")]] = np.arange(len(part))
    keys = np.minimum(levels[part], 255).astype(np.int64)
    _append_lowest_ranks.using(compiled=True)(arcs.offsets, arcs.neighbours, part, ranks, keys)
    return part[np.argsort(keys, kind="stable")]


@Loop
def _append_lowest_ranks(
    offsets: Indices, neighbours: Indices, part: Indices, ranks: Indices, keys: NDArray[np.int64]
) -> None:
    for position, node in enumerate(part):
        first = second = third = 2**_RANK_BITS - 1
        for arc in range(offsets[node], offsets[node + 1]):
            rank = np.int64(ranks[neighbours[arc]])
            third = min(third, max(second, rank))
            second = min(second, max(first, rank))
            first = min(first, rank)
        for rank in (first, second, third):
            keys[position] = keys[position] << _RANK_BITS | rank


@Loop
def _balls(
    offsets: Indices,
    neighbours: Indices,
    seeds: Indices,
    kinds: Indices,
    size: int,
    ordered: Indices,
    scratch: IndexRows,
) -> None:
    """Reorder `seeds` into runs of `size`: each the first one left and the nearest of its kind."""
    taken, visited, queue = scratch[0], scratch[1], scratch[2]
    count = 0
    for seed in seeds:
        if taken[seed]:
            continue
        visited[seed], queue[0] = seed + 1, seed
        position, length = 0, 1
        # A bound on the arcs looked at keeps the whole linear.
        arcs_left = 64 * size
        while position < length:
            node = queue[position]
            position += 1
            if not taken[node] and kinds[node] == kinds[seed]:
                taken[node], ordered[count] = 1, node
                count += 1
                if count % size == 0:
                    break
            first = int(offsets[node])
            for arc in range(first, min(int(offsets[node + 1]), first + arcs_left)):
                arcs_left -= 1
                if visited[neighbours[arc]] != seed + 1:
                    visited[neighbours[arc]], queue[length] = seed + 1, neighbours[arc]
                    length += 1
