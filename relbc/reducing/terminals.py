"""Keeps paths from passing a terminal, by making two nodes of it: one to leave, one to reach."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from relbc.kernels.problem import Indices
from relbc.reducing.network import Network


class Split(NamedTuple):
    # It is directed, with an arc each way for an undirected edge.
    network: Network
    # By its node and by its arc, those of the graph that was split.
    originals: Indices
    edges: Indices
    # By its node, the one that the arcs into the same original now reach.
    arrivals: Indices


def split_terminals(network: Network, is_terminal: NDArray[np.bool_]) -> Split:
    nodes = np.arange(network.node_count, dtype=np.uint32)
    originals = np.concatenate([nodes, nodes[is_terminal]])
    arrivals = np.arange(len(originals), dtype=np.uint32)
    arrivals[nodes[is_terminal]] = arrivals[len(nodes) :]

    tails, heads, edges = (
        network.tails,
        network.heads,
        np.arange(len(network.tails), dtype=np.uint32),
    )
    if not network.directed:
        tails, heads, edges = np.append(tails, heads), np.append(heads, tails), np.tile(edges, 2)
    split = Network(
        tails=tails,
        heads=arrivals[heads],
        weights=network.weights[edges] if len(network.weights) else network.weights,
        source_mass=np.append(network.source_mass, np.zeros(len(originals) - len(nodes))),
        target_mass=np.append(network.target_mass * ~is_terminal, network.target_mass[is_terminal]),
        directed=True,
    )
    return Split(split, originals, edges, arrivals)
