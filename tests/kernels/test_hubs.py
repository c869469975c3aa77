"""The hub kernel against the oracle on graphs full of ties, and against igraph on real ones."""

import gzip
import math
import random
import threading
from collections import Counter
from concurrent.futures import CancelledError
from contextlib import suppress
from fractions import Fraction
from unittest import mock

import igraph
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from relbc import Graph
from relbc.kernels.elimination import hierarchy
from relbc.kernels.hubs import building, planner
from relbc.running import progress
from tests import oracle
from tests.released.runs import messages, streets
from tests.support import assert_scores, by_igraph, edge_lists, forcing, read_pairs, scale_free

pytestmark = pytest.mark.filterwarnings("ignore:.*have no path")


def score(edges, directed=False, by_edge=False, **options):
    graph = Graph(edges, directed=directed, strength=3)
    method = graph.edge_betweenness if by_edge else graph.betweenness
    return method(normalized=False, kernel="compiled", **options)


def forced(*given, **options):
    with forcing("hubs"):
        return score(*given, **options)


def as_lengths(edges, directed, inverse=lambda strength: 1 / strength):
    sums = Counter()
    for a, b, strength in edges:
        sums[(a, b) if directed else (min(a, b), max(a, b))] += strength
    return [(a, b, inverse(strength)) for (a, b), strength in sums.items()]


def by_oracle(edges, directed, **options):
    lengths = as_lengths(edges, directed, lambda strength: 1 / Fraction(strength))
    return oracle.betweenness(lengths, directed=directed, normalized=False, **options)


@settings(max_examples=60)
@given(edge_lists(14), st.booleans(), st.data())
def test_small_graphs_match_the_oracle(edges, directed, data):
    edges = [(*edge, data.draw(st.sampled_from([1, 1, 2, 3, 6]))) for edge in edges]
    subset = st.none() | st.lists(st.sampled_from(oracle.nodes_of(edges)), min_size=1)
    options = data.draw(st.sampled_from([{}, {"by_edge": True}, {"endpoints": True}]))
    options = {**options, "sources": data.draw(subset), "targets": data.draw(subset)}
    assert_scores(forced(edges, directed, **options), by_oracle(edges, directed, **options))


def society(seed, count=70):
    """Two components with hubs, ties and one-way arcs, and more nodes than are top hubs."""
    draw = random.Random(seed)
    pairs = scale_free(count, seed) + [(a + 200, b + 200) for a, b in scale_free(40, seed + 1)]
    pairs += [(draw.randrange(count), draw.randrange(count)) for _ in range(count)]
    pairs += [pair[::-1] for pair in pairs if draw.random() < 0.5]
    return [(*pair, draw.choice([1, 1, 1, 2, 2, 3, 4, 6, 12])) for pair in pairs]


WEIGHTS = {node: 1 + node % 4 for node in range(0, 70, 2)}
OPTIONS = [
    {},
    {"by_edge": True},
    {"source_weights": WEIGHTS, "target_weights": WEIGHTS},
    {"cutoff": 0.75, "by_edge": True},
    {"demand": [(a, b, 1 + a % 3) for a in range(0, 70, 2) for b in range(1, 70, 9)]},
    {"terminals": [0, 1, 5, 200], "endpoints": True},
]


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("seed", range(len(OPTIONS)))
def test_societies_match_the_oracle(seed, directed):
    edges, options = society(seed), OPTIONS[seed]
    scores, expected = forced(edges, directed, **options), by_oracle(edges, directed, **options)
    assert scores.run.kernels == ("hubs",)
    assert_scores(scores, expected)
    assert {score for key, score in scores.to_dict().items() if expected[key] == 0} <= {0.0}


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("unit", [1, 0.1, math.pi])
def test_whole_decimal_and_unrounded_lengths_with_several_cutoffs(unit, directed):
    edges = society(7, 190)
    graph = Graph([(a, b, length * unit) for a, b, length in edges], weight=3, directed=directed)
    with forcing("hubs"):
        scores = graph.betweenness(normalized=False, cutoff=[3 * unit, 99 * unit])
    # Each node is the source of at most one search, for both cutoffs.
    assert scores.run.counts["searches"] <= 230
    for cutoff, (_, rows) in zip((3, 99), scores.df().groupby("cutoff"), strict=True):
        expected = by_igraph(edges, directed=directed, cutoff=cutoff + 0.5)
        assert_scores(dict(zip(rows["node"], rows["betweenness"], strict=True)), expected)


@pytest.mark.parametrize("by_edge", [False, True])
@pytest.mark.parametrize("directed", [False, True])
def test_pivots_give_what_the_arc_kernel_gives(directed, by_edge):
    edges = society(3, 190)
    expected = score(edges, directed, by_edge, k=70)
    assert expected.run.kernels == ("arcs",)
    assert_scores(forced(edges, directed, by_edge, k=70), expected.to_dict())


