"""Brandes' algorithm on many sources at a time, one in each vector lane.

A search lists the arcs that lie on shortest paths, each with a mask of its lanes. Path counts
then flow along that list and dependencies flow back, one masked vector addition an arc. A thread
needs up to 16 bytes for each node and lane, and 12 for each arc of the list. A batch whose list
does not fit is halved; one whose counts pass float64 runs source by source, with scaled counts.

Brandes, "A faster algorithm for betweenness centrality", 2001. Masses: Tsourakakis, "A note on
computing betweenness centrality from the 2-core", 2024.
"""

import numpy as np

from relbc.kernels import accumulate
from relbc.kernels.breadth_first import trace_levels
from relbc.kernels.compiling import entry, inner
from relbc.kernels.dijkstra import trace_distances
from relbc.kernels.problem import (
    STEP_KINDS,
    SWEPT_ARCS,
    SWEPT_NODES,
    Credit,
    Floats,
    Indices,
    Problem,
    Sums,
)
from relbc.kernels.scratch import GAVE_UP, Levels, Queue, Tally, Trace
from relbc.kernels.vectors import load, store, where


@entry
def run_batches(
    problem: Problem,
    credit: Credit,
    sources: Indices,
    weights: Floats,
    trace: Trace,
    levels: Levels | None,
    queue: Queue | None,
    tally: Tally,
    sums: Sums,
) -> int:
    """Add the searches to `sums`, up to a batch whose counts `tally` cannot hold.

    Returns how many are done. Exactly one of `levels` and `queue` is given.
    """
    scaled = len(tally.factors) > 0
    full_width = width = 1 if scaled else tally.shares.itemsize // 8
    done = 0
    while done < len(sources) and not trace.stopped[0]:
        batch = sources[done : done + min(width, full_width - done % full_width)]
        arc_count = reached_count = 0
        if levels is not None:
            arc_count, reached_count = trace_levels(problem, batch, trace, levels)
        if queue is not None:
            arc_count, reached_count = trace_distances(problem, batch, trace, queue)
        reached = _in_memory_order(trace.reached[:reached_count], trace.seen)

        in_range = True
        if arc_count != GAVE_UP:
            store(tally.source_weights, 0, 0.0)
            for lane in range(len(batch)):
                row = where(1 << lane, weights[done + lane], load(tally.source_weights, 0))
                store(tally.source_weights, 0, row)
            if scaled:
                accumulate.scale_arcs(problem, batch[0], arc_count, reached, trace, tally)
            accumulate.count_paths(problem, batch, arc_count, scaled, trace, tally)
            in_range = accumulate.start_shares(problem, credit, reached, trace, tally)
        if arc_count != GAVE_UP and in_range:
            accumulate.pass_shares_back(problem, arc_count, scaled, trace, tally)
            # A source is not the target of its own search.
            for lane, source in enumerate(batch):
                trace.seen[source] &= ~(1 << lane)
            if credit.reach:
                accumulate.sum_reach(problem, batch, reached, trace, tally, sums)
            if credit.edges:
                accumulate.credit_edges(problem, credit, arc_count, scaled, trace, tally, sums)
            else:
                accumulate.credit_nodes(problem, credit, batch, reached, trace, tally, sums)
            trace.work[SWEPT_ARCS], trace.work[SWEPT_NODES] = arc_count, reached_count

        for kind in range(STEP_KINDS):
            sums.work[kind] += trace.work[kind] * in_range
            trace.work[kind] = 0
        for node in reached:
            trace.seen[node] = 0
            store(tally.path_counts, node, 0.0)
        if not in_range:
            break
        if arc_count == GAVE_UP:
            width = (len(batch) + 1) // 2
        else:
            done += len(batch)
            width = width if done % full_width else full_width
    return done


@inner
def _in_memory_order(reached: Indices, seen: Indices) -> Indices:
    """Sort the reached nodes if they fill much of their range, so that sweeps read straight on."""
    lowest = highest = reached[0]
    for node in reached:
        lowest, highest = min(lowest, node), max(highest, node)
    if highest - lowest < 8 * len(reached):
        count = np.uint64(0)
        for node in range(np.uint64(lowest), np.uint64(highest + 1)):
            reached[count] = node
            count += np.uint64(seen[node] != 0)
    return reached
