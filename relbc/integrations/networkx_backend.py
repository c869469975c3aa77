"""The NetworkX backend "relbc": NetworkX's four betweenness functions, with NetworkX's scores."""

import inspect
from collections.abc import Iterator, Mapping, Sequence, Sized
from typing import Any

from relbc.integrations import networkx_checks as checks
from relbc.integrations import networkx_scaling as scaling
from relbc.integrations.networkx_arcs import MismatchError, read_arcs
from relbc.integrations.networkx_scores import edge_scores, node_scores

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
    return node_scores(G, weight, normalized, sample=sample, endpoints=bool(endpoints))


def edge_betweenness_centrality(
    G: Any, k: int | None = None, normalized: bool = True, weight: Any = None, seed: Any = None
) -> dict[Any, float]:
    return edge_scores(G, weight, normalized, sample=scaling.draw(G, k, seed, edges=True))


def betweenness_centrality_subset(
    G: Any, sources: Any, targets: Any, normalized: bool = False, weight: Any = None
) -> dict[Any, float]:
    return node_scores(G, weight, normalized, subset=(sources, targets))


def edge_betweenness_centrality_subset(
    G: Any, sources: Any, targets: Any, normalized: bool = False, weight: Any = None
) -> dict[Any, float]:
    return edge_scores(G, weight, normalized, subset=(sources, targets))


def can_run(name: str, args: Sequence[Any], kwargs: Mapping[str, Any]) -> bool | str:
    """True, or why relbc would not give NetworkX's scores. It uses up no iterator and no seed."""
    try:
        _check(_arguments(name, args, kwargs), edges=name.startswith("edge_"))
    except MismatchError as reason:
        return str(reason)
    return True


def should_run(name: str, args: Sequence[Any], kwargs: Mapping[str, Any]) -> bool | str:
    """Asked only when the backend is chosen by priority."""
    call = _arguments(name, args, kwargs)
    graph, sources = call["G"], call.get("sources")
    searches = len(sources) if isinstance(sources, Sized) else call.get("k") or len(graph)
    return searches * (len(graph) + graph.number_of_edges()) >= _LEAST_WORK or "the job is small"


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
        scaling.check_release()
    if isinstance(call.get("targets"), Iterator):
        raise MismatchError("NetworkX uses up an iterator of targets on its first source")
    if edges:
        checks.check_edge_keys(graph, weight)
    splits = edges and "targets" in call
    if weight is None and not splits:
        return
    arcs = read_arcs(graph, weight)
    if not (arcs.rounded or splits):
        return
    sources = call.get("sources")
    if isinstance(sources, Iterator):
        raise MismatchError("an iterator of sources cannot be checked first; give a list")
    if call.get("k") is not None:
        sources = scaling.draw(graph, call["k"], scaling.spare(call["seed"]), edges=edges)
    starts = sorted(arcs.known(graph if sources is None else sources))
    if arcs.rounded:
        checks.check_float_ties(arcs, starts)
    if splits:
        checks.check_even_splits(arcs, starts, arcs.known(call["targets"]))
