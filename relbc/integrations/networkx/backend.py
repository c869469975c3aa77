"""The NetworkX backend "relbc": NetworkX's four betweenness functions.

NetworkX asks `can_run` of every call, and `should_run` only if the caller did not name the backend.
"""

import inspect
from collections.abc import Iterator, Mapping, Sequence, Sized
from typing import Any

from relbc.integrations.networkx import checks, scaling
from relbc.integrations.networkx.arcs import MismatchError, read_arcs, read_lengths
from relbc.integrations.networkx.scores import scores

# Sources times nodes and edges below which NetworkX ends before DuckDB has started.
_LEAST_WORK = 200_000

# ruff: noqa: N803 (callers may pass NetworkX's `G` by name)


def betweenness_centrality(
    G: Any,
    k: int | None = None,
    normalized: bool = True,
    weight: Any = None,
    endpoints: bool = False,
    seed: Any = None,
) -> dict[Any, float]:
    sample = scaling.draw(G, k, seed, edges=False)
    return scores(G, weight, normalized, edges=False, sample=sample, endpoints=bool(endpoints))


def edge_betweenness_centrality(
    G: Any, k: int | None = None, normalized: bool = True, weight: Any = None, seed: Any = None
) -> dict[Any, float]:
    return scores(G, weight, normalized, edges=True, sample=scaling.draw(G, k, seed, edges=True))


def betweenness_centrality_subset(
    G: Any, sources: Any, targets: Any, normalized: bool = False, weight: Any = None
) -> dict[Any, float]:
    return scores(G, weight, normalized, edges=False, subset=(sources, targets))


def edge_betweenness_centrality_subset(
    G: Any, sources: Any, targets: Any, normalized: bool = False, weight: Any = None
) -> dict[Any, float]:
    return scores(G, weight, normalized, edges=True, subset=(sources, targets))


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
