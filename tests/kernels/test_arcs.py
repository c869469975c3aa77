"""The arc kernel at each width and in its fallbacks, against peers."""

import functools
import threading

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from relbc import Graph
from relbc.kernels import table
from relbc.kernels.arcs import planner as arcs
from relbc.kernels.arcs.kernel import ArcKernel
from relbc.kernels.arcs.memory import narrowest
from relbc.kernels.layout import Layout
from relbc.kernels.levels import planner as levels
from relbc.kernels.problem import Searches, Variant
from relbc.options import Options
from relbc.options.strategy import choose_strategy
from relbc.reducing.core import Core
from relbc.reducing.metric import hop_metric
from relbc.reducing.network import Network
from relbc.reducing.reduction import reduce_core
from tests import oracle
from tests.released.runs import streets, unrounded
from tests.support import assert_scores, by_igraph, edge_lists, grid, layers, scale_free


@pytest.mark.parametrize("lanes", [32, 8, 1])
@pytest.mark.parametrize("weighted", [False, True])
def test_each_width_with_a_trace_too_small_for_a_batch(lanes, weighted, monkeypatch):
    monkeypatch.setattr(levels, "_layouts", lambda problem: [])
    monkeypatch.setattr(
        arcs, "_layouts", lambda problem: [Layout("arcs", lanes, 2 * problem.edge_count)]
    )
    edges = grid(20, 20) + [(a + 399, b + 399) for a, b in scale_free(300)]
    edges = [(a, b, 1 + (a * b) % 3) for a, b in edges] if weighted else edges
    graph = Graph(edges, weight=3 if weighted else None)
    assert_scores(graph.betweenness(normalized=False, kernel="compiled"), by_igraph(edges))
    scores = graph.edge_betweenness(normalized=False, kernel="compiled")
    assert_scores(scores, by_igraph(edges, by_edge=True))


def pair_credit(edges, source, target, directed, variant, cutoff=None):
    """What the pair search credits, by node or by edge of a graph on 0..n-1."""
    arcs = oracle.simple_arcs(edges, directed)
    pairs = sorted((a, b) for a in arcs for b in arcs[a] if directed or a < b)
    tails, heads = np.array(pairs, np.uint32).T.copy()
    ones = np.ones(max(oracle.nodes_of(edges)) + 1)
    options = Options(edges=variant.edges, method="brandes", k=1)
    network = Network(tails, heads, np.zeros(0), ones, ones, directed)
    core = Core(network, hop_metric([cutoff]), np.array([0, len(ones)]), np.ones(1))
    reduction = reduce_core(core, choose_strategy(options, directed=directed, weighted=False), True)
    ends = [
        np.flatnonzero(reduction.numbering.nodes == end).astype(np.uint32)
        for end in (source, target)
    ]
    kernel = table.start(narrowest(reduction.problem), reduction.problem)
    twice = Searches(
        ends[0].repeat(2), np.ones(2), variant._replace(squares=True), ends[1].repeat(2)
    )
    sums = kernel.run(twice)
    assert sums.squares == pytest.approx(sums.credit**2 / 2)
    return dict(
        zip(
            pairs if variant.edges else range(len(ones)),
            reduction.expansion.spread(sums.credit) / 2,
            strict=True,
        )
    )


@settings(max_examples=300)
@given(edge_lists(), st.booleans(), st.sampled_from([None, 1, 2, 3]), st.data())
def test_the_pair_search_matches_the_oracle(edges, directed, cutoff, data):
    edges = [*edges, (0, 1)]
    variant = data.draw(st.sampled_from([Variant(), Variant(edges=True), Variant(endpoints=True)]))
    linked = oracle.nodes_of([edge for edge in edges if edge[0] != edge[1]])
    source, target = data.draw(st.permutations(linked))[:2]
    score = functools.partial(
        oracle.betweenness, by_edge=variant.edges, endpoints=variant.endpoints
    )
    expected = score(
        edges,
        directed=directed,
        normalized=False,
        sources=[source],
        targets=[target],
        cutoff=cutoff,
    )
    found = pair_credit(edges, source, target, directed, variant, cutoff)
    assert_scores(found, {key: expected.get(key, 0) * (1 if directed else 2) for key in found})


def test_a_pair_with_more_paths_than_float64_counts():
    found = pair_credit(layers(1400, 3), 0, 1399 * 3, False, Variant())
    assert_scores(found, {node: (0 < node // 3 < 1399) / 3 for node in range(4200)})


def test_a_weighted_search_can_be_stopped_at_any_moment(monkeypatch):
    """The marks of a half-settled batch once led the listing of arcs past the end of its stack."""
    run, stops = ArcKernel.run, iter(range(40))

    def first_stopped_again_and_again(self, searches):
        for turn in stops if len(searches) else ():
            doomed = ArcKernel(self._problem, Layout("arcs", 32, 33 * self._problem.edge_count))
            run(doomed, searches[-32:])
            timer = threading.Timer(turn * 2e-5, doomed.stop)
            timer.start()
            run(doomed, searches)
            timer.join()
        return run(self, searches)

    monkeypatch.setattr(ArcKernel, "run", first_stopped_again_and_again)
    edges = unrounded(streets(30))
    scores = Graph(edges, weight=3).betweenness(normalized=False, method="brandes", threads=1)
    assert next(stops, None) is None
    assert_scores(scores, by_igraph(edges))
