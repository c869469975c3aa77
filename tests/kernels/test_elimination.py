"""The elimination kernel against the oracle on graphs full of ties, and against igraph on roads."""

import gzip
import math
import random
import threading
from unittest import mock

import igraph
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from relbc import Graph
from relbc.kernels.arcs.overflow import OverflowSearcher
from relbc.kernels.elimination import hierarchy, planner
from relbc.kernels.elimination.kernel import EliminationKernel
from relbc.options import strategy
from relbc.running import executor, progress
from tests import oracle
from tests.released.runs import streets
from tests.support import assert_scores, by_igraph, edge_lists, forcing, grid, layers, scale_free


@pytest.fixture
def kernels(monkeypatch):
    """The kernel of each pass."""
    seen, original = [], executor.Threads.map

    def noting(self, layout, chunks, most_threads):
        seen.append(layout.kernel)
        return original(self, layout, chunks, most_threads)

    monkeypatch.setattr(executor.Threads, "map", noting)
    return seen


@pytest.fixture
def always():
    with forcing("elimination") as ran:
        yield
    assert ran


def score(edges, directed=False, by_edge=False, **options):
    graph = Graph(edges, directed=directed, weight=3 if len(edges[0]) == 3 else None)
    method = graph.edge_betweenness if by_edge else graph.betweenness
    return method(normalized=False, kernel="compiled", **options)


# Whole numbers, decimals, and floats whose sums tie only to within rounding.
LENGTHS = [None, [1, 2], [1, 2, 3, 2**31], [0.1, 0.2, 0.3]]


@settings(max_examples=120)
@given(edge_lists(14), st.booleans(), st.sampled_from(LENGTHS), st.data())
def test_small_graphs_match_the_oracle(always, edges, directed, lengths, data):
    if lengths:
        edges = [(*edge, data.draw(st.sampled_from(lengths))) for edge in edges]
    subset = st.none() | st.lists(st.sampled_from(oracle.nodes_of(edges)), min_size=1)
    options = data.draw(st.sampled_from([{}, {"by_edge": True}, {"endpoints": True}]))
    options = {**options, "sources": data.draw(subset), "targets": data.draw(subset)}
    expected = oracle.betweenness(edges, directed=directed, normalized=False, **options)
    assert_scores(score(edges, directed, **options), expected)


def town(seed):
    """Three districts of over one batch, with ties, one-way streets and nodes out of reach."""
    draw = random.Random(seed)
    pairs = [
        (a + 100 * at, b + 100 * at) for at in range(3) for a, b in grid(5, draw.randint(4, 8))
    ]
    pairs = [pair for pair in pairs if draw.random() < 0.9] + [(3, 104), (107, 9)]
    arcs = [(*pair[:: draw.choice([1, -1])], draw.randint(1, 3)) for pair in pairs]
    return arcs + [(b, a, draw.choice([length, 2])) for a, b, length in arcs if draw.random() < 0.6]


@pytest.mark.parametrize("by_edge", [False, True])
@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("seed", range(5))
def test_towns_match_the_oracle_in_any_unit(always, seed, directed, by_edge):
    edges = town(seed)
    expected = oracle.betweenness(edges, directed=directed, by_edge=by_edge, normalized=False)
    for unit in (1, 0.1, math.pi):
        scores = score([(a, b, length * unit) for a, b, length in edges], directed, by_edge)
        assert_scores(scores, expected)
        found = scores.to_dict()
        assert {found[key] for key in expected if expected[key] == 0} <= {0.0}


@pytest.mark.parametrize("apart", [1e-12, 1e-8])
def test_floats_tie_to_a_relative_1e_10(always, apart):
    square = [(0, 1, math.e), (1, 2, math.e), (2, 3, math.e), (3, 0, math.e * (1 + apart))]
    tied = dict.fromkeys(range(4), 0.5)
    assert_scores(score(square), tied if apart < 1e-10 else {0: 0, 1: 1, 2: 1, 3: 0})


