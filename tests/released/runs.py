"""The runs whose checkpoints are kept, cut short, in the folder of each release."""

import math
from typing import NamedTuple


def streets(side=36):
    """A grid with gaps, one-way streets, dead ends and few different lengths."""
    edges = []
    for node in range(side * side):
        for step in (1, side):
            other = node + step
            inside = other < side * side and (step == side or other % side)
            if inside and (node * 7 + step) % 11:
                length = 1 + node * other % 4
                edges.append((node, other, length))
                if (node + 3 * step) % 5:
                    edges.append((other, node, length))
    return edges + [(node, side * side + node, 2) for node in range(0, side * side, 13)]


def hubs(count=3000):
    """A small world with leaves."""
    pairs = [(node, other) for node in range(count) for other in (node // 7, node * node % 2999)]
    return pairs + [(node % 97, count + node) for node in range(300)]


def both_ways(edges):
    return edges + [edge[::-1] for edge in edges[::2]]


def in_floats(edges):
    return [(tail, head, length / 10) for tail, head, length in edges]


def unrounded(edges):
    return [(a, b, length * math.sqrt(2 + (a + b) * min(a, b) % 101)) for a, b, length in edges]


def with_first_length(length, edges):
    return [(*edges[0][:2], length), *edges[1:]]


def nearly_tied(edges):
    return [(a, b, length + 1e-9 * (a * b % 3)) for a, b, length in edges]


def messages(count=2000):
    """A social graph, whose few strong ties carry most paths."""
    pairs = {(a, (a * a + step) % (1 + a // step)) for a in range(count) for step in range(1, 7)}
    return [(a, b, 600 // (1 + (a + 3) * (b + 5) % 599)) for a, b in sorted(pairs) if a > b]


def in_groups(*graphs):
    return [(*edge, number) for number, edges in enumerate(graphs) for edge in edges]


def trips(count):
    return [(a, b, 1 + a % 3) for a in range(0, count, 2) for b in range(a % 7, count, 311)]


class Run(NamedTuple):
    edges: list
    directed: bool = False
    by_edge: bool = False
    options: dict | None = None
    # The options of `Graph`, if there is more to a row than its ends and a weight.
    reading: dict | None = None

    def score(self, relbc, **options):
        reading = self.reading or {"weight": 3 if len(self.edges[0]) == 3 else None}
        graph = relbc.Graph(self.edges, source=1, target=2, directed=self.directed, **reading)
        method = graph.edge_betweenness if self.by_edge else graph.betweenness
        return method(normalized=False, **(self.options or {}), **options)


_FIRST = {
    "directed": Run(both_ways(hubs()), directed=True),
    "weighted": Run(streets()),
    "directed_weighted": Run(in_floats(streets()), directed=True),
    "edges": Run(hubs(), by_edge=True),
    "weighted_edges": Run(streets(), by_edge=True),
    "pivots": Run(hubs(), options={"k": 1500, "seed": 3}),
    "weighted_pivots": Run(streets(), options={"k": 600}),
    "epsilon": Run(hubs(6000), options={"epsilon": 0.02}),
    "weighted_epsilon": Run(streets(60), options={"epsilon": 0.15}),
    "directed_epsilon": Run(both_ways(hubs(6000)), directed=True, options={"epsilon": 0.02}),
}
_BY_GROUP = {"weight": 3, "group_by": 4}
_SECOND = {
    "levels": Run(hubs()),
    "arcs": Run(hubs(), by_edge=True),
    "numpy": Run(hubs(1500), options={"kernel": "numpy"}),
    "elimination": Run(streets(50)),
    "elimination_edges": Run(unrounded(streets(50)), directed=True, by_edge=True),
    "kept_zero": Run(
        with_first_length(0.0, unrounded(streets(50))),
        reading={"weight": 3, "zero_weights": "keep"},
    ),
    "tiny_length": Run(with_first_length(1e-9, unrounded(streets()))),
    "near_ties": Run(nearly_tied(streets(50))),
    "strengths": Run(messages(), reading={"strength": 3}),
    "groups": Run(in_groups(streets(8), streets(56), streets(54)), reading=_BY_GROUP),
    "demand": Run(streets(60), directed=True, options={"demand": trips(3500)}),
    "demand_on_arcs": Run(hubs(), options={"demand": trips(3000)}),
    "cutoffs": Run(streets(50), options={"cutoff": [20, 60]}),
    "cutoffs_in_turn": Run(hubs(), options={"cutoff": [3, 5]}),
    "groups_and_cutoffs": Run(
        in_groups(streets(56), streets(54)), options={"cutoff": [20, 60]}, reading=_BY_GROUP
    ),
    "pivots": Run(hubs(), options={"k": 1500, "seed": 3}),
    "pivots_on_elimination": Run(streets(60), options={"k": 2000}),
    "epsilon": Run(hubs(6000), options={"epsilon": 0.02}),
}
RUNS = {"0.1.0": _FIRST, "0.2.0": _SECOND}
