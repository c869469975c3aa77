"""Chooses the ratio within which float lengths tie, so that every method finds the same ties.

A kernel compares two routes over some stretch, which may be one arc or a whole path. So whether
they tie depends on the method, if they differ by more than the tolerance of the one and by less
than that of the other. A few trees of shortest paths show whether a graph has such differences,
and which tolerance is clear of them.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from relbc.compiling.loops import FloatRows, IndexRows, Loop
from relbc.kernels.problem import Floats, Indices
from relbc.reducing.extent import find_components
from relbc.reducing.metric import CLEAR_OF_TIES, FLOAT_TOLERANCE
from relbc.reducing.network import Network, Starts, run_of

# The usual one, the narrowest that is clear of rounding, and those for lengths with noise in them.
_TOLERANCES = np.array([FLOAT_TOLERANCE, 1e-13, 1e-9, 1e-8, 1e-7])
_USUAL, _NARROW, _FIRST_WIDE, _NOISE = 0, 1, 2, 5
# A row for each tolerance and a last for noise. It counts the differences that are above the first
# number times an arc's length, and at most the second times a long path's or the third times the
# arc's. Few trees see only part of the noise, so a wide tolerance must be clear of it by a margin.
_ZONES = np.array(
    [
        (FLOAT_TOLERANCE, FLOAT_TOLERANCE, 0),
        (1e-13, 1e-13, FLOAT_TOLERANCE),
        *((wide / 4, 4 * wide, 0) for wide in _TOLERANCES[_FIRST_WIDE:]),
        (FLOAT_TOLERANCE, 0, _TOLERANCES[-1]),
    ]
)
# What adding up the lengths of a path may leave of its own length.
_ROUNDING = 2.0**-48
_ARCS_IN_ALL_TREES, _FEWEST_TREES, _MOST_TREES = 30_000, 2, 16
# From one tree's root to the next, in hundredths of the nodes.
_STRIDE = 61
_REMEDY = (
    "Round the weights to the digits that mean something, as with round(length, 3) in a query."
)


class Ties(NamedTuple):
    """By group."""

    tolerances: Floats
    # Whether lengths that are too small for the tolerance may be made longer, as zeros are.
    may_lift: NDArray[np.bool_]
    warnings: tuple[str, ...] = ()

    @classmethod
    def usual(cls, groups: int) -> "Ties":
        return cls(np.full(groups, FLOAT_TOLERANCE), np.zeros(groups, bool))


def settle_ties(network: Network, starts: Starts) -> Ties:
    """`network` is the whole graph, so that the answer does not depend on how it is reduced."""
    trees = _ARCS_IN_ALL_TREES // (len(network.tails) + network.node_count)
    trees = min(max(trees, _FEWEST_TREES), _MOST_TREES)
    seen, longest = _probe(network, starts, trees)
    is_clear = seen[:, :_NOISE] == 0
    has_noise = (seen[:, _NOISE] > 0) & ~is_clear[:, _USUAL]
    groups = run_of(starts, network.tails)
    # The bound that lifting goes by can be a few times the longest path that was seen.
    lightest = 4 * CLEAR_OF_TIES * longest[groups]
    is_tiny = (network.weights > 0) & (network.weights < FLOAT_TOLERANCE * lightest)
    has_tiny = np.bincount(groups[is_tiny], minlength=len(longest)) > 0

    narrow = has_tiny & is_clear[:, _NARROW]
    narrow |= seen[:, _NARROW] < seen[:, _USUAL]
    # A lone small difference may be meant, and many are noise.
    widen = has_noise & ((seen[:, _NOISE] > 2 * trees) | ~is_clear[:, _NARROW])
    widen &= is_clear[:, _FIRST_WIDE:].any(axis=1)
    chosen = np.where(widen, _FIRST_WIDE + is_clear[:, _FIRST_WIDE:].argmax(axis=1), narrow)
    tolerances, settled = _TOLERANCES[chosen], is_clear[np.arange(len(chosen)), chosen]

    is_tiny = (network.weights > 0) & (network.weights < tolerances[groups] * lightest)
    settled[run_of(starts, _on_cycles(network.with_edges(is_tiny)))] = False
    warnings = [
        f"Some paths nearly tie, so the scores depend on what counts as equal. Here lengths tie "
        f"within a relative {tolerance:g}, {outcome}. {_REMEDY}"
        for outcome, where in (
            ("on which all methods agree", settled & has_noise),
            ("and methods may differ", ~settled),
        )
        for tolerance in np.unique(tolerances[where])
    ]
    return Ties(tolerances, settled, tuple(warnings))


def _on_cycles(tiny: Network) -> NDArray[np.intp]:
    """A node of each component that has a cycle. There, lifting would change which way is short."""
    if len(tiny.tails) < 3:
        return np.zeros(0, np.intp)
    count = tiny.node_count
    links = np.unique(np.sort([tiny.tails, tiny.heads], axis=0), axis=1)
    roots = find_components(count, tiny.tails, tiny.heads, compiled=True)
    nodes, edges = (np.bincount(each, minlength=count) for each in (roots, roots[links[0]]))
    return np.flatnonzero((edges >= nodes) & (edges > 0))


def _probe(network: Network, starts: Starts, trees: int) -> tuple[Floats, Floats]:
    """By group: the differences seen in each zone, and about the length of its longest path."""
    way = network.outgoing_arcs if network.directed else network.undirected_arcs
    arcs, count = way(True, with_edges=True), network.node_count
    seen, longest = np.zeros((len(starts) - 1, len(_ZONES))), np.zeros(len(starts) - 1)
    distances, keys = np.empty(count), np.empty(count + 2)
    graph, scratch = (*arcs, network.weights, starts), np.zeros((3, count + 2), np.uint32)
    _count_differences(*graph, trees, _ZONES, distances, keys, scratch, seen, longest)
    return seen, longest


@Loop
def _count_differences(
    offsets: Indices,
    heads: Indices,
    edges: Indices,
    weights: Floats,
    starts: Starts,
    trees: int,
    zones: FloatRows,
    distances: Floats,
    keys: Floats,
    scratch: IndexRows,
    seen: FloatRows,
    longest: Floats,
) -> None:
    """Dijkstra's algorithm, from one node and then from each that no earlier one reached."""
    roots, heap, places = scratch[0], scratch[1], scratch[2]
    for group in range(len(longest)):
        first, count = starts[group], starts[group + 1] - starts[group]
        for tree in range(trees):
            distances[first : first + count], far = np.inf, 0.0
            for turn in range(count):
                root = first + (count * (tree * _STRIDE % 100) // 100 + turn) % count
                size = int(distances[root] == np.inf)
                if size:
                    distances[root], roots[root], heap[1], keys[1] = 0.0, root, root, 0.0
                while size:
                    node, last, key, at = heap[1], heap[size], keys[size], 1
                    size -= 1
                    while 2 * at <= size:
                        child = 2 * at + (keys[2 * at + 1] < keys[2 * at])
                        if key <= keys[child]:
                            break
                        heap[at], keys[at], places[heap[child]] = heap[child], keys[child], at
                        at = child
                    heap[at], keys[at], places[last] = last, key, at
                    far = max(far, distances[node])
                    for arc in range(offsets[node], offsets[node + 1]):
                        head, key = heads[arc], distances[node] + weights[edges[arc]]
                        is_new = distances[head] == np.inf
                        if is_new or (key < distances[head] and roots[head] == root):
                            size += is_new
                            at = size if is_new else int(np.int64(places[head]))
                            while at > 1 and key < keys[at // 2]:
                                heap[at], keys[at] = heap[at // 2], keys[at // 2]
                                places[heap[at]], at = at, at // 2
                            heap[at], keys[at], places[head] = head, key, at
                            distances[head], roots[head] = key, root
            longest[group] = max(longest[group], 2 * far)
            for tail in range(first, first + count):
                for arc in range(offsets[tail], offsets[tail + 1]):
                    length, direct = weights[edges[arc]], distances[heads[arc]]
                    excess = distances[tail] + length - direct
                    if not _ROUNDING * direct < excess < 1e-6 * far or direct <= distances[tail]:
                        continue
                    for zone in range(len(zones) * (roots[tail] == roots[heads[arc]])):
                        most = max(zones[zone, 1] * (far + direct), zones[zone, 2] * length)
                        seen[group, zone] += zones[zone, 0] * length < excess <= most
