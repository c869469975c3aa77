"""Breadth-first search from a batch of sources at once, a bit for each (Then et al., 2014)."""

import numpy as np

from relbc.kernels.compiling import inner
from relbc.kernels.filtering import keep_unseen
from relbc.kernels.problem import SCANNED, SLACK, Indices, Problem
from relbc.kernels.scratch import GAVE_UP, Levels, Trace
from relbc.kernels.vectors import load, store, where

_ONE = np.uint64(1)


@inner
def trace_levels(
    problem: Problem, sources: Indices, trace: Trace, levels: Levels
) -> tuple[int, int]:
    """Fill `trace`. Returns its numbers of arcs, or GAVE_UP if they do not fit, and of nodes."""
    offsets, neighbours, arc_edges = problem.outgoing
    tails, heads, lanes, edges, reached, seen, distances, work, stopped = trace
    frontier, frontier_lanes, arriving = levels
    room = np.uint64(len(tails) - SLACK)
    arc_count = reached_count = width = scanned = np.uint64(0)
    for lane, source in enumerate(sources):
        frontier[width] = source
        width += np.uint64(arriving[source] == 0)
        arriving[source] |= 1 << lane

    depth = 0
    while width:
        for position in range(width):
            node = frontier[position]
            arrived = frontier_lanes[position] = arriving[node]
            arriving[node] = 0
            reached[reached_count] = node
            reached_count += np.uint64(seen[node] == 0)
            seen[node] |= arrived
            if len(distances):
                store(distances, node, where(arrived, depth, load(distances, node)))
        depth += 1
        if depth > problem.cutoff:
            break

        level_start = arc_count
        for position in range(width):
            node = frontier[position]
            first, last = np.uint64(offsets[node]), np.uint64(offsets[node + _ONE])
            if arc_count + last - first > room or stopped[0]:
                return GAVE_UP, np.int64(reached_count)
            scanned += last - first
            arc_count = keep_unseen(
                node, frontier_lanes[position], first, last, neighbours, arc_edges,
                seen, tails, heads, lanes, edges, arc_count,
            )  # fmt: skip

        work[SCANNED] += 8 * width
        width = np.uint64(0)
        for arc in range(level_start, arc_count):
            head = frontier[width] = heads[arc]
            width += np.uint64(arriving[head] == 0)
            arriving[head] |= lanes[arc]

    work[SCANNED] += scanned
    return np.int64(arc_count), np.int64(reached_count)
