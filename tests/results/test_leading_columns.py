"""Results led by a cutoff and by the ids of rows, wherever they go."""

import csv
import json
import math
import pickle
import uuid
from dataclasses import replace

import duckdb
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from click.testing import CliRunner

from relbc import Graph, RelbcWarning, Scores, StorageError
from relbc.cli import preflight
from relbc.cli.commands import relbc
from relbc.options import Options
from relbc.results.rows import Ids, Leading, Result
from relbc.results.runs import holds_scores
from relbc.saving import file_formats, storing
from tests.support import path, write_edges

NAME, CODE = '=a,"b"\x1b<i>', uuid.UUID(int=5)
COLUMNS = ["cutoff", NAME, "degree", "source", "target", "betweenness", "rank"]
# A path of three links. Within 1, each carries its own two ends.
KEYS = [("=1+1", CODE), ("$x$", CODE), ("<b>", uuid.UUID(int=6))]
EXPECTED = {(1, *key): 1 for key in KEYS} | {
    (math.inf, *key): score for key, score in zip(KEYS, (3, 4, 3), strict=True)
}


@pytest.fixture
def connection():
    with duckdb.connect() as connection:
        quoted = NAME.replace('"', '""')
        connection.execute(f'create table links (u int, v int, "{quoted}" text, degree uuid)')
        rows = [(at, at + 1, *key) for at, key in enumerate(KEYS)]
        connection.executemany("insert into links values (?, ?, ?, ?)", rows)
        yield connection


@pytest.fixture
def graph(connection):
    return Graph(connection, table="links", source="u", target="v", edge_id=[NAME, "degree"])


@pytest.fixture
def scores(graph):
    return graph.edge_betweenness(cutoff=[1, math.inf], normalized=False)


def by_key(rows):
    return {tuple(row[:3]): row[5] for row in rows}


def test_every_view_has_the_names_and_types(scores):
    assert scores.to_dict() == pickle.loads(pickle.dumps(scores)).to_dict() == EXPECTED
    assert list(scores.df()) == scores.arrow().column_names == scores.relation.columns == COLUMNS
    assert by_key(scores.df().itertuples(index=False)) == EXPECTED
    assert by_key(scores.relation.fetchall()) == EXPECTED
    assert by_key(scores.sql("from scores").fetchall()) == EXPECTED


def test_node_scores_are_keyed_by_cutoff_and_node():
    scores = Graph(path(3)).betweenness(cutoff=[1, 2])
    assert scores.to_dict() == {
        (at, node): (at, node) == (2, 1) for at in (1, 2) for node in range(3)
    }
    assert len(Graph(path(3)).betweenness(cutoff=[2]).top(1).columns) == 5


@pytest.mark.parametrize("count", [0, 1, 2, 10**30])
def test_top_is_of_each_cutoff(scores, count):
    each = scores.df().groupby("cutoff").head(min(count, 3))
    assert scores.top(count).to_numpy().tolist() == each.to_numpy().tolist()


def test_the_flag_top_is_of_each_cutoff(tmp_path):
    file = write_edges(tmp_path / "edges.csv", path(5))
    printed = CliRunner().invoke(relbc, ["score", str(file), "--cutoff", "2,4", "--top", "1", "-q"])
    rows = [line.split(",")[:2] for line in printed.stdout.splitlines()]
    assert rows == [["cutoff", "node"], ["2.0", "1"], ["4.0", "2"]]


def test_tables_show_each_cutoff_and_keep_text_harmless(scores):
    lines = repr(Graph(path(30)).betweenness(cutoff=[2, 400])).splitlines()
    assert [line.split()[0] for line in lines[:11]] == ["cutoff", *["2"] * 5, *["400"] * 5]
    assert lines[11] == "... and 50 more"
    assert "\x1b" not in repr(scores) + scores._repr_html_()
    assert "<i>" not in scores._repr_html_()
    assert "<td>&lt;b&gt;</td>" in scores._repr_html_()
    many = Graph(path(30)).betweenness(cutoff=range(12))
    assert "and 330 more; these are the first 10 of 12 groups" in repr(many)


def test_a_group_may_have_any_type_and_be_null(tmp_path):
    plain = Graph(path(2)).betweenness()
    table = pa.concat_tables([plain.arrow()] * 2)
    table = table.add_column(0, "parent", pa.array([str(2**100)] * 2 + [None] * 2))
    groups = (Leading("parent", Ids(duckdb.sqltype("HUGEINT"))),)
    result = replace(Result(table, plain._result.ids), groups=groups, group_sizes=(2, 2))
    scores = Scores(result, plain.run, plain._origin)
    assert list(scores.to_dict()) == [(2**100, 0), (2**100, 1), (None, 0), (None, 1)]
    assert scores.top(1)["parent"].tolist() == [2**100, None]
    assert "\nNULL " in repr(scores)
    scores.write(tmp_path / "s.json")
    assert json.loads((tmp_path / "s.json").read_text())[3]["parent"] is None


