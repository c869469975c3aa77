import os
import shutil
import subprocess
import sys

import duckdb
import pyarrow as pa
import pytest

from relbc.databases.catalog import resolve_table
from relbc.databases.duckdb_files import connect_file
from relbc.errors import DataError, OptionError, StorageError
from relbc.reading.tabular.columns import PEEKED_ROWS

OPEN = "import duckdb, sys; held = duckdb.connect(sys.argv[1])"


@pytest.fixture
def connection():
    with duckdb.connect() as connection:
        connection.execute("create table edges as select 1 as who, 2 as whom, 0.5 as km")
        yield connection


@pytest.fixture
def database(tmp_path):
    with duckdb.connect(tmp_path / "it's a.db") as connection:
        connection.execute("create table edges as select 1 as who, 2 as whom")
    return tmp_path / "it's a.db"


def state(connection):
    queries = ("from duckdb_settings()", "show all tables", "from edges")
    return [connection.execute(query).fetchall() for query in queries]


@pytest.mark.parametrize(
    "value",
    [
        "'00000000-0000-4000-8000-00000000000a'::uuid",
        f"{2**127 - 1}::hugeint",
        f"'{2**128 - 1}'::uhugeint",
        f"'{10**50}'::bignum",
        "'it''s'::enum('z', 'it''s')",
        "1.50::decimal(38, 2)",
        "'infinity'::date",
        "'2024-01-02 03:04:05.678+09'::timestamptz",
        "'2024-01-02 03:04:05.123456789'::timestamp_ns",
        "'03:04:05+02'::timetz",
        "interval 3000000 hours",
        "'\\xff\\x00'::blob",
        "'0101'::bit",
        "true",
        "0.1::float",
        "'{\"a\":  1}'::json",
        "{'a \"b': '101'::bit, c: 'x, y'}",
        "['NULL', null, ' a', '', '''']",
        f"[{2**100}::hugeint, 1]::hugeint[2]",
        "map {'101'::bit: [1]}",
        "union_value(a := 1)::union(a integer, b varchar)",
    ],
)
def test_an_id_arrives_in_its_own_type(read, connection, value):
    connection.execute("set timezone = 'Asia/Tokyo'")
    loaded = read(connection, query=f"select {value} as a, {value} as b")
    check = f"select typeof(source) = typeof({value}), source = {value} from input_edges"
    assert loaded.rows(check) == [(True, True)]


@pytest.mark.parametrize(
    ("columns", "edge", "id_type"),
    [
        (f"-1::tinyint, {2**64 - 1}::ubigint", (-1, 2**64 - 1), "HUGEINT"),
        (f"{2**53 + 1}, 2::double", (2**53 + 1, 2), "BIGINT"),
        ("7, '007'", ("7", "007"), "VARCHAR"),
        ("'a'::enum('a'), 'b'::enum('b')", ("a", "b"), "VARCHAR"),
        ("100::tinyint, 0.25", (100, 0.25), "DECIMAL(5,2)"),
        ("'nan'::double, 0.5::float", (None, 0.5), "DOUBLE"),
    ],
)
def test_columns_of_two_types_are_unified(read, connection, columns, edge, id_type):
    loaded = read(connection.sql(f"select {columns}"))
    assert (loaded.edges, loaded.types[0]) == ([edge], id_type)


@pytest.mark.parametrize("columns", ["1, 1.5::double", "1, date '2024-01-02'", "1, 2, 'heavy'"])
def test_types_that_would_lose_something_are_refused(read, connection, columns):
    with pytest.raises(DataError, match="type"):
        read(connection.sql(f"select {columns}"), weight=3 if "heavy" in columns else None)


