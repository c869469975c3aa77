"""The backend against NetworkX's own functions, in whichever release is installed."""

import itertools
import random
import subprocess
import sys
import warnings
from decimal import Decimal
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from relbc import RelbcError
from relbc.integrations.networkx import backend as networkx_backend
from relbc.integrations.networkx import sums as networkx_sums
from tests import oracle
from tests.support import edge_lists

NODES, EDGES = nx.betweenness_centrality, nx.edge_betweenness_centrality
NODE_SUBSET, EDGE_SUBSET = nx.betweenness_centrality_subset, nx.edge_betweenness_centrality_subset
KINDS = [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph]
LABELS = [7, "a", (0, "x"), frozenset({1}), 2.5, b"b", "7", -1, Decimal(3), range(2), len, "z"]
# From 0, node 5 is reached by two paths through 3 and by one through 4.
UNEVEN = [(0, 1), (0, 2), (1, 3), (2, 3), (2, 4), (3, 5), (4, 5), (5, 6)]


def assert_same(found, expected):
    assert list(found) == list(expected)
    assert {type(score) for score in found.values()} <= {float}
    assert found == pytest.approx(expected, rel=1e-9, abs=1e-13, nan_ok=True)


def assert_matches(function, *args, **options):
    found = function(*args, **options, backend="relbc")
    assert_same(found, function(*args, **options, backend="networkx"))


def assert_declined(reason, function, *args, **options):
    assert reason in networkx_backend.can_run(function.__name__, args, options)
    with pytest.raises(NotImplementedError):
        function(*args, **options, backend="relbc")


def square(*weights):
    graph = nx.cycle_graph(4)
    nx.set_edge_attributes(graph, dict(zip(graph.edges, weights, strict=True)), "w")
    return graph


@st.composite
def graphs(draw):
    """Of any kind, with mixed labels, a lone node, and edges that lack the weight."""
    graph = draw(st.sampled_from(KINDS))()
    graph.add_node(LABELS[-1])
    attributes = st.sampled_from([{}, {"w": 1}, {"w": 2}, {"w": 3}, {"w": 0.5}])
    for tail, head in draw(edge_lists()):
        graph.add_edge(LABELS[tail], LABELS[head], **draw(attributes))
    return graph


@settings(max_examples=80)
@given(graphs(), st.data())
def test_whole_graphs_and_samples_match(graph, data):
    function = data.draw(st.sampled_from([NODES, EDGES]))
    options = {
        "k": data.draw(st.none() | st.integers(1, len(graph))),
        "normalized": data.draw(st.booleans()),
        "weight": data.draw(st.sampled_from([None, "w", "absent"])),
        "seed": data.draw(st.integers(0, 9)),
    }
    if function is NODES:
        options["endpoints"] = data.draw(st.booleans())
    assert_matches(function, graph, **options)


@settings(max_examples=60)
@given(graphs(), st.data())
def test_subsets_match_with_repeated_sources_and_unknown_targets(graph, data):
    function = data.draw(st.sampled_from([NODE_SUBSET, EDGE_SUBSET]))
    sources = data.draw(st.lists(st.sampled_from(list(graph)), min_size=1, max_size=5))
    targets = data.draw(st.lists(st.sampled_from([*graph, "unknown"]), min_size=1))
    args = (
        graph,
        sources,
        targets,
        data.draw(st.booleans()),
        data.draw(st.sampled_from([None, "w"])),
    )
    if (
        function is EDGE_SUBSET
        and networkx_backend.can_run(function.__name__, args, {}) is not True
    ):
        assert_declined("splits credit evenly", function, *args)
    else:
        assert_matches(function, *args)


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
@pytest.mark.parametrize("normalized", [False, True])
@pytest.mark.parametrize("k", [1, 3, 5])
def test_every_rescaling_of_a_sample(kind, normalized, k):
    graph, options = nx.cycle_graph(5, kind), {"k": k, "normalized": normalized, "seed": 1}
    assert_matches(NODES, graph, **options)
    assert_matches(NODES, graph, endpoints=True, **options)
    assert_matches(EDGES, graph, **options)


