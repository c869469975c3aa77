"""NetworkX's samples and divisors.

Those of a sample differ between releases, so the installed one is asked on a tiny graph.
"""

import functools
import itertools
import math
import random
from collections.abc import Callable
from typing import Any

import networkx as nx

from relbc.integrations.networkx.arcs import MismatchError

# From n nodes and k sampled, the factors for a node of the sample and for all else.
Rule = Callable[[int, int], tuple[float, float]]
_RULES: tuple[Rule, ...] = (
    lambda n, k: (1, 1),
    lambda n, k: (n / k, n / k),
    # A node's own search adds nothing to it.
    lambda n, k: ((n - 1) / (k - 1) if k > 1 else math.nan, (n - 1) / k),
)
_TRIAL_NODES, _TRIAL_SAMPLE = 7, 3


def draw(graph: Any, k: int | None, seed: Any, *, edges: bool) -> list[Any] | None:
    """NetworkX's sample, or None for all nodes. It leaves `seed` as NetworkX would."""
    if k is None or (k == len(graph) and not _draws_all(_function(edges))):
        return None
    return list(seed.sample(list(graph), k))


def scales(
    graph: Any, sample: list[Any] | None, *, normalized: bool, endpoints: bool, edges: bool
) -> tuple[float, float]:
    """The factors on a sum over ordered pairs: for a node of the sample, and for all else."""
    # The nodes that can end a path which counts for a given node or edge.
    ends = len(graph) if endpoints or edges else len(graph) - 1
    if ends < 2:
        return 1, 1
    scale = 1 / (ends * (ends - 1)) if normalized else 1 if graph.is_directed() else 0.5
    if sample is None:
        return scale, scale
    k = len(sample)
    rule = sampling_rule(graph, k, normalized=normalized, endpoints=endpoints, edges=edges)
    for_sampled, for_others = rule(len(graph), k)
    return scale * for_sampled, scale * for_others


def sampling_rule(graph: Any, k: int, *, normalized: bool, endpoints: bool, edges: bool) -> Rule:
    """How NetworkX rescales such a call. Raises MismatchError if it is in no known way."""
    options = {"normalized": bool(normalized), **({} if edges else {"endpoints": bool(endpoints)})}
    size = 1 if k == 1 else _TRIAL_SAMPLE
    rule = _find_rule(_function(edges), graph.is_directed(), size, **options)
    if rule is None:
        raise MismatchError(f"relbc does not know how NetworkX {nx.__version__} rescales with k")
    return rule


def _function(edges: bool) -> Any:
    return nx.edge_betweenness_centrality if edges else nx.betweenness_centrality


@functools.cache
def _find_rule(function: Any, directed: bool, k: int, **options: bool) -> Rule | None:
    ring, sample = _ring(directed), random.Random(0).sample(range(_TRIAL_NODES), k)
    found = function(ring, k, seed=random.Random(0), backend="networkx", **options)
    exact = function(ring, backend="networkx", **options)
    # In an odd ring each pair has one shortest path, so the sample's share is easily counted.
    in_sample, in_all = dict.fromkeys(exact, 0), dict.fromkeys(exact, 0)
    for source in ring:
        for path in nx.single_source_shortest_path(ring, source, backend="networkx").values():
            steps = list(itertools.pairwise(path))
            passed = path if options.get("endpoints") and steps else path[1:-1]
            for key in exact.keys() & {*passed, *steps, *(step[::-1] for step in steps)}:
                in_all[key] += 1
                in_sample[key] += source in sample

    def explains(rule: Rule) -> bool:
        for_sampled, for_others = rule(_TRIAL_NODES, k)
        factors = dict.fromkeys(exact, for_others) | dict.fromkeys(sample, for_sampled)
        return all(
            _same(found[key], score * in_sample[key] / in_all[key] * factors[key])
            for key, score in exact.items()
        )

    return next(filter(explains, _RULES), None)


@functools.cache
def _draws_all(function: Any) -> bool:
    """Whether a sample of every node is drawn too, which moves the generator on."""
    generator = random.Random(0)
    before = generator.getstate()
    function(_ring(directed=False), _TRIAL_NODES, seed=generator, backend="networkx")
    return generator.getstate() != before


def _ring(directed: bool) -> Any:
    ring = nx.DiGraph() if directed else nx.Graph()
    ring.add_edges_from((node, (node + 1) % _TRIAL_NODES) for node in range(_TRIAL_NODES))
    return ring


def _same(first: float, second: float) -> bool:
    return math.isclose(first, second) or (math.isnan(first) and math.isnan(second))