@pytest.mark.parametrize("by_edge", [False, True])
@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("unit", [None, 1, math.pi])
def test_pivots_give_what_the_arc_kernel_gives(kernels, directed, by_edge, unit):
    edges = [(a, b, length * unit) if unit else (a, b) for a, b, length in streets(16)]
    with mock.patch.object(planner, "SERVES", ()):
        expected = score(edges, directed, by_edge, k=70).to_dict()
    with (
        mock.patch.object(planner, "_steps_of_others", return_value=math.inf),
        mock.patch("relbc.reducing.reduction.SMALL_WORLD_DEPTH", -1),
    ):
        assert_scores(score(edges, directed, by_edge, k=70), expected)
    assert kernels[0] != "elimination" == kernels[1]


@pytest.mark.parametrize("directed", [False, True])
def test_the_kernel_credits_endpoints_when_nothing_is_peeled(always, directed, monkeypatch):
    monkeypatch.setitem(strategy._ROUNDS, "auto", 0)
    edges = town(0)
    expected = oracle.betweenness(edges, directed=directed, normalized=False, endpoints=True)
    assert_scores(score(edges, directed, endpoints=True), expected)


@pytest.mark.parametrize("directed", [False, True])
def test_more_paths_than_float64_counts(kernels, directed, monkeypatch):
    monkeypatch.setattr(planner, "_steps_of_others", lambda _: math.inf)
    taken_over = mock.Mock(side_effect=OverflowSearcher.run)
    monkeypatch.setattr(OverflowSearcher, "run", lambda *given: taken_over(*given))
    count = 700
    # A length on each arc keeps the layers from being merged as twins.
    scores = score([(a, b, 1) for a, b in layers(count, 3)], directed)
    expected = {}
    for layer in range(count):
        beside = [other for other in (layer - 1, layer + 1) if 0 <= other < count]
        within = 0 if directed else sum(1 if other in (0, count - 1) else 0.5 for other in beside)
        across = 3 * layer * (count - 1 - layer)
        expected.update(dict.fromkeys(range(3 * layer, 3 * layer + 3), across + within))
    assert_scores(scores, expected)
    assert kernels == ["elimination"]
    assert taken_over.called


@pytest.mark.parametrize("by_edge", [False, True])
@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("unit", [1, 0.1, math.pi])
def test_cutoffs_alone_and_together_match_igraph(always, unit, directed, by_edge):
    whole = streets(24)
    edges, cutoffs = [(a, b, length * unit) for a, b, length in whole], [0, 3, 11, 30]
    rows = score(edges, directed, by_edge, cutoff=[x * unit for x in cutoffs]).df()
    for cutoff, (_, part) in zip(cutoffs, rows.groupby("cutoff"), strict=True):
        expected = by_igraph(whole, directed=directed, by_edge=by_edge, cutoff=cutoff + 0.5)
        keys = zip(part["source"], part["target"], strict=True) if by_edge else part["node"]
        assert_scores(dict(zip(keys, part["betweenness"], strict=True)), expected)
    assert_scores(score(edges, directed, by_edge, cutoff=30 * unit), expected)


def test_several_cutoffs_with_more_paths_than_float64_counts(always):
    rows = score([(a, b, 1) for a, b in layers(600, 3)], True, cutoff=[2, 1000]).df()
    layer = rows["node"] // 3
    within_two = 3 * layer.between(1, 598)
    expected = within_two.where(rows["cutoff"] == 2, 3 * layer * (599 - layer))
    assert list(rows["betweenness"]) == pytest.approx(list(expected), rel=1e-9)


def test_a_shortcut_with_too_many_paths_goes_to_another_kernel(kernels, monkeypatch):
    monkeypatch.setattr(planner, "_steps_of_others", lambda _: math.inf)
    monkeypatch.setattr(hierarchy, "FLOAT64_LIMIT", 2)
    edges = [(a, b, 1) for a, b in grid(8, 8)]
    assert_scores(score(edges), by_igraph(edges))
    assert kernels == ["arcs"]


