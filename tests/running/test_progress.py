from types import SimpleNamespace

import pytest

from relbc import Graph
from relbc.running import progress
from tests.support import grid


@pytest.mark.parametrize(("total", "said"), [(100, ""), (5402, "about 3.0 hours")])
def test_a_long_run_says_so_early_and_compiling_does_not_count(total, said, monkeypatch, caplog):
    clock = SimpleNamespace(monotonic=lambda: now)
    monkeypatch.setattr(progress, "time", clock)
    now = 0
    run = progress.Progress(total, 0, shown=False)
    for now in (60, 62, 64, 66):  # noqa: B007
        run.advance(1)
    assert len(caplog.messages) == bool(said)
    assert all(
        said in text and "--epsilon" in text and "--checkpoint" in text for text in caplog.messages
    )


def test_the_bar_goes_to_standard_error_only_when_wanted(capsys):
    graph = Graph(grid(5, 5))
    graph.betweenness()
    assert capsys.readouterr() == ("", "")
    graph.betweenness(progress=True)
    assert "searching 100%" in capsys.readouterr().err
