"""The loops that give each pair of a node and an upper neighbour its two arcs.

Nodes are numbered from the root, so a node's upper neighbours, which are all its ancestors, have
lower numbers. An arc stands for the shortest paths whose inner nodes are all below both its ends.
Each loop takes the triangles by their middle node, whose own pairs it spreads out by depth. It
does so for the middles from `first` up to `end`, so that progress can be told in between.
"""

import numpy as np

from relbc.compiling.loops import FloatRows, IndexRows, Loop
from relbc.kernels.elimination.ordering import NONE
from relbc.kernels.problem import Floats, Indices

# The two arcs of a pair. Arc number 2 * pair + direction.
UP, DOWN = 0, 1


@Loop
def measure_tree(
    parents: Indices, target_mass: Floats, depths: Indices, ends: Indices, below: Floats
) -> None:
    """By node: its depth, where its subtree ends, and the target mass there."""
    for node in range(len(parents)):
        depths[node] = 0 if parents[node] == NONE else depths[parents[node]] + 1
        ends[node], below[node] = node + 1, target_mass[node]
    for node in range(len(parents) - 1, -1, -1):
        if parents[node] != NONE:
            ends[parents[node]] = max(ends[parents[node]], ends[node])
            below[parents[node]] += below[node]


@Loop
def list_pairs(
    out_offsets: Indices,
    heads: Indices,
    in_offsets: Indices,
    tails: Indices,
    nodes: Indices,
    positions: Indices,
    parents: Indices,
    marks: Indices,
    free: Indices,
    lower_starts: Indices,
    uppers: Indices,
    lower: IndexRows,
    given: IndexRows,
) -> None:
    """A node is an upper neighbour of all on the way up to it from a neighbour below.

    With `uppers` empty this only counts them, in `free`. Otherwise `free` is where each node's
    pairs start, `lower` gets each upper end's pairs and their lower ends, and `given` gets each
    arc's number among the problem's incoming or outgoing ones.
    """
    listed = 0
    for upper in range(len(nodes)):
        marks[upper] = upper
        for direction in (UP, DOWN):
            offsets, ends = (out_offsets, heads) if direction == DOWN else (in_offsets, tails)
            for arc in range(offsets[nodes[upper]], offsets[nodes[upper] + 1]):
                node = neighbour = positions[ends[arc]]
                if neighbour < upper:
                    continue
                while marks[node] != upper:
                    if len(uppers):
                        uppers[free[node]] = upper
                        lower[listed, 0], lower[listed, 1] = free[node], node
                        listed += 1
                    marks[node] = upper
                    free[node] += 1
                    node = parents[node]
                if len(uppers):
                    given[free[neighbour] - 1, direction] = arc
        lower_starts[upper + 1] = listed


@Loop
def nest_subtrees(last_below: Indices, parents: Indices) -> None:
    """Each node adopts the subtrees that follow it, until they hold its last lower neighbour."""
    for node in range(len(parents) - 1, -1, -1):
        parents[node], last = NONE, node
        while last < last_below[node]:
            parents[last + 1], last = node, int(last_below[last + 1])
        last_below[node] = last


@Loop
def find_given(
    out_offsets: Indices,
    heads: Indices,
    in_offsets: Indices,
    tails: Indices,
    nodes: Indices,
    lower_starts: Indices,
    lower: IndexRows,
    pair_with: Indices,
    given: IndexRows,
) -> None:
    """Fill `given` as `list_pairs` does. An arc whose ends are no pair is on no shortest path."""
    for upper, node in enumerate(nodes):
        for at in range(lower_starts[upper], lower_starts[upper + 1]):
            pair_with[nodes[lower[at, 1]]] = lower[at, 0]
        for direction in (UP, DOWN):
            offsets, ends = (out_offsets, heads) if direction == DOWN else (in_offsets, tails)
            for arc in range(offsets[node], offsets[node + 1]):
                if pair_with[ends[arc]] != NONE:
                    given[pair_with[ends[arc]], direction] = arc
        for at in range(lower_starts[upper], lower_starts[upper + 1]):
            pair_with[nodes[lower[at, 1]]] = NONE


@Loop
def offer_shortcuts(
    starts: Indices,
    depths: Indices,
    lower_starts: Indices,
    lower: IndexRows,
    lengths: FloatRows,
    spread: FloatRows,
    first: int,
    end: int,
) -> None:
    """From the leaves up, shorten each arc by the ways round through a lower node."""
    for middle in range(end - 1, first - 1, -1):
        own = range(np.uint64(starts[middle]), np.uint64(starts[middle + 1]))
        for pair in own:
            spread[depths[pair], UP] = lengths[pair, UP]
            spread[depths[pair], DOWN] = lengths[pair, DOWN]
        for at in range(np.uint64(lower_starts[middle]), np.uint64(lower_starts[middle + 1])):
            joint, low = lower[at, 0], lower[at, 1]
            down, up = lengths[joint, DOWN], lengths[joint, UP]
            for pair in range(np.uint64(starts[low]), np.uint64(joint)):
                top, out, back = depths[pair], down + lengths[pair, UP], up + lengths[pair, DOWN]
                known_out, known_back = spread[top, UP], spread[top, DOWN]
                spread[top, UP] = out if out < known_out else known_out
                spread[top, DOWN] = back if back < known_back else known_back
        for pair in own:
            lengths[pair, UP] = spread[depths[pair], UP]
            lengths[pair, DOWN] = spread[depths[pair], DOWN]


