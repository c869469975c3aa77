"""Splits an undirected graph at its cut vertices (Hopcroft and Tarjan, 1973).

A shortest path crosses each biconnected block between two of its nodes, so a block can be searched
alone once each of its nodes carries all the mass that enters the block through it. A cut vertex
gets one copy in each of its blocks.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from relbc.compiling.loops import FloatRows, IndexRows, Loop
from relbc.kernels.problem import Floats, Indices
from relbc.reducing.network import Network, remainder, sum_by

_FOUND, _TOP_COPY = range(2)


class Forest(NamedTuple):
    """A depth-first forest, by node."""

    # A root is its own parent.
    parent: Indices
    root: Indices
    # When the node was found, from 1.
    found: Indices
    # The first node below the top of the block that holds the edge to the parent.
    block: Indices
    # Source and target mass of the node's subtree, in two columns.
    below: Floats

    def component_mass(self) -> Floats:
        return self.below[self.root]


@dataclass(frozen=True)
class Blocks:
    """A graph whose components are the blocks of another, with the same edges in the same order."""

    network: Network
    # By copy, the node that it is a copy of.
    original: Indices
    # By original node, the mass of the pairs that it separates.
    separated: Floats
    # By edge, whether it is a block by itself.
    bridges: NDArray[np.bool_]


def depth_first_forest(network: Network, compiled: bool) -> Forest:
    offsets, neighbours, _ = network.undirected_arcs(compiled)
    parent, root, found, block = np.zeros((4, network.node_count), np.uint32)
    below = np.column_stack([network.source_mass, network.target_mass])
    scratch = np.zeros((3, network.node_count), np.uint32)
    scratch[0] = offsets[:-1]
    _search.using(compiled)(offsets, neighbours, parent, root, found, block, below, scratch)
    return Forest(parent, root, found, block, below)


def split_blocks(network: Network, forest: Forest, compiled: bool) -> Blocks:
    """A node keeps its number in the block above it; its copy on top of each other block is new."""
    count = network.node_count
    nodes = np.arange(count, dtype=np.uint32)
    is_root = forest.parent == nodes
    firsts = nodes[(forest.block == nodes) & ~is_root]
    tops = forest.parent[firsts]
    top_copy = np.zeros(count, np.uint32)
    top_copy[firsts] = count + np.arange(len(firsts))

    earlier, later = np.empty_like(network.tails), np.empty_like(network.heads)
    places = np.column_stack([forest.found, top_copy[forest.block]])
    _place_edges.using(compiled)(network.tails, network.heads, places, earlier, later)
    bridges = (np.bincount(forest.block, minlength=count) == 1)[forest.block][later]

    original = np.concatenate([nodes, tops])
    component = forest.component_mass()[original]
    mass = np.column_stack([network.source_mass, network.target_mass])
    np.add.at(mass, tops, forest.below[firsts])
    mass = np.concatenate([mass, remainder(component[count:], forest.below[firsts])])

    # What lies beyond a node through one of its blocks. A root's own number is in none.
    beyond = remainder(component, mass)
    sources, targets = (sum_by(original, side, count) for side in beyond.T)
    separated = remainder(sources * targets, sum_by(original, beyond[:, 0] * beyond[:, 1], count))

    source_mass, target_mass = np.ascontiguousarray(mass.T)
    return Blocks(
        network=replace(
            network, tails=earlier, heads=later, source_mass=source_mass, target_mass=target_mass
        ),
        original=original,
        separated=separated,
        bridges=bridges,
    )


@Loop
def _place_edges(
    tails: Indices, heads: Indices, places: IndexRows, earlier: Indices, later: Indices
) -> None:
    """An edge lies in the block of its later end, and its earlier end is in it or on top of it."""
    for edge in range(len(tails)):
        tail, head = tails[edge], heads[edge]
        if places[tail, _FOUND] > places[head, _FOUND]:
            tail, head = head, tail
        on_top = places[tail, _TOP_COPY] != places[head, _TOP_COPY]
        earlier[edge], later[edge] = places[head, _TOP_COPY] if on_top else tail, head


@Loop
def _search(
    offsets: Indices,
    neighbours: Indices,
    parent: Indices,
    root: Indices,
    found: Indices,
    block: Indices,
    below: FloatRows,
    scratch: IndexRows,
) -> None:
    count = len(parent)
    next_arc, highest, order = scratch[0], scratch[1], scratch[2]
    time = 0
    for start in range(count):
        if found[start]:
            continue
        node = parent[start] = start
        while True:
            if not found[node]:
                order[time], root[node] = node, start
                time += 1
                found[node] = highest[node] = time
            arc, end, reach = int(next_arc[node]), offsets[node + 1], highest[node]
            while arc < end and found[neighbours[arc]]:
                reach = min(reach, found[neighbours[arc]])
                arc += 1
            next_arc[node], highest[node] = arc, reach
            if arc < end:
                parent[neighbours[arc]] = node
                node = int(neighbours[arc])
            elif node == start:
                break
            else:
                child, node = node, int(parent[node])
                highest[node] = min(highest[node], reach)
                below[node, 0] += below[child, 0]
                below[node, 1] += below[child, 1]
    for member in order:
        cut_off = highest[member] >= found[parent[member]]
        block[member] = member if cut_off else block[parent[member]]
