"""relbc on a DuckDB connection in whatever state its owner has it."""

import duckdb
import pytest

import relbc
from relbc import Graph, OptionError, StorageError
from tests.support import assert_scores

ROWS = [(2, 1.0, 1, 2), (1, 0.0, 2, 1), (3, 0.0, 2, 1)]


@pytest.fixture
def connection():
    with duckdb.connect() as opened:
        opened.execute(
            "create table edges as from (values (1, 2), (2, 3)) as _ (a, b); "
            "create table ends as from (values (1), (3)); create table log (note integer); "
            "create sequence counter; attach ':memory:' as beside"
        )
        yield opened


@pytest.mark.parametrize("in_transaction", [False, True])
@pytest.mark.parametrize("begun", ["select 1", "select nextval('counter') from range(5000)"])
def test_a_result_that_was_not_fetched_to_its_end(connection, begun, in_transaction):
    def left_open():
        assert connection.execute(begun).fetchone()
        return connection

    relbc.register(left_open())
    if in_transaction:
        connection.execute("begin; insert into log values (1)")
    edges, ends = connection.table("edges"), connection.table("ends")
    graph = Graph(left_open(), table="edges", nodes="ends")
    for sources in ("ends", ends):
        left_open()
        assert_scores(graph.betweenness(sources=sources).to_dict(), {1: 0, 2: 1, 3: 0})
    left_open()
    Graph(edges).betweenness().save("bc", database=left_open())
    scores = graph.betweenness()
    for rows in (lambda: scores.relation, lambda: scores.sql("from bc")):
        left_open()
        assert rows().fetchall() == ROWS
    left_open()
    assert graph.dependencies().fetchall() == [(1, 2, 1.0), (3, 2, 1.0)]
    if in_transaction:
        with pytest.raises(OptionError, match="within a transaction"):
            relbc.register(left_open())
        connection.commit()
    assert len(connection.sql("from log").fetchall()) == in_transaction
    assert connection.sql("from bc").fetchall() == ROWS


def test_an_open_result_on_the_default_connection():
    duckdb.execute("select 1").fetchone()
    assert Graph([(1, 2), (2, 3)]).betweenness().relation.fetchall() == ROWS


@pytest.mark.parametrize(
    "change", ["insert into log values (1)", "create or replace table log as select 1"]
)
def test_a_transaction_that_wrote_to_another_database_is_kept(connection, change):
    scores = Graph(connection, table="edges").betweenness()
    connection.execute(f"begin; {change}")
    with pytest.raises(StorageError, match=r"changed the database memory.*commit it"):
        scores.save("beside.bc")
    connection.commit()
    scores.save("beside.bc")
    assert connection.sql("from log").fetchall() == [(1,)]
    assert connection.sql("from beside.bc").fetchall() == ROWS


def test_an_aborted_transaction_is_not_called_unchanged(connection):
    scores = Graph(connection, table="edges").betweenness()
    connection.execute("begin; update edges set a = 7")
    with pytest.raises(StorageError, match=r"transaction is aborted.*roll it back") as refusal:
        scores.save("beside.bc")
    assert "nothing was changed" not in str(refusal.value)
    with pytest.raises(OptionError, match="within a transaction"):
        relbc.register(connection)
    connection.rollback()
    scores.save("beside.bc")
    assert connection.sql("from beside.bc").fetchall() == ROWS


def test_a_save_to_an_attached_database_joins_a_transaction(connection):
    connection.execute("begin; create temp table brief as from edges")
    scores = Graph(connection, table="brief").betweenness()
    for _ in range(2):
        scores.save("beside.bc", replace=True)
    connection.rollback()
    assert connection.sql("from duckdb_tables() where database_name = 'beside'").fetchall() == []


@pytest.mark.parametrize(
    "settings",
    [
        "set default_order = 'desc'; set default_null_order = 'nulls_first'",
        "set preserve_insertion_order = false; set default_collation = 'nocase'",
        "set integer_division = true; set preserve_identifier_case = false",
        "set arrow_large_buffer_size = true; set arrow_lossless_conversion = true",
    ],
)
def test_settings_change_no_result(connection, settings):
    connection.execute(f"{settings}; create table marts as select 1")
    relbc.register(connection)
    assert connection.sql("from betweenness('edges', 'a', 'b')").fetchall() == ROWS
    by_edge = connection.sql("from edge_betweenness('edges', 'a', 'b', normalized := false)")
    assert by_edge.fetchall() == [(1, 2, 2.0, 1), (2, 3, 2.0, 1)]
    with pytest.raises(duckdb.Error, match="row 2: 2 to 3, weight -1"):
        connection.sql(
            "with bad as (select *, 3 - 2 * a as w from edges) "
            "from betweenness('bad', 'a', 'b', weight := 'w')"
        ).fetchall()
    connection.execute("create temp table marts as from edges")
    scores = Graph(connection, table='"marts"').betweenness()
    scores.save("bc")
    assert scores.relation.fetchall() == connection.sql("from bc").fetchall() == ROWS


def test_many_rows_keep_their_order_where_the_connection_would_not(connection):
    scores = Graph(connection, table="edges").betweenness()
    connection.execute("set preserve_insertion_order = false; set threads = 4")
    rows = scores.sql("select range from range(1_500_000) order by range").to_arrow_table()
    assert rows.column_names == ["range"]
    assert (rows["range"].to_numpy() == range(1_500_000)).all()


def test_a_failure_half_way_through_a_transaction_says_to_roll_back(connection):
    scores = Graph(connection, table="edges").betweenness()
    scores.save("first")
    connection.execute(
        "create or replace table relbc_runs (format_version as (1), relbc_version text, "
        "saved_at text, scores_table text, edges_from text, exact text, nodes text, edges text, "
        "options text, counts text, seconds text)"
    )
    connection.begin()
    with pytest.raises(StorageError, match="roll it back"):
        scores.save("bc")
    connection.rollback()
    assert connection.sql("from duckdb_tables() where table_name = 'bc'").fetchall() == []
    connection.execute("create schema marts")
    scores.save("marts.bc")
    assert connection.sql("from marts.bc").fetchall() == ROWS
