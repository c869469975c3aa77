import json
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

from relbc import Graph, StorageError
from relbc.running import executor, progress
from tests import needs, oracle
from tests.support import RELBC, assert_scores, by_igraph, grid, scale_free, write_edges

EDGES = scale_free(4000)
# The command, on any machine slow enough to be stopped after a timed save.
SLOW_RELBC = """
import time
from relbc import cli
from relbc.running.progress import Progress
Progress.advance = lambda *_: time.sleep(0.3)
cli.main()
"""


def chunks_done(folder):
    """How many chunks are saved, and how many there are."""
    with np.load(folder / "pass-1.npz") as stored:
        return stored["progress"][2], len(stored["steps"])


def interrupt_after(monkeypatch, chunks):
    calls = iter(range(chunks - 1))

    def advance(self, steps):
        if next(calls, None) is None:
            raise KeyboardInterrupt

    monkeypatch.setattr(progress.Progress, "advance", advance)


@pytest.mark.parametrize(
    ("reading", "options"),
    [
        ({}, {}),
        ({"directed": True}, {"endpoints": True}),
        ({}, {"k": 1500}),
        ({}, {"epsilon": 0.03}),
        ({}, {"kernel": "numpy", "k": 600}),
    ],
    ids=str,
)
def test_a_resumed_run_ends_with_the_same_bits(tmp_path, monkeypatch, reading, options):
    graph = Graph(EDGES + [edge[::-1] for edge in EDGES[::2]], **reading)
    unbroken = graph.betweenness(**options).arrow()
    with monkeypatch.context() as patch:
        interrupt_after(patch, 2)
        with pytest.raises(KeyboardInterrupt):
            graph.betweenness(checkpoint=tmp_path, threads=2, **options)
    assert chunks_done(tmp_path)[0] >= 1
    assert graph.betweenness(checkpoint=tmp_path, threads=1, **options).arrow().equals(unbroken)

    monkeypatch.setattr(executor.Threads, "map", lambda *_: pytest.fail("searched again"))
    assert graph.betweenness(checkpoint=tmp_path, **options).arrow().equals(unbroken)


@pytest.fixture(scope="module")
def long_run(tmp_path_factory):
    file = write_edges(tmp_path_factory.mktemp("long") / "grid.csv", grid(80, 80))
    command = [*RELBC, "score", str(file), "-q"]
    return command, subprocess.run(command, capture_output=True, check=True).stdout


@pytest.mark.parametrize(("stop", "status"), [("SIGKILL", -9), ("SIGTERM", -15), ("SIGINT", 130)])
def test_a_killed_process_resumes(tmp_path, long_run, stop, status):
    needs.unix("signals")
    command, unbroken = long_run
    command = [*command, "--checkpoint", str(tmp_path)]
    slow = [sys.executable, "-c", SLOW_RELBC, *command[len(RELBC) :]]
    with subprocess.Popen(slow, stdout=subprocess.DEVNULL) as process:
        while not ((tmp_path / "pass-1.npz").exists() and chunks_done(tmp_path)[0]):
            assert process.poll() is None
            time.sleep(0.02)
        last_save = (tmp_path / "pass-1.npz").stat().st_mtime_ns
        process.send_signal(signal.Signals[stop])
        assert process.wait() == status
    done, total = chunks_done(tmp_path)
    assert 0 < done < total
    assert stop == "SIGKILL" or (tmp_path / "pass-1.npz").stat().st_mtime_ns > last_save
    assert subprocess.run(command, capture_output=True, check=True).stdout == unbroken


@pytest.fixture
def saved(tmp_path):
    Graph(grid(5, 5)).betweenness(checkpoint=tmp_path)
    return tmp_path / "pass-1.npz"


