import gzip
import io
import json
import sys
from datetime import date
from decimal import Decimal

import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.feather
import pyarrow.parquet
import pytest

import relbc
from relbc.errors import DataError, OptionError

pytestmark = pytest.mark.filterwarnings("error::relbc.RelbcWarning")

TIES = {"source": list("aba"), "target": list("bcc"), "score": [0.9, 0.9, 0.1]}
DISTANCES = "select source, target, 1 / score as distance from edges;"


def write_sheet(path, rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(list(row))
    book.save(path)


WRITERS = {
    "csv": lambda frame, path: frame.to_csv(path, index=False),
    "csv.gz": lambda frame, path: frame.to_csv(path, sep=";", decimal=",", encoding="utf-16"),
    "xlsx": lambda frame, path: write_sheet(path, [["Ties"], frame.columns, *frame.to_numpy()]),
    "json": lambda frame, path: frame.to_json(path),
    "jsonl": lambda frame, path: frame.to_json(path, orient="records", lines=True),
    "parquet": lambda frame, path: pa.parquet.write_table(pa.Table.from_pandas(frame), path),
    "arrow": lambda frame, path: pa.feather.write_feather(pa.Table.from_pandas(frame), path),
}
TABLES = {
    "pandas": lambda frame: frame.assign(shape=[object(), [1], None]).set_index("source"),
    "polars": lambda frame: pl.LazyFrame(frame.to_dict("list")),
    "stream": lambda frame: pa.Table.from_pandas(frame).to_reader(1),
    "records": lambda frame: frame.to_records(),
    "dicts": lambda frame: frame.to_dict("records"),
    "named tuples": lambda frame: frame.itertuples(),
    "attributes": lambda frame: [(u, v, {"score": score}) for u, v, score in frame.to_numpy()],
}


@pytest.mark.parametrize("form", [*WRITERS, *TABLES])
def test_strengths_become_distances(read, tmp_path, form):
    frame, data = pd.DataFrame(TIES), tmp_path / f"ties.{form}"
    if form in WRITERS:
        WRITERS[form](frame, data)
    else:
        data = TABLES[form](frame)
    edges = read(data, query=DISTANCES, weight="distance").edges
    assert edges == [("a", "b", 1 / 0.9), ("b", "c", 1 / 0.9), ("a", "c", 10)]


def test_scores_of_standard_input(monkeypatch):
    packed = gzip.compress(pd.DataFrame(TIES).to_csv().encode())
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(packed)))
    graph = relbc.Graph("-", query=DISTANCES, weight="distance", nodes=["d"])
    assert graph.betweenness(normalized=False).to_dict() == {"a": 0, "b": 1, "c": 0, "d": 0}


def test_the_files_of_a_glob_are_one_table(read, tmp_path):
    (tmp_path / "1.csv").write_text("source,target,n\n7,8,1\n")
    (tmp_path / "2.csv").write_text("N;Target;Source\n2;8;7\n1;8;007\n")
    query = "select source, target, sum(n) from edges group by all order by all"
    assert read(tmp_path / "*.csv", query=query, weight=3).edges == [("007", "8", 1), ("7", "8", 3)]
    (tmp_path / "nodes.csv").write_text("id,name\n7,x\n")
    with pytest.raises(DataError, match=r"nodes\.csv has 'id', 'name'"):
        read(tmp_path / "*.csv", query=query)


def test_parquet_files_of_two_types_do_not_round_ids(read, tmp_path):
    for name, ids in [("a", [2**24 + 1]), ("b", pa.array([2], pa.float32()))]:
        pa.parquet.write_table(pa.table({"p": ids, "q": [1]}), tmp_path / f"{name}.parquet")
    assert read(tmp_path / "*", query="from edges").edges == [(2**24 + 1, 1), (2, 1)]
    pa.parquet.write_table(pa.table({"p": [2**53 + 1], "q": [1]}), tmp_path / "c.parquet")
    with pytest.raises(DataError, match="long integers"):
        read(tmp_path / "*", query="from edges")


