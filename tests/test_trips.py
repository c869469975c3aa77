"""Node weights, demand, terminals and several cutoffs, against the oracle on every kernel."""

import functools
import math
import random
import warnings
from contextlib import ExitStack
from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from relbc import Graph, OptionError, RelbcWarning, StorageError
from relbc.kernels.arcs import planner as arcs
from relbc.kernels.layout import Layout
from relbc.running import progress
from tests import oracle
from tests.released.runs import streets
from tests.support import (
    METHODS,
    assert_scores,
    by_igraph,
    edge_lists,
    forcing,
    grid,
    path,
    scale_free,
)

AMOUNTS = st.sampled_from([0, 1, 2, 0.1, 0.7, 1e3, 2.5e-3])


def score(edges, directed=False, by_edge=False, kernel="auto", **options):
    """`kernel` may also be "elimination", which is then taken wherever it can serve."""
    graph = Graph(edges, directed=directed, weight=3 if len(edges[0]) == 3 else None)
    with ExitStack() as stack, warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*have no path", RelbcWarning)
        if kernel == "elimination":
            stack.enter_context(forcing(kernel))
        method = graph.edge_betweenness if by_edge else graph.betweenness
        return method(kernel="compiled" if kernel == "elimination" else kernel, **options)


def draw_trips(data, nodes):
    node = st.sampled_from(nodes)
    weights, ids = st.none() | st.dictionaries(node, AMOUNTS), st.none() | st.lists(node)
    options = {"terminals": data.draw(ids), "sources": data.draw(st.none() | ids)}
    options["targets"] = data.draw(st.none() | ids)
    if data.draw(st.booleans()):
        return {
            **options,
            "demand": data.draw(st.lists(st.tuples(node, node, AMOUNTS), min_size=1)),
        }
    return {**options, "source_weights": data.draw(weights), "target_weights": data.draw(weights)}


@pytest.mark.parametrize("kernel", ["numpy", "compiled", "elimination"])
@settings(max_examples=60)
@given(edge_lists(), st.booleans(), st.booleans(), st.data())
def test_every_combination_matches_the_oracle(kernel, edges, directed, normalized, data):
    if kernel != "numpy" and data.draw(st.booleans()):
        edges = [(*edge, data.draw(st.sampled_from([0.1, 0.2, 0.3]))) for edge in edges]
    options = data.draw(st.sampled_from([{}, {"by_edge": True}, {"endpoints": True}]))
    options = {**options, **draw_trips(data, oracle.nodes_of(edges)), "normalized": normalized}
    options["cutoff"] = data.draw(st.sampled_from([None, None, None, 0.3, 2]))
    expected = oracle.betweenness(edges, directed=directed, **options)
    method = "auto" if kernel == "elimination" else data.draw(st.sampled_from(METHODS))
    scores = score(edges, directed, kernel=kernel, method=method, **options)
    assert_scores(scores, expected)
    found = scores.to_dict()
    assert {found[key] for key in expected if expected[key] == 0} <= {0.0}


def zoned(seed):
    """Streets with over a batch of zones, some of which are a way through."""
    draw = random.Random(seed)
    # Many different lengths, since the oracle lists every tie.
    edges = [(a, b, draw.randint(1, 9)) for a, b, _ in streets(8)]
    nodes = oracle.nodes_of(edges)
    demand = [(a, b, draw.choice([1, 0.25, 30])) for a in nodes for b in draw.choices(nodes, k=9)]
    return edges, demand, draw.sample(nodes, 8), {node: draw.random() for node in nodes}


@pytest.mark.parametrize(("directed", "by_edge"), [(False, True), (True, False)])
@pytest.mark.parametrize("kind", ["demand", "weights"])
def test_several_batches_match_the_oracle(kind, directed, by_edge, monkeypatch):
    edges, demand, terminals, weights = zoned(0)
    options = {
        "demand": {"demand": demand, "terminals": terminals},
        "weights": {"source_weights": weights, "target_weights": weights},
    }[kind]
    expected = oracle.betweenness(edges, directed=directed, by_edge=by_edge, **options)
    assert_scores(score(edges, directed, by_edge, "elimination", **options), expected)
    for lanes in (32, 8, 1):
        layouts = lambda problem, n=lanes: [Layout("arcs", n, 33 * problem.edge_count)]  # noqa: E731
        monkeypatch.setattr(arcs, "_layouts", layouts)
        scores = score(edges, directed, by_edge, method="two-core", **options)
        assert_scores(scores, expected)


