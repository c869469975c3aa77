"""The folders in 0.1.0/ were saved part-way by relbc 0.1.0. Never make them again or edit them."""

import shutil
from pathlib import Path

import numpy as np
import pytest

import relbc
from relbc.running import executor
from tests.released.runs import RUNS
from tests.support import assert_scores, by_igraph


def chunks(folder):
    """By pass, how many chunks are saved and how many there are."""
    found = []
    for file in sorted(folder.glob("pass-*.npz"), key=lambda file: int(file.stem[5:])):
        with np.load(file) as stored:
            found.append((int(stored["progress"][2]), len(stored["steps"])))
    return found


@pytest.mark.parametrize("name", RUNS)
def test_a_checkpoint_of_the_release_resumes(name, tmp_path, monkeypatch):
    run, folder = RUNS[name], tmp_path / name
    shutil.copytree(Path(__file__).parent / "0.1.0" / name, folder)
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

    exact = by_igraph(run.edges, directed=run.directed, by_edge=run.by_edge)
    if not run.sampling:
        assert_scores(scores, exact)
    elif "k" in run.sampling:
        assert_scores(scores, run.score(relbc).to_dict())
        errors = [abs(score - exact[node]) for node, score in scores.to_dict().items()]
        assert sum(errors) < 0.2 * sum(exact.values())
    else:
        rows = scores.df()
        truth = rows["node"].map(exact)
        assert not scores.run.exact
        assert (truth >= rows["lower"] - 1e-6).all()
        assert (truth <= rows["upper"] + 1e-6).all()
