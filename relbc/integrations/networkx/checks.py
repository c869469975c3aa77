"""Finds the calls in which NetworkX's scores depart from relbc's, and raises MismatchError."""

from collections.abc import Collection
from typing import Any

import networkx as nx

from relbc.integrations.networkx.arcs import Arcs, MismatchError, lightest_keys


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
    lengths = [1] * len(arcs.tails) if arcs.lengths is None else arcs.lengths.tolist()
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
