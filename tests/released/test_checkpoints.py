"""Each release's folders were saved part-way by that release. Never make or edit them again."""

import shutil
from collections import defaultdict
from pathlib import Path

import igraph
import numpy as np
import pytest

import relbc
from relbc.running import executor
from tests.released.runs import RUNS
from tests.support import assert_scores, by_igraph

pytestmark = pytest.mark.filterwarnings("ignore:.*(have no path|nearly tie)")


def chunks(folder):
    """By pass, how many chunks are saved and how many there are."""
    found = []
    for file in sorted(folder.glob("pass-*.npz"), key=lambda file: int(file.stem[5:])):
        with np.load(file) as stored:
            found.append((int(stored["progress"][2]), len(stored["steps"])))
    return found


def flows_by_igraph(edges, directed, demand):
    weighted = len(edges[0]) == 3
    graph = igraph.Graph.TupleList(edges, directed=directed, weights=weighted)
    graph.simplify(combine_edges="min")
    destinations, flows = defaultdict(list), np.zeros(graph.vcount())
    for origin, destination, trips in demand:
        destinations[origin, trips].append(graph.vs["name"].index(destination))
    for (origin, trips), ends in destinations.items():
        start = [graph.vs["name"].index(origin)]
        shares = graph.betweenness(
            weights="weight" if weighted else None, sources=start, targets=ends
        )
        flows += np.multiply(shares, trips * (1 if directed else 2))
    return dict(zip(graph.vs["name"], flows, strict=True))


def exact_scores(run):
    """By igraph, with the keys of `to_dict`."""
    options, reading, groups = run.options or {}, run.reading or {}, defaultdict(list)
    if "demand" in options:
        return flows_by_igraph(run.edges, run.directed, options["demand"])
    for a, b, *rest in run.edges:
        # igraph takes no zeros, and cannot keep a tiny length from tying with none.
        length = [1 / x if "strength" in reading else max(x, 1e-6) for x in rest[:1]]
        groups[tuple(rest[1:])].append((a, b, *length))
    scores = {}
    for group, edges in groups.items():
        for cutoff in options.get("cutoff", [None]):
            lead = (*group, cutoff) if cutoff else group
            found = by_igraph(edges, directed=run.directed, by_edge=run.by_edge, cutoff=cutoff)
            scores.update({(*lead, key) if lead else key: x for key, x in found.items()})
    return scores


@pytest.mark.parametrize(("release", "name"), [(x, name) for x in RUNS for name in RUNS[x]])
def test_a_checkpoint_of_a_release_resumes(release, name, tmp_path, monkeypatch):
    run, folder = RUNS[release][name], tmp_path / name
    shutil.copytree(Path(__file__).parent / release / name, folder)
    saved = chunks(folder)
    assert 0 < saved[-1][0] < saved[-1][1]

    searched, original = [], executor.Threads.map

    def counting(self, layout, chunks, most_threads):
        searched.append(len(chunks))
        return original(self, layout, chunks, most_threads)

    monkeypatch.setattr(executor.Threads, "map", counting)
    scores = run.score(relbc, checkpoint=folder)
    assert searched[0] == saved[-1][1] - saved[-1][0]
    assert chunks(folder)[: len(saved)] == [(total, total) for _, total in saved]

    exact, options = exact_scores(run), run.options or {}
    if "epsilon" in options:
        rows = scores.df()
        truth = rows["node"].map(exact)
        assert not scores.run.exact
        assert (truth >= rows["lower"] - 1e-6).all()
        assert (truth <= rows["upper"] + 1e-6).all()
    elif "k" in options or name == "near_ties":
        # Which of the nearly equal paths tie differs from igraph, but moves few paths far.
        errors = [abs(score - exact[node]) for node, score in scores.to_dict().items()]
        assert sum(errors) < 0.2 * sum(exact.values())
    else:
        assert_scores(scores, exact)
    if "k" in options:
        assert_scores(scores, run.score(relbc).to_dict())
