"""Finds twins in an undirected, unweighted graph: nodes with the same neighbours.

Twins are interchangeable on every path between other nodes, and none lies on a shortest path from
another. One node with a multiplicity stands for them all (Sariyuce et al., 2013).
"""

import numpy as np
from numpy.typing import NDArray

from relbc.compiling.loops import FloatRows, Loop
from relbc.kernels.problem import Adjacency, Floats, Indices
from relbc.reducing.network import Network, sum_around, sum_by

Hashes = NDArray[np.uint64]


def find_twins(network: Network, arcs: Adjacency, compiled: bool, *, same_mass: bool) -> Indices:
    """By node, the lowest of its twins, which may be itself."""
    count = network.node_count
    offsets, neighbours, _ = arcs
    own = _scramble(np.arange(1, count + 1, dtype=np.uint64))
    # Half-width hashes add up with no overflow, which plain Python would warn of.
    own >>= np.uint64(32)
    around = sum_around(arcs, own, compiled)

    leader = np.arange(count, dtype=np.uint32)
    masses = np.column_stack([network.source_mass, network.target_mass]) * same_mass
    connected = np.flatnonzero(np.diff(offsets)).astype(np.uint32)
    wholes = np.minimum(masses, 2**63).astype(np.uint64)
    kind = _scramble(_scramble(wholes[:, 0]) + wholes[:, 1])
    for hashes in (around + kind, around + own + kind):
        candidates = connected[np.argsort(hashes[connected], kind="stable")]
        beside = np.full(count, -1, np.int64)
        _confirm.using(compiled)(offsets, neighbours, masses, candidates, hashes, leader, beside)
    return leader


def pairs_of_twins(network: Network, leaders: Indices, *, by_edge: bool) -> Floats:
    """The credit, by node or by edge, of the pairs whose two ends are twins.

    Twins that are neighbours use their own edge. The others pass each neighbour equally often.
    Edge credit needs twins of equal mass.
    """
    count = network.node_count
    has_twin = np.bincount(leaders, minlength=count)[leaders] > 1
    touched = has_twin[network.tails] | has_twin[network.heads]
    near = network.with_edges(touched)
    joins_twins = leaders[near.tails] == leaders[near.heads]

    sources, targets = network.source_mass, network.target_mass
    pairs = sources * (sum_by(leaders, targets, count)[leaders] - targets)
    pairs[near.tails[joins_twins]] = pairs[near.heads[joins_twins]] = 0
    degrees = np.bincount(near.tails, minlength=count) + np.bincount(near.heads, minlength=count)
    by_each_neighbour = pairs / np.maximum(degrees, 1)
    from_tails, from_heads = by_each_neighbour[near.tails], by_each_neighbour[near.heads]
    if not by_edge:
        return sum_by(near.heads, from_tails, count) + sum_by(near.tails, from_heads, count)
    credit = np.zeros(len(touched))
    credit[touched] = np.where(joins_twins, near.pair_mass(), 2 * (from_tails + from_heads))
    return credit


def _scramble(values: Hashes) -> Hashes:
    """The finaliser of SplitMix64."""
    values = (values ^ (values >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    values = (values ^ (values >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return values ^ (values >> np.uint64(31))


@Loop
def _confirm(
    offsets: Indices,
    neighbours: Indices,
    masses: FloatRows,
    candidates: Indices,
    hashes: Hashes,
    leader: Indices,
    beside: NDArray[np.int64],
) -> None:
    """Compare each node with the first that has its hash, since equal hashes prove nothing."""
    first = marked = -1
    for node in candidates:
        if first < 0 or hashes[node] != hashes[first]:
            first = int(node)
            continue
        if marked != first:
            marked = beside[first] = first
            for arc in range(offsets[first], offsets[first + 1]):
                beside[neighbours[arc]] = first
        same = offsets[node + 1] - offsets[node] == offsets[first + 1] - offsets[first]
        same &= masses[node, 0] == masses[first, 0] and masses[node, 1] == masses[first, 1]
        for arc in range(offsets[node], offsets[node + 1]):
            same &= beside[neighbours[arc]] == first
        if same:
            leader[node] = min(leader[node], leader[first])
