"""Sums over ordered pairs, from relbc, for numbered arcs."""

import collections
from collections.abc import Collection, Iterable
from typing import Any

from relbc.common import arrow
from relbc.graph import Graph
from relbc.integrations.networkx.arcs import Arcs


def ordered_sums(
    arcs: Arcs,
    sources: Iterable[int] | None,
    targets: Collection[int] | None,
    *,
    edges: bool,
    endpoints: bool,
) -> dict[Any, float]:
    """By node, or by arc; an undirected edge is under its ends in rising order. Absent means 0."""
    sums: dict[Any, float] = collections.defaultdict(float)
    tails, heads = arcs.tails, arcs.heads
    kept = tails != heads if arcs.directed else tails < heads
    if not kept.any():
        return sums
    columns = {"source": tails[kept], "target": heads[kept]}
    if arcs.lengths is not None:
        columns["weight"] = arcs.lengths[kept]
    # A node without an edge is on no path, and relbc is not told of it.
    linked = {*tails[kept].tolist(), *heads[kept].tolist()}
    options: dict[str, Any] = {
        "normalized": False,
        "targets": None if targets is None else sorted(linked.intersection(targets)),
        "progress": False,
        **({} if edges else {"endpoints": endpoints}),
    }
    if options["targets"] == []:
        return sums
    weight = "weight" if "weight" in columns else None
    with Graph(arrow.to_table(columns), weight=weight, directed=arcs.directed) as graph:
        score = graph.edge_betweenness if edges else graph.betweenness
        for times, group in _by_repeats(sources, linked).items():
            factor = times if arcs.directed else 2 * times
            for key, value in score(sources=group, **options).to_dict().items():
                sums[key] += factor * value
    return sums


def _by_repeats(sources: Iterable[int] | None, linked: set[int]) -> dict[int, Any]:
    """NetworkX searches from a source as often as it is listed."""
    if sources is None:
        return {1: None}
    groups = collections.defaultdict(list)
    for source, times in collections.Counter(sources).items():
        if source in linked:
            groups[times].append(source)
    return groups