def test_a_transaction_is_seen_and_survives_mistakes(read, connection):
    connection.execute("begin; insert into edges values (2, 3, 1.5)")
    connection.execute("create temp view near as from edges where km > 1")
    before = state(connection)
    for options, message in [
        ({"table": "edge"}, "no table 'edge'.*'near', 'edges'"),
        ({"table": "missing.csv"}, "no table"),
        ({"table": 'edges"; drop table edges; --'}, "no table"),
        ({"table": "edges", "source": "x"}, "no column 'x'.*'who', 'whom', 'km'"),
        ({"table": "edges", "nodes": "people"}, "no table 'people'"),
        ({"query": "selec 1"}, "not valid SQL"),
        ({"query": "select x from edges"}, '"x"'),
        ({"query": "delete from edges returning *"}, "one SELECT"),
        ({"query": "from edges; drop table edges"}, "one SELECT"),
        ({"query": "from edges", "table": "edges"}, "not both"),
        ({}, "table or query"),
    ]:
        with pytest.raises((DataError, OptionError), match=message):
            read(connection, **options)
    loaded = read(connection, table="near", weight="km")
    assert (loaded.edges, loaded.types[2]) == ([(2, 3, 1.5)], "DECIMAL(2,1)")
    assert loaded.origin.database is connection
    assert len(read(connection, query="select *, 'é;' from edges; -- all").edges) == 2
    assert state(connection) == before
    connection.execute("rollback")
    assert len(connection.execute("from edges").fetchall()) == 1


def test_many_rows_keep_their_order_and_other_columns_are_not_computed(read, connection):
    query = "select range as a, range + 1 as a, error('unused') as c from range(400_000)"
    misplaced = "select count(*), count(*) filter (source <> rowid) from input_edges"
    assert read(connection, query=query).rows(misplaced) == [(400_000, 0)]


def test_a_query_that_fails_late_is_an_error(read, connection):
    query = "select range, if(range < 399_000, 1, error('late fault')) from range(400_000)"
    with pytest.raises(DataError, match="late fault"):
        read(connection, query=query)


def test_names_stay_names(read, connection):
    connection.execute(
        'create schema "s 1"; create table "s 1"."t.x" as select 1 as "a.b", 2 as "c ""d"; '
        'create table "main.edges" as select 3, 4; create table "a ""b" as select 5, 6'
    )
    assert read(connection, table="s 1.t.x", source='c "d', target="A.B").edges == [(2, 1)]
    assert read(connection, table="main.edges").edges == [(3, 4)]
    assert read(connection, table='a "b').edges == [(5, 6)]
    assert resolve_table(connection, 'memory."s 1"."T.X"') == ("memory", "s 1", "t.x")
    assert resolve_table(connection, "memory.edges") == ("memory", "main", "edges")
    assert resolve_table(connection, "t.x") is None


def test_a_file_is_read_unchanged_and_let_go(read, database):
    content = database.read_bytes()
    loaded = read(database, nodes=[3])
    assert (loaded.edges, loaded.origin.database) == ([(1, 2)], database.resolve())
    assert database.read_bytes() == content
    duckdb.connect(database, config={"threads": 1}).close()


@pytest.mark.parametrize("read_only", [False, True])
def test_a_file_that_this_process_has_open(read, database, read_only):
    with duckdb.connect(database, read_only=read_only) as mine:
        assert read(database, table="edges").edges == read(mine, table="edges").edges == [(1, 2)]
        assert mine.execute("from edges").fetchall() == [(1, 2)]


def test_files_that_cannot_be_opened(read, database, tmp_path):
    with pytest.raises(DataError, match=r"missing\.duckdb"):
        connect_file(tmp_path / "missing.duckdb", read_only=True)
    assert not (tmp_path / "missing.duckdb").exists()
    (tmp_path / "g.csv").write_text("1,2\n")
    with pytest.raises(StorageError, match="not a DuckDB database"):
        connect_file(tmp_path / "g.csv", read_only=False)
    with (
        duckdb.connect(database, config={"threads": 1}),
        pytest.raises(DataError, match="pass that"),
    ):
        read(database)


