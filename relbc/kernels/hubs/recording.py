"""The loops that take in what the searches have found, and that renumber the arcs."""

from typing import Annotated

import numpy as np
from numpy.typing import NDArray

from relbc.compiling.loops import IndexRows, Loop
from relbc.kernels.hubs.memory import (
    IS_LABEL,
    IS_SHORTCUT,
    NODE,
    PARENT,
    ROLES,
    ROOM,
    ROOT,
    SIZE,
    START,
    Singles,
)
from relbc.kernels.problem import Floats, Indices

SingleRows = Annotated[NDArray[np.float32], "two dimensions"]
_FIRST_ROOM = 8


@Loop
def add_tree(
    records: IndexRows, distances: Singles, lane: int, top: SingleRows, sizes: Floats
) -> None:
    """Keep the distances in a lane, and give each node but the root the size of its subtree."""
    for at in range(len(records) - 1, -1, -1):
        node, parent = records[at, NODE], records[at, PARENT]
        top[node, lane] = distances[at]
        sizes[node] += 1
        sizes[parent] = 0 if parent == node else sizes[parent] + sizes[node]


@Loop
def add_labels(
    records: IndexRows,
    distances: Singles,
    ranks: Indices,
    top: SingleRows,
    lists: IndexRows,
    hubs: IndexRows,
    lengths: SingleRows,
    used: NDArray[np.int64],
) -> int:
    """A full list moves to twice the room. Returns how many are done when the memory is `used`."""
    for at in range(len(records)):
        node, root = records[at, NODE], records[at, ROOT]
        if not records[at, ROLES] & IS_LABEL:
            continue
        if ranks[root] < top.shape[1]:
            top[node, ranks[root]] = distances[at]
            continue
        start, size = int(np.int64(lists[node, START])), int(np.int64(lists[node, SIZE]))
        if size == lists[node, ROOM]:
            room, free = max(2 * size, _FIRST_ROOM), used[0]
            if free + room > len(hubs):
                return at
            for each in range(size):
                hubs[free + each, 0] = hubs[start + each, 0]
                hubs[free + each, 1] = hubs[start + each, 1]
            for each in range(size, room):
                hubs[free + each, 0], lengths[free + each, 1] = 0, np.inf
            lists[node, START], lists[node, ROOM], used[0], start = free, room, free + room, free
        hubs[start + size, 0], lengths[start + size, 1] = root, distances[at]
        lists[node, SIZE] += 1
    return len(records)


@Loop
def keep_shortcuts(records: IndexRows, ends: IndexRows) -> int:
    """List (root, node) for each shortcut. Returns how many there are."""
    count = 0
    for at in range(len(records)):
        ends[count, 0], ends[count, 1] = records[at, ROOT], records[at, NODE]
        count += records[at, ROLES] & IS_SHORTCUT
    return count


@Loop
def reverse_arcs(
    offsets: Indices,
    heads: Indices,
    lengths: Floats,
    nodes: Indices,
    numbers: Indices,
    new_offsets: Indices,
    new_heads: Indices,
    new_lengths: Floats,
) -> None:
    """Turn the arcs round and give `nodes` their `numbers`. The largest heads come first."""
    for head in heads[: offsets[-1]]:
        new_offsets[numbers[head]] += 1
    for number in range(1, len(new_offsets)):
        new_offsets[number] += new_offsets[number - 1]
    for number, node in enumerate(nodes):
        for arc in range(offsets[node], offsets[node + 1]):
            tail = numbers[heads[arc]]
            new_offsets[tail] -= 1
            new_heads[new_offsets[tail]], new_lengths[new_offsets[tail]] = number, lengths[arc]
