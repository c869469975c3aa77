import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from benchmarks import report


def test_the_smoke_run_agrees_with_every_peer():
    for peer in ("networkit", "rustworkx"):
        pytest.importorskip(peer)
    command = [sys.executable, "-m", "benchmarks.speed", "smoke"]
    done = subprocess.run(command, cwd=Path(__file__).parents[2], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "| igraph | NetworKit | rustworkx | graph-tool | relbc |" in done.stdout


@pytest.mark.parametrize("found", [[1, 2.00001], [1, np.nan], [1]])
def test_a_disagreement_fails_the_run(found, monkeypatch):
    monkeypatch.setattr(report, "disagreements", [])
    report.check("peer", np.array(found), np.array([1, 2]))
    with pytest.raises(SystemExit, match="disagree: peer"):
        report.finish()