@pytest.mark.parametrize(("extension", "delimiter"), [("csv", ","), ("tsv", "\t")])
def test_delimited_files_guard_keys_and_their_names(scores, tmp_path, extension, delimiter):
    def read():
        return list(csv.reader(file.read_text().splitlines(), delimiter=delimiter))

    file = tmp_path / f"s.{extension}"
    with pytest.warns(RelbcWarning, match="3 in all"):
        scores.write(file)
    assert read()[0] == ["cutoff", f"'{NAME}", *COLUMNS[2:]]
    assert {row[1] for row in read()[1:]} == {"'=1+1", "$x$", "<b>"}
    scores.write(file, verbatim=True)
    names, *rows = read()
    assert names == COLUMNS
    assert {(float(r[0]), r[1], uuid.UUID(r[2])): float(r[5]) for r in rows} == EXPECTED


def test_json_has_no_infinity(scores, tmp_path):
    scores.write(tmp_path / "s.json")
    rows = json.loads((tmp_path / "s.json").read_text(), parse_constant=pytest.fail)
    assert rows[3] == dict(zip(COLUMNS, [None, "$x$", str(CODE), 1, 2, 4, 1], strict=True))
    assert rows[0]["cutoff"] == 1


def test_parquet_keeps_the_types(scores, tmp_path):
    scores.write(tmp_path / "s.parquet")
    assert pq.read_schema(tmp_path / "s.parquet").names == COLUMNS
    assert by_key(duckdb.read_parquet(str(tmp_path / "s.parquet")).fetchall()) == EXPECTED


def test_a_workbook_has_keys_as_text_and_blanks_for_missing_ends(tmp_path):
    openpyxl = pytest.importorskip("openpyxl")
    given = pa.table({"source": [1, 1], "target": [2, None], "id": ["=1+1", "007"]})
    with pytest.warns(RelbcWarning, match="Skipped 1"):
        scores = Graph(given, edge_id="id").edge_betweenness(cutoff=[1, math.inf])
    scores.write(tmp_path / "s.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "s.xlsx").active
    assert list(sheet.values)[2:4] == [(1, "007", "1", None, 0, 2), ("inf", "=1+1", "1", "2", 1, 1)]
    assert sheet["B2"].data_type == "s"


def test_a_saved_table_joins_back_and_can_be_replaced(scores, connection):
    scores.save("flows")
    scores.save("flows", replace=True)
    assert by_key(connection.table("flows").fetchall()) == EXPECTED
    assert connection.sql("select distinct format_version from relbc_runs").fetchall() == [(1,)]
    assert holds_scores(COLUMNS)
    assert holds_scores(["node", "way", "source", "target", "betweenness", "rank"])


def test_a_plot_has_panels_for_each_cutoff(scores, tmp_path):
    pytest.importorskip("matplotlib")
    figure = scores.plot(tmp_path / "s.svg", top=2)
    leaders = figure.axes[::2]
    assert [axes.get_title("left") for axes in leaders] == ["cutoff 1", "cutoff inf"]
    assert [[bar.get_width() for bar in axes.patches] for axes in leaders] == [[1, 1], [4, 3]]
    assert leaders[1].get_yticklabels()[0].get_text().startswith("$x$, 0000")


def test_a_graph_without_edges_has_the_columns():
    pytest.importorskip("matplotlib")
    scores = Graph([(1, 1)]).edge_betweenness(cutoff=[1, 2])
    assert list(scores.top(1)) == ["cutoff", *COLUMNS[3:]]
    assert repr(scores).startswith("cutoff")
    assert len(scores.plot().axes) == 2


def test_the_table_that_is_checked_is_the_one_that_is_saved(graph, scores, monkeypatch):
    checked = []
    monkeypatch.setattr(storing, "check_place", lambda *_, like, **__: checked.append(like))
    preflight.check_table(graph, "t", None, Options(edges=True, cutoff=[1, 2]), replace=False)
    assert checked[0].table.schema.equals(scores._result.table.schema)
    assert checked[0].typed_columns == scores._result.typed_columns


def test_a_sheet_must_hold_the_rows_of_every_cutoff(graph, monkeypatch):
    monkeypatch.setattr(file_formats, "_SHEET_ROWS", 5)
    preflight.check_contents(graph, "s.xlsx", Options(edges=True))
    with pytest.raises(StorageError, match="there are 6"):
        preflight.check_contents(graph, "s.xlsx", Options(edges=True, cutoff=[1, 2]))


@pytest.mark.parametrize(
    ("key", "output"), [("repeat('x', 40000)", "s.xlsx"), ("interval '-1 day'", "s.parquet")]
)
def test_a_key_that_the_format_cannot_hold_is_found_first(key, output, tmp_path):
    graph = Graph(duckdb.sql(f"select 1 as source, 2 as target, {key} as id"), edge_id="id")
    preflight.check_contents(graph, str(tmp_path / output), Options())
    with pytest.raises(StorageError, match="hold"):
        preflight.check_contents(graph, str(tmp_path / output), Options(edges=True))
