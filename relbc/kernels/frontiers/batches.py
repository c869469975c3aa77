"""Brandes' algorithm from 32 scattered sources at a time, in float32, where rows miss the cache.

A node has one row, in which its shares replace its path counts. Each level pulls its rows from the
next. Its arcs are first sifted by their masks into a short list, so that each row can be asked for
well before it is added. A thread needs about 220 bytes a node, and nothing for an arc. The sums are
those of the level kernel.

Brandes, "A faster algorithm for betweenness centrality", 2001. Then and others, "The more the
merrier: efficient multi-source graph traversal", 2014.
"""

from typing import Any

import numpy as np

from relbc.compiling.decorators import inlined, inner
from relbc.kernels.frontiers.lines import ask_for, load_lanes
from relbc.kernels.frontiers.memory import AHEAD, BLOCK, Block, Board, Levels
from relbc.kernels.problem import Adjacency, Floats, Indices, Problem, Sums, Variant
from relbc.kernels.vectors import larger, load, store, total, where, widen

# Leaves room in float32's range for mass / paths.
_MOST_PATHS = 2.0**60
# Masks are pushed from a level if it has under this share of the arcs that pulling would look at.
_PUSH_SHARE = 0.4
_ZERO, _ONE, _AHEAD = np.uint64(0), np.uint64(1), np.uint64(AHEAD)
_NODES_AHEAD, _ALL_LANES = np.uint64(4), np.uint32(2**32 - 1)


def run_batch(
    problem: Problem,
    variant: Variant,
    sources: Indices,
    weights: Floats,
    mass_unit: float,
    levels: Levels,
    board: Board,
    block: Block,
    sums: Sums,
) -> bool:
    """Add the searches to `sums`, with masses in `mass_unit`.

    False, with nothing added, if its levels or its paths are too many, or on being stopped.
    """
    all_lanes = np.uint32((1 << len(sources)) - 1)
    store(block.weights, 0, 0.0)
    for lane, source in enumerate(sources):
        levels.nodes[lane], levels.lanes[lane] = source, 1 << lane
        board.seen[source] |= 1 << lane
        store(board.rows, source, where(1 << lane, 1.0, load(board.rows, source)))
        store(block.weights, 0, where(1 << lane, weights[lane], load(block.weights, 0)))
    levels.starts[1], depth, counted = len(sources), 0, True
    while counted and levels.starts[depth] < levels.starts[depth + 1]:
        counted = _count_next_level(problem, depth, all_lanes, levels, board, block)
        depth += 1
    if counted:
        for level in range(depth - 1, 0, -1):
            _pass_shares_back(problem, variant, level, mass_unit, levels, board, block, sums.credit)
        if variant.reach or variant.endpoints:
            _sum_ends(problem, variant, sources, levels.span, board, block, sums)
    board.seen[levels.span[0] : levels.span[1]] = 0
    return counted


@inner
def _count_next_level(
    problem: Problem, depth: int, all_lanes: Any, levels: Levels, board: Board, block: Block
) -> bool:
    nodes, lanes, starts, span = levels
    start, end = np.uint64(starts[depth]), np.uint64(starts[depth + 1])
    if end + 2 * len(board.seen) >= len(nodes):
        return False
    offsets, unseen_arcs = problem.incoming.offsets, 0
    for node in range(span[0], span[1]):
        unseen_arcs += (offsets[node + _ONE] - offsets[node]) * (board.seen[node] != all_lanes)
    pushes = _arcs_of(problem.outgoing, levels, start, end) < _PUSH_SHARE * unseen_arcs
    if pushes:
        _push_masks(problem.outgoing, levels, start, end, board.beside)
    last = end
    for node in range(span[0], span[1]):
        nodes[last] = node
        lanes[last] = (board.beside[node] if pushes else all_lanes) & ~board.seen[node]
        last += np.uint64(lanes[last] != 0)
    board.beside[span[0] : span[1]] = 0

    _mark(levels, start, end, board.marks)
    entry = kept = end
    most = where(0, load(board.rows, 0), 0.0)
    while entry < last and not block.stopped[0]:
        at = _ZERO
        for turn in range(_sift(problem.incoming, levels, entry, last, lanes, board.marks, block)):
            node, first, at = nodes[entry], at, np.uint64(block.ends[turn])
            ask_for(board.rows, nodes[min(entry + _NODES_AHEAD, last - _ONE)], _ALL_LANES)
            entry += _ONE
            if first < at:
                paths, arrived = _pull(first, at, board, block)
                paths = paths * problem.multiplicity[node]
                store(board.rows, node, where(arrived, paths, load(board.rows, node)))
                board.seen[node] |= arrived
                nodes[kept], lanes[kept], most = node, arrived, larger(paths, most)
                kept += _ONE
    board.marks[span[0] : span[1]] = 0
    starts[depth + 2] = kept
    return not most > _MOST_PATHS and not block.stopped[0]