@Loop
def find_distances(
    starts: Indices,
    depths: Indices,
    lower_starts: Indices,
    lower: IndexRows,
    lengths: FloatRows,
    spread: FloatRows,
    first: int,
    end: int,
) -> None:
    """From the root down, shorten each arc to the true distance, by the ways round above."""
    for middle in range(first, end):
        for pair in range(np.uint64(starts[middle]), np.uint64(starts[middle + 1])):
            spread[depths[pair], UP] = lengths[pair, UP]
            spread[depths[pair], DOWN] = lengths[pair, DOWN]
        for at in range(np.uint64(lower_starts[middle]), np.uint64(lower_starts[middle + 1])):
            joint, low = lower[at, 0], lower[at, 1]
            up = least_up = lengths[joint, UP]
            down = least_down = lengths[joint, DOWN]
            for pair in range(np.uint64(starts[low]), np.uint64(joint)):
                onward, back = spread[depths[pair], UP], spread[depths[pair], DOWN]
                known_up, known_down = lengths[pair, UP], lengths[pair, DOWN]
                least_up = known_up + back if known_up + back < least_up else least_up
                least_down = known_down + onward if known_down + onward < least_down else least_down
                lengths[pair, UP] = up + onward if up + onward < known_up else known_up
                lengths[pair, DOWN] = down + back if down + back < known_down else known_down
            lengths[joint, UP], lengths[joint, DOWN] = least_up, least_down


@Loop
def list_splits(
    starts: Indices,
    depths: Indices,
    lower_starts: Indices,
    lower: IndexRows,
    lengths: FloatRows,
    stretch: float,
    counts: FloatRows,
    pair_at: Indices,
    longest: FloatRows,
    splits: IndexRows,
    listed: int,
    first: int,
    end: int,
) -> int:
    """Count each arc's paths, and list (arc, first part, second part, inner node) for each way.

    A pruned arc is infinitely long. `longest` is negative between middles. Returns how many are
    now listed, or -1 if they do not fit.
    """
    for middle in range(end - 1, first - 1, -1):
        for pair in range(np.uint64(starts[middle]), np.uint64(starts[middle + 1])):
            pair_at[depths[pair]] = pair
            for way in (UP, DOWN):
                kept = lengths[pair, way] < np.inf
                longest[depths[pair], way] = lengths[pair, way] * stretch if kept else -1.0
        for at in range(np.uint64(lower_starts[middle]), np.uint64(lower_starts[middle + 1])):
            joint, low = lower[at, 0], lower[at, 1]
            if listed + 2 * (joint - starts[low]) > len(splits):
                return -1
            for way in (UP, DOWN):
                if not counts[joint, 1 - way]:
                    continue
                near = lengths[joint, 1 - way]
                for pair in range(np.uint64(starts[low]), np.uint64(joint)):
                    if (
                        near + lengths[pair, way] <= longest[depths[pair], way]
                        and counts[pair, way]
                    ):
                        whole = pair_at[depths[pair]]
                        counts[whole, way] += counts[joint, 1 - way] * counts[pair, way]
                        splits[listed, 0], splits[listed, 3] = 2 * whole + way, low
                        splits[listed, 1 + way] = 2 * joint + 1 - way
                        splits[listed, 2 - way] = 2 * np.int64(pair) + way
                        listed += 1
        for pair in range(np.uint64(starts[middle]), np.uint64(starts[middle + 1])):
            longest[depths[pair], UP] = longest[depths[pair], DOWN] = -1.0
    return listed


@Loop
def renumber_splits(numbers: Indices, counts: Floats, splits: IndexRows, shares: Floats) -> None:
    """Give their arcs the numbers of those kept, and each its share of its arc's paths."""
    for at in range(np.uint64(len(splits))):
        whole, first, second = (
            numbers[splits[at, 0]],
            numbers[splits[at, 1]],
            numbers[splits[at, 2]],
        )
        splits[at, 0], splits[at, 1], splits[at, 2] = whole, first, second
        shares[at] = counts[first] * counts[second] / counts[whole]


@Loop
def bound_distances(
    starts: Indices, uppers: Indices, lengths: FloatRows, counts: FloatRows, by_node: FloatRows
) -> None:
    """By node: the longest runs of arcs up and down, then the distances to and from its root."""
    for node in range(len(starts) - 1):
        for way in (UP, DOWN):
            longest, shortest = 0.0, np.inf if starts[node] < starts[node + 1] else 0.0
            for pair in range(np.uint64(starts[node]), np.uint64(starts[node + 1])):
                if counts[pair, way]:
                    longest = max(longest, by_node[uppers[pair], way] + lengths[pair, way])
                    shortest = min(shortest, by_node[uppers[pair], 2 + way] + lengths[pair, way])
            by_node[node, way], by_node[node, 2 + way] = longest, shortest