@pytest.mark.parametrize(
    ("cells", "sql_type", "first"),
    [
        (["3", ""], "BIGINT", "3"),
        (["3", "NA"], "BIGINT", "3"),
        (["1 000", "2"], "BIGINT", "1000"),
        (["0,5", "1,250"], "DOUBLE", "0.5"),
        (["1e-3", "2"], "DOUBLE", "0.001"),
        (["007", "7"], "VARCHAR", "007"),
        (["1" * 20, "7"], "VARCHAR", "1" * 20),
        (["TRUE", "false"], "BOOLEAN", "true"),
        (["2024-01-02", "NA"], "DATE", "2024-01-02"),
        (["2024-01-02T03:04", "2024-01-02"], "TIMESTAMP", "2024-01-02 03:04:00"),
        (["2024-13-02", "2024-01-02"], "VARCHAR", "2024-13-02"),
        (["3", "x"], "VARCHAR", "3"),
    ],
)
def test_types_are_inferred_from_all_rows(read_file, cells, sql_type, first):
    text = "source|target|x\n" + f"1|2|{cells[0]}\n" * 3000 + f"2|3|{cells[1]}\n"
    query = "select typeof(x), x || '' from edges limit 1"
    assert read_file(text, query=query, ids="text").edges == [(sql_type, first)]


@pytest.mark.parametrize(
    "ids",
    [("007", "7"), ("1.10", "1.1"), (f"{2**64}", f"{2**64 + 1}"), ("+7", "7"), ("1e2", "100")],
)
@pytest.mark.parametrize(
    ("names", "query"),
    [
        ("p,q", "select p, q from edges where p <> q"),
        ("source,target", "select source || '', target || '' from edges where source <> target"),
    ],
)
@pytest.mark.filterwarnings("ignore::relbc.RelbcWarning")
def test_ids_that_are_one_number_stay_apart(read_file, ids, names, query):
    edges = read_file(f"km,kind,{names}\n0.5,x,{','.join(ids)}\n", query=query).edges
    assert [set(edge) for edge in edges] == [set(ids)]


def test_ids_stay_apart_through_a_function_of_both(read_file):
    query = "select least(p, q), greatest(p, q) from edges"
    assert read_file("km,p,q\n0.5,1.20,1.3\n", query=query).edges == [("1.20", "1.3")]


def test_the_reading_options_hold(read_file):
    def edges(text, query="from edges", **options):
        return read_file(text, query=query, **options).edges

    assert edges("1 2 5\n2 3 6\n", "select column2, column1 from edges where column3 > 5") == [
        (3, 2)
    ]
    assert edges("p,q\n007,7.0\n", ids="integer") == [(7, 7)]
    assert edges("p,q\n1,2\n", ids="text") == [("1", "2")]
    assert edges(
        "u:v\n東:京\n".encode("shift_jis"), encoding="shift_jis", delimiter=":", header=True
    ) == [("東", "京")]
    assert edges(',p,P,\n0,"a\nb",c,1\n,,,\n1,c,\\N,2\n', header=True) == [
        ("a\nb", "c"),
        ("c", None),
    ]
    assert edges("source,target\n") == []
    with pytest.raises(DataError, match=r"'x' .* not an integer"):
        edges("source,target\n1,x\n", ids="integer")
    with pytest.raises(DataError, match="line 3"):
        edges("source,target\n1,2\n3\n")


def test_a_doubtful_decimal_mark_matters_only_where_it_is_used(read_file):
    text, query = "who;whom;km\n1;2;1,250\n", "select who, whom from edges where km < 2"
    assert read_file(text, query="from edges").edges == [(1, 2)]
    with pytest.raises(DataError, match=r"'km' .* decimal=','"):
        read_file(text, query=query)
    assert read_file(text, query=query, decimal=",").edges == [(1, 2)]
    assert read_file(text, query=query, decimal=".").edges == []


