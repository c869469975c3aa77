"""Numbers the nodes so that each run of them lies close together in the graph.

Sources that are close agree on most distances, so a batch of them shares most of its work.
"""

from typing import NamedTuple

import numpy as np

from relbc.kernels.problem import Adjacency, Indices
from relbc.reducing.loops import loop


class Ordering(NamedTuple):
    # The nodes that have an edge, one connected part after another.
    nodes: Indices
    # Where each part starts, and where the last ends.
    starts: Indices
    # Positions in `nodes`, in a depth-first order of a breadth-first forest: the sampler's strata.
    tour: Indices
    # The most levels that a tree of that forest has.
    depth: int


def order_nodes(arcs: Adjacency, compiled: bool) -> Ordering:
    degrees = np.diff(arcs.offsets)
    hubs_first = np.argsort(~degrees, kind="stable")[: np.count_nonzero(degrees)].astype(np.uint32)
    nodes, starts, tour = np.zeros((3, len(hubs_first) + 1), np.uint32)
    parts, depth = loop(_breadth_first, compiled)(*arcs[:2], hubs_first, nodes, starts, tour)
    return Ordering(nodes[:-1], starts[: parts + 1], tour[:-1], int(depth))


def _breadth_first(
    offsets: Indices,
    neighbours: Indices,
    roots: Indices,
    nodes: Indices,
    starts: Indices,
    tour: Indices,
) -> tuple[int, int]:
    levels = np.zeros(len(offsets), np.uint32)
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
    return parts, levels.max()
