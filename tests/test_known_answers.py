"""Inputs on which betweenness tools have gone wrong, and real graphs against igraph."""

import csv
import itertools
import json
from decimal import Decimal
from fractions import Fraction

import pytest

from relbc import DataError, Graph, RelbcWarning
from tests.support import (
    KERNELS,
    METHODS,
    PAPER_GRAPHS,
    assert_scores,
    by_igraph,
    grid,
    layers,
    path,
    read_pairs,
)


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("edges", "options", "expected"),
    [
        (
            [(1, 2), (1, 5), (2, 3), (2, 5), (3, 4), (4, 5), (4, 6)],
            {"normalized": False},
            {1: 0, 2: 1.5, 3: 1, 4: 4.5, 5: 3, 6: 0},
        ),
        (["ab", "bc"], {}, {"a": 0, "b": 1, "c": 0}),
        (["ab", "bc", "xy"], {}, {**dict.fromkeys("acxy", 0), "b": Fraction(1, 6)}),
        (["ab", "bc", "xy"], {"normalized": False}, {**dict.fromkeys("acxy", 0), "b": 1}),
        ([], {}, {}),
        (["ab"], {}, {"a": 0, "b": 0}),
        (["aa", "bb", "cc"], {}, dict.fromkeys("abc", 0)),
        (["ab", "ab", "ba", "bc", "cd", "da"], {"normalized": False}, dict.fromkeys("abcd", 0.5)),
        (
            [(0, 1), (1, 2), (2, 3), (3, 0), (0, 4)],
            {"normalized": False},
            {0: 3.5, 1: 1, 2: 0.5, 3: 1, 4: 0},
        ),
    ],
    ids=[
        *("halving", "normalising", "components", "components raw", "no edges", "one edge"),
        *("only loops", "repeated edge", "leaf on a cycle"),
    ],
)
def test_small_cases(edges, options, expected, method, kernel):
    graph = Graph([tuple(edge) for edge in edges])
    assert_scores(graph.betweenness(method=method, kernel=kernel, **options), expected)


def test_a_directed_loop_is_ignored():
    graph = Graph([(1, 2), (2, 3), (3, 3)], directed=True)
    assert_scores(graph.betweenness(), {1: 0, 2: 0.5, 3: 0})


@pytest.mark.parametrize("kernel", KERNELS)
def test_path_counts_past_64_bit_integers(kernel):
    scores = Graph(grid(50, 50)).betweenness(normalized=False, kernel=kernel)
    # The centre's sum of products of binomial coefficients.
    assert max(scores.to_dict().values()) == pytest.approx(90107.6986374874, rel=1e-12)
    assert_scores(scores, by_igraph(grid(50, 50)))
    assert scores.top(5)["rank"].tolist() == [1, 1, 1, 1, 5]


