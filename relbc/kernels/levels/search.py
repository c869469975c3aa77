"""Breadth-first search from a batch of sources at once, a bit for each (Then et al., 2014).

Arcs between two levels are followed from whichever side has fewer (Beamer et al., 2012).
"""

from typing import Any

import numpy as np

from relbc.compiling.decorators import inlined, inner
from relbc.kernels.levels.masks import any_lane, only_lane, without
from relbc.kernels.levels.memory import TILE_SIZE, Arranged, Batch, Padded
from relbc.kernels.problem import Indices
from relbc.kernels.rows import Rows
from relbc.kernels.vectors import load, store, where

_ZERO, _ONE, _TWO, _THREE, _FOUR = (np.uint64(number) for number in range(5))
# A level is wide if it has an arc for so many nodes of the graph.
_NODES_AN_ARC = np.uint64(2)
# An arc pushed along, against one pulled.
_PUSH_COST = np.uint64(2)


@inner
def find_levels(graph: Arranged, sources: Indices, target_count: float, batch: Batch) -> int:
    """List levels for as long as a lane may find one of the problem's first `target_count` nodes.

    Returns how many there are, or 0 if they do not fit.
    """
    nodes, seen, arriving = batch.nodes, batch.seen, batch.arriving
    node_count = np.uint64(len(graph.target_mass))
    start = end = _ZERO
    all_lanes = only_lane(seen, 0)
    for lane, source in enumerate(sources):
        nodes[end] = source
        end += _ONE - any_lane(load(arriving, source))
        store(arriving, source, load(arriving, source) | only_lane(seen, lane))
        all_lanes = all_lanes | only_lane(seen, lane)

    levels, targets_left, fits = 0, np.uint64(target_count), True
    unseen_arcs = np.uint64(graph.incoming.offsets[node_count])
    while start < end:
        frontier_arcs = _ZERO
        for entry in range(start, end):
            node = nodes[entry]
            lanes = load(seen, node) | load(arriving, node)
            store(batch.lanes, entry, load(arriving, node))
            store(seen, node, lanes)
            store(arriving, node, 0)
            finished = _ONE - any_lane(without(all_lanes, lanes))
            targets_left -= finished & np.uint64(graph.originals[node] < target_count)
            arcs_in = batch.arcs_in[entry] = _degree(graph.incoming, node)
            arcs_out = batch.arcs_out[entry] = _degree(graph.outgoing, node)
            unseen_arcs -= finished * arcs_in
            frontier_arcs += arcs_out
        levels += 1
        batch.starts[levels] = end
        fits = bool(end + node_count + TILE_SIZE <= len(nodes)) and not batch.stopped[0]
        if levels > graph.cutoff or not targets_left or not fits:
            break
        if unseen_arcs + node_count < _PUSH_COST * frontier_arcs:
            start, end = end, _pull_level(graph, all_lanes, end, batch)
        elif frontier_arcs * _NODES_AN_ARC > node_count:
            start, end = end, _push_wide_level(graph, start, end, batch)
        else:
            start, end = end, _push_narrow_level(graph, start, end, batch)
    for entry in range(end):
        store(seen, nodes[entry], 0)
    return levels * fits


@inner
def _pull_level(graph: Arranged, all_lanes: Any, end: Any, batch: Batch) -> Any:
    """Each of these three lists the next level's nodes from `end`, and returns where they end."""
    for node in range(np.uint64(len(graph.target_mass))):
        unseen = without(all_lanes, load(batch.seen, node))
        if any_lane(unseen):
            arrived = _lanes_around(graph.incoming, node, batch.seen) & unseen
            store(batch.arriving, node, arrived)
            batch.nodes[end] = node
            end += any_lane(arrived)
    return end