def test_it_is_taken_for_what_a_graph_is_like(monkeypatch):
    rounds, search = [], building.Builder.search_round
    monkeypatch.setattr(
        building.Builder, "search_round", lambda *given: rounds.append(given[2]) or search(*given)
    )
    assert score(messages(3000)).run.kernels == ("hubs",)
    assert max(rounds) > 2000
    rounds.clear()
    assert score(streets(40)).run.kernels == ("elimination",)
    assert score(messages(3000), k=8).run.kernels == ("arcs",)
    assert score(messages(1000), method="two-core").run.kernels == ("arcs",)
    assert not rounds
    draw = random.Random(0)
    alike = {(a, draw.randrange(a)) for a in range(1, 2000) for _ in range(8)}
    assert score([(*pair, 1) for pair in alike]).run.kernels == ("arcs",)
    assert not rounds
    # Weak ties do not make the others differ.
    assert score([(a, b, 1 if (a + b) % 8 else 0.1) for a, b in alike]).run.kernels == ("arcs",)
    assert 0 < max(rounds) < 300


@pytest.mark.parametrize("directed", [False, True])
def test_the_same_bits_at_any_number_of_threads_and_after_a_stop(directed, tmp_path, monkeypatch):
    monkeypatch.setattr(building, "_STEPS_WORTH_THREADS", 0)
    edges = messages(4000) + [(b, a, 1 + a % 5) for a, b, _ in messages(4000)[::3]]
    unbroken = forced(edges, directed, threads=1).arrow()
    assert forced(edges, directed, threads=3).arrow().equals(unbroken)
    with monkeypatch.context() as patch:
        stops = mock.Mock(side_effect=[None, KeyboardInterrupt])
        patch.setattr(progress.Progress, "advance", stops)
        with pytest.raises(KeyboardInterrupt):
            forced(edges, directed, checkpoint=tmp_path)
    with np.load(tmp_path / "pass-1.npz") as stored:
        assert 0 < stored["progress"][2] < len(stored["steps"])
    # The shortcuts are in the checkpoint, so a later relbc may find them in another way.
    monkeypatch.setattr(planner, "_build", lambda *_: pytest.fail("built again"))
    assert forced(edges, directed, checkpoint=tmp_path).arrow().equals(unbroken)


def test_too_little_memory_leaves_the_work_to_the_arc_kernel(monkeypatch):
    monkeypatch.setattr("relbc.solving.solve.left_for_kernels", lambda *_: 3_000_000)
    edges = messages(2000)
    scores = score(edges)
    assert scores.run.kernels == ("arcs",)
    assert_scores(scores, by_igraph(as_lengths(edges, False)))


@pytest.mark.parametrize("kernel", ["hubs", "elimination"])
def test_building_shows_its_progress_and_ends_when_it_is_given_up(kernel, capsys, monkeypatch):
    monkeypatch.setattr(hierarchy, "_PAIRS_WORTH_TELLING", 0)
    edges, told, tell = (
        messages(2500) if kernel == "hubs" else streets(40),
        [],
        progress.Preparation.tell,
    )
    monkeypatch.setattr(progress.Preparation, "tell", lambda *x: told.append(x[1]) or tell(*x))
    scores = score(edges, progress=True)
    assert scores.run.kernels == (kernel,)
    assert "building shortcuts" in capsys.readouterr().err
    assert told == sorted(told)
    assert len(set(told)) > 10
    assert 0.9 < told[-1] <= 1
    assert_scores(scores, by_igraph(as_lengths(edges, False)))

    # As on Ctrl-C, the main thread leaves while another is building.
    told.clear()
    left, builders = threading.Event(), []

    def once_left(work):
        left.wait()
        with suppress(CancelledError):
            work()

    def leaving(work, _):
        builders.append(threading.Thread(target=once_left, args=[work]))
        builders[0].start()
        raise KeyboardInterrupt

    monkeypatch.setattr("relbc.running.runner.interruptibly", leaving)
    with pytest.raises(KeyboardInterrupt):
        score(edges)
    left.set()
    builders[0].join()
    assert told == [0]


def pajek_arcs(file):
    """The arcs of a Pajek file, read without relbc."""
    with gzip.open(file, "rt", encoding="latin-1") as lines:
        rows = (line.split() for line in lines.read().lower().partition("*arcs")[2].splitlines())
        return [(int(row[0]), int(row[1]), float(row[2])) for row in rows if len(row) == 3]


@pytest.mark.parametrize("directed", [False, True])
def test_a_thesaurus_matches_igraph_from_some_sources(graphs, directed):
    edges = pajek_arcs(graphs.parent / "weighted" / "eatRS.net.gz")
    lengths = as_lengths(edges, directed)
    names = igraph.Graph.TupleList(lengths, weights=True).vs["name"]
    chosen = range(0, len(names), len(names) // 40)
    expected = by_igraph(lengths, directed=directed, sources=chosen)
    assert_scores(forced(edges, directed, sources=[names[at] for at in chosen]), expected)


@pytest.mark.parametrize("kind", ["counts", "amounts"])
def test_a_social_graph_matches_igraph(graphs, kind):
    pairs, draw = read_pairs(graphs / "soc-hamsterster.edges"), np.random.default_rng(0)
    strengths = draw.zipf(2, len(pairs)) if kind == "counts" else draw.lognormal(0, 1.5, len(pairs))
    edges = [(*pair, strength) for pair, strength in zip(pairs, strengths.tolist(), strict=True)]
    scores = score(edges, by_edge=True)
    assert scores.run.kernels == ("hubs",)
    assert_scores(scores, by_igraph(as_lengths(edges, False), by_edge=True))
