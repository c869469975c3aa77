"""What a run says about its graph, and about options that look like mistakes."""

import igraph
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from relbc import DataError, Graph, RelbcWarning
from tests import oracle
from tests.released.runs import streets
from tests.support import METHODS, assert_scores, edge_lists, grid, path, scale_free

RING = [*path(6), (5, 0)]


@settings(max_examples=40)
@given(edge_lists(), st.booleans(), st.sampled_from(METHODS))
def test_components_are_counted_direction_aside(edges, directed, method):
    counts = Graph(edges, directed=directed).betweenness(method=method).run.counts
    sizes = igraph.Graph.TupleList(edges).connected_components().sizes()
    assert (counts["components"], counts["largest_component"]) == (len(sizes), max(sizes))


@pytest.mark.parametrize(
    ("edges", "reading", "said"),
    [
        ([*path(3), (7, 8)], {}, "2 components; the largest has 3 nodes (60%).\nExact"),
        (path(3), {}, "1 component; the largest has 3 nodes.\n"),
        (path(3), {}, "no kernel"),
        (RING, {}, "numpy kernel"),
        (scale_free(3000), {}, "levels kernel"),
        ([(*edge, 2) for edge in RING], {"weight": 3}, "arcs kernel"),
        (streets(40), {"weight": 3}, "elimination kernel"),
    ],
)
def test_the_summary_has_the_components_and_the_kernel(edges, reading, said):
    assert said in str(Graph(edges, **reading).betweenness().run)


@pytest.mark.parametrize("directed", [False, True])
def test_a_cutoff_beyond_every_path_gets_a_note(directed):
    town = grid(20, 20) + [(b + 400, a + 400) for a, b in grid(8, 8)]
    town += [edge[::-1] for edge in town]
    in_degrees = Graph([(*edge, 0.001) for edge in town], weight=3, directed=directed)
    for graph, unit in ((Graph(town, directed=directed), "hops"), (in_degrees, "the weights")):
        said = str(graph.betweenness(cutoff=[0.01, 400, 800]).run)
        assert "no path is longer than the cutoff 400" in said
        assert unit in said
    assert "cutoff" not in str(in_degrees.betweenness(cutoff=0.0379).run)


@settings(max_examples=40)
@given(edge_lists(), st.booleans(), st.integers(1, 8))
def test_that_note_is_never_false(edges, directed, cutoff):
    said = str(Graph(edges, directed=directed).betweenness(cutoff=cutoff).run)
    longest = igraph.Graph.TupleList(edges, directed=directed).diameter()
    assert "no path is longer" not in said or longest <= cutoff


@pytest.mark.parametrize("weight", [1e160, 1e-170, 1e-160])
def test_node_weights_whose_products_leave_the_range_are_refused(weight):
    weights = dict.fromkeys(range(6), weight)
    with pytest.raises(DataError, match=r"too (large|small).*Scale them"):
        Graph(RING).betweenness(source_weights=weights, target_weights=weights)
    opposite = dict.fromkeys(range(6), 1 / weight)
    for targets in (opposite, None):
        scores = Graph(RING).betweenness(source_weights=weights, target_weights=targets)
        assert_scores(scores, dict.fromkeys(range(6), 2 / 15))


def test_a_repeated_id_among_strengths_gives_a_warning():
    rows = [(0, 1, 2, "a"), (0, 1, 2, "a"), (1, 2, 3, "b"), (0, 2, 1.5, "c")]
    with pytest.warns(RelbcWarning, match="1 row repeats the id of another. The strengths"):
        scores = Graph(rows, strength=3, edge_id=4).betweenness()
    assert_scores(scores, oracle.table_betweenness([row[:3] for row in rows], strength=True))


def test_a_bad_weight_names_its_nodes_and_its_group():
    with pytest.raises(DataError, match=r"row 2: \(0, 'b'\) to \(1, 1\), weight -1"):
        Graph([((0, 0), (0, "b"), 1), ((0, "b"), (1, 1), -1)], weight=3).betweenness()
    rows = {"source": [0, 1], "target": [1, 2], "km": [1, -1], "back": [1, 0]}
    rows = pa.table({**rows, "year": [2023, 2024], "team": ["a", None]})
    for reading in ({}, {"reverse_weight": "back"}):
        with pytest.raises(DataError, match=r"row 2: . to . where year is 2024 and team is NULL,"):
            Graph(rows, weight="km", group_by=["year", "team"], **reading).betweenness()
