"""Carries what peeling left from DuckDB to arrays, in an order that is the same on every run."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from relbc import arrow
from relbc.reducing.forest import PeeledForest
from relbc.reducing.metric import Cutoff, Metric, hop_metric
from relbc.reducing.network import Network, sorted_edges
from relbc.reducing.simple_graph import SimpleGraph
from relbc.reducing.weights import convert_weights
from relbc.reducing.zeros import lift_zeros

_PEELED = np.uint32(2**32 - 1)


@dataclass(frozen=True)
class Core:
    network: Network
    # By node of the network, its id in the SQL tables.
    ids: NDArray[np.int32]
    metric: Metric
    forest: PeeledForest


def fetch_core(graph: SimpleGraph, forest: PeeledForest, cutoffs: Sequence[Cutoff]) -> Core:
    """The roots of `forest`, and the edges among them."""
    ids = forest.roots()
    number = np.full(len(forest.parent), _PEELED)
    number[ids] = np.arange(len(ids), dtype=np.uint32)

    table = graph.workspace.fetch("simple_edges")
    tails, heads = (number[arrow.to_array(table[end])] for end in ("tail", "head"))
    # An anti join in SQL takes several times as long.
    in_core = (tails != _PEELED) & (heads != _PEELED)
    weights, metric = np.zeros(0), hop_metric(cutoffs)
    if graph.weighted and in_core.any():
        rows = arrow.to_table({"rows": np.flatnonzero(in_core)})["rows"]
        weights, metric = convert_weights(table["weight"].take(rows), cutoffs, len(ids))
    del table
    tails, heads = tails[in_core], heads[in_core]
    tails, heads, order = sorted_edges(tails, heads, with_order=len(weights) > 0)
    network = Network(
        tails=tails,
        heads=heads,
        weights=weights[order],
        source_mass=forest.source_mass[ids].astype(float),
        target_mass=forest.target_mass[ids].astype(float),
        directed=graph.directed,
    )
    network, metric = lift_zeros(network, metric)
    return Core(network, ids, metric, forest)