@pytest.mark.parametrize(
    ("method", "kernel", "weight"),
    [
        ("auto", "compiled", None),
        ("auto", "numpy", None),
        ("brandes", "compiled", None),
        ("brandes", "numpy", None),
        ("auto", "compiled", 3),
    ],
)
def test_path_counts_past_float64(method, kernel, weight):
    graph = Graph([(*edge, 2) for edge in layers(700, 3)], weight=weight)
    scores = graph.betweenness(normalized=False, method=method, kernel=kernel).to_dict()
    inner = range(2 * 3, 698 * 3)
    expected = {node: 3 * (node // 3) * (699 - node // 3) + 1 for node in inner}
    assert_scores({node: scores[node] for node in inner}, expected)
    assert all(0 < score < 1e6 for score in scores.values())


@pytest.mark.parametrize("kernel", KERNELS)
def test_one_path_beside_more_than_float64_can_count(kernel):
    """The two counts meet on every level, so no scale for a whole level would hold both."""
    beside = [(0, 3000), *path(700, first=3000)]
    graph = Graph(layers(700, 3) + beside, directed=True)
    scores = graph.edge_betweenness(normalized=False, sources=[0], method="brandes", kernel=kernel)
    found = scores.to_dict()
    assert found[3698, 3699] == pytest.approx(1, rel=1e-9)
    assert found[3000, 3001] == pytest.approx(699, rel=1e-9)
    assert found[698 * 3, 699 * 3] == pytest.approx(1 / 3, rel=1e-9)


def test_pair_counts_past_32_bits():
    star = [(0, leaf) for leaf in range(1, 100_001)]
    for method in ("auto", "one-round"):
        assert (
            Graph(star).betweenness(normalized=False, method=method).to_dict()[0] == 4_999_950_000
        )


def test_deep_peeling():
    scores = Graph(path(200_000)).betweenness(normalized=False).to_dict()
    assert scores == {node: node * (199_999 - node) for node in range(200_000)}


@pytest.mark.parametrize("scale", [1, 1e-20, 1e-300, 1e300])
def test_floats_tie_in_any_row_order_and_at_any_scale(scale):
    edges = [("a", "b", 0.1 * scale), ("b", "c", 0.2 * scale), ("a", "c", 0.3 * scale)]
    for rows in itertools.permutations(edges):
        scores = Graph(rows, weight=3).betweenness(normalized=False)
        assert_scores(scores, {"a": 0, "b": 0.5, "c": 0})


@pytest.mark.parametrize(
    ("half", "whole", "expected"),
    [
        (0.5, 1 + 1e-12, 0.5),
        (0.5, 1 + 1e-9, 1),
        (10**15, 2 * 10**15 + 1, 1),
        (2**57, 2**58 + 1, 1),
        (2**57, 2**58, 0.5),
        (Decimal("0.5"), Decimal("1.000000000000001"), 1),
        (Decimal("50." + "0" * 20), Decimal("100." + "0" * 20), 0.5),
    ],
)
def test_only_floats_tie_within_a_tolerance(half, whole, expected):
    graph = Graph([("a", "b", half), ("b", "c", half), ("a", "c", whole)], weight=3)
    assert graph.betweenness(normalized=False).to_dict()["b"] == expected


def test_exact_weights_with_too_many_digits_warn():
    edges = [("a", "b", Decimal("1e-25")), ("b", "c", Decimal(1)), ("a", "c", Decimal(3))]
    with pytest.warns(RelbcWarning, match="too many digits"):
        scores = Graph(edges, weight=3).betweenness(normalized=False)
    assert scores.to_dict()["b"] == 1


def test_a_weight_too_small_to_change_a_sum_still_counts():
    ring = [(0, 1, 1.0), (1, 2, 1e-30), (2, 3, 1e-30), (3, 4, 1.0), (4, 0, 5.0)]
    scores = Graph(ring, weight=3).betweenness(normalized=False)
    assert_scores(scores, {0: 0, 1: 3, 2: 4, 3: 3, 4: 0})


@pytest.mark.parametrize(
    ("weight", "kind"),
    [
        (0.0, "zero"),
        (-1.0, "negative"),
        (float("nan"), "NaN|missing"),
        (float("inf"), "infinite"),
        (None, "missing"),
    ],
)
def test_a_weight_that_is_no_distance_is_refused(weight, kind):
    edges = [("a", "b", 1.0), ("b", "b", 0.0), ("b", "c", weight), ("c", "d", weight)]
    with pytest.raises(DataError, match=rf"2 rows .*2 ({kind}).*row 3: b to c.*filter"):
        Graph(edges, weight=3).betweenness()


@pytest.mark.parametrize("name", PAPER_GRAPHS)
def test_the_papers_graphs_match_igraph(graphs, name):
    expected = by_igraph(read_pairs(graphs / name))
    graph = Graph(graphs / name, directed=False)
    kernels = KERNELS if len(expected) < 2000 else ["compiled"]
    for method, kernel in [*itertools.product(METHODS, kernels), ("auto", "numpy")]:
        found = graph.betweenness(normalized=False, method=method, kernel=kernel).to_dict()
        assert_scores(found, {**dict.fromkeys(found, 0), **expected})


@pytest.mark.parametrize("by_edge", [False, True])
@pytest.mark.parametrize("cutoff", [None, 3])
@pytest.mark.parametrize(
    ("name", "directed"), [("ca-GrQc.txt.gz", False), ("email-Eu-core.txt", True)]
)
def test_variants_match_igraph(graphs, name, directed, cutoff, by_edge):
    graph = Graph(graphs / name, directed=directed)
    scores = (graph.edge_betweenness if by_edge else graph.betweenness)(
        normalized=False, cutoff=cutoff
    )
    edges = read_pairs(graphs / name)
    assert_scores(scores, by_igraph(edges, directed=directed, by_edge=by_edge, cutoff=cutoff))


@pytest.mark.parametrize("by_edge", [False, True])
def test_weighted_roads_match_igraph(graphs, by_edge):
    lines = (graphs / "rome99.gr").read_text().splitlines()
    edges = [tuple(map(int, line.split()[1:])) for line in lines if line.startswith("a ")]
    graph = Graph(graphs / "rome99.gr", weight="weight")
    scores = (graph.edge_betweenness if by_edge else graph.betweenness)(normalized=False)
    assert_scores(scores, by_igraph(edges, directed=True, by_edge=by_edge))


def test_published_networkx_scores(graphs):
    published = json.loads(
        (graphs / "published-scores/email-Eu-core.networkx_exact.json").read_text()
    )
    scores = Graph(graphs / "email-Eu-core.txt", directed=True).betweenness()
    assert_scores(scores, {int(node): score for node, score in published.items()})


@pytest.mark.parametrize(
    ("name", "sources", "not_halved"),
    [("karate", [6, 29, 0, 9], 2), ("west0067", [13, 58, 1, 18], 1)],
)
def test_published_gap_scores(graphs, name, sources, not_halved):
    folder = graphs / "published-scores"
    graph = Graph(folder / f"{name}.mtx")
    scores = graph.betweenness(normalized=False, sources=[node + 1 for node in sources]).to_dict()
    rows = csv.reader((folder / f"{name}.gap_bc.tsv").read_text().splitlines()[1:], delimiter="\t")
    published = {int(node) + 1: float(score) / not_halved for node, score in rows}
    # They are printed to six digits.
    assert_scores(scores, published, relative=1e-5)
