import numpy as np
import pytest

from relbc import Graph
from relbc.reducing import twins
from tests.support import KERNELS, assert_scores, by_igraph, scale_free


def searches(edges, **options):
    return Graph(edges).betweenness(**options).run.counts["searches"]


def test_twins_are_searched_once():
    both_sides = [(a, b) for a in range(40) for b in range(40, 100)]
    assert searches(both_sides, method="two-core") == 100
    assert searches(both_sides) == searches(both_sides, cutoff=2) == 2
    assert searches([(a, b) for a in range(30) for b in range(a)]) == 0


@pytest.mark.parametrize("kernel", KERNELS)
def test_colliding_hashes_merge_nothing_wrongly(kernel, monkeypatch):
    monkeypatch.setattr(twins, "_scramble", np.zeros_like)
    edges = [*scale_free(80), (0, 100), (1, 100), (0, 101), (1, 101)]
    assert_scores(Graph(edges).betweenness(normalized=False, kernel=kernel), by_igraph(edges))


def test_a_chain_of_a_hundred_thousand_triangles():
    count = 100_000
    edges = [(2 * at + a, 2 * at + b) for at in range(count) for a, b in [(0, 1), (1, 2), (0, 2)]]
    scores = Graph(edges).betweenness(normalized=False).to_dict()
    assert scores == {
        node: (node % 2 == 0) * node * (2 * count - node) for node in range(2 * count + 1)
    }


def test_a_hundred_thousand_five_cycles():
    edges = [(node, node - node % 5 + (node + 1) % 5) for node in range(500_000)]
    assert set(Graph(edges).betweenness(normalized=False).to_dict().values()) == {1}
