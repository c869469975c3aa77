import errno
import os
import sys
from types import SimpleNamespace

import click
import pytest

from relbc import Graph
from relbc.cli import main, outputs
from relbc.scores import rows_of


@pytest.mark.parametrize(
    ("query", "nodes"),
    [
        ([], ["b", "a", "c"]),
        (["--query", "select '$WORD' || source, '$WORD' || target from edges"], ["$WORDb"]),
    ],
)
def test_globs_and_variables_reach_relbc_as_they_were_typed(
    tmp_path, monkeypatch, capfd, query, nodes
):
    (tmp_path / "1.csv").write_text("source,target\na,b\n")
    (tmp_path / "2.csv").write_text("source,target\nb,c\n")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("WORD", "expanded")
    monkeypatch.setattr(click.core, "os", SimpleNamespace(**{**vars(os), "name": "nt"}))
    monkeypatch.setattr(sys, "argv", ["relbc", "score", "*.csv", *query])
    with pytest.raises(SystemExit, match="0"):
        main()
    rows = capfd.readouterr().out.splitlines()[1:]
    assert [row.split(",")[0] for row in rows[: len(nodes)]] == nodes


def test_a_closed_pipe_is_no_error_but_a_full_disk_is(tmp_path, monkeypatch):
    def print_where(code):
        def write(_):
            raise OSError(code, os.strerror(code))

        with (tmp_path / "output").open("w") as file, monkeypatch.context() as patch:
            buffer = SimpleNamespace(write=write)
            output = SimpleNamespace(isatty=file.isatty, fileno=file.fileno, buffer=buffer)
            patch.setattr(sys, "stdout", output)
            outputs.print_rows(rows_of(Graph([(1, 2)]).betweenness()), None)

    print_where(errno.EINVAL)
    with pytest.raises(OSError, match="No space"):
        print_where(errno.ENOSPC)
