"""Each estimator is unbiased: its mean over every possible sample is the oracle's score."""

import itertools
import math
from collections import defaultdict

import numpy as np
import pytest

from relbc import Graph
from relbc.sampling import pivots
from tests import oracle
from tests.support import KERNELS, METHODS, assert_scores, by_igraph, scale_free

# A block with twins and a tail, a second block, and a second component.
EDGES = [
    *[(0, 1), (1, 2), (2, 3), (3, 4), (4, 0), (1, 5), (5, 3), (4, 1)],
    *[(0, 6), (6, 7), (8, 0), (3, 9), (9, 10), (10, 3), (11, 12), (12, 13)],
]
VARIANTS = {
    "plain": ({}, {}),
    "edges": ({}, {"by_edge": True}),
    "endpoints": ({}, {"endpoints": True}),
    "subsets": ({}, {"sources": [0, 1, 2, 4, 7, 9], "targets": [1, 3, 5, 8, 10]}),
    "cutoff": ({}, {"cutoff": 3, "endpoints": True}),
    "directed": ({"directed": True}, {"endpoints": True}),
    "directed edges": ({"directed": True}, {"by_edge": True}),
    "weighted": ({"weight": 3}, {}),
    "weighted edges": ({"weight": 3}, {"by_edge": True, "cutoff": 5}),
}


class Scripted:
    """A random generator that gives what it is told to, and notes the population."""

    def __init__(self, outcome):
        self.outcome, self.population = outcome, 0

    def random(self):
        return self.outcome

    def choice(self, population, k, replace):
        self.population = population
        return np.array(self.outcome)


@pytest.fixture(params=VARIANTS)
def variant(request, monkeypatch):
    """A function that scores with a scripted outcome, and the scores to expect."""
    reading, options = VARIANTS[request.param]
    edges = [(a, b, 1 + (a * b) % 3) for a, b in EDGES] if "weight" in reading else EDGES
    expected = oracle.betweenness(edges, directed="directed" in reading, **options)
    graph, options = Graph(edges, **reading), dict(options)
    method = graph.edge_betweenness if options.pop("by_edge", False) else graph.betweenness

    def score(generator, **more):
        monkeypatch.setattr(np.random, "default_rng", lambda seed: generator)
        scores = method(**options, **more)
        assert not scores.run.exact
        return scores.to_dict()

    return score, expected


def mean(weighted_samples):
    total = defaultdict(float)
    for chance, sample in weighted_samples:
        for key, value in sample.items():
            total[key] += chance * value
    return dict(total)


@pytest.mark.parametrize(("method", "k"), [("brandes", 1), ("one-round", 1), ("two-core", 2)])
def test_uniform_pivots_are_unbiased(variant, method, k):
    score, expected = variant
    score(counter := Scripted(range(k)), method=method, k=k)
    samples = list(itertools.combinations(range(counter.population), k))
    scores = [score(Scripted(sample), method=method, k=k) for sample in samples]
    assert_scores(mean((1 / len(samples), sample) for sample in scores), expected)


@pytest.mark.parametrize(("k", "kernel"), [(1, "auto"), (2, "compiled"), (3, "auto")])
def test_the_default_is_unbiased(variant, k, kernel, monkeypatch):
    """The sample is a step function of one uniform number. Bisection finds its steps."""
    score, expected = variant
    choose, given = pivots.stratified_pivots, []

    def noting(*arguments, **options):
        given[:] = arguments[:3], options
        return choose(*arguments, **options)

    def sample_at(start):
        return tuple(choose(*given[0], start, **given[1]).sources)

    def steps(low, high):
        if sample_at(low) == sample_at(high):
            return []
        middle = (low + high) / 2
        return [middle] if high - low < 1e-13 else steps(low, middle) + steps(middle, high)

    monkeypatch.setattr(pivots, "stratified_pivots", noting)
    score(Scripted(0.5), k=k, kernel=kernel)
    spans = list(itertools.pairwise([0, *steps(0, 1 - 1e-13), 1]))
    assert len(spans) > 1
    samples = [(b - a, score(Scripted((a + b) / 2), k=k, kernel=kernel)) for a, b in spans]
    assert_scores(mean(samples), expected)


@pytest.mark.parametrize("seed", range(4))
def test_one_pivot_on_a_star(seed):
    star = Graph([(0, leaf) for leaf in range(1, 5)])
    assert_scores(star.betweenness(k=1, seed=seed), {0: 1, 1: 0, 2: 0, 3: 0, 4: 0})
    for method in METHODS:
        scores = star.betweenness(k=1, seed=seed, method=method)
        assert all(math.isfinite(score) for score in scores.to_dict().values())


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("k", [14, 10**30])
def test_all_pivots_are_exact(method, k):
    scores = Graph(EDGES).betweenness(k=k, method=method)
    assert scores.run.exact
    assert_scores(scores, oracle.betweenness(EDGES))


def test_a_seed_fixes_the_sample_for_both_kernels():
    graph = Graph(scale_free(300))
    first, same = (graph.betweenness(k=20, seed=1, kernel=kernel).to_dict() for kernel in KERNELS)
    assert_scores(same, first)
    assert graph.betweenness(k=20, seed=2).to_dict() != pytest.approx(first, rel=1e-3)


def test_small_blocks_are_exact_and_the_large_one_gets_k():
    squares = [
        (first + a, first + b) for first in range(1000, 1400, 4) for a, b in [*EDGES[:3], (3, 0)]
    ]
    scores = Graph(scale_free(600) + squares).betweenness(k=10, normalized=False).to_dict()
    assert [scores[node] for node in range(1000, 1400)] == pytest.approx([0.5] * 400)
    ring = [(node, (node + 1) % 500) for node in range(500)]
    assert Graph(ring).betweenness(k=10).run.counts["searches"] == 10


def test_the_default_errs_far_less_than_brandes_pich():
    edges = scale_free(1500)
    graph, truth = Graph(edges), by_igraph(edges)

    def error(method):
        runs = (graph.betweenness(k=100, seed=s, method=method, normalized=False) for s in range(5))
        return sum(
            abs(score - truth[node]) for run in runs for node, score in run.to_dict().items()
        )

    assert error("auto") < 0.6 * error("brandes")
