"""The order in which nodes are eliminated, direction aside, and the tree that it gives.

The next to go is the node that seems to add the fewest shortcuts. The shortcuts are never listed:
an eliminated node stays as a clique of its neighbours, and degrees are upper bounds from the sizes
of the cliques (Amestoy, Davis and Duff, 1996; the estimate of fill is Rothberg and Eisenstat's).
"""

from typing import NamedTuple

import numpy as np

from relbc.compiling.loops import IndexRows, Loop
from relbc.kernels.problem import Adjacency, Indices, Problem

NONE = 2**32 - 1
_PRIORITIES = 256
# By twice the pairs that a node would join, its priority: about its degree, were none joined yet.
_BY_FILL = np.clip(np.sqrt(np.arange(_PRIORITIES**2)).round(), 2, _PRIORITIES - 1).astype(np.uint8)
_ONE = np.uint64(1)


class Ordering(NamedTuple):
    # The nodes, each before all those below it in the tree, and each subtree in one run.
    nodes: Indices
    # Pairs of a node and an upper neighbour, and triangles of a node and two of them.
    pairs: int
    triangles: float
    # That finding it took.
    steps: float


def order_by_fill(problem: Problem, most_steps: float, most_pairs: int) -> Ordering | None:
    """None as soon as it has taken `most_steps`, or listed `most_pairs`."""
    count, outgoing, incoming = problem.node_count, problem.outgoing, problem.incoming
    starts = outgoing.offsets + incoming.offsets * np.uint32(problem.directed)
    by_node = np.zeros((6, count), np.uint32)
    lists = np.empty(starts[-1], np.uint32)
    for arcs in (outgoing, incoming)[: 1 + problem.directed]:
        _add_neighbours(arcs.offsets, arcs.neighbours, starts, by_node[0], lists, by_node[1])
    by_node[1] = 0
    order, cliques = np.empty(count, np.uint32), np.empty(most_pairs + count, np.uint32)
    queue = np.tile(np.arange(count + _PRIORITIES, dtype=np.uint32), (2, 1))
    steps = _eliminate(starts, lists, by_node, queue, cliques, order, float(most_steps))
    if steps < 0:
        return None
    sizes = by_node[3].astype(float)
    nodes = in_tree_order(order[::-1].copy(), outgoing, incoming)
    return Ordering(nodes, int(sizes.sum()), float((sizes * (sizes - 1)).sum()) / 2, steps)


def in_tree_order(nodes: Indices, outgoing: Adjacency, incoming: Adjacency) -> Indices:
    """`nodes`, whose last goes first, in an order of the same effect with each subtree together."""
    places, ordered = np.empty_like(nodes), np.empty_like(nodes)
    _number_subtrees(tree_of(nodes, outgoing, incoming), np.ones_like(nodes), places)
    ordered[places] = nodes
    return ordered


def positions_of(nodes: Indices) -> Indices:
    positions = np.empty_like(nodes)
    positions[nodes] = np.arange(len(nodes), dtype=np.uint32)
    return positions


def tree_of(nodes: Indices, outgoing: Adjacency, incoming: Adjacency) -> Indices:
    """By position in `nodes`, whose last goes first, that of its lowest upper neighbour or NONE."""
    parents, roots = np.full((2, len(nodes)), NONE, np.uint32)
    arcs = (*outgoing[:2], *incoming[:2], outgoing is not incoming)
    _find_parents(*arcs, nodes, positions_of(nodes), parents, roots)
    return parents


@Loop
def _add_neighbours(
    offsets: Indices, ends: Indices, starts: Indices, used: Indices, lists: Indices, marks: Indices
) -> None:
    for node in range(len(used)):
        for at in range(starts[node], starts[node] + used[node]):
            marks[lists[at]] = node + 1
        for arc in range(offsets[node], offsets[node + 1]):
            if marks[ends[arc]] != node + 1:
                lists[starts[node] + used[node]] = ends[arc]
                used[node] += 1


