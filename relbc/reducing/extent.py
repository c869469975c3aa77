"""How a network hangs together: its components, and a bound on how long its paths are."""

import numpy as np

from relbc.compiling.loops import Loop
from relbc.kernels.problem import Adjacency, Floats, Indices
from relbc.reducing.network import Network, sum_by


def find_components(node_count: int, tails: Indices, heads: Indices, compiled: bool) -> Indices:
    """By node, the lowest node of its component, direction aside."""
    roots = np.arange(node_count, dtype=np.uint32)
    _join.using(compiled)(tails, heads, roots)
    return roots


def longest_distance(network: Network, components: Indices, compiled: bool) -> float:
    """At least the length of any shortest path, and seldom many times that.

    `components` are as `find_components` gives them. Taking several for one loosens the bound.
    """
    count, tails = network.node_count, network.tails
    weights = network.weights.astype(np.float64) if len(network.weights) else np.ones(len(tails))
    ways = [network.outgoing_arcs, network.incoming_arcs]
    ways = ways if network.directed else [network.undirected_arcs]
    sides = [arcs(compiled, with_edges=True) for arcs in ways]
    by_degree = np.argsort(~np.diff(sides[0].offsets), kind="stable").astype(np.uint32)
    hubs = by_degree[np.unique(components[by_degree], return_index=True)[1]]
    lengths = [_lengths_in_fewest_hops(arcs, weights, hubs, compiled) for arcs in sides]
    from_hub, to_hub = lengths[0], lengths[-1]
    # A path that cannot go by way of a hub lies wholly among nodes that are cut off from it.
    cut_off = (from_hub < 0) | (to_hub < 0)
    apart = cut_off[tails] & cut_off[network.heads]
    if len(hubs) == 1:
        return float(max(from_hub.max() + to_hub.max(), weights[apart].sum()))
    by_component = sum_by(components[tails[apart]], weights[apart], count)
    return float(max(from_hub.max() + to_hub.max(), by_component.max()))


def _lengths_in_fewest_hops(
    arcs: Adjacency, weights: Floats, starts: Indices, compiled: bool
) -> Floats:
    lengths, queue = np.full(len(arcs.offsets) - 1, -1.0), np.empty_like(arcs.offsets)
    lengths[starts], queue[: len(starts)] = 0, starts
    _spread.using(compiled)(*arcs, weights, lengths, queue, len(starts))
    return lengths


@Loop
def _spread(
    offsets: Indices,
    heads: Indices,
    edges: Indices,
    weights: Floats,
    lengths: Floats,
    queue: Indices,
    end: int,
) -> None:
    position = 0
    while position < end:
        node = queue[position]
        position += 1
        for arc in range(offsets[node], offsets[node + 1]):
            if lengths[heads[arc]] < 0:
                lengths[heads[arc]], queue[end] = lengths[node] + weights[edges[arc]], heads[arc]
                end += 1


@Loop
def _join(tails: Indices, heads: Indices, roots: Indices) -> None:
    """Rem's union-find, in which each node points to a lower one."""
    for edge in range(len(tails)):
        low, high = tails[edge], heads[edge]
        while roots[low] != roots[high]:
            if roots[low] > roots[high]:
                low, high = high, low
            above = roots[high]
            roots[high], high = roots[low], above
    for node in range(len(roots)):
        roots[node] = roots[roots[node]]
