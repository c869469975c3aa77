"""Float lengths that nearly tie, or are too small to add: every method gives the same scores."""

import math
import random
import warnings

import pytest

from relbc import Graph, RelbcWarning
from tests import oracle
from tests.released.runs import streets, unrounded
from tests.support import METHODS, assert_scores, by_igraph, forcing, grid, scale_free

pytestmark = pytest.mark.filterwarnings("error::relbc.RelbcWarning")


def turned(edges, side, origin=(5e5, 5e6), angle=0.3, step=1.0):
    """Lengths from coordinates, as a map would give them."""

    def place(node):
        y, x = (step * each for each in divmod(node, side))
        cos, sin = math.cos(angle), math.sin(angle)
        return origin[0] + (x * cos - y * sin), origin[1] + (x * sin + y * cos)

    return [(a, b, math.dist(place(a), place(b))) for a, b in edges]


def by_every_method(edges, by_edge=False, reading=None, **options):
    graph = Graph(edges, source=1, target=2, **(reading or {"weight": 3}))
    score = graph.edge_betweenness if by_edge else graph.betweenness
    found = [score(normalized=False, method=method, **options) for method in METHODS]
    with forcing("elimination") as ran:
        found.append(score(normalized=False, **options))
    assert ran
    return found


@pytest.mark.parametrize(
    "place",
    [{}, {"angle": 1.1, "step": 0.25}, {"origin": (2e6, 9e6), "step": 3}],
    ids=str,
)
@pytest.mark.parametrize("by_edge", [False, True])
def test_a_turned_lattice_scores_as_the_lattice(place, by_edge):
    lattice = grid(20, 20) if place else grid(36, 36)
    edges = turned(lattice, 20 if place else 36, **place)
    with pytest.warns(RelbcWarning, match="nearly tie.*all methods agree.*Round"):
        found = by_every_method(edges, by_edge)
    expected = by_igraph(lattice, by_edge=by_edge)
    rounded = Graph([(a, b, round(length, 3)) for a, b, length in edges], weight=3)
    found.append((rounded.edge_betweenness if by_edge else rounded.betweenness)(normalized=False))
    for scores in found:
        assert_scores(scores, expected)


def test_noise_with_diagonals_one_way_arcs_and_cutoffs():
    pairs = grid(12, 12) + [(a, a + 13) for a in range(0, 120, 13)] + [(0, 26), (5, 7)]
    pairs += [(b, a) for a, b in pairs if (a + b) % 7]
    clean, reading = turned(pairs, 12, (0, 0), 0), {"weight": 3, "directed": True}
    with pytest.warns(RelbcWarning, match="all methods agree"):
        found = by_every_method(turned(pairs, 12), reading=reading, cutoff=9)
    for scores in found:
        assert_scores(scores, by_igraph(clean, directed=True, cutoff=9.0001))


def test_each_group_has_its_own_tolerance():
    square = [(0, 1, math.e), (1, 2, math.e), (2, 3, math.e), (3, 0, math.e * (1 + 4e-9))]
    rows = [(*edge, "noisy") for edge in turned(grid(9, 9), 9)] + [(*x, "clean") for x in square]
    with pytest.warns(RelbcWarning, match="nearly tie"):
        found = by_every_method(rows, reading={"weight": 3, "group_by": 4})
    expected = {("noisy", node): score for node, score in by_igraph(grid(9, 9)).items()}
    expected |= {("clean", node): score for node, score in enumerate([0, 1, 1, 0])}
    for scores in found:
        assert_scores(scores, expected)


@pytest.mark.parametrize("place", [{"origin": (0, 0)}, {"origin": (900, 900)}, {"step": 100}])
def test_noise_well_within_the_tolerance_is_no_matter(place):
    for scores in by_every_method(turned(grid(14, 14), 14, **place)):
        assert_scores(scores, by_igraph(grid(14, 14)))


def test_a_long_dead_end_does_not_blur_the_rest():
    edges = [(a, b, math.sqrt(2 + 7 * a + b * b)) for a, b in grid(4, 4)] + [(0, 99, 3e11)]
    for scores in by_every_method(edges):
        assert_scores(scores, oracle.betweenness(edges, normalized=False))


def test_amounts_over_ten_orders_of_magnitude():
    draw = random.Random(1)
    pairs = sorted({(min(pair), max(pair)) for pair in scale_free(60) if pair[0] != pair[1]})
    edges = [(*pair, 10 ** draw.uniform(-10, 0)) for pair in pairs]
    for scores in by_every_method(edges):
        assert_scores(scores, oracle.betweenness(edges, normalized=False))


def test_where_no_tolerance_is_clear_the_warning_says_so():
    draw = random.Random(0)
    edges = [(*pair, 1 + 10 ** draw.uniform(-14, -4)) for pair in grid(25, 25)]
    with pytest.warns(RelbcWarning, match="nearly tie.*methods may differ"):
        Graph(edges, weight=3).betweenness()


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("small", [0.0, 1e-300, 1e-13, 1e-9, 1e-7])
def test_one_small_length_leaves_a_road_to_elimination(small, directed):
    road = unrounded(streets(40))
    middle = set(road[len(road) // 2][:2])

    def with_length(length):
        return [(a, b, length if {a, b} == middle else own) for a, b, own in road]

    graph = Graph(with_length(small), weight=3, directed=directed, zero_weights="keep")
    scores = graph.betweenness(normalized=False)
    assert "elimination kernel" in str(scores.run)
    assert_scores(scores, by_igraph(with_length(1e-6), directed=directed))
    assert_scores(graph.betweenness(normalized=False, method="brandes"), scores.to_dict())


@pytest.mark.parametrize("cutoff", [None, 0, 2 * math.e + 1e-3])
def test_a_tiny_length_makes_a_path_longer(cutoff):
    edges = [(a, b, 1e-15 if (a, b) == (5, 6) else math.e) for a, b in grid(4, 4)] + [
        (1, 6, math.e)
    ]
    for method in METHODS:
        scores = Graph(edges, weight=3).betweenness(method=method, cutoff=cutoff)
        assert_scores(scores, oracle.betweenness(edges, cutoff=cutoff))


def test_a_cycle_of_tiny_lengths_keeps_its_own_shortest_paths():
    edges = [(0, 1, 1e-30), (1, 2, 1e-30), (0, 2, 3e-30), (3, 4, math.pi), (4, 0, math.e)]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RelbcWarning)
        scores = Graph(edges, weight=3).betweenness(sources=[0], targets=[2], normalized=False)
    assert scores.to_dict()[1] == 0.5


def test_parallel_rows_tie_as_paths_do():
    rows = [(0, 1, 0.3, "a"), (0, 1, 0.1 + 0.2, "b"), (0, 1, 0.300001, "c")]
    scores = Graph(rows, weight=3, edge_id=4).edge_betweenness(normalized=False)
    assert scores.to_dict() == {"a": 0.5, "b": 0.5, "c": 0}
    whole = [(0, 1, 10**15, "a"), (0, 1, 10**15 + 1, "b")]
    scores = Graph(whole, weight=3, edge_id=4).edge_betweenness(normalized=False)
    assert scores.to_dict() == {"a": 1, "b": 0}
