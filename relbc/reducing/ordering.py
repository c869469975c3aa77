"""Numbers the nodes so that each run of them lies close together in the graph.

Sources that are close agree on most distances, so a batch of them shares most of its work.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from relbc.kernels.layout import ARC_LANES, GROUP, LEVEL_LANES
from relbc.kernels.problem import Adjacency, Indices
from relbc.reducing.loops import loop
from relbc.reducing.network import sum_around

# In a graph this shallow, any two nodes agree on most distances to within a level or two.
SMALL_WORLD_DEPTH = 10
_RANK_BITS = 18


class Ordering(NamedTuple):
    # The nodes that have an edge, one connected part after another.
    nodes: Indices
    # Where each part starts, and where the last ends.
    starts: Indices
    # Positions in `nodes`, in a depth-first order of a breadth-first forest: the sampler's strata.
    tour: Indices
    # The levels that hold nine in ten nodes of the largest part, whatever tendrils it has.
    depth: int


def order_nodes(arcs: Adjacency, compiled: bool, *, weighted: bool, exact: bool) -> Ordering:
    """Breadth-first from the largest hub, which makes runs of siblings.

    In a mesh or a road network those runs are long thin rings, so there balls are cut out instead.
    In a small world, an `exact` run is repaid for sorting each level by the hubs its nodes touch.
    """
    offsets, neighbours, _ = arcs
    degrees = np.diff(offsets)
    count = np.count_nonzero(degrees)
    hubs_first = np.argsort(~degrees, kind="stable")[:count].astype(np.uint32)
    nodes, starts, tour = np.zeros((3, count + 1), np.uint32)
    levels = np.zeros(len(degrees), np.uint32)
    parts, has_odd_cycle = loop(_breadth_first, compiled)(
        offsets, neighbours, hubs_first, nodes, starts, tour, levels
    )
    nodes, starts, tour = nodes[:-1], starts[: parts + 1], tour[:-1]
    if not parts:
        return Ordering(nodes, starts, tour, 0)
    sizes = np.diff(starts)
    depth = int(levels[nodes[starts[sizes.argmax()] + int(0.9 * sizes.max())]])

    tour = nodes[tour]
    if depth > SMALL_WORLD_DEPTH and (weighted or 4 * depth**2 > sizes.max()):
        # Sources on the same side of a bipartite graph see half as many distinct levels.
        kinds = np.zeros_like(levels) if weighted or has_odd_cycle else levels % np.uint32(2)
        for size in (ARC_LANES, GROUP) if weighted else (LEVEL_LANES, ARC_LANES, GROUP):
            nodes = loop(_balls, compiled)(offsets, neighbours, nodes, kinds, size)
            kinds[nodes] = np.arange(count) // size
    elif depth <= SMALL_WORLD_DEPTH and exact and compiled and not weighted:
        largest = nodes[starts[sizes.argmax()] :][: sizes.max()]
        largest[:] = _by_nearest_hubs(arcs, largest, levels)
    levels[nodes] = np.arange(count)
    return Ordering(nodes, starts, levels[tour], depth)


def _by_nearest_hubs(arcs: Adjacency, part: Indices, levels: Indices) -> Indices:
    """Sort a part by level, and then by the three neighbours from which most short walks start."""
    walks = sum_around(arcs, np.diff(arcs.offsets).astype(np.uint64), compiled=True)
    ranks = np.zeros(len(walks), np.uint32)
    ranks[part[np.argsort(~walks[part], kind="stable")]] = np.arange(len(part))
    keys = np.minimum(levels[part], 255).astype(np.int64)
    loop(_append_lowest_ranks, True)(arcs.offsets, arcs.neighbours, part, ranks, keys)
    return part[np.argsort(keys, kind="stable")]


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


def _balls(
    offsets: Indices, neighbours: Indices, seeds: Indices, kinds: Indices, size: int
) -> Indices:
    """Reorder `seeds` into runs of `size`: each the first one left and the nearest of its kind."""
    taken = np.zeros(len(kinds), np.bool_)
    visited = np.full(len(kinds), -1, np.int64)
    queue, ordered = np.zeros(len(kinds), np.uint32), np.zeros(len(seeds), np.uint32)
    count = 0
    for seed in seeds:
        if taken[seed]:
            continue
        visited[seed] = queue[0] = seed
        position, length = 0, 1
        # A bound on the arcs looked at keeps the whole linear.
        arcs_left = 64 * size
        while position < length:
            node = queue[position]
            position += 1
            if not taken[node] and kinds[node] == kinds[seed]:
                taken[node], ordered[count] = True, node
                count += 1
                if count % size == 0:
                    break
            first = int(offsets[node])
            for arc in range(first, min(int(offsets[node + 1]), first + arcs_left)):
                arcs_left -= 1
                if visited[neighbours[arc]] != seed:
                    visited[neighbours[arc]], queue[length] = seed, neighbours[arc]
                    length += 1
    return ordered


def _breadth_first(
    offsets: Indices,
    neighbours: Indices,
    roots: Indices,
    nodes: Indices,
    starts: Indices,
    tour: Indices,
    levels: Indices,
) -> tuple[int, bool]:
    has_odd_cycle = False
    parents = np.arange(len(roots))
    parts = position = count = 0
    for root in roots:
        if levels[root]:
            continue
        levels[root], nodes[count] = 1, root
        count += 1
        while position < count:
            node = nodes[position]
            for arc in range(offsets[node], offsets[node + 1]):
                head = neighbours[arc]
                has_odd_cycle |= levels[head] == levels[node]
                if not levels[head]:
                    levels[head], nodes[count], parents[count] = levels[node] + 1, head, position
                    count += 1
            position += 1
        parts += 1
        starts[parts] = count

    sizes = np.ones(count, np.int64)
    for position in range(count - 1, -1, -1):
        if parents[position] != position:
            sizes[parents[position]] += sizes[position]
    free = np.arange(count)
    for position in range(count):
        place = free[parents[position]]
        free[parents[position]] += sizes[position]
        tour[place], free[position] = position, place + 1
    return parts, has_odd_cycle
