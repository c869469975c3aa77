import numpy as np
import pytest

pytest.importorskip("matplotlib")

from benchmarks import accuracy
from benchmarks.paper import families, sampling
from benchmarks.paper.__main__ import main
from tests.support import path

# A square with a tail of two nodes.
STAND_IN = [*path(6), (0, 3)]


def test_the_command_runs_on_the_graphs_that_it_finds(tmp_path, capsys, monkeypatch):
    monkeypatch.setenv("RELBC_GRAPHS", "")
    monkeypatch.setattr(families, "LEAF_COUNTS", (20, 40))
    monkeypatch.setattr(sampling, "PIVOTS", (5, 10, 100))
    for name in ("email-univ.edges", "CA-GrQc.txt"):
        (tmp_path / name).write_text("".join(f"{tail} {head}\n" for tail, head in STAND_IN))
    main([str(tmp_path), "--output", str(tmp_path / "out"), "--runs", "1"])

    report = capsys.readouterr().out
    assert "Absent: email-EuAll.txt.gz, from https://snap.stanford.edu/" in report
    assert "Absent: ca-GrQc" not in report
    assert "| email-univ | 6 (1,133) | 6 (5,451) | 0.833 (0.86) | 0.667 (0.86) | 2 |" in report
    figures = {file.stem for file in (tmp_path / "out").glob("*.png")}
    assert figures == {"rounds", "synthetic", "leaves", "pivots", "estimates", "speedups"}


def test_only_runs_what_it_names_and_an_empty_folder_is_no_error(tmp_path, capsys, monkeypatch):
    monkeypatch.setenv("RELBC_GRAPHS", "")
    main([str(tmp_path), "--output", str(tmp_path), "--only", "table", "--only", "pivots"])
    report = capsys.readouterr().out
    assert (report.count("Absent"), report.count("##"), report.count("Skipped")) == (31, 2, 2)


@pytest.mark.parametrize(
    ("family", "leaves", "first"),
    [(families.linear, 1225, [0, 49, 48, 47]), (families.halving, 64, [0, 32, 16, 8])],
)
def test_the_families_share_out_their_leaves(family, leaves, first):
    work = family(leaves)
    to_leaf = work.edges[:, 1] >= 50
    assert work.node_count == 50 + leaves
    assert np.count_nonzero(~to_leaf) == 25 * 24 // 2 + 26 * 25 // 2
    assert list(np.bincount(work.edges[to_leaf, 0])[:4]) == first


@pytest.mark.parametrize(
    ("defaults", "met"),
    [
        ((0.3, 0.3), [True, True, True]),
        ((0.1, 0.65), [False, True, True]),
        ((0.4, 0.4), [True, False, True]),
        ((1e-16, 0.4), [True, False, True]),
        ((0.1, 0.7), [False, True, False]),
    ],
)
def test_each_target_of_accuracy_can_be_missed(defaults, met):
    errors = {
        graph: {"Brandes-Pich": 1, "NetworKit": 0.7, "default": error}
        for graph, error in enumerate(defaults)
    }
    assert list(accuracy.targets(errors).values()) == met