def test_an_error_in_a_sheet_matters_only_where_it_is_used(read, tmp_path):
    write_sheet(tmp_path / "a.xlsx", [("source", "target", "km"), (1, 2, 3), (2, 3, "#REF!")])
    assert read(tmp_path / "a.xlsx", query="from edges").edges == [(1, 2), (2, 3)]
    with pytest.raises(DataError, match=r"row 3: .*#REF!"):
        read(tmp_path / "a.xlsx", query="from edges where km > 0")


def test_konect_keeps_what_it_declares(read_file):
    query = "select source, target from edges where weight > 1"
    loaded = read_file("% asym posweighted\n1 2 5\n2 3 1\n", query=query)
    assert (loaded.edges, loaded.origin.directed) == ([(1, 2)], True)
    assert read_file("% bip posweighted\n1 1 5\n", query=query).edges == [("left 1", "right 1")]
    with pytest.raises(DataError, match="declares 3 edges"):
        read_file("% sym posweighted\n% 3 3 3\n1 2 5\n", query=query)


@pytest.mark.parametrize(
    ("change", "message", "query"),
    [
        ({"km": ["5"]}, "cast this one", "select source, target, km::integer as km from edges"),
        ({"target": [b"2"]}, "Cast both", "select source::text, target::text, km from edges"),
    ],
)
def test_the_casts_that_errors_ask_for_can_be_made(read, change, message, query):
    table = pa.table({"source": [1], "target": [2], "km": [5], **change})
    with pytest.raises(DataError, match=message):
        read(table, weight="km")
    assert read(table, query=query, weight="km").edges in ([(1, 2, 5)], [("1", "2", 5)])


def test_a_node_link_graph_keeps_its_nodes_names_and_direction(read_file):
    links = [{"source": 0, "target": 1, "value": 4}, {"source": 1, "target": 2, "value": 1}]
    text = json.dumps({"directed": True, "nodes": [{"name": x} for x in "abc"], "links": links})
    query = "select source, target, 1 / value as length from edges where value > 1"
    loaded = read_file(text, "g.json", query=query, weight="length")
    assert (loaded.edges, loaded.nodes) == ([("a", "b", 0.25)], {"a", "b", "c"})
    assert loaded.origin.directed


def test_sif_is_a_table_to_a_query(read_file):
    query = "select column1, column3 from edges where column2 = 'pp'"
    assert read_file("a pp b\nb pd c\n", "g.sif", query=query, header=False).edges == [("a", "b")]


def test_python_objects_keep_their_types(read):
    rows = [(2**70, 1, Decimal("0.5"), date(2024, 1, 2), 7), (1, 2, 2, date(2023, 1, 2), "7")]
    loaded = read(rows, query="from edges where year(column4) = 2024", weight=3)
    assert loaded.edges == [(2**70, 1, Decimal("0.5"))]
    with pytest.raises(DataError, match="7 and '7'"):
        read(rows, query="select column5, column5 from edges")


@pytest.mark.parametrize(
    ("query", "message"),
    [
        ("drop view edges", "one SELECT"),
        ("from edges; from edges", "one SELECT"),
        ("copy edges to 'out.csv'", "one SELECT"),
        ("selec 1", "not valid SQL"),
        ("select src, dst from edges", "table edges, with the columns 'source VARCHAR'"),
        ("from connection", "table edges"),
    ],
)
def test_a_bad_query_is_named(read, query, message):
    with pytest.raises(OptionError, match=message):
        read(pa.table(TIES), query=query)


def test_a_query_leaves_nothing_in_the_workspace(read):
    loaded = read([(1, 2)], query="from edges where not exists (from enable_logging())")
    assert loaded.edges == [(1, 2)]
    assert loaded.rows("select current_setting('enable_logging')::boolean") == [(False,)]
