"""The shortest paths between two nodes, by a search from both that always grows the cheaper side.

In a small world the two sides meet having seen a small part of the graph (Borassi and Natale,
2016). A pair credits all of its paths, not one drawn at random. Unweighted only. Memory: 32 bytes
a node and 12 an arc.
"""

import numpy as np
from numpy.typing import NDArray

from relbc.compiling.decorators import inner
from relbc.kernels.arcs.memory import Sides
from relbc.kernels.problem import SCANNED, Adjacency, Indices, Problem, Sums, Variant

# The product of two sides' counts must stay within float64.
_COUNT_LIMIT = 2.0**450
_ONE = np.uint64(1)


def run_pairs(
    problem: Problem, variant: Variant, sources: Indices, targets: Indices, sides: Sides, sums: Sums
) -> int:
    """Add each pair's paths to `sums`, up to a pair with too many. Returns how many are done."""
    marks, counts, queues = sides.marks, sides.path_counts, sides.queues
    starts, ends, fronts = sides.fronts[0], sides.fronts[1], sides.fronts[2]
    for pair in range(len(sources)):
        for side, node in enumerate((sources[pair], targets[pair])):
            offsets = (problem.incoming if side else problem.outgoing).offsets
            marks[node], counts[node], queues[side, 0] = 1 - 2 * side, 1.0, node
            starts[side], ends[side], fronts[side] = 0, 1, offsets[node + 1] - offsets[node]

        listed = meetings = length = 0
        most_paths = 1.0
        while not meetings and min(fronts[0], fronts[1]) and length + 1 <= problem.cutoff:
            side = int(fronts[1] < fronts[0])
            arcs = problem.incoming if side else problem.outgoing
            level = queues[side, starts[side] : ends[side]]
            sums.work[SCANNED] += fronts[side] + 8 * len(level)
            meetings = _list_meetings(arcs, level, sides, listed)
            if not meetings:
                end, listed = _grow(problem, arcs, level, queues[side], ends[side], sides, listed)
                sums.work[SCANNED] += 3 * fronts[side]
                starts[side], ends[side], fronts[side] = ends[side], end, 0
                for node in queues[side, starts[side] : end]:
                    fronts[side] += arcs.offsets[node + _ONE] - arcs.offsets[node]
                    most_paths = max(most_paths, counts[node])
            length += 1

        in_range = most_paths < _COUNT_LIMIT and not sides.stopped[0]
        if meetings and in_range:
            _credit_paths(problem, variant, listed, meetings, ends, sides, sums)
        for side in range(2):
            for node in queues[side, : ends[side]]:
                marks[node], counts[node], sides.onward[node] = 0, 0.0, 0.0
        if not in_range:
            return pair
    return len(sources)


@inner
def _list_meetings(arcs: Adjacency, level: Indices, sides: Sides, listed: int) -> int:
    """Put the arcs from `level` to the other side after the first `listed` of the trace."""
    offsets, neighbours, edges = arcs
    marks, trace = sides.marks, sides.trace
    sign = np.int32(1 if marks[level[0]] > 0 else -1)
    count = listed
    for node in level:
        for arc in range(np.uint64(offsets[node]), np.uint64(offsets[node + _ONE])):
            if marks[neighbours[arc]] * sign < 0:
                trace[count, 0], trace[count, 1] = node, neighbours[arc]
                trace[count, 2] = edges[arc] if len(edges) else 0
                count += 1
    return count - listed


@inner
def _grow(
    problem: Problem,
    arcs: Adjacency,
    level: Indices,
    queue: Indices,
    end: int,
    sides: Sides,
    listed: int,
) -> tuple[int, int]:
    """Add the level after `level`. Returns the new lengths of the queue and the trace."""
    offsets, neighbours, edges = arcs
    marks, counts, trace = sides.marks, sides.path_counts, sides.trace
    mark = marks[level[0]] + (1 if marks[level[0]] > 0 else -1)
    for node in level:
        paths = counts[node] * problem.multiplicity[node]
        for arc in range(np.uint64(offsets[node]), np.uint64(offsets[node + _ONE])):
            head = neighbours[arc]
            known = marks[head]
            if known == 0 or known == mark:
                queue[end], marks[head] = head, mark
                end += known == 0
                counts[head] += paths
                trace[listed, 0], trace[listed, 1] = node, head
                trace[listed, 2] = edges[arc] if len(edges) else 0
                listed += 1
    return end, listed


@inner
def _credit_paths(
    problem: Problem,
    variant: Variant,
    listed: int,
    meetings: int,
    ends: NDArray[np.int64],
    sides: Sides,
    sums: Sums,
) -> None:
    counts, onward, trace = sides.path_counts, sides.onward, sides.trace
    multiplicity = problem.multiplicity
    paths = 0.0
    for row in range(listed, listed + meetings):
        near, far = trace[row, 0], trace[row, 1]
        twins = multiplicity[near] * multiplicity[far]
        onward[near] += twins * counts[far]
        onward[far] += twins * counts[near]
        paths += twins * counts[near] * counts[far]
    for row in range(listed + meetings - 1, -1, -1):
        near, far = trace[row, 0], trace[row, 1]
        beyond = onward[far] if row < listed else multiplicity[far] * counts[far]
        if not beyond:
            continue
        if row < listed:
            onward[near] += multiplicity[near] * beyond
        if variant.edges:
            _add(sums, trace[row, 2], counts[near] * multiplicity[near] * beyond / paths)
    if variant.edges:
        return
    for side in range(2):
        for node in sides.queues[side, int(not variant.endpoints) : ends[side]]:
            if onward[node]:
                _add(sums, node, counts[node] * onward[node] / paths)


@inner
def _add(sums: Sums, position: int, share: float) -> None:
    sums.credit[position] += share
    sums.squares[position] += share * share