def test_it_is_taken_for_what_a_graph_is_like(kernels):
    hubs = [(a, b, 1 + a * b % 7) for a, b in scale_free(6000)]
    for edges, options in [
        (streets(50), {}),
        (streets(50), {"epsilon": 0.01}),
        (streets(50), {"k": 2}),
        (streets(50), {"method": "two-core"}),
        (hubs, {}),
    ]:
        score(edges, **options)
    assert kernels == ["elimination"] * 2 + ["arcs"] * 2 + ["hubs"]


def test_the_same_bits_at_any_number_of_threads_and_after_a_stop(kernels, tmp_path, monkeypatch):
    edges = [(a, b, length * math.pi) for a, b, length in streets(70)]
    unbroken = score(edges, True, threads=1).arrow()
    assert score(edges, True, threads=3).arrow().equals(unbroken)
    with monkeypatch.context() as patch:
        patch.setattr(
            progress.Progress, "advance", mock.Mock(side_effect=[None, KeyboardInterrupt])
        )
        with pytest.raises(KeyboardInterrupt):
            score(edges, True, checkpoint=tmp_path)
    with np.load(tmp_path / "pass-1.npz") as stored:
        assert 0 < stored["progress"][2] < len(stored["steps"])
    # The order is in the checkpoint, so a later relbc may find another.
    monkeypatch.setattr(planner, "order_by_fill", lambda *_: pytest.fail("ordered again"))
    assert score(edges, True, checkpoint=tmp_path).arrow().equals(unbroken)
    assert set(kernels) == {"elimination"}


def test_a_stopped_kernel_does_not_search(always, monkeypatch):
    run, credits = EliminationKernel.run, []

    def stopped(self, searches):
        self.stop()
        credits.append(run(self, searches).credit.sum())
        return run(self, searches)

    monkeypatch.setattr(EliminationKernel, "run", stopped)
    score(streets(20))
    assert set(credits) == {0}


def links(file, column):
    """The links of a TNTP file, read without relbc."""
    with (gzip.open if file.suffix == ".gz" else open)(file, "rt") as lines:
        rows = [line.split() for line in lines if line.strip()[:1].isdigit()]
    return [(int(row[0]), int(row[1]), float(row[column])) for row in rows]


@pytest.mark.parametrize(
    ("name", "column", "directed", "by_edge"),
    [
        ("roads/ChicagoSketch_net.tntp.gz", 3, True, True),
        ("roads/Goldcoast_network_2016_01.tntp.gz", 3, False, False),
        ("roads/Goldcoast_network_2016_01.tntp.gz", 4, True, True),
    ],
)
def test_real_roads_match_igraph(always, graphs, name, column, directed, by_edge):
    edges = links(graphs.parent / name, column)
    expected = by_igraph(edges, directed=directed, by_edge=by_edge)
    assert_scores(score(edges, directed, by_edge), expected)


@pytest.mark.parametrize("name", ["graphs/ChicagoRegional_net.tntp", "roads/Sydney_net.tntp.gz"])
def test_large_roads_match_igraph_from_some_sources(always, graphs, name):
    edges = links(graphs.parent / name, 3)
    names = igraph.Graph.TupleList(edges, weights=True).vs["name"]
    chosen = range(0, len(names), len(names) // 100)
    expected = by_igraph(edges, directed=True, sources=chosen)
    assert_scores(score(edges, True, sources=[names[at] for at in chosen]), expected)


def test_the_main_thread_can_hear_ctrl_c_while_a_large_mesh_is_prepared(monkeypatch):
    def stop(*_):
        raise InterruptedError(threading.current_thread().name)

    monkeypatch.setattr(planner, "build_hierarchy", stop)
    with pytest.raises(InterruptedError, match=r"^relbc$"):
        score([(a, b, 1 + a * b % 7) for a, b in grid(150, 150)])
