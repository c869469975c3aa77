"""The runs whose checkpoints are kept, cut short, in the folder of each release."""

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


class Run(NamedTuple):
    edges: list
    directed: bool = False
    by_edge: bool = False
    sampling: dict | None = None

    def score(self, relbc, **options):
        weight = 3 if len(self.edges[0]) == 3 else None
        graph = relbc.Graph(self.edges, directed=self.directed, weight=weight)
        method = graph.edge_betweenness if self.by_edge else graph.betweenness
        return method(normalized=False, **(self.sampling or {}), **options)


RUNS = {
    "directed": Run(both_ways(hubs()), directed=True),
    "weighted": Run(streets()),
    "directed_weighted": Run(in_floats(streets()), directed=True),
    "edges": Run(hubs(), by_edge=True),
    "weighted_edges": Run(streets(), by_edge=True),
    "pivots": Run(hubs(), sampling={"k": 1500, "seed": 3}),
    "weighted_pivots": Run(streets(), sampling={"k": 600}),
    "epsilon": Run(hubs(6000), sampling={"epsilon": 0.02}),
    "weighted_epsilon": Run(streets(60), sampling={"epsilon": 0.15}),
    "directed_epsilon": Run(both_ways(hubs(6000)), directed=True, sampling={"epsilon": 0.02}),
}
