import functools

import numpy as np
import pytest

from relbc import Graph
from relbc.sampling import bounds, progressive
from tests import oracle
from tests.support import assert_scores, by_igraph, grid, scale_free

SIZE = 3000
EPSILON = 0.03


@pytest.mark.parametrize(
    "draw",
    [
        lambda generator, shape: generator.random(shape) < 0.002,
        lambda generator, shape: generator.random(shape) < 0.5,
        lambda generator, shape: np.where(generator.random(shape) < 0.01, 0, 0.99),
        lambda generator, shape: generator.beta(0.1, 2, shape),
    ],
    ids=["rare", "coin", "rarely low", "skewed"],
)
def test_the_interval_holds_at_every_look(draw):
    generator, delta = np.random.default_rng(0), 0.1
    truth = draw(generator, 10**7).mean()
    samples = draw(generator, (1000, 2000)).astype(float)
    logs = np.repeat(bounds.confidence_logs(np.ones(1), delta), len(samples))
    missed = np.zeros(len(samples), bool)
    for count in range(10, 2001, 10):
        seen = samples[:, :count]
        widths = bounds.half_widths(count, count * seen.var(axis=1), logs)
        missed |= abs(seen.mean(axis=1) - truth) > widths
    assert missed.mean() <= delta
    hoeffding = np.sqrt(logs[0] / (2 * count))
    assert np.median(widths) < 1.15 * hoeffding


def test_the_failure_chances_add_up_to_delta():
    logs = bounds.confidence_logs(np.array([0.0, 1, 5, 100]), 0.07)
    assert 2 * len(bounds._BETS) * np.exp(-logs).sum() == pytest.approx(0.07)


def test_certain_ranks_stop_at_the_first_overlap():
    assert bounds.certain_ranks(np.array([9, 6, 3, 1]), np.array([10, 8, 5, 4])) == 2
    assert bounds.certain_ranks(np.array([9, 6, 0]), np.array([10, 8, 9.5])) == 0
    assert bounds.certain_ranks(np.zeros(0), np.zeros(0)) == 0


@functools.cache
def case(name):
    """A graph, its scoring options and its true normalised scores."""
    edges = grid(55, 55) if name == "grid" else scale_free(SIZE)
    directed, by_edge = "directed" in name, "edges" in name
    if directed:
        edges = edges + [edge[::-1] for edge in edges[::2]]
    if name == "weighted":
        edges = [(a, b, 1 + (a + b) % 5) for a, b in edges]
    options = {
        "cutoff": {"cutoff": 4},
        "subsets": {"sources": list(range(0, SIZE, 2)), "targets": list(range(1000, SIZE))},
    }.get(name, {})
    nodes = oracle.nodes_of(edges)
    peers = {key: list(map(str, ids)) if key != "cutoff" else ids for key, ids in options.items()}
    named = edges if by_edge else [(str(a), str(b), *rest) for a, b, *rest in edges]
    truth = by_igraph(named, directed=directed, by_edge=by_edge, **peers)
    count = len(nodes) - (not by_edge)
    scale = (1 if directed else 2) / (count * (count - 1))
    graph = Graph(edges, directed=directed, weight=3 if name == "weighted" else None)
    score = functools.partial(graph.edge_betweenness if by_edge else graph.betweenness, **options)
    return score, {key if by_edge else int(key): value * scale for key, value in truth.items()}


@pytest.mark.parametrize("pairs", [False, True], ids=["pivots", "pairs"])
@pytest.mark.parametrize(
    "name",
    ["plain", "edges", "directed", "directed edges", "weighted", "cutoff", "subsets", "grid"],
)
def test_every_score_is_covered_and_centred(name, pairs, monkeypatch):
    if name == "weighted" and pairs:
        pytest.skip("weighted graphs are sampled by pivots only")
    # The cost model is set aside, so that both samplers run on graphs small enough to check.
    monkeypatch.setattr(progressive, "_SCATTER_COST", (0.2, 0.2))
    trial = (1 if pairs else np.inf, 0)
    monkeypatch.setattr(progressive.ProgressiveSampler, "_try_pairs", lambda *_: trial)
    score, truth = case(name)
    expected, errors, misses = np.array(list(truth.values())), [], 0
    for seed in range(20):
        scores = score(epsilon=EPSILON, delta=0.1, seed=seed)
        assert not scores.run.exact
        frame = scores.df()
        frame = frame.set_index(["source", "target"] if "edges" in name else "node").loc[
            list(truth)
        ]
        estimate, lower, upper = (
            frame[column].to_numpy() for column in ("betweenness", "lower", "upper")
        )
        assert (lower <= estimate).all()
        assert (estimate <= upper).all()
        assert max((upper - estimate).max(), (estimate - lower).max()) <= EPSILON * (1 + 1e-9)
        misses += ((expected < lower - 1e-12) | (expected > upper + 1e-12)).any()
        errors.append(estimate - expected)
    assert misses <= 2
    top = np.argsort(-expected)[:20]
    for drift in (np.sum(errors, axis=1), *np.array(errors).T[top]):
        assert abs(drift.mean()) <= 5 * drift.std() / np.sqrt(len(drift)) + 1e-12


def test_a_directed_graph_is_peeled_and_solved_where_that_beats_sampling_it_whole(tmp_path):
    ring = [(node, (node + 1) % 20) for node in range(20)]
    edges = ring + [(leaf, leaf % 20)[:: 1 if leaf % 3 else -1] for leaf in range(20, 6000)]
    for _ in range(2):
        scores = Graph(edges, directed=True).betweenness(
            epsilon=0.02, normalized=False, checkpoint=tmp_path
        )
        assert (scores.run.exact, scores.run.counts["searches"]) == (True, 20)
        assert_scores(scores, by_igraph(edges, directed=True))


def test_peeled_nodes_are_exact_and_clear_ranks_are_counted():
    edges = scale_free(20_000) + [(0, -1)] + [(-1, -leaf) for leaf in range(2, 9000)]
    scores = Graph(edges).betweenness(epsilon=0.03)
    assert not scores.run.exact
    frame = scores.df().set_index("node")
    count = len(frame)
    hub = (8998 * 8997 + 2 * 8998 * 20_000) / ((count - 1) * (count - 2))
    assert frame.loc[-1, ["lower", "betweenness", "upper"]].tolist() == pytest.approx([hub] * 3)
    certain = scores.run.counts["certain_ranks"]
    assert 1 <= certain < 100
    assert f"the top {certain} rank" in str(scores.run)


@pytest.mark.parametrize("edges", [scale_free(12), grid(3, 4), [(0, 1)]])
def test_the_exact_run_is_taken_where_it_is_cheaper(edges):
    scores = Graph(edges).betweenness(epsilon=0.01)
    assert scores.run.exact
    assert_scores(scores, oracle.betweenness(edges))
    frame = scores.df()
    assert frame["lower"].equals(frame["betweenness"])
    assert frame["upper"].equals(frame["betweenness"])
    assert scores.run.counts["searches"] <= len(frame)