@Loop
def _eliminate(
    starts: Indices,
    lists: Indices,
    by_node: IndexRows,
    queue: IndexRows,
    cliques: Indices,
    order: Indices,
    most_steps: float,
) -> int:
    """Returns the steps taken, or -1 on giving up.

    A node's list has its neighbours and its cliques, each named by the node that left it.
    """
    count = len(order)
    used, marks, firsts, sizes = by_node[0], by_node[1], by_node[2], by_node[3]
    # 1 for a clique, and 2 once another clique holds all that is left of it.
    states, outside = by_node[4], by_node[5]
    # A ring for each priority, first in first out, so that a chain is halved and not unravelled.
    after, before = queue[0], queue[1]
    for node in range(count):
        ring = count + min(max(used[node], 2), _PRIORITIES - 1)
        after[node], before[node] = ring, before[ring]
        after[before[ring]] = before[ring] = node
    lowest, end, steps = count, np.uint64(0), 0.0

    for turn in range(count):
        while after[lowest] == lowest:
            lowest += 1
        gone = order[turn] = after[lowest]
        after[lowest], before[after[gone]] = after[gone], lowest
        stamp, first = np.uint32(turn + 1), end
        marks[gone] = stamp
        for at in range(np.uint64(starts[gone]), np.uint64(starts[gone] + used[gone])):
            other = lists[at]
            if states[other] == 0:
                cliques[end] = other
                end += np.uint64(marks[other] != stamp)
                marks[other] = stamp
            elif states[other] == 1:
                states[other] = 2
                for place in range(
                    np.uint64(firsts[other]), np.uint64(firsts[other] + sizes[other])
                ):
                    member = cliques[end] = cliques[place]
                    end += np.uint64(marks[member] != stamp)
                    marks[member] = stamp
        size = np.int64(end - first)
        states[gone], firsts[gone], sizes[gone] = 1, first, size

        for place in range(first, end):
            node = cliques[place]
            steps += 20.0 + 5.0 * used[node]
            for at in range(np.uint64(starts[node]), np.uint64(starts[node] + used[node])):
                other = lists[at]
                if states[other] == 1 and other != gone:
                    outside[other] = (outside[other] if marks[other] == stamp else sizes[other]) - 1
                    marks[other] = stamp
        for place in range(first, end):
            node = cliques[place]
            kept, beyond = np.uint64(starts[node]), 0
            for at in range(kept, kept + used[node]):
                other = lists[kept] = lists[at]
                if states[other] == 0 and marks[other] != stamp:
                    kept, beyond = kept + _ONE, beyond + 1
                elif states[other] == 1 and other != gone:
                    if outside[other]:
                        kept, beyond = kept + _ONE, beyond + outside[other]
                    else:
                        states[other] = 2
            lists[kept], used[node] = gone, kept + _ONE - starts[node]

            fill = int(beyond * (beyond + 2 * (size - 1)))
            ring = count + _BY_FILL[min(fill, len(_BY_FILL) - 1)]
            after[before[node]], before[after[node]] = after[node], before[node]
            after[node], before[node] = ring, before[ring]
            after[before[ring]] = before[ring] = node
            lowest = min(lowest, ring)
        if steps > most_steps or end + count > len(cliques):
            return -1
    return int(steps)


@Loop
def _find_parents(
    out_offsets: Indices,
    heads: Indices,
    in_offsets: Indices,
    tails: Indices,
    directed: bool,
    nodes: Indices,
    positions: Indices,
    parents: Indices,
    roots: Indices,
) -> None:
    """Liu's algorithm: a node adopts the subtrees so far that hold a neighbour of it."""
    for position in range(len(nodes) - 1, -1, -1):
        for side in range(1 + directed):
            offsets, ends = (in_offsets, tails) if side else (out_offsets, heads)
            for arc in range(offsets[nodes[position]], offsets[nodes[position] + 1]):
                below = positions[ends[arc]]
                while below != NONE and below > position:
                    above, roots[below] = roots[below], position
                    if above == NONE:
                        parents[below] = position
                    below = above


@Loop
def _number_subtrees(parents: Indices, sizes: Indices, places: Indices) -> None:
    for node in range(len(parents) - 1, -1, -1):
        if parents[node] != NONE:
            sizes[parents[node]] += sizes[node]
    next_root = 0
    for node in range(len(parents)):
        # From here on, a node's size is the next free place below it.
        size = sizes[node]
        if parents[node] == NONE:
            places[node], next_root = next_root, next_root + size
        else:
            places[node] = sizes[parents[node]]
            sizes[parents[node]] += size
        sizes[node] = places[node] + 1