def test_node_weights_keep_peeling_and_blocks():
    edges = scale_free(300)
    weights = {node: 1 + node % 3 / 7 for node in range(300)}
    plain, weighed = score(edges).run.counts, score(edges, source_weights=weights).run.counts
    assert weighed["core_nodes"] == plain["core_nodes"] < 300
    assert weighed["searches"] == plain["searches"]


def test_demand_takes_one_search_for_each_origin():
    demand = [(origin, destination, 1) for origin in (3, 9) for destination in range(25)]
    assert score(grid(5, 5), demand=demand).run.counts["searches"] == 2


@pytest.mark.parametrize("kernel", ["numpy", "compiled", "elimination"])
def test_trips_at_home_and_without_a_path_are_counted(kernel):
    edges = [*path(4), (7, 8), (9, 9)]
    demand = [(0, 3, 5), (0, 3, 0.5), (1, 1, 2), (0, 7, 0.25), (9, 0, 4), (3, 0, 1)]
    scores = score(edges, True, kernel=kernel, demand=demand, normalized=False)
    assert scores.to_dict()[1] == 5.5
    assert "Of 12.75 trips, 2 stay at home and 5.25 have no path." in str(scores.run)
    with pytest.warns(RelbcWarning, match="5.25 have no path"):
        Graph(edges, directed=True).betweenness(demand=demand)


def test_trips_that_all_arrive_or_are_cut_off_on_purpose_give_no_warning(recwarn):
    graph = Graph(path(4))
    assert (
        graph.betweenness(demand=[(0, 3, 0.1), (3, 1, 0.7)]).run.counts["trips_without_path"] == 0
    )
    assert graph.betweenness(demand=[(0, 3, 2)], cutoff=2).run.counts["trips_without_path"] == 2
    assert not recwarn.list


def test_the_order_of_the_rows_changes_no_bit():
    edges, demand, _, _ = zoned(0)
    demand = [(a, b, trips * math.pi / (1 + row)) for row, (a, b, trips) in enumerate(demand * 9)]
    shuffled = random.Random(0).sample(demand, len(demand))
    assert score(edges, demand=demand).arrow().equals(score(edges, demand=shuffled).arrow())


def test_demand_with_node_weights_is_refused():
    with pytest.raises(OptionError, match="Give one or the other"):
        score(path(3), demand=[(0, 2, 1)], source_weights={0: 1})


@pytest.mark.parametrize(("method", "directed"), [("auto", False), ("brandes", True)])
@pytest.mark.parametrize("kind", ["demand", "weights", "terminals"])
def test_pivots_are_unbiased(kind, directed, method):
    edges, demand, terminals, weights = zoned(1)
    tiny = {node: weight / 1000 for node, weight in weights.items()}
    options = {
        "demand": {"demand": demand, "terminals": terminals},
        "weights": {"source_weights": tiny, "target_weights": tiny},
        "terminals": {"terminals": terminals},
    }[kind]
    expected = oracle.betweenness(edges, directed=directed, **options)
    graph, nodes = Graph(edges, directed=directed, weight=3), sorted(expected)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RelbcWarning)
        runs = [graph.betweenness(k=25, seed=seed, method=method, **options) for seed in range(30)]
    assert not runs[0].run.exact
    totals = np.array([sum(run.to_dict().values()) for run in runs])
    error = abs(totals.mean() - float(sum(expected[node] for node in nodes)))
    assert error < 4 * totals.std() / math.sqrt(len(runs))


@functools.cache
def hubs_by_igraph(**options):
    return by_igraph(scale_free(5000), **options)


@pytest.mark.parametrize("kind", ["demand", "weights", "terminals"])
def test_epsilon_holds(kind):
    edges, nodes = scale_free(5000), range(5000)
    even = dict.fromkeys(nodes, 0.3)
    names = list(dict.fromkeys(end for edge in edges for end in edge))
    if kind == "demand":
        # Trips from everywhere to a few nodes are the pairs with those as targets.
        options = {"demand": [(a, b, 0.3) for a in nodes for b in names[-20:]]}
        raw, pairs = hubs_by_igraph(targets=range(4980, 5000)), 20 * 4999
    elif kind == "weights":
        options = {"source_weights": even, "target_weights": even}
        raw, pairs = hubs_by_igraph(), 5000 * 4999
    else:
        # No path passes a leaf anyway.
        degrees = np.bincount(np.ravel(edges))
        options = {"terminals": np.flatnonzero(degrees == 1).tolist()}
        raw, pairs = hubs_by_igraph(), 4999 * 4998
    scores = score(edges, epsilon=0.08, **options)
    rows = scores.df()
    truth = rows["node"].map(raw) * 2 / pairs
    assert not scores.run.exact
    assert truth.between(rows["lower"] - 1e-12, rows["upper"] + 1e-12).all()
    assert (rows["betweenness"] - truth).abs().max() <= 0.08
    assert scores.run.counts.get("trips_without_path", 0) == 0