@pytest.mark.parametrize("edges", [[], [(0, 0)], [(0, 1)]], ids=str)
@pytest.mark.parametrize("kind", [nx.Graph, nx.MultiDiGraph])
def test_the_smallest_graphs_and_empty_subsets(kind, edges):
    graph = kind(edges)
    for normalized in (False, True):
        assert_matches(NODES, graph, normalized=normalized, endpoints=True, weight="w")
        assert_matches(EDGES, graph, normalized=normalized)
    for function in (NODE_SUBSET, EDGE_SUBSET):
        assert_matches(function, graph, [], list(graph))
        assert_matches(function, graph, list(graph), [])


@pytest.mark.parametrize("make", [random.Random, np.random.RandomState, np.random.default_rng])
@pytest.mark.parametrize("k", [4, 12])
def test_a_generator_is_left_as_networkx_leaves_it(make, k):
    graph, lengths = nx.circular_ladder_graph(6), random.Random(0)
    nx.set_edge_attributes(graph, {edge: lengths.random() for edge in graph.edges}, "w")
    ours, theirs = make(5), make(5)
    for function in (NODES, EDGES):
        found = function(graph, k, weight="w", seed=ours, backend="relbc")
        assert_same(found, function(graph, k, weight="w", seed=theirs, backend="networkx"))
    assert ours.random() == theirs.random()


def other_release(monkeypatch, rescale):
    """A NetworkX whose node scores from a sample are `rescale(n, k)` times the sample's sums."""

    def function(graph, k=None, *, seed=None, backend, normalized=True, endpoints=False):
        sources = list(graph) if k is None else seed.sample(list(graph), k)
        sums = NODE_SUBSET(graph, sources, list(graph), normalized, backend=backend)
        return {node: x * (rescale(len(graph), k) if k else 1) for node, x in sums.items()}

    monkeypatch.setattr(nx, "__version__", "9.0")
    monkeypatch.setattr(nx, "betweenness_centrality", function)
    return function


def test_samples_follow_whichever_release_is_installed(monkeypatch):
    function, graph = other_release(monkeypatch, lambda n, k: n / k), nx.ladder_graph(6)
    expected = function(graph, 5, seed=random.Random(3), backend="networkx")
    assert_same(NODES(graph, 5, seed=3, backend="relbc"), expected)


def test_samples_are_declined_if_rescaled_in_an_unknown_way(monkeypatch):
    other_release(monkeypatch, lambda n, k: (n + 1) / k)
    assert_declined("NetworkX 9.0 rescales with k", NODES, nx.path_graph(4), k=2)
    assert_matches(NODES, nx.path_graph(4))


@pytest.mark.parametrize(
    "weights",
    [
        [Decimal("0.1"), Decimal("0.15"), Decimal("0.2"), Decimal("0.15")],
        [Fraction(1, 3), Fraction(1, 2), Fraction(2, 3), Fraction(1, 2)],
        [2**55, 2**55, 2**55 + 1, 2**55],
        [1.0, 1.0, 1 + 2.0**-40, 1.0],
        [0.1] * 4,
        [0.1, 0.7, 1, np.float64(0.35)],
        [np.float32(0.5), np.int32(1), True, 1.5],
    ],
    ids=str,
)
def test_weights_tie_as_in_networkx(weights):
    assert_matches(NODES, square(*weights), weight="w")
    assert_matches(EDGES, square(*weights), weight="w")


@pytest.mark.parametrize("weight", [0, -1, float("nan"), float("inf"), Decimal("nan"), None, "2"])
def test_weights_that_are_no_distance_are_declined(weight):
    assert_declined("(0, 1) has the weight", NODES, square(weight, 1, 1, 1), weight="w")


