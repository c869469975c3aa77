"""The level kernel on graphs of several batches, against igraph."""

import igraph
import numpy as np
import pytest

from relbc import Graph
from relbc.kernels.layout import Layout
from relbc.kernels.levels import planner
from relbc.kernels.levels.kernel import LevelKernel
from tests.support import assert_scores, by_igraph, grid, layers, scale_free


def mixed_graph(seed):
    """Hubs, a mesh, a ring and loose edges, some apart and some joined, with arcs either way."""
    generator = np.random.default_rng(seed)
    sizes = generator.integers(3, 250, size=3).tolist()
    parts = [
        scale_free(sizes[0] + 100, seed),
        grid(sizes[1] // 12 + 1, 12),
        [(node, (node + 1) % sizes[2]) for node in range(sizes[2])],
        generator.integers(150, size=(generator.integers(50, 1500), 2)).tolist(),
    ]
    edges = [(400 * at + a, 400 * at + b) for at, part in enumerate(parts) for a, b in part]
    ends = generator.choice(np.unique(edges), size=(generator.integers(8), 2)).tolist()
    edges += [tuple(pair) for pair in ends]
    return [edge[:: generator.choice([1, -1])] for edge in edges + edges[::2]]


@pytest.fixture(autouse=True)
def level_runs(monkeypatch):
    """Gives the level kernel sparse graphs too, and fails a test that never reached it."""
    monkeypatch.setattr(planner, "_ARCS_A_NODE", 0)
    runs, run = [], LevelKernel.run
    monkeypatch.setattr(LevelKernel, "run", lambda *given: runs.append(1) or run(*given))
    yield
    assert runs


def raw_scores(edges, directed=False, **options):
    graph = Graph(edges, directed=directed)
    return graph.betweenness(normalized=False, kernel="compiled", **options)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("seed", range(12))
def test_all_pairs_and_those_within_a_cutoff(seed, directed):
    edges = mixed_graph(seed)
    expected = by_igraph(edges, directed=directed)
    for method in ("auto", "brandes"):
        assert_scores(raw_scores(edges, directed, method=method), expected)
    cutoff = seed // 2 + 1
    expected = by_igraph(edges, directed=directed, cutoff=cutoff)
    assert_scores(raw_scores(edges, directed, cutoff=cutoff), expected)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("same_ends", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_chosen_ends(seed, same_ends, directed):
    edges = mixed_graph(seed)
    names = igraph.Graph.TupleList(edges).vs["name"]
    sources = range(0, len(names), 2)
    targets = sources if same_ends else range(0, len(names), 3)
    expected = by_igraph(edges, directed=directed, sources=sources, targets=targets)
    chosen = {"sources": [names[at] for at in sources], "targets": [names[at] for at in targets]}
    assert_scores(raw_scores(edges, directed, **chosen), expected)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("method", ["auto", "brandes"])
def test_endpoints(method, directed):
    edges = mixed_graph(0)
    peer, expected = igraph.Graph.TupleList(edges, directed), by_igraph(edges, directed=directed)
    for node in peer.vs:
        ends = sum(len(peer.subcomponent(node, mode)) - 1 for mode in ("in", "out"))
        expected[node["name"]] += ends if directed else ends / 2
    assert_scores(raw_scores(edges, directed, method=method, endpoints=True), expected)


@pytest.mark.parametrize("directed", [False, True])
def test_levels_that_do_not_fit_a_whole_batch(directed, monkeypatch):
    monkeypatch.setattr(
        planner,
        "_layouts",
        lambda problem: [Layout("levels", planner.LANES, 2 * problem.node_count)],
    )
    edges = mixed_graph(1)
    scores = raw_scores(edges, directed, method="brandes")
    assert_scores(scores, by_igraph(edges, directed=directed))


def test_more_nodes_than_sixteen_bits_number():
    ring = [(node, (node + 1) % 70_000) for node in range(70_000)]
    # A node is inside one pair that is two apart, and two that are three apart.
    assert_scores(raw_scores(ring, cutoff=3), dict.fromkeys(range(70_000), 3))


def test_batches_with_too_many_paths_beside_those_without():
    # From its middle, the 3 ** 350 paths to either end can be counted; from its ends they cannot.
    count = 700
    scores = raw_scores(layers(count, 3), method="brandes")
    expected = {}
    for layer in range(count):
        beside = [other for other in (layer - 1, layer + 1) if 0 <= other < count]
        within = sum(3 / (3 if other in (0, count - 1) else 6) for other in beside)
        across = 3 * layer * (count - 1 - layer)
        expected.update(dict.fromkeys(range(3 * layer, 3 * layer + 3), within + across))
    assert_scores(scores, expected)
