"""The NetworkX backend "relbc": NetworkX's four betweenness functions.

NetworkX asks `can_run` of every call, and `should_run` only if the caller did not name the backend.
"""

import inspect
from collections.abc import Iterable, Iterator, Mapping, Sequence, Sized
from typing import Any

from relbc.common.text import printable
from relbc.errors import OptionError
from relbc.integrations.networkx import checks, scaling
from relbc.integrations.networkx.arcs import (
    Arcs,
    MismatchError,
    lightest_keys,
    read_arcs,
    read_lengths,
)

# Sources times nodes and edges below which NetworkX ends before DuckDB has started.
_LEAST_WORK = 200_000

# ruff: noqa: N803 (callers may pass NetworkX's `G` by name)


class UnknownSourceError(OptionError, KeyError):
    """A KeyError as well, since that is what NetworkX raises."""


def betweenness_centrality(
    G: Any,
    k: int | None = None,
    normalized: bool = True,
    weight: Any = None,
    endpoints: bool = False,
    seed: Any = None,
) -> dict[Any, float]:
    sample = scaling.draw(G, k, seed, edges=False)
    return _scores(G, weight, normalized, edges=False, sample=sample, endpoints=bool(endpoints))


def edge_betweenness_centrality(
    G: Any, k: int | None = None, normalized: bool = True, weight: Any = None, seed: Any = None
) -> dict[Any, float]:
    return _scores(G, weight, normalized, edges=True, sample=scaling.draw(G, k, seed, edges=True))


def betweenness_centrality_subset(
    G: Any, sources: Any, targets: Any, normalized: bool = False, weight: Any = None
) -> dict[Any, float]:
    return _scores(G, weight, normalized, edges=False, subset=(sources, targets))


def edge_betweenness_centrality_subset(
    G: Any, sources: Any, targets: Any, normalized: bool = False, weight: Any = None
) -> dict[Any, float]:
    return _scores(G, weight, normalized, edges=True, subset=(sources, targets))


def can_run(name: str, args: Sequence[Any], kwargs: Mapping[str, Any]) -> bool | str:
    """True, or why relbc cannot score this call. It uses up no iterator and no seed."""
    try:
        _check(_arguments(name, args, kwargs), edges=name.startswith("edge_"))
    except MismatchError as reason:
        return str(reason)
    return True


def should_run(name: str, args: Sequence[Any], kwargs: Mapping[str, Any]) -> bool | str:
    """A program that did not ask for relbc must get NetworkX's own scores, and no later."""
    call = _arguments(name, args, kwargs)
    graph, sources = call["G"], call.get("sources")
    searches = len(sources) if isinstance(sources, Sized) else call.get("k") or len(graph)
    if searches * (len(graph) + graph.number_of_edges()) < _LEAST_WORK:
        return "the job is small"
    try:
        if call.get("weight") is not None and read_arcs(graph, call["weight"]).rounded:
            return "sums of these weights are rounded, and relbc ties paths that NetworkX does not"
    except MismatchError as reason:
        return str(reason)
    return True


def convert_from_nx(graph: Any, *_args: Any, **_kwargs: Any) -> Any:
    """Each call reads the graph as it then is, so that no copy can go stale."""
    return graph


def convert_to_nx(result: Any, **_kwargs: Any) -> Any:
    return result


def _arguments(name: str, args: Sequence[Any], kwargs: Mapping[str, Any]) -> dict[str, Any]:
    return inspect.signature(globals()[name]).bind(*args, **kwargs).arguments


def _check(call: Mapping[str, Any], *, edges: bool) -> None:
    graph, weight = call["G"], call.get("weight")
    if call.get("k") is not None:
        scaling.sampling_rule(
            graph,
            call["k"],
            normalized=call.get("normalized", True),
            endpoints=call.get("endpoints", False),
            edges=edges,
        )
    if isinstance(call.get("targets"), Iterator):
        raise MismatchError("NetworkX uses up an iterator of targets on its first source")
    if edges:
        checks.check_edge_keys(graph, weight)
    if edges and "targets" in call:
        arcs = read_arcs(graph, weight)
        # Where sums are rounded, the shortest paths are relbc's, and so is the way to share them.
        if not arcs.rounded:
            if isinstance(call["sources"], Iterator):
                raise MismatchError("an iterator of sources cannot be checked first; give a list")
            checks.check_even_splits(arcs, arcs.known(call["sources"]), arcs.known(call["targets"]))
    elif weight is not None:
        read_lengths(graph, weight)


def _scores(
    graph: Any,
    weight: Any,
    normalized: bool,
    *,
    edges: bool,
    sample: list[Any] | None = None,
    subset: tuple[Any, Any] | None = None,
    endpoints: bool = False,
) -> dict[Any, float]:
    """As NetworkX returns them: its keys, in its order, at its scale."""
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