@pytest.mark.parametrize("kernel", ["auto", "elimination"])
@pytest.mark.parametrize("by_edge", [False, True])
@pytest.mark.parametrize("weighted", [False, True])
def test_several_cutoffs_give_a_row_for_each(weighted, by_edge, kernel):
    edges = [edge[: 2 + weighted] for edge in streets(6)]
    scores = score(edges, by_edge=by_edge, kernel=kernel, cutoff=[4, math.inf, 1, 2.5, 4])
    # Elimination takes them all in one pass.
    assert (scores.run.counts["searches"] <= 39) == (kernel == "elimination")
    rows = scores.df()
    assert rows.columns[0] == "cutoff"
    assert list(dict.fromkeys(rows["cutoff"])) == [1, 2.5, 4, math.inf]
    for cutoff, part in rows.groupby("cutoff"):
        limit = None if math.isinf(cutoff) else cutoff
        expected = oracle.betweenness(edges, by_edge=by_edge, cutoff=limit)
        keys = zip(part["source"], part["target"], strict=True) if by_edge else part["node"]
        found = dict(zip(keys, part["betweenness"], strict=True))
        assert_scores(found, expected)
        assert list(part["rank"]) == [
            1 + sum(x > expected[key] for x in expected.values()) for key in found
        ]
    assert scores.run.options["cutoff"] == [1, 2.5, 4, None]


@pytest.mark.parametrize("cutoff", [[], [1, -1], [1, "2"], "12", [[1]], {1: 2}, [math.nan]])
def test_cutoffs_that_are_no_lengths(cutoff):
    with pytest.raises(OptionError, match="cutoff must be a path length"):
        score(path(3), cutoff=cutoff)


@pytest.mark.parametrize("kind", ["demand", "cutoffs"])
def test_a_stopped_run_resumes_to_the_same_bits(kind, tmp_path, monkeypatch):
    edges = streets(40)
    demand = [(a, (a * step) % 1500, 0.1 * step) for a in range(1500) for step in (3, 7)]
    options = (
        {"demand": demand, "terminals": range(0, 900, 31)}
        if kind == "demand"
        else {"cutoff": [30, 60]}
    )
    unbroken = score(edges, threads=1, **options).arrow()
    with monkeypatch.context() as patch:
        patch.setattr(progress.Progress, "advance", mock.Mock(side_effect=KeyboardInterrupt))
        with pytest.raises(KeyboardInterrupt):
            score(edges, checkpoint=tmp_path, **options)
    assert score(edges, checkpoint=tmp_path, threads=3, **options).arrow().equals(unbroken)
    other = (
        {"demand": [(*row[:2], 2 * row[2]) for row in demand]}
        if kind == "demand"
        else {"cutoff": [30, 61]}
    )
    with pytest.raises(StorageError, match="other"):
        score(edges, checkpoint=tmp_path, **{**options, **other})


@pytest.mark.parametrize(
    "options",
    [
        {"edges": True},
        {"k": 40},
        {"cutoff": [5, 9]},
        {"demand": [(3, 70, 1), (9, 300, 2)], "terminals": [4]},
        {"source_weights": {5: 0.5, 300: 2}, "method": "brandes"},
    ],
    ids=lambda options: next(iter(options)),
)
def test_an_estimate_counts_the_searches_of_the_run(options, tmp_path):
    graph = Graph(streets(20), weight=3)
    estimate = graph.estimate(checkpoint=tmp_path / "unused", **options)
    run = score(streets(20), by_edge=options.pop("edges", False), **options).run
    assert (estimate.searches, estimate.exact) == (run.counts["searches"], run.exact)
    assert not (tmp_path / "unused").exists()


def test_an_estimate_foresees_the_size_of_a_sample():
    graph = Graph(scale_free(20_000))
    estimate, run = graph.estimate(epsilon=0.02), graph.betweenness(epsilon=0.02).run
    assert not estimate.exact
    assert run.counts["searches"] / 2 < estimate.searches < 2 * run.counts["searches"]