@pytest.mark.parametrize(
    "weights",
    [
        [0.1, 0.15, 0.2, 0.15],
        [np.float32(x) for x in (0.1, 0.15, 0.2, 0.15)],
        [1e307, 1.5e307, 2e307, 1.5e307],
        [np.uint8(x) for x in (100, 150, 200, 150)],
        [2**70, 3 * 2**69, 2**71, 3 * 2**69],
        [Fraction(1, 10), 0.15, Decimal("0.2"), 0.15],
    ],
    ids=str,
)
def test_by_name_sums_that_round_tie_as_in_relbc(weights):
    for function in (NODES, EDGES):
        expected = function(square(10, 15, 20, 15), weight="w", backend="networkx")
        assert_same(function(square(*weights), weight="w", backend="relbc"), expected)


def test_a_loop_of_no_length_is_declined():
    graph = nx.path_graph(3)
    graph.add_edge(1, 1, w=0)
    assert_declined("(1, 1) has the weight 0", NODES, graph, weight="w")


def in_tenths(kind, seed, nodes=9, edges=13):
    """Streets with the same lengths as floats, "w", and as whole numbers, "tenths"."""
    graph, generator = kind(nx.gnm_random_graph(nodes, edges, seed=seed)), random.Random(seed)
    for edge in graph.edges.values():
        edge["tenths"] = generator.randint(1, 4)
        edge["w"] = edge["tenths"] / 10
    return graph


def test_by_name_floats_score_as_the_decimals_that_they_stand_for():
    differs = []
    for seed in range(12):
        graph = in_tenths(KINDS[seed % 4], seed)
        for function, options in ((NODES, {}), (EDGES, {}), (NODES, {"k": 5, "seed": seed})):
            expected = function(graph, weight="tenths", backend="networkx", **options)
            assert_same(function(graph, weight="w", backend="relbc", **options), expected)
        differs.append(NODES(graph, weight="w") != pytest.approx(NODES(graph, weight="tenths")))
    assert any(differs)


def test_by_name_an_edge_subset_with_floats_follows_the_definition():
    graph = nx.Graph(UNEVEN)
    nx.set_edge_attributes(graph, 0.1, "w")
    found = EDGE_SUBSET(graph, iter([0]), [6], weight="w", backend="relbc")
    defined = oracle.betweenness(UNEVEN, by_edge=True, normalized=False, sources=[0], targets=[6])
    assert found == pytest.approx({edge: float(score) for edge, score in defined.items()})


def test_by_priority_sums_that_round_are_left_to_networkx(monkeypatch):
    graph = in_tenths(nx.Graph, 0, nodes=40, edges=80)
    monkeypatch.setattr(networkx_backend, "_LEAST_WORK", 0)
    monkeypatch.setattr(nx.config.backend_priority, "algos", ["relbc"])
    theirs = NODES(graph, weight="w", backend="networkx")
    assert NODES(graph, weight="w") == theirs
    assert NODES(graph, weight="w", backend="relbc") != pytest.approx(theirs)
    verdicts = [
        networkx_backend.should_run("betweenness_centrality", [graph], {"weight": weight})
        for weight in ("w", "tenths")
    ]
    assert "rounded" in verdicts[0]
    assert verdicts[1] is True


def test_a_weight_function_may_differ_by_direction():
    def uphill(tail, head, _):
        return 3 if head > tail else 1

    for function in (NODES, EDGES):
        assert_matches(function, nx.petersen_graph(), weight=uphill, normalized=False)


def test_a_weight_function_sees_all_parallel_edges():
    graph = nx.MultiGraph([(0, 1, "x", {}), (0, 1, "y", {}), (1, 2, 0, {}), (2, 0, 0, {})])
    graph.add_edge(2, 3)
    assert_matches(EDGES, graph, weight=lambda _u, _v, keyed: 1 if "y" in keyed else 4)
    assert_matches(NODES, graph, weight=lambda _u, _v, keyed: len(keyed))
    assert_declined("weight of none", EDGES, graph, weight=lambda _u, _v, keyed: len(keyed))


