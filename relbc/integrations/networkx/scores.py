"""Scores as NetworkX returns them: its keys, in its order, at its scale."""

from collections.abc import Iterable
from typing import Any

from relbc.common.text import printable
from relbc.errors import OptionError
from relbc.integrations.networkx import scaling
from relbc.integrations.networkx.arcs import Arcs, lightest_keys, read_arcs


class UnknownSourceError(OptionError, KeyError):
    """A KeyError as well, since that is what NetworkX raises."""


def scores(
    graph: Any,
    weight: Any,
    normalized: bool,
    *,
    edges: bool,
    sample: list[Any] | None = None,
    subset: tuple[Any, Any] | None = None,
    endpoints: bool = False,
) -> dict[Any, float]:
    # Late, so that a call which is declined or left to NetworkX does not load DuckDB.
    from relbc.integrations.networkx.sums import ordered_sums

    # NetworkX has cached the graph as its own conversion, and would warn that it may be stale.
    (getattr(graph, "__networkx_cache__", None) or {}).get("backends", {}).pop("relbc", None)
    arcs = read_arcs(graph, weight)
    sources = None if sample is None else _positions(arcs, sample)
    targets = None
    if subset is not None:
        sources, targets = _positions(arcs, subset[0]), arcs.known(subset[1])
    sums = ordered_sums(arcs, sources, targets, edges=edges, endpoints=endpoints)
    for_sampled, for_others = scaling.scales(
        graph, sample, normalized=normalized, endpoints=endpoints, edges=edges
    )
    if edges:
        return _by_edge(graph, weight, arcs, sums, for_others)
    sampled = set(sample or ())
    return {
        node: sums.get(position, 0.0) * (for_sampled if node in sampled else for_others)
        for node, position in arcs.positions.items()
    }


def _by_edge(
    graph: Any, weight: Any, arcs: Arcs, sums: dict[Any, float], scale: float
) -> dict[Any, float]:
    by_pair = {}
    for tail, head in graph.edges():
        pair = arcs.positions[tail], arcs.positions[head]
        back = 0.0 if graph.is_directed() else sums.get(pair[::-1], 0.0)
        by_pair[tail, head] = (sums.get(pair, 0.0) + back) * scale
    if not graph.is_multigraph():
        return by_pair
    by_key = dict.fromkeys(graph.edges(keys=True), 0.0)
    for (tail, head), score in by_pair.items():
        keys = lightest_keys(graph, tail, head, weight)
        by_key.update({(tail, head, key): score / len(keys) for key in keys})
    return by_key


def _positions(arcs: Arcs, sources: Iterable[Any]) -> list[int]:
    try:
        return [arcs.positions[source] for source in sources]
    except KeyError as error:
        raise UnknownSourceError(
            f"The source {printable(str(error))} is not a node of the graph. Leave it out."
        ) from None
