"""A graph as arrays, as the reductions take and give it."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relbc.compiling.loops import Loop
from relbc.kernels.problem import SLACK, Adjacency, Floats, Indices

# Where each run of nodes starts, and where the last ends.
Starts = NDArray[np.int64]
# In place of a number, for a node that has none.
NOWHERE = np.uint32(2**32 - 1)
# As in sql/scores.sql.
_ROUNDING = 1e-13


@dataclass(frozen=True)
class Network:
    """Nodes 0 to n - 1 with their masses, and each edge once."""

    tails: Indices
    heads: Indices
    # Empty when unweighted.
    weights: NDArray[Any]
    source_mass: Floats
    target_mass: Floats
    directed: bool

    @property
    def node_count(self) -> int:
        return len(self.source_mass)

    @property
    def nbytes(self) -> int:
        arrays = (self.tails, self.heads, self.weights, self.source_mass, self.target_mass)
        return sum(array.nbytes for array in arrays)

    @property
    def symmetric(self) -> bool:
        """Whether every path also counts backwards."""
        return not self.directed and np.array_equal(self.source_mass, self.target_mass)

    def count_linked_nodes(self) -> int:
        has_edge = np.zeros(self.node_count, bool)
        has_edge[self.tails] = has_edge[self.heads] = True
        return int(np.count_nonzero(has_edge))

    def turned(self) -> "Network":
        """With sources and targets exchanged."""
        return replace(self, source_mass=self.target_mass, target_mass=self.source_mass)

    def with_edges(self, kept: NDArray[np.bool_]) -> "Network":
        if kept.all():
            return self
        weights = self.weights[kept] if len(self.weights) else self.weights
        return replace(self, tails=self.tails[kept], heads=self.heads[kept], weights=weights)

    def without_edges(self) -> "Network":
        none = np.zeros(0, np.uint32)
        return replace(self, tails=none, heads=none, weights=self.weights[:0].copy())

    def among(self, nodes: slice, edges: slice) -> "Network":
        """A run of the nodes, numbered from 0, with the run of the edges that lie among them."""
        tails, heads = (ends[edges] - np.uint32(nodes.start) for ends in (self.tails, self.heads))
        masses = self.source_mass[nodes], self.target_mass[nodes]
        return Network(tails, heads, self.weights[edges], *masses, self.directed)

    def pair_mass(self) -> Floats:
        """By edge, the mass of the pairs that go from either of its ends to the other."""
        sources, targets, tails, heads = self.source_mass, self.target_mass, self.tails, self.heads
        return sources[tails] * targets[heads] + sources[heads] * targets[tails]

    def undirected_arcs(self, compiled: bool, *, with_edges: bool = False) -> Adjacency:
        return _adjacency(self.node_count, self.tails, self.heads, True, with_edges, compiled)

    def outgoing_arcs(self, compiled: bool, *, with_edges: bool) -> Adjacency:
        return _adjacency(self.node_count, self.tails, self.heads, False, with_edges, compiled)

    def incoming_arcs(self, compiled: bool, *, with_edges: bool) -> Adjacency:
        return _adjacency(self.node_count, self.heads, self.tails, False, with_edges, compiled)


def remainder(whole: Floats, part: Floats) -> Floats:
    """A difference of masses, which is 0 where only rounding has left anything."""
    rest = whole - part
    return np.where(rest > _ROUNDING * whole, rest, 0.0)


def sum_by(places: NDArray[Any], values: NDArray[Any], count: int) -> Floats:
    """For each of `count` places, the sum of its values."""
    return np.bincount(places, values, count).astype(np.float64, copy=False)


def run_of(starts: NDArray[Any], places: NDArray[Any]) -> NDArray[np.intp]:
    """By place, which of the runs that begin at `starts` holds it."""
    return starts.searchsorted(places, side="right") - 1


def arcs_among(arcs: Adjacency, kept: NDArray[np.bool_], compiled: bool) -> Adjacency:
    """The arcs between `kept` nodes, in the memory of `arcs`, which has no edges."""
    _drop_arcs.using(compiled)(arcs.offsets, arcs.neighbours, kept)
    return arcs


@Loop
def _drop_arcs(offsets: Indices, neighbours: Indices, kept: NDArray[np.bool_]) -> None:
    count = 0
    for node in range(len(kept)):
        first, offsets[node] = offsets[node], count
        if kept[node]:
            for arc in range(first, offsets[node + 1]):
                neighbours[count] = neighbours[arc]
                count += int(kept[neighbours[arc]])
    offsets[-1] = count


def sum_around(arcs: Adjacency, values: NDArray[np.uint64], compiled: bool) -> NDArray[np.uint64]:
    """By node, the sum of its neighbours' values."""
    sums = np.zeros_like(values)
    _add_neighbours.using(compiled)(arcs.offsets, arcs.neighbours, values, sums)
    return sums