@inner
def _pass_shares_back(
    problem: Problem,
    variant: Variant,
    depth: int,
    mass_unit: float,
    levels: Levels,
    board: Board,
    block: Block,
    credit: Floats,
) -> None:
    """Give a level its shares from those of the next, and credit its nodes."""
    nodes, lanes, starts, span = levels
    entry, end = np.uint64(starts[depth]), np.uint64(starts[depth + 1])
    beyond, weights = np.uint64(starts[depth + 2]), load(block.weights, 0)
    arcs_back = _arcs_of(problem.incoming, levels, end, beyond)
    pushes = arcs_back < _PUSH_SHARE * _arcs_of(problem.outgoing, levels, entry, end)
    # The lanes in which each entry may lead on. Past the last level there is room for them.
    onward = lanes
    if pushes:
        _push_masks(problem.incoming, levels, end, beyond, board.beside)
        onward = lanes[len(lanes) - len(board.seen) - entry :]
        for each in range(entry, end):
            onward[each] = lanes[each] & board.beside[nodes[each]]
        board.beside[span[0] : span[1]] = 0
    _mark(levels, end, beyond, board.marks)
    to_share = 1 / (mass_unit * (depth if variant.linear else 1))
    to_credit = mass_unit * (2 * depth if variant.linear else 1)
    while entry < end and not block.stopped[0]:
        at = _ZERO
        for turn in range(_sift(problem.outgoing, levels, entry, end, onward, board.marks, block)):
            node, own, first, at = nodes[entry], lanes[entry], at, np.uint64(block.ends[turn])
            ask_for(board.rows, nodes[min(entry + _NODES_AHEAD, end - _ONE)], _ALL_LANES)
            entry += _ONE
            passed, row = _pull(first, at, board, block)[0], load(board.rows, node)
            paths = where(own, row, 1.0)
            credit[node] += total(paths * passed) * to_credit
            share = weights * (problem.target_mass[node] * to_share) / paths + passed
            store(board.rows, node, where(own, share * problem.multiplicity[node], row))
    board.marks[span[0] : span[1]] = 0


@inner
def _sift(
    arcs: Adjacency,
    levels: Levels,
    entry: Any,
    end: Any,
    wanted: Indices,
    marks: Indices,
    block: Block,
) -> int:
    """Fill `block` from the entries that start at `entry`. Returns how many it has taken."""
    count, taken = _ZERO, 0
    while entry < end and count < BLOCK and taken < BLOCK:
        node, own = levels.nodes[entry], wanted[entry]
        first = np.uint64(arcs.offsets[node])
        for arc in range(first, np.uint64(arcs.offsets[node + _ONE]) if own else first):
            neighbour = block.neighbours[count] = arcs.neighbours[arc]
            shared = block.lanes[count] = marks[neighbour] & own
            count += np.uint64(shared != 0)
        block.ends[taken] = count
        entry, taken = entry + _ONE, taken + 1
    return taken


@inlined
def _pull(first: Any, end: Any, board: Board, block: Block) -> Any:
    """The sum of the rows that some arcs of the block lead to, and the lanes that it has."""
    pulled, lanes = where(0, load(block.weights, 0), 0.0), np.uint32(0)
    for at in range(first, end):
        ask_for(board.rows, block.neighbours[at + _AHEAD], block.lanes[at + _AHEAD])
        pulled = pulled + load_lanes(board.rows, block.neighbours[at], block.lanes[at])
        lanes |= block.lanes[at]
    return pulled, lanes


@inner
def _arcs_of(arcs: Adjacency, levels: Levels, start: Any, end: Any) -> int:
    count = 0
    for node in levels.nodes[start:end]:
        count += arcs.offsets[node + _ONE] - arcs.offsets[node]
    return count


@inner
def _push_masks(arcs: Adjacency, levels: Levels, start: Any, end: Any, beside: Indices) -> None:
    for entry in range(start, end):
        node, own = levels.nodes[entry], levels.lanes[entry]
        for arc in range(np.uint64(arcs.offsets[node]), np.uint64(arcs.offsets[node + _ONE])):
            beside[arcs.neighbours[arc]] |= own


@inner
def _mark(levels: Levels, start: Any, end: Any, marks: Indices) -> None:
    for entry in range(start, end):
        marks[levels.nodes[entry]] |= levels.lanes[entry]


@inner
def _sum_ends(
    problem: Problem,
    variant: Variant,
    sources: Indices,
    span: Any,
    board: Board,
    block: Block,
    sums: Sums,
) -> None:
    """Add what a search gives to the two ends of its paths: their credit, and their reach."""
    weights = widen(load(block.weights, 0))
    found = weights * 0.0
    for lane, source in enumerate(sources):
        board.seen[source] &= ~(1 << lane)
    for node in range(span[0], span[1]):
        arriving = where(board.seen[node], weights, 0.0)
        found = found + arriving * problem.target_mass[node]
        if variant.endpoints:
            sums.credit[node] += total(arriving) * problem.target_mass[node]
        if variant.reach:
            sums.reached_by[node] += total(arriving)
    for lane, source in enumerate(sources):
        reached = total(where(1 << lane, found, 0.0))
        if variant.endpoints:
            sums.credit[source] += reached
        if variant.reach:
            sums.reaches[source] += reached
