import csv
import io
import json
import stat

import duckdb
import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from openpyxl.utils.escape import unescape

from relbc.errors import OptionError, RelbcWarning, StorageError
from relbc.saving import file_formats
from relbc.saving.writing import check_target, write, write_csv
from tests import needs

FORMULAS = ["=1+1", "+A1", "-2+3", "@SUM(A1)", " =1", "\t1", "\r1", "\uff1d1", "-1\n=2"]
HARMLESS = [
    "-7",
    "-1.5e3",
    "+44",
    "@handle_1",
    "007",
    "a,b",
    'a"b',
    "a\nb",
    "x;=1",
    "é\x1b[0m",
    " a",
]
MARKUP = ["<r>&</r>", "<b>", "{=1}", "mailto:a"]
EXTENSIONS = ["csv", "tsv", "parquet", "json", "jsonl", "xlsx"]
SCORE = 0.1 + 0.2


@pytest.fixture
def connection():
    with duckdb.connect() as connection:
        yield connection


def scores(connection, ids):
    table = pa.table({"node": ids, "betweenness": [SCORE] * len(ids), "rank": range(len(ids))})
    return connection.from_arrow(table)


def read_back(path):
    """The rows of a file, by a reader that is not DuckDB."""
    if path.suffix == ".parquet":
        return pq.read_table(path).to_pylist()
    if path.suffix == ".xlsx":
        names, *rows = openpyxl.load_workbook(path).active.iter_rows()
        assert all(row[0].data_type == "s" for row in rows)
        values = [(unescape(row[0].value), *(cell.value for cell in row[1:])) for row in rows]
        return [dict(zip((name.value for name in names), row, strict=True)) for row in values]
    with path.open(encoding="utf-8", newline="") as stream:
        if path.suffix in (".json", ".jsonl"):
            return json.load(stream) if path.suffix == ".json" else list(map(json.loads, stream))
        return list(csv.DictReader(stream, delimiter="," if path.suffix == ".csv" else "\t"))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("extension", EXTENSIONS)
def test_ids_and_scores_come_back_in_order(connection, tmp_path, monkeypatch, extension):
    monkeypatch.setattr(file_formats, "_BATCH_ROWS", 7)
    ids, path = FORMULAS + HARMLESS + MARKUP, tmp_path / f"it's [a].{extension}"
    write(scores(connection, ids), path, inputs=[], verbatim=extension in ("csv", "tsv"))
    rows = read_back(path)
    assert [row["node"] for row in rows] == ids
    assert [int(row["rank"]) for row in rows] == list(range(len(ids)))
    # XlsxWriter keeps 16 digits.
    expected = float(f"{SCORE:.16g}") if extension == "xlsx" else SCORE
    assert {float(row["betweenness"]) for row in rows} == {expected}
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize("extension", EXTENSIONS)
def test_large_ids_keep_every_digit_and_no_rows_make_a_valid_file(connection, tmp_path, extension):
    path = tmp_path / f"out.{extension}"
    for value in (2**53 + 1, 2**127 - 1):
        write(connection.sql(f"select {value} as node, 0.5 as betweenness"), path, inputs=[])
        assert [str(row["node"]) for row in read_back(path)] == [str(value)]
    write(scores(connection, ["a"]).limit(0), path, inputs=[])
    assert read_back(path) == []


def test_json_has_numbers_only_where_every_reader_keeps_them(connection, tmp_path):
    for ids, written in (([1, -2], [1, -2]), ([1, 2**53 + 1], ["1", str(2**53 + 1)])):
        write(scores(connection, ids), tmp_path / "out.json", inputs=[])
        assert [row["node"] for row in read_back(tmp_path / "out.json")] == written


@pytest.mark.parametrize("extension", ["csv", "tsv"])
def test_formulas_are_guarded_with_a_notice(connection, tmp_path, extension):
    ids, path = FORMULAS + HARMLESS, tmp_path / f"out.{extension}"
    relation = connection.from_arrow(pa.table({"source": ids, "target": ids}))
    with pytest.warns(RelbcWarning, match=rf"\({2 * len(FORMULAS)} in all\).*verbatim"):
        write(relation, path, inputs=[])
    guarded = ["'" + text for text in FORMULAS] + HARMLESS
    assert read_back(path) == [{"source": text, "target": text} for text in guarded]


def test_a_stream_gets_ids_verbatim(connection):
    stream = io.BytesIO()
    write_csv(scores(connection, ["=1", "", "a,é"]), stream)
    expected = f'node,betweenness,rank\n=1,{SCORE},0\n"",{SCORE},1\n"a,é",{SCORE},2\n'
    assert stream.getvalue() == expected.encode()


def test_the_input_is_never_written_over(connection, tmp_path):
    source = tmp_path / "edges.csv"
    source.write_text("1,2\n")
    needs.symlink(tmp_path / "soft.csv", source)
    (tmp_path / "hard.csv").hardlink_to(source)
    for name in ("edges.csv", "soft.csv", "hard.csv", f"../{tmp_path.name}/edges.csv"):
        with pytest.raises(StorageError, match="is the input"):
            write(scores(connection, [1]), tmp_path / name, inputs=[source])
    assert source.read_text() == "1,2\n"


@pytest.mark.parametrize("extension", EXTENSIONS)
def test_a_failed_write_leaves_the_old_file(connection, tmp_path, extension):
    path = tmp_path / f"out.{extension}"
    path.write_text("old")
    failing = connection.sql("select if(range < 2, range, error('lost')) as node from range(3)")
    with pytest.raises(StorageError, match="lost"):
        write(failing, path, inputs=[])
    assert (list(tmp_path.iterdir()), path.read_text()) == ([path], "old")


def test_a_replaced_file_keeps_its_permissions(connection, tmp_path):
    needs.unix("file modes")
    path = tmp_path / "out.csv"
    path.touch(0o600)
    write(scores(connection, [1]), path, inputs=[])
    assert stat.S_IMODE(path.stat().st_mode) == 0o600


def test_bad_targets_are_refused_beforehand(tmp_path):
    (tmp_path / "folder.csv").mkdir()
    with pytest.raises(OptionError, match=r"\.csv, \.tsv, \.parquet"):
        check_target(tmp_path / "out.doc", [])
    for name, message in (("folder.csv", "is a folder"), ("none/out.csv", "does not exist")):
        with pytest.raises(StorageError, match=message):
            check_target(tmp_path / name, [])


@pytest.mark.parametrize(
    "query", [f"select range as node from range({2**20})", "select repeat('a', 32768) as node"]
)
def test_what_a_sheet_cannot_hold_is_refused(connection, tmp_path, query):
    with pytest.raises(StorageError, match="Write CSV or Parquet"):
        write(connection.sql(query), tmp_path / "out.xlsx", inputs=[])
    assert list(tmp_path.iterdir()) == []
