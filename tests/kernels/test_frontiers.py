"""The frontier kernel adds in float32, so it is held to that type's precision."""

import igraph
import pytest

from relbc import Graph
from relbc.kernels.frontiers import planner
from relbc.solving import searching
from tests.support import assert_scores, by_igraph, forcing, grid, layers, scale_free

# A few roundings of 2^-24 on each level of a search.
SINGLE = 2e-6
EDGES = scale_free(900) + [(a + 899, b + 899) for a, b in grid(6, 7)] + [(2000, 2001), (5, 2002)]
EDGES += [(2100 + twin, hub) for twin in range(5) for hub in (3, 17)]
EDGES += [edge[::-1] for edge in EDGES[::2]]
WEIGHTS = {node: (1 + node % 5) * 1e60 for node in range(0, 900, 2)}


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"endpoints": True},
        {"endpoints": True, "method": "brandes"},
        {"source_weights": WEIGHTS, "target_weights": WEIGHTS},
        {"targets": range(0, 900, 3)},
    ],
    ids=lambda options: " ".join(options),
)
def test_a_sample_is_that_of_the_numpy_kernel(options, directed):
    graph, options = Graph(EDGES, directed=directed), {"k": 70, **options}
    expected = graph.betweenness(kernel="numpy", **options).to_dict()
    with forcing("frontiers") as ran:
        scores = graph.betweenness(kernel="compiled", threads=1, **options)
        again = graph.betweenness(kernel="compiled", threads=3, **options)
    assert ran
    assert_scores(scores, expected, SINGLE)
    assert again.arrow().equals(scores.arrow())


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize(
    "edges", [EDGES, grid(14, 14), layers(45, 3)], ids=["hubs", "deep", "paths"]
)
def test_all_sources_match_igraph(edges, directed, monkeypatch):
    """The grid has too many levels for a whole batch, and the layers too many paths for float32."""

    def everything(runner, searches, *_):
        return searching.replace(
            searches, variant=searches.variant._replace(rough=True, halved=False)
        )

    monkeypatch.setattr(searching, "_draw_pivots", everything)
    with forcing("frontiers") as ran:
        scores = Graph(edges, directed=directed).betweenness(
            k=1, normalized=False, kernel="compiled"
        )
    assert ran
    assert_scores(scores, by_igraph(edges, directed=directed), SINGLE)


def test_it_takes_samples_of_large_graphs_and_nothing_that_is_exact(monkeypatch):
    graph = Graph(igraph.Graph.Famous("Zachary").get_edgelist() + scale_free(3000))
    assert graph.betweenness(k=64).run.kernels == ("arcs",)
    monkeypatch.setattr(planner, "_LEAST_NODES", 1000)
    assert graph.betweenness(k=64).run.kernels == ("frontiers",)
    for options in ({"k": 5000}, {"sources": range(64)}, {"epsilon": 0.05}):
        assert "frontiers" not in graph.betweenness(**options).run.kernels