@Loop
def _add_neighbours(
    offsets: Indices, neighbours: Indices, values: NDArray[np.uint64], sums: NDArray[np.uint64]
) -> None:
    for node in range(len(values)):
        around = np.uint64(0)
        for arc in range(offsets[node], offsets[node + 1]):
            around += values[neighbours[arc]]
        sums[node] = around


def sorted_edges(
    network: Network, numbers: Indices, compiled: bool, *, with_order: bool
) -> tuple[Indices, Indices, NDArray[np.intp]]:
    """The edges between nodes that have `numbers`, by those of their tail and then their head.

    If asked, it also tells where each was before.
    """
    keys, order = np.empty(len(network.tails), np.uint64), np.zeros(0, np.intp)
    count = _pack_ends.using(compiled)(
        network.tails, network.heads, numbers, network.directed, keys
    )
    if with_order:
        order = np.argsort(keys)[:count]
        keys = keys[order]
    else:
        keys.sort()
    heads = keys[:count].astype(np.uint32)
    keys >>= np.uint64(32)
    return keys[:count].astype(np.uint32), heads, order


@Loop
def _pack_ends(
    tails: Indices, heads: Indices, numbers: Indices, directed: bool, keys: NDArray[np.uint64]
) -> int:
    """An edge that loses an end sorts last. Returns how many keep both."""
    count = 0
    for edge in range(len(tails)):
        tail, head = numbers[tails[edge]], numbers[heads[edge]]
        low, high = min(tail, head), max(tail, head)
        if not directed:
            tail, head = low, high
        count += int(high != NOWHERE)
        keys[edge] = np.uint64(NOWHERE if high == NOWHERE else tail) << np.uint64(32) | np.uint64(
            head
        )
    return count


def _adjacency(
    node_count: int, tails: Indices, heads: Indices, both: bool, with_edges: bool, compiled: bool
) -> Adjacency:
    arc_count = len(tails) * (1 + both)
    arcs = Adjacency(
        offsets=np.zeros(node_count + 1, np.uint32),
        neighbours=np.zeros(arc_count + SLACK, np.uint32),
        edges=np.zeros((arc_count + SLACK) * with_edges, np.uint32),
    )
    _sort_arcs.using(compiled)(tails, heads, both, *arcs)
    return arcs


@Loop
def _sort_arcs(
    tails: Indices, heads: Indices, both: bool, offsets: Indices, ends: Indices, edges: Indices
) -> None:
    for edge in range(len(tails)):
        offsets[tails[edge]] += 1
        offsets[heads[edge]] += both
    for node in range(1, len(offsets)):
        offsets[node] += offsets[node - 1]
    for edge in range(len(tails) - 1, -1, -1):
        tail, head = tails[edge], heads[edge]
        for _ in range(1 + both):
            offsets[tail] -= 1
            ends[offsets[tail]] = head
            if len(edges):
                edges[offsets[tail]] = edge
            tail, head = head, tail
