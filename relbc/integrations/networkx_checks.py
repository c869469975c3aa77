"""Finds the calls in which NetworkX's scores depart from relbc's, and raises MismatchError."""

from collections.abc import Collection, Sequence
from typing import Any

import networkx as nx
import numpy as np

from relbc import extras
from relbc.errors import ResourceError
from relbc.integrations.networkx_arcs import Arcs, MismatchError, lightest_keys

# Twice the ratio within which relbc's float lengths tie.
_NEAR = 2e-10
_GAPS_AT_ONCE = 2**20


def check_float_ties(arcs: Arcs, sources: Sequence[int]) -> None:
    """NetworkX ties only equal sums. Unless some are merely close, relbc finds the same paths."""
    try:
        sparse, paths = (
            extras.require(module, extra="networkx", purpose="Checking float weights for ties")
            for module in ("scipy.sparse", "scipy.sparse.csgraph")
        )
    except ResourceError as error:
        raise MismatchError(str(error)) from error
    tails, heads = np.array(arcs.pairs, np.int32).T
    lengths, count = np.array(arcs.lengths), len(arcs.positions)
    matrix = sparse.csr_array((lengths, (tails, heads)), shape=(count, count))
    batch = max(1, _GAPS_AT_ONCE // max(count, len(lengths)))
    for start in range(0, len(sources), batch):
        # The same additions in the same order as NetworkX's, and so the same sums.
        distances = paths.dijkstra(matrix, indices=sources[start : start + batch])
        distances[np.isinf(distances)] = np.nan
        before, after = distances[:, tails], distances[:, heads]
        gaps = before + lengths - after
        if ((gaps > 0) & (gaps <= _NEAR * after)).any() or (lengths <= _NEAR * before).any():
            raise MismatchError(
                "some paths differ in length by a rounding error, which relbc takes as a tie and "
                "NetworkX does not; integer, Decimal or Fraction weights tie alike in both"
            )


def check_edge_keys(graph: Any, weight: Any) -> None:
    # NetworkX adds up nodes and edges in one dict.
    if any(isinstance(node, tuple) and len(node) == 2 and graph.has_edge(*node) for node in graph):
        raise MismatchError("a node equals an edge's pair of ends, and NetworkX mixes their scores")
    if callable(weight) and graph.is_multigraph():
        for tail, head in graph.edges():
            if not lightest_keys(graph, tail, head, weight):
                raise MismatchError("the weight function gives parallel edges the weight of none")


def check_even_splits(arcs: Arcs, sources: Collection[int], targets: Collection[int]) -> None:
    """For edge scores of a subset.

    At a node that is no target, NetworkX splits the credit evenly among the arcs by which shortest
    paths arrive. The definition splits it by their numbers of paths.
    """
    if len(targets) == len(arcs.positions) or _is_forest(arcs):
        return
    graph = nx.DiGraph()
    graph.add_nodes_from(range(len(arcs.positions)))
    lengths = arcs.lengths or [1] * len(arcs.pairs)
    graph.add_weighted_edges_from((*pair, x) for pair, x in zip(arcs.pairs, lengths, strict=True))
    for source in sources:
        parents, distances = nx.dijkstra_predecessor_and_distance(graph, source, backend="networkx")
        order = sorted(distances, key=distances.get)
        path_counts = {source: 1}
        for node in order[1:]:
            path_counts[node] = sum(path_counts[parent] for parent in parents[node])
        credited = set(targets)
        for node in reversed(order):
            if node in credited:
                credited.update(parents[node])
                if node not in targets and len({path_counts[x] for x in parents[node]}) > 1:
                    raise MismatchError(
                        "NetworkX splits credit evenly at a node that is no target, where the "
                        "definition splits it by the number of shortest paths"
                    )


def _is_forest(arcs: Arcs) -> bool:
    trees = nx.utils.UnionFind()
    for tail, head in {(min(pair), max(pair)) for pair in arcs.pairs if pair[0] != pair[1]}:
        if trees[tail] == trees[head]:
            return False
        trees.union(tail, head)
    return True
