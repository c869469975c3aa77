"""Whatever can stop a write is found before the search, and the remedy that it names works."""

import csv
import os
import re
import sys
from pathlib import Path

import duckdb
import openpyxl
import pytest

from relbc import OptionError, ResourceError, StorageError, graph
from relbc.cli.commands import relbc
from relbc.saving import file_formats, storing
from tests import needs
from tests.support import write_edges

# Four nodes and five edges, beside a repeat and a loop.
EDGES = [("a", "b"), ("b", "c"), ("c", "d"), ("d", "a"), ("a", "c"), ("c", "a"), ("a", "a")]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    write_edges(tmp_path / "edges.csv", EDGES)
    monkeypatch.chdir(tmp_path)


def score(arguments):
    relbc.main(["score", *arguments.split()], standalone_mode=False)


def assert_refused(arguments, kind, message):
    before = sorted(Path().iterdir())
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(graph.Graph, "_score", lambda *_: pytest.fail("the search began"))
        with pytest.raises(kind, match=message):
            score(arguments)
    assert sorted(Path().iterdir()) == before


def rows_of(path):
    with Path(path).open(newline="") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize(("flag", "rows"), [("", 4), ("--edges", 5), ("--edges --directed", 6)])
def test_too_many_rows_for_a_sheet(monkeypatch, flag, rows):
    monkeypatch.setattr(file_formats, "_SHEET_ROWS", rows - 1)
    assert_refused(f"edges.csv {flag} -o s.XLSX", StorageError, f"there are {rows}. Write CSV")
    score(f"edges.csv {flag} -o s.csv")
    assert len(rows_of("s.csv")) == rows
    monkeypatch.setattr(file_formats, "_SHEET_ROWS", rows)
    score(f"edges.csv {flag} -o s.xlsx")
    assert openpyxl.load_workbook("s.xlsx").active.max_row == 1 + rows


def test_an_id_too_long_for_a_cell():
    long = "x" * 32_768
    write_edges(Path("long.csv"), [*EDGES, (long, long)])
    assert_refused("long.csv -o s.xlsx", StorageError, "'x{20}' has 32,768. Write CSV or Parquet")
    score("long.csv -o s.parquet")
    assert (long,) in duckdb.read_parquet("s.parquet").project("node").fetchall()
    # Its loop has no row among the edges.
    score("long.csv --edges -o s.xlsx")
    assert openpyxl.load_workbook("s.xlsx").active.max_row == 6


def test_ids_that_parquet_cannot_hold():
    with duckdb.connect("e.duckdb") as connection:
        connection.execute("create table e as select to_days(-1) as source, to_days(2) as target")
    assert_refused("e.duckdb --table e -o s.parquet", StorageError, "cannot hold .* Write CSV")
    score("e.duckdb --table e -o s.csv --verbatim")
    assert [row["node"] for row in rows_of("s.csv")] == ["-1 day", "2 days"]


def test_two_outputs_in_one_file():
    needs.symlink(Path("link.png"), "s.csv")
    for flags in (
        "-o s.png --plot ./s.png",
        "-o s.csv --plot link.png",
        "-o s.csv --into t --database s.csv",
        "-o s.csv --checkpoint s.csv",
    ):
        assert_refused(f"edges.csv {flags}", OptionError, "name the same file")


@pytest.mark.parametrize("flag", ["-o absent/s.csv", "--plot absent/s.svg"])
def test_a_missing_folder(flag):
    if "--plot" in flag:
        pytest.importorskip("matplotlib")
    assert_refused(f"edges.csv {flag}", StorageError, "does not exist. Make it first")
    Path("absent").mkdir()
    score(f"edges.csv {flag}")
    assert [file.stem for file in Path("absent").iterdir()] == ["s"]


def test_a_full_disk(monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", full)
    assert_refused("edges.csv -o s.csv", StorageError, "No space left")


@pytest.mark.skipif(os.name != "posix", reason="needs the sticky bit")
def test_anothers_file_in_a_shared_folder(monkeypatch):
    Path("s.csv").touch()
    Path().chmod(0o1777)
    monkeypatch.setattr(os, "geteuid", lambda: os.getuid() + 1)
    assert_refused("edges.csv -o s.csv", StorageError, "no permission")


def test_a_missing_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert_refused("edges.csv --plot s.png", ResourceError, r"\.\[plot\]")


def test_the_summary_still_times_the_reading(capsys):
    score("edges.csv -o s.xlsx")
    assert re.search("Took .*: read .*, simplify .*, search ", capsys.readouterr().err)


def test_a_table_is_checked_with_the_columns_that_it_will_have(monkeypatch):
    shapes = []
    monkeypatch.setattr(storing, "check_place", lambda *_, like, **__: shapes.append(like))
    score("edges.csv --edges --epsilon 0.1 --into t --database s.duckdb")
    with duckdb.connect("s.duckdb") as connection:
        saved, [like] = connection.table("t"), shapes
        assert (like.relation().columns, like.relation().types) == (saved.columns, saved.types)
