"""Brandes' two sweeps over the levels of a group of sources, with masses, in every lane at once.

A level's rows are either pulled from the neighbouring level's, or pushed from there, whichever
follows fewer arcs. With counts that include a node's multiplicity m,

    count(v) = m(v) * sum of count(u) over its predecessors
    dependency(v) = count(v) * sum of share(w) over its successors
    share(v) = m(v) * (mass(v) + dependency(v)) / count(v)
"""

from typing import Any

import numpy as np

from relbc.compiling.decorators import inlined, inner
from relbc.kernels.levels.memory import Arranged, Group, Padded
from relbc.kernels.problem import Floats, Sums, Variant
from relbc.kernels.vectors import larger, load, store, total, where

WEIGHTS, TARGET_COUNTS = range(2)
_ZERO, _ONE, _TWO, _THREE, _FOUR = (np.uint64(number) for number in range(5))
# An arc pushed along, against one pulled.
_PUSH_COST = 2


@inner
def count_paths(graph: Arranged, levels: int, group: Group) -> Any:
    """The forward sweep, which gives leaves their shares at once. Returns the largest counts."""
    nodes, lanes, starts, arc_counts, _, rows, _, _ = group
    for entry in range(starts[2]):
        _set(rows, nodes[entry], lanes[entry], graph.multiplicity[nodes[entry]])
    most = where(0, load(rows, 0), 0.0)
    for at in range(2, 2 * levels, 2):
        before, start = np.uint64(starts[at - 2]), np.uint64(starts[at])
        before_end = np.uint64(starts[at - 1])
        leaves, end = np.uint64(starts[at + 1]), np.uint64(starts[at + 2])
        pushing = _PUSH_COST * arc_counts[at - 2] < arc_counts[at + 1]
        if pushing:
            for entry in range(start, end):
                _set(rows, nodes[entry], lanes[entry], 0.0)
            _push(graph.outgoing, before, before_end, start, end, group)
        else:
            _mark(before, before_end, group)
        for entry in range(start, leaves):
            node = nodes[entry]
            paths = load(rows, node) if pushing else _pull(graph.incoming, node, group)
            paths = where(lanes[entry], paths, 1.0) * graph.multiplicity[node]
            most = larger(paths, most)
            _set(rows, node, lanes[entry], paths)
        for entry in range(leaves, end):
            node = nodes[entry]
            paths = load(rows, node) if pushing else _pull(graph.incoming, node, group)
            paths = where(lanes[entry], paths, 1.0)
            most = larger(paths, most)
            _set(rows, node, lanes[entry], _own_mass(graph, node, group) / paths)
        if not pushing:
            _unmark(before, before_end, group)
    return most


@inner
def pass_shares_back(graph: Arranged, levels: int, group: Group, credit: Floats) -> None:
    """The backward sweep, which adds the parents' dependencies to `credit`."""
    nodes, lanes, starts, arc_counts, _, rows, set_aside, _ = group
    for at in range(2 * levels - 4, 0, -2):
        start, end = np.uint64(starts[at]), np.uint64(starts[at + 1])
        after, after_end = np.uint64(starts[at + 2]), np.uint64(starts[at + 4])
        pushing = _PUSH_COST * arc_counts[at + 3] < arc_counts[at]
        if pushing:
            for entry in range(start, end):
                store(set_aside, entry - start, load(rows, nodes[entry]))
                _set(rows, nodes[entry], lanes[entry], 0.0)
            _push(graph.incoming, after, after_end, start, end, group)
        else:
            _mark(after, after_end, group)
        for entry in range(start, end):
            node, mask = nodes[entry], lanes[entry]
            paths = load(set_aside, entry - start) if pushing else load(rows, node)
            passed = load(rows, node) if pushing else _pull(graph.outgoing, node, group)
            # The other lanes may hold numbers so small that arithmetic on them is slow.
            paths, passed = where(mask, paths, 1.0), where(mask, passed, 0.0)
            credit[node] += total(paths * passed)
            share = (_own_mass(graph, node, group) / paths + passed) * graph.multiplicity[node]
            _set(rows, node, mask, share)
        if not pushing:
            _unmark(after, after_end, group)


@inner
def sum_ends(graph: Arranged, variant: Variant, levels: int, group: Group, sums: Sums) -> None:
    """Add what a search gives to the two ends of its paths: their credit, and their reach."""
    weights = load(group.sources, WEIGHTS)
    found = weights * 0.0
    for entry in range(np.uint64(group.starts[2]), np.uint64(group.starts[2 * levels])):
        node, mask = group.nodes[entry], group.lanes[entry]
        mass = where(mask, _own_mass(graph, node, group), 0.0)
        found = found + mass
        if variant.endpoints:
            sums.credit[node] += total(mass)
        if variant.reach:
            sums.reached_by[node] += total(where(mask, weights, 0.0))
    for entry in range(group.starts[2]):
        reached = total(where(group.lanes[entry], found, 0.0))
        if variant.endpoints:
            sums.credit[group.nodes[entry]] += reached
        if variant.reach:
            sums.reaches[group.nodes[entry]] += reached


@inlined
def _pull(arcs: Padded, node: Any, group: Group) -> Any:
    """The sum of the marked lanes of a node's neighbours."""
    (offsets, ends), marks, rows = arcs, group.marks, group.rows
    pulled = where(0, load(rows, 0), 0.0)
    for arc in range(np.uint64(offsets[node]), np.uint64(offsets[node + _ONE]), _FOUR):
        pair = _marked(ends[arc], marks, rows) + _marked(ends[arc + _ONE], marks, rows)
        other = _marked(ends[arc + _TWO], marks, rows) + _marked(ends[arc + _THREE], marks, rows)
        pulled = pulled + (pair + other)
    return pulled


@inner
def _push(arcs: Padded, start: Any, end: Any, to_start: Any, to_end: Any, group: Group) -> None:
    """Add the rows of some entries to their neighbours among others."""
    (offsets, ends), marks, rows = arcs, group.marks, group.rows
    _mark(to_start, to_end, group)
    for entry in range(start, end):
        node = group.nodes[entry]
        pushed = where(group.lanes[entry], load(rows, node), 0.0)
        for arc in range(np.uint64(offsets[node]), np.uint64(offsets[node + _ONE]), _FOUR):
            for step in (_ZERO, _ONE, _TWO, _THREE):
                to = ends[arc + step]
                store(rows, to, load(rows, to) + where(marks[to], pushed, 0.0))
    _unmark(to_start, to_end, group)


@inlined
def _marked(node: Any, marks: Any, rows: Any) -> Any:
    return where(marks[node], load(rows, node), 0.0)


@inlined
def _mark(start: Any, end: Any, group: Group) -> None:
    for entry in range(start, end):
        group.marks[group.nodes[entry]] = group.lanes[entry]


@inlined
def _unmark(start: Any, end: Any, group: Group) -> None:
    for entry in range(start, end):
        group.marks[group.nodes[entry]] = 0


@inlined
def _set(rows: Any, node: Any, mask: Any, value: Any) -> None:
    store(rows, node, where(mask, value, load(rows, node)))


@inlined
def _own_mass(graph: Arranged, node: Any, group: Group) -> Any:
    mass = load(group.sources, WEIGHTS) * graph.target_mass[node]
    return where(load(group.sources, TARGET_COUNTS) > graph.originals[node], mass, 0.0)
