"""Weighted search from a batch of sources at once (Yanagisawa, 2010).

A node waits in the queue under the smallest distance that has improved, and relaxes all lanes when
it leaves. Sources that lie close together mostly agree on the order, so few nodes leave often.
"""

import numpy as np

from relbc.compiling.decorators import inner
from relbc.kernels.arcs.memory import GAVE_UP, Queue, Trace
from relbc.kernels.heaps import rise, sink
from relbc.kernels.problem import RELAXED, SLACK, Indices, Problem
from relbc.kernels.vectors import larger, least, load, store, where

_NEXT_FLOAT = 1 + 2.0**-52


@inner
def trace_distances(
    problem: Problem, sources: Indices, trace: Trace, queue: Queue
) -> tuple[int, int]:
    """Fill `trace`. Returns its numbers of arcs, or GAVE_UP if they do not fit, and of nodes."""
    reached_count = _settle(problem, sources, trace, queue)
    if trace.stopped[0]:
        # The marks of unsettled nodes are an earlier batch's, and could lead round in circles.
        return GAVE_UP, reached_count
    reached = trace.reached[:reached_count]
    _mark_tight_arcs(problem, reached, trace, queue)
    return _list_tight_arcs(problem, reached, trace, queue), reached_count


@inner
def _settle(problem: Problem, sources: Indices, trace: Trace, queue: Queue) -> int:
    offsets, neighbours, arc_edges = problem.outgoing
    weights, seen, distances, reached = problem.weights, trace.seen, trace.distances, trace.reached
    nodes, keys, positions, infinity = queue.nodes, queue.keys, queue.positions, queue.infinity[0]
    size = reached_count = scanned = 0
    for lane, source in enumerate(sources):
        if not seen[source]:
            store(distances, source, infinity)
            size += 1
            nodes[size], keys[size], positions[source] = source, 0, size
        seen[source] |= 1 << lane
        store(distances, source, where(1 << lane, 0, load(distances, source)))

    while size and not trace.stopped[0]:
        node = nodes[1]
        size -= 1
        sink(nodes, keys, positions, size)
        positions[node] = 0
        reached[reached_count] = node
        # `listed` is free until the arcs are listed, and marks who has left the queue before.
        reached_count += queue.listed[node] == 0
        queue.listed[node] = 1
        here = load(distances, node)
        for arc in range(offsets[node], offsets[node + 1]):
            head = neighbours[arc]
            offer = here + weights[arc_edges[arc]]
            if problem.tolerance:
                # A weight too small to change the sum must still lead away from the source.
                offer = larger(offer, here * _NEXT_FLOAT)
            if not seen[head]:
                store(distances, head, infinity)
            known = load(distances, head)
            improved = (offer < known) & (offer <= problem.cutoff)
            if improved:
                seen[head] |= improved
                store(distances, head, where(improved, offer, known))
                key = least(where(improved, offer, infinity))
                if not positions[head]:
                    size += 1
                    rise(nodes, keys, positions, size, head, key)
                elif key < keys[positions[head]]:
                    rise(nodes, keys, positions, int(np.int64(positions[head])), head, key)
        scanned += 6 + offsets[node + 1] - offsets[node]
    trace.work[RELAXED] += scanned
    return reached_count


@inner
def _mark_tight_arcs(problem: Problem, reached: Indices, trace: Trace, queue: Queue) -> None:
    offsets, neighbours, arc_edges = problem.incoming
    weights, seen, distances, tight = problem.weights, trace.seen, trace.distances, queue.tight
    for node in reached:
        queue.listed[node] = 0
        here = longest = load(distances, node)
        if problem.tolerance:
            longest = here * (1 + problem.tolerance)
        for arc in range(offsets[node], offsets[node + 1]):
            tail = neighbours[arc]
            there = load(distances, tail)
            short_enough = there + weights[arc_edges[arc]] <= longest
            tight[arc] = short_enough & (there < here) & seen[tail] & seen[node]


@inner
def _list_tight_arcs(problem: Problem, reached: Indices, trace: Trace, queue: Queue) -> int:
    """List the arcs into each node, after those into its tails in the lanes that lack them."""
    offsets, neighbours, arc_edges = problem.incoming
    tails, heads, lanes, edges = trace.arcs
    tight, listed, stack = queue.tight, queue.listed, queue.stack
    count, capacity = 0, len(tails) - SLACK
    for start in reached:
        node, wanted, arc = start, np.uint32(~listed[start]), offsets[start]
        depth = 0
        while depth >= 0:
            if arc == offsets[node + 1]:
                listed[node] |= wanted
                depth -= 1
                node, wanted, arc = stack[depth, 0], stack[depth, 1], stack[depth, 2]
                continue
            tail, on_path = neighbours[arc], tight[arc] & wanted
            missing = np.uint32(on_path & ~listed[tail])
            if missing:
                stack[depth, 0], stack[depth, 1], stack[depth, 2] = node, wanted, arc
                depth += 1
                node, wanted, arc = tail, missing, offsets[tail]
                continue
            tails[count], heads[count], lanes[count] = tail, node, on_path
            if len(edges):
                edges[count] = arc_edges[arc]
            count += on_path != 0
            arc = np.uint32(arc + 1)
            if count > capacity:
                count, depth = GAVE_UP, -1
        if count == GAVE_UP:
            break
    for node in reached:
        listed[node] = 0
    return count
