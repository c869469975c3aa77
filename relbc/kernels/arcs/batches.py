"""Brandes' algorithm on many sources at a time, one in each vector lane.

A search from up to 32 sources lists the arcs that lie on shortest paths, each with a mask of its
lanes. Then, for each group of 8 lanes, path counts flow along the group's arcs and dependencies
flow back, one masked vector addition an arc. Most arcs serve only a few lanes, and a group's rows
are one cache line, so this moves less memory than 32 lanes would. A thread needs about 150 bytes a
node and 12 for each arc listed. A batch whose list does not fit is split; one whose counts pass
float64 runs source by source, with scaled counts.

Brandes, "A faster algorithm for betweenness centrality", 2001. Masses: Tsourakakis, "A note on
computing betweenness centrality from the 2-core", 2024.
"""

import numpy as np

from relbc.compiling.decorators import inner
from relbc.kernels.arcs import accumulate
from relbc.kernels.arcs.breadth_first import trace_levels
from relbc.kernels.arcs.dijkstra import trace_distances
from relbc.kernels.arcs.filtering import take_lanes
from relbc.kernels.arcs.memory import GAVE_UP, Group, Levels, Queue, Sweeps, Trace
from relbc.kernels.problem import (
    SWEPT_ARCS,
    SWEPT_NODES,
    Floats,
    Indices,
    Problem,
    Sums,
    Variant,
)
from relbc.kernels.vectors import load, store, where


def run_batches(
    problem: Problem,
    variant: Variant,
    sources: Indices,
    weights: Floats,
    trace: Trace,
    levels: Levels | None,
    queue: Queue | None,
    sweeps: Sweeps,
    sums: Sums,
) -> int:
    """Add the searches to `sums`, up to a batch whose counts `sweeps` cannot hold.

    Returns how many are done. Exactly one of `levels` and `queue` is given.
    """
    # Scaled counts take one source at a time.
    full_width = width = 1 if len(sweeps.factors) else trace.lanes
    done = 0
    while done < len(sources) and not trace.stopped[0]:
        end = done + min(width, full_width - done % full_width)
        batch = sources[done:end]
        arc_count = reached_count = 0
        if levels is not None:
            arc_count, reached_count = trace_levels(problem, batch, trace, levels)
        if queue is not None:
            arc_count, reached_count = trace_distances(problem, batch, trace, queue)
        reached = trace.reached[:reached_count]
        _put_in_memory_order(reached, trace.seen)

        swept = 0
        if arc_count != GAVE_UP:
            whole = Group(batch, 0, trace.arcs, arc_count, reached)
            swept = _sweep(problem, variant, whole, weights[done:end], trace, sweeps, sums)
        for node in reached:
            trace.seen[node] = 0
        done += swept
        if arc_count == GAVE_UP:
            width = (len(batch) + 1) // 2
        elif swept < len(batch):
            break
        elif done % full_width == 0:
            width = full_width
    return done


@inner
def _sweep(
    problem: Problem,
    variant: Variant,
    whole: Group,
    weights: Floats,
    trace: Trace,
    sweeps: Sweeps,
    sums: Sums,
) -> int:
    """Add a traced batch to `sums`, group by group. Returns how many of its sources are done."""
    width = sweeps.shares.itemsize // 8
    for first in range(0, len(whole.sources), width):
        group = whole
        if len(whole.sources) > width:
            taken = take_lanes(
                whole.arcs, np.uint64(whole.arc_count), first, (1 << width) - 1, sweeps.arcs
            )
            sources = whole.sources[first : first + width]
            group = Group(sources, first, sweeps.arcs, int(np.int64(taken)), whole.reached)
        store(sweeps.source_weights, 0, 0.0)
        for lane in range(len(group.sources)):
            row = where(1 << lane, weights[first + lane], load(sweeps.source_weights, 0))
            store(sweeps.source_weights, 0, row)

        if len(sweeps.factors):
            accumulate.scale_arcs(problem, group, sweeps)
        if len(sweeps.trips):
            accumulate.set_trips(problem, group, sweeps, True)
        accumulate.count_paths(problem, group, sweeps)
        usable = accumulate.start_shares(problem, variant, group, sweeps) and not trace.stopped[0]
        if usable:
            accumulate.pass_shares_back(problem, group, sweeps)
            if variant.reach:
                accumulate.sum_reach(problem, group, trace.seen, sweeps, sums)
            if variant.edges:
                accumulate.credit_edges(problem, variant, group, sweeps, sums)
            else:
                accumulate.credit_nodes(problem, variant, group, sweeps, sums)
        if len(sweeps.trips):
            accumulate.set_trips(problem, group, sweeps, False)
        if variant.edges or not usable:
            for node in group.reached:
                store(sweeps.path_counts, node, 0.0)
        if not usable:
            return first
        trace.work[SWEPT_ARCS] += group.arc_count
        trace.work[SWEPT_NODES] += len(group.reached)
    return len(whole.sources)


@inner
def _put_in_memory_order(reached: Indices, seen: Indices) -> None:
    """Sort the reached nodes if they fill much of their range, so that sweeps read straight on."""
    lowest = highest = reached[0]
    for node in reached:
        lowest, highest = min(lowest, node), max(highest, node)
    if highest - lowest < 8 * len(reached):
        count = np.uint64(0)
        for node in range(np.uint64(lowest), np.uint64(highest + 1)):
            reached[count] = node
            count += np.uint64(seen[node] != 0)
