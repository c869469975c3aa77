"""Passes over the trees that peeling takes off a graph."""

import numpy as np
from numpy.typing import NDArray

from relbc.compiling.loops import Loop
from relbc.kernels.problem import Floats

Integers = NDArray[np.int32]


@Loop
def peel_leaves(
    degree: Integers, neighbours: Integers, size: Integers, peel_round: Integers, queue: Integers
) -> None:
    """`neighbours` is the XOR of a node's, and so ends as the last one that a peeled node had."""
    start = end = number = 0
    for node in range(len(degree)):
        if degree[node] == 1:
            queue[end] = node
            end += 1
    while start < end:
        leaves, start, number = queue[start:end], end, number + 1
        for leaf in leaves:
            # It may have lost its last two neighbours in one round, and is then a root.
            if degree[leaf] == 1:
                peel_round[leaf] = number
        for leaf in leaves:
            parent = neighbours[leaf]
            if peel_round[leaf] and not peel_round[parent]:
                degree[parent] -= 1
                neighbours[parent] ^= leaf
                size[parent] += size[leaf]
                if degree[parent] == 1:
                    queue[end] = parent
                    end += 1


@Loop
def add_to_parents(
    children_first: NDArray[np.int64],
    parent: Integers,
    up: Integers,
    down: Integers,
    source_mass: Floats,
    target_mass: Floats,
    pairs_within: Floats,
) -> None:
    for node in children_first:
        sources, targets = up[node] * source_mass[node], down[node] * target_mass[node]
        source_mass[parent[node]] += sources
        target_mass[parent[node]] += targets
        pairs_within[parent[node]] += sources * targets