@inner
def _push_wide_level(graph: Arranged, start: Any, end: Any, batch: Batch) -> Any:
    for entry in range(start, end):
        _add_around(graph.outgoing, batch.nodes[entry], load(batch.lanes, entry), batch.arriving)
    for node in range(np.uint64(len(graph.target_mass))):
        arrived = without(load(batch.arriving, node), load(batch.seen, node))
        store(batch.arriving, node, arrived)
        batch.nodes[end] = node
        end += any_lane(arrived)
    return end


@inner
def _push_narrow_level(graph: Arranged, start: Any, end: Any, batch: Batch) -> Any:
    (offsets, neighbours), node_count = graph.outgoing, np.uint64(len(graph.target_mass))
    for entry in range(start, end):
        node, lanes = batch.nodes[entry], load(batch.lanes, entry)
        for first in range(np.uint64(offsets[node]), np.uint64(offsets[node + _ONE]), _FOUR):
            for step in (_ZERO, _ONE, _TWO, _THREE):
                head = neighbours[first + step]
                arrived, before = without(lanes, load(batch.seen, head)), load(batch.arriving, head)
                store(batch.arriving, head, before | arrived)
                batch.nodes[end] = head
                end += any_lane(arrived) & ~any_lane(before) & np.uint64(head < node_count)
    return end


@inner
def drop_dead_ends(graph: Arranged, levels: int, target_count: float, batch: Batch) -> None:
    """Keep the lanes in which an entry is a target or leads to one, and fill `onward`."""
    nodes, lanes, onward, wanted = batch.nodes, batch.lanes, batch.onward, batch.wanted
    end = next_end = np.uint64(batch.starts[levels])
    arcs_back = _ZERO
    for level in range(levels - 1, -1, -1):
        start, arcs_on = np.uint64(batch.starts[level]), _ZERO
        for entry in range(start, end):
            arcs_on += batch.arcs_out[entry]
        if _PUSH_COST * arcs_back < arcs_on:
            for entry in range(start, end):
                store(wanted, nodes[entry], 0)
            for entry in range(end, next_end):
                if any_lane(load(lanes, entry)):
                    _add_around(graph.incoming, nodes[entry], load(lanes, entry), wanted)
            for entry in range(start, end):
                store(onward, entry, load(lanes, entry) & load(wanted, nodes[entry]))
        else:
            for entry in range(end, next_end):
                store(batch.seen, nodes[entry], load(lanes, entry))
            for entry in range(start, end):
                around = _lanes_around(graph.outgoing, nodes[entry], batch.seen)
                store(onward, entry, load(lanes, entry) & around)
            for entry in range(end, next_end):
                store(batch.seen, nodes[entry], 0)
        arcs_back = _ZERO
        for entry in range(start, end):
            is_target = np.uint32(-np.int32(graph.originals[nodes[entry]] < target_count))
            kept = where(is_target, load(lanes, entry), load(onward, entry))
            store(lanes, entry, kept)
            arcs_back += any_lane(kept) * batch.arcs_in[entry]
        end, next_end = start, end


@inlined
def _degree(arcs: Padded, node: Any) -> Any:
    return np.uint64(arcs.offsets[node + _ONE] - arcs.offsets[node])


@inlined
def _lanes_around(arcs: Padded, node: Any, masks: Rows) -> Any:
    offsets, ends = arcs
    lanes = where(0, load(masks, 0), 0)
    for arc in range(np.uint64(offsets[node]), np.uint64(offsets[node + _ONE]), _FOUR):
        lanes = lanes | load(masks, ends[arc]) | load(masks, ends[arc + _ONE])
        lanes = lanes | load(masks, ends[arc + _TWO]) | load(masks, ends[arc + _THREE])
    return lanes


@inlined
def _add_around(arcs: Padded, node: Any, lanes: Any, masks: Rows) -> None:
    offsets, ends = arcs
    for arc in range(np.uint64(offsets[node]), np.uint64(offsets[node + _ONE]), _FOUR):
        for step in (_ZERO, _ONE, _TWO, _THREE):
            end = ends[arc + step]
            store(masks, end, load(masks, end) | lanes)