def test_reading_a_file_does_not_drop_the_lock_of_its_open_connection(read, database):
    with duckdb.connect(database):
        read(database)
        other = subprocess.run([sys.executable, "-c", OPEN, database], capture_output=True)
    assert (b"Cannot open file" if os.name == "nt" else b"Could not set lock") in other.stderr


def test_a_locked_file(read, database):
    command = [sys.executable, "-c", OPEN + "; print(flush=True); sys.stdin.read()", database]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        holder.stdout.readline()
        with pytest.raises(DataError, match="locked by another program"):
            read(database)
        # Windows lets nobody copy it.
        if os.name != "nt":
            assert read(shutil.copy(database, database.with_name("copy.db"))).edges == [(1, 2)]
    assert read(database).edges == [(1, 2)]


@pytest.mark.parametrize("name", ["held.duckdb", "held"])
def test_a_file_that_only_duckdb_may_open(read, database, tmp_path, monkeypatch, name):
    """As on Windows, while DuckDB holds it."""
    path = database.rename(tmp_path / name)
    (tmp_path / "edges.csv").write_text("1,2\n")

    def denied(*_):
        raise PermissionError(13, "Permission denied")

    monkeypatch.setattr("relbc.databases.duckdb_files._head", denied)
    for read_only in (False, True):
        with duckdb.connect(path, read_only=read_only):
            assert read(path).edges == [(1, 2)]
    with duckdb.connect(path) as mine, connect_file(path, read_only=False) as writer:
        writer.execute("insert into edges values (2, 3)")
        assert len(mine.sql("from edges").fetchall()) == 2
    with pytest.raises(DataError, match="Permission denied"):
        read(tmp_path / "edges.csv")


@pytest.mark.parametrize("kind", ["table", "relation", "stream", "registered stream"])
def test_a_peek_sees_the_first_rows_and_loses_none(read, connection, monkeypatch, kind):
    peeked = []

    def choose(names, request, where, peek):
        peeked.extend(peek([0, 2]))
        return 1, 2

    monkeypatch.setattr("relbc.reading.tabular.row_source.choose_columns", choose)
    count = 130_000
    connection.execute(
        "create table roads as "
        f"select nullif(range, 1) as id, range as a, range + 1 as b from range({count})"
    )
    rows = connection.table("roads").to_arrow_table()
    stream = pa.RecordBatchReader.from_batches(rows.schema, iter(rows.to_batches(300)))
    if kind == "registered stream":
        connection.register("streamed", stream)
        loaded = read(connection, table="streamed")
    elif kind == "table":
        loaded = read(connection, table="roads")
    else:
        loaded = read(
            connection.from_arrow(stream) if kind == "stream" else connection.table("roads")
        )
    assert [list(column[:3]) for column in peeked] == [["0", None, "2"], ["1", "2", "3"]]
    assert len(peeked[0]) == PEEKED_ROWS
    assert loaded.edges == [(at, at + 1) for at in range(count)]


def test_endpoints_are_found_by_names_and_values(read, connection):
    connection.execute(
        "create table roads (edge_id, from_id, to_id) as values (1, 7, 8), (2, 8, 9), (3, 9, 7); "
        "create view visits as select from_id as who, to_id as whom, "
        "date '2024-01-01' as start_date, error('not computed')::date as end_date from roads"
    )
    for table in ("roads", "visits"):
        assert read(connection, table=table).edges == [(7, 8), (8, 9), (9, 7)]


def test_the_advice_of_errors_can_be_followed(read, connection):
    connection.execute(
        'create schema "s 1"; '
        """create table "s 1".mixed as select 1 as a, date '2024-01-02' as b"""
    )
    with pytest.raises(OptionError, match=r"Say with table or query.*'s 1\.mixed'"):
        read(connection)
    with pytest.raises(DataError, match="Cast both to one type, such as text"):
        read(connection, table="s 1.mixed")
    as_text = 'select a::text, b::text from "s 1".mixed'
    assert read(connection, query=as_text).edges == [("1", "2024-01-02")]