@pytest.mark.parametrize(
    ("edges", "options", "message"),
    [
        (grid(5, 6), {}, "another graph"),
        ([*grid(5, 5), (0, 99)], {}, "another graph"),
        (grid(5, 5), {"k": 3}, r"other options \(k=None\)"),
        (grid(5, 5), {"cutoff": 3}, r"other options \(cutoff=None\)"),
    ],
)
def test_another_runs_checkpoint_is_refused_and_kept(saved, edges, options, message):
    before = saved.read_bytes()
    with pytest.raises(StorageError, match=message):
        Graph(edges).betweenness(checkpoint=saved.parent, **options)
    assert saved.read_bytes() == before


def test_another_format_version_is_refused(saved):
    with np.load(saved) as stored:
        arrays = dict(stored)
    header = {**json.loads(arrays["header"].tobytes()), "format_version": 99}
    np.savez(saved, **{**arrays, "header": np.frombuffer(json.dumps(header).encode(), np.uint8)})
    with pytest.raises(StorageError, match="format version 99"):
        Graph(grid(5, 5)).betweenness(checkpoint=saved.parent)


def test_damage_is_never_mixed_in(saved):
    graph, whole = Graph(grid(5, 5)), saved.read_bytes()
    unbroken, refused = graph.betweenness().arrow(), 0
    flipped = [
        whole[:at] + bytes([whole[at] ^ 4]) + whole[at + 1 :] for at in range(0, len(whole), 23)
    ]
    for damaged in [b"", whole[: len(whole) // 2], *flipped]:
        saved.write_bytes(damaged)
        try:
            assert graph.betweenness(checkpoint=saved.parent).arrow().equals(unbroken)
        except StorageError:
            refused += 1
    assert refused > len(flipped) / 2


def test_a_folder_that_cannot_be_written_fails_before_the_search(saved, monkeypatch):
    monkeypatch.setattr(executor.Threads, "map", lambda *_: pytest.fail("searched"))
    with pytest.raises(StorageError, match="Cannot write the checkpoint"):
        Graph(grid(5, 5)).betweenness(checkpoint=saved)


# Meshes and small worlds are numbered in different ways.
FORMAT_1_GRAPHS = {
    "mesh": [*grid(32, 32), *((node, 2000 + node % 50) for node in range(0, 1024, 7)), (0, 3000)],
    "hubs": [(node, other) for node in range(2000) for other in (node // 7, node * node % 1999)],
}


@pytest.mark.parametrize("shape", FORMAT_1_GRAPHS)
def test_a_checkpoint_of_format_1_resumes(tmp_path, shape):
    """The files were saved part-way by relbc 0.1.0. Never make them again or edit them."""
    shutil.copy(Path(__file__).with_name(f"format_1_{shape}.npz"), tmp_path / "pass-1.npz")
    done, total = chunks_done(tmp_path)
    assert 0 < done < total
    edges = FORMAT_1_GRAPHS[shape]
    scores = Graph(edges).betweenness(normalized=False, checkpoint=tmp_path)
    assert_scores(scores, by_igraph(edges))
    assert chunks_done(tmp_path) == (total, total)


def test_two_runs_on_one_folder_both_end(tmp_path, monkeypatch):
    graph, save, others = Graph(grid(30, 30)), np.savez, []

    def with_another_run_meanwhile(file, **arrays):
        save(file, **arrays)
        if not others:
            others.append(Graph(grid(30, 30)))
            others.append(others[0].betweenness(normalized=False, checkpoint=tmp_path))

    monkeypatch.setattr(np, "savez", with_another_run_meanwhile)
    for scores in (graph.betweenness(normalized=False, checkpoint=tmp_path), others[1]):
        assert_scores(scores, by_igraph(grid(30, 30)))
    assert [file.name for file in tmp_path.iterdir()] == ["pass-1.npz"]


def test_a_file_need_not_have_a_sum_that_nobody_asked_for(saved, monkeypatch):
    with np.load(saved) as stored:
        arrays = {name: stored[name] for name in stored if name not in ("squares", "reaches")}
    np.savez(saved, **arrays)
    monkeypatch.setattr(executor.Threads, "map", lambda *_: pytest.fail("searched again"))
    scores = Graph(grid(5, 5)).betweenness(checkpoint=saved.parent)
    assert_scores(scores, oracle.betweenness(grid(5, 5)))
