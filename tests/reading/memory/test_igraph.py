import igraph
import pytest

from relbc import DataError, Graph, RelbcWarning


@pytest.mark.parametrize("directed", [False, True])
def test_scores_agree_with_igraph(directed):
    graph = igraph.Graph(35, igraph.Graph.Famous("Zachary").get_edgelist(), directed)
    graph.es["km"] = [1 + at % 4 for at in range(graph.ecount())]
    scores = Graph(graph, weight="km").betweenness(normalized=False).to_dict()
    assert scores == pytest.approx(dict(enumerate(graph.betweenness(weights="km"))), abs=1e-9)


def test_names_are_the_ids(read):
    graph = igraph.Graph(3, [(0, 1)], vertex_attrs={"name": ["a", "b", "c"]})
    loaded = read(graph, nodes=["d"])
    assert (loaded.edges, loaded.nodes) == ([("a", "b")], set("abcd"))
    assert read(graph, directed=True).edges == [("a", "b"), ("b", "a")]


@pytest.mark.parametrize("names", [["a", "b", "a"], ["a", "b", None], ["a", "b", ["c"]]])
def test_names_that_cannot_be_ids(read, names):
    graph = igraph.Graph(3, [(0, 1)], vertex_attrs={"name": names})
    with pytest.warns(RelbcWarning, match="indices"):
        assert read(graph).nodes == {0, 1, 2}


def test_a_weight_that_is_not_there(read):
    with pytest.raises(DataError, match="attributes are 'km'"):
        read(igraph.Graph([(0, 1)], edge_attrs={"km": [1]}), weight="weight")
    assert read(igraph.Graph(2), weight="weight").nodes == {0, 1}