def test_edge_subsets_are_declined_just_where_networkx_leaves_the_definition():
    graph, accepted = nx.Graph(UNEVEN), []
    for source, targets in itertools.product([0, 2, 6], [[6], [5, 6], [0], [3], list(graph)]):
        args = graph, [source], targets
        defined = oracle.betweenness(
            UNEVEN, by_edge=True, normalized=False, sources=[source], targets=targets
        )
        theirs = {tuple(sorted(edge)): score for edge, score in EDGE_SUBSET(*args).items()}
        accepted.append(theirs == pytest.approx({e: float(x) for e, x in defined.items()}))
        if accepted[-1]:
            assert_matches(EDGE_SUBSET, *args)
        else:
            assert_declined("splits credit evenly", EDGE_SUBSET, *args)
    assert set(accepted) == {False, True}


def test_a_node_that_equals_an_edge_is_declined():
    graph = nx.path_graph([0, 1, (1, 0)])
    assert_declined("equals an edge", EDGES, graph)
    assert_matches(NODES, graph)


def test_iterators_are_not_used_up():
    graph = nx.path_graph(5)
    found = NODE_SUBSET(graph, iter([0, 1]), [4], backend="relbc")
    assert found == {0: 0, 1: 0.5, 2: 1, 3: 1, 4: 0}
    nodes = iter([0, 4])
    assert_declined("iterator of targets", NODE_SUBSET, graph, [0, 1], nodes)
    assert_declined("iterator of sources", EDGE_SUBSET, graph, nodes, [1])
    assert list(nodes) == [0, 4]


def test_bad_arguments_raise_what_networkx_raises():
    graph = nx.path_graph(4)
    with pytest.raises(KeyError, match="source 9 is not a node") as caught:
        NODE_SUBSET(graph, [9], [0], backend="relbc")
    assert isinstance(caught.value, RelbcError)
    with pytest.raises(ValueError, match="larger than population"):
        NODES(graph, k=5, backend="relbc")


def test_a_changed_graph_is_read_anew_without_a_warning():
    graph = square(1, 1, 1, 1)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert_matches(NODES, graph, weight="w")
        graph[0][1]["w"] = 9
        assert_matches(NODES, graph, weight="w")
    assert_matches(EDGES, graph.subgraph([0, 1, 2]), weight="w")


def test_by_priority_small_and_declined_calls_are_left_to_networkx(monkeypatch):
    sizes, ordered_sums = [], networkx_sums.ordered_sums

    def recording(arcs, *args, **options):
        sizes.append(len(arcs.positions))
        return ordered_sums(arcs, *args, **options)

    monkeypatch.setattr(networkx_sums, "ordered_sums", recording)
    monkeypatch.setattr(nx.config.backend_priority, "algos", ["relbc"])
    assert NODES(nx.star_graph(400))[0] == pytest.approx(1)
    assert NODES(nx.star_graph(4))[0] == pytest.approx(1)
    assert NODES(nx.star_graph(400), weight=lambda *_: 0)[0] > 0
    assert sizes == [401]


def test_importing_networkx_loads_nothing_heavy():
    code = "import sys, networkx; print(*sys.modules)"
    output = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, check=True, text=True
    )
    modules = set(output.stdout.split())
    assert "relbc.integrations.networkx.info" in modules
    assert "relbc.integrations.networkx.backend" not in modules
    assert not modules & {"duckdb", "numba", "numpy", "pandas", "pyarrow", "scipy"}


def test_the_remedies_for_declined_calls_work():
    graph = nx.path_graph([0, 1, (1, 0)])
    assert_matches(EDGES, nx.convert_node_labels_to_integers(graph))
    graph = square(0, 1, 1, 1)
    assert_matches(NODES, nx.contracted_edge(graph, (0, 1), self_loops=False), weight="w")
    assert_matches(EDGE_SUBSET, nx.path_graph(5), [0, 4], [1])
