"""Dijkstra's algorithm from a hub, which stops wherever an earlier hub gives a shorter way.

Akiba, Iwata and Yoshida, "Fast exact shortest-path distance queries on large networks by pruned
landmark labeling", 2013. A search goes on past a tie, since every shortest path must be found.
"""

from typing import Any

import numpy as np

from relbc.compiling.decorators import inlined, inner
from relbc.kernels.heaps import rise, sink
from relbc.kernels.hubs.memory import (
    IS_LABEL,
    IS_SHORTCUT,
    NODE,
    PARENT,
    ROLES,
    ROOT,
    SIZE,
    START,
    Arcs,
    Labels,
    Scratch,
    Visits,
)
from relbc.kernels.problem import Indices
from relbc.kernels.rows import Rows
from relbc.kernels.vectors import least, load

# A way round is shorter only if it is so beyond the rounding of float32, and beyond any tolerance.
_MARGIN = 1 + 2e-6
# Keeps a distance from rounding down to nothing.
_LEAST_SINGLE = 1e-30
_SETTLED = _NO_INNER_NODE = np.uint32(2**32 - 1)
_STEPS_A_VISIT, _STEPS_AN_ARC, _STEPS_A_QUERY = 60, 3, 15
_ONE, _FOUR = np.uint64(1), np.uint64(4)


def search_from(
    arcs: Arcs,
    roots: Indices,
    stretch: float,
    prunes: bool,
    ways_out: Labels,
    ways_in: Labels,
    scratch: Scratch,
    visits: Visits,
) -> int:
    """Add to `visits` for as long as they have room. Returns how many roots are done.

    If it `prunes`, nodes are numbered from the highest, and arcs to the lowest come first.
    """
    for done, root in enumerate(roots):
        if visits.totals[0] + len(scratch.distances) > len(visits.distances):
            return done
        first = np.uint64(ways_out.lists[root, START])
        own = range(first, first + ways_out.lists[root, SIZE])
        for label in own:
            scratch.to_hubs[ways_out.hubs[label, 0]] = ways_out.distances[label, 1]
        _search(arcs, root, stretch, prunes, load(ways_out.top, root), ways_in, scratch, visits)
        for label in own:
            scratch.to_hubs[ways_out.hubs[label, 0]] = np.inf
    return len(roots)


@inner
def _search(
    arcs: Arcs,
    root: Any,
    stretch: float,
    prunes: bool,
    to_top: Any,
    ways_in: Labels,
    scratch: Scratch,
    visits: Visits,
) -> None:
    distances, by_hubs, parents, highest_inner, heap, keys, positions, touched, _ = scratch
    heap[1] = touched[0] = parents[root] = root
    distances[root], by_hubs[root], highest_inner[root] = 0.0, np.inf, _NO_INNER_NODE
    size, touched_count, count, steps = 1, _ONE, np.uint64(visits.totals[0]), 0
    while size:
        node = heap[1]
        size -= 1
        sink(heap, keys, positions, size)
        here, positions[node] = distances[node], _SETTLED
        is_shortcut = highest_inner[node] > node != root
        roles = IS_SHORTCUT * is_shortcut + IS_LABEL * (by_hubs[node] > here * _MARGIN)
        visits.records[count, NODE], visits.records[count, ROOT] = node, root
        visits.records[count, PARENT], visits.records[count, ROLES] = parents[node], roles
        visits.distances[count] = here + _LEAST_SINGLE
        count += _ONE
        steps += _STEPS_A_VISIT
        highest = _NO_INNER_NODE if node == root else min(highest_inner[node], node)
        for arc in range(np.uint64(arcs.offsets[node]), np.uint64(arcs.offsets[node + _ONE])):
            head, offer = arcs.heads[arc], here + arcs.lengths[arc]
            if prunes and head <= root:
                break
            steps += _STEPS_AN_ARC
            known = distances[head]
            if offer > known * stretch or positions[head] == _SETTLED:
                continue
            at = int(np.int64(positions[head]))
            if not at:
                touched[touched_count] = head
                touched_count += np.uint64(known == np.inf)
                way_round = np.float32(np.inf)
                if prunes:
                    way_round, looked_at = _by_hubs(to_top, head, offer, ways_in, scratch.to_hubs)
                    steps += _STEPS_A_QUERY + looked_at
                    if way_round * _MARGIN < offer:
                        distances[head] = way_round * _MARGIN
                        continue
                size += 1
                at, known, by_hubs[head] = size, np.inf, way_round
            ties = known <= offer * stretch
            highest_inner[head] = max(highest_inner[head], highest) if ties else highest
            if offer < known:
                distances[head], parents[head] = offer, node
                rise(heap, keys, positions, at, head, offer)
    for node in touched[:touched_count]:
        distances[node], positions[node] = np.inf, 0
    visits.totals[0] = count
    visits.totals[1] += steps


@inlined
def _by_hubs(to_top: Any, node: Any, offer: float, ways_in: Labels, to_hubs: Any) -> Any:
    """The shortest way to `node` by a hub, or any that beats `offer`, and the labels looked at."""
    shortest, enough = least(to_top + load(ways_in.top, node)), np.float32(offer / _MARGIN**2)
    label = first = np.uint64(ways_in.lists[node, START])
    end = first + ways_in.lists[node, SIZE]
    # A list has room for a multiple of four, and what it has not used is infinitely far.
    while label < end and not shortest < enough:
        for each in range(label, label + _FOUR):
            way = to_hubs[ways_in.hubs[each, 0]] + ways_in.distances[each, 1]
            shortest = way if way < shortest else shortest
        label += _FOUR
    return shortest, np.int64(label - first)


def drop_detours(arcs: Arcs, ways_out: Rows, ways_in: Rows) -> None:
    """Remove, in place, the arcs that are longer than the way by one of the top hubs."""
    offsets, heads, lengths = arcs
    kept = np.uint64(0)
    for tail in range(len(offsets) - 1):
        first, offsets[tail] = np.uint64(offsets[tail]), kept
        to_top = load(ways_out, tail)
        for arc in range(first, np.uint64(offsets[tail + 1])):
            head, length = heads[kept], lengths[kept] = heads[arc], lengths[arc]
            kept += np.uint64(not to_top + load(ways_in, head) < length / _MARGIN)
    offsets[-1] = kept
