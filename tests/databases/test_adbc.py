"""A driver other than PostgreSQL's: the one that DuckDB ships."""

import sys

import duckdb
import pytest

from relbc import Graph, ResourceError, StorageError
from tests import needs, oracle
from tests.support import assert_scores

EDGES = [("a", "b", 1), ("b", "c", 1), ("a", "c", 2), ("c", "d", 5)]


@pytest.fixture
def connect():
    manager = needs.module("adbc_driver_manager.dbapi")
    package = pytest.importorskip("adbc_driver_duckdb", reason="DuckDB 1.4.0 ships no driver")
    return lambda path=":memory:", autocommit=True: manager.connect(
        driver=package.driver_path(),
        entrypoint="duckdb_adbc_init",
        db_kwargs={"path": str(path)},
        autocommit=autocommit,
    )


@pytest.fixture(params=[False, True], ids=["manual commit", "autocommit"])
def connection(connect, request):
    with connect(autocommit=request.param) as opened:
        sql(opened, "create schema marts")
        sql(opened, f'create table marts."Roads" as from (values {str(EDGES)[1:-1]}) _ (x, y, km)')
        yield opened


def sql(connection, statement):
    with connection.cursor() as cursor:
        cursor.execute(statement)
        return cursor.fetchall()


def test_scores_go_out_and_back(connection):
    scores = Graph(connection, table="marts.roads", weight="km").betweenness()
    scores.save("marts.bc")
    with pytest.raises(StorageError, match="already exists"):
        scores.save("marts.bc")
    scores.save("marts.bc", replace=True)
    Graph(connection, query="select y, x from marts.roads").betweenness().save("hops")
    connection.rollback()
    saved = dict(sql(connection, "select node, betweenness from marts.bc"))
    assert_scores(saved, oracle.betweenness(EDGES))
    hops = dict(sql(connection, "select node, betweenness from hops"))
    assert_scores(hops, oracle.betweenness([edge[:2] for edge in EDGES]))
    assert sql(connection, "select scores_table from marts.relbc_runs") == [("bc",), ("bc",)]


def test_a_failure_half_way_loses_nothing(connection):
    scores = Graph(connection, table="marts.roads").betweenness()
    scores.save("bc")
    sql(connection, "update bc set rank = 9")
    sql(connection, "create unique index once on relbc_runs (scores_table)")
    with pytest.raises(StorageError, match="not committed"):
        scores.save("bc", replace=True)
    assert sql(connection, "select distinct rank from bc") == [(9,)]
    assert sql(connection, "show tables") == [("bc",), ("relbc_runs",)]


@pytest.fixture
def file(tmp_path):
    """Its table links has the columns of edge scores, so only knowing what was read can save it."""
    with duckdb.connect(tmp_path / "shop.duckdb") as made:
        made.execute(
            f"create table links as from (values {str(EDGES)[1:-1]}) _ (source, target, rank);"
            "alter table links add betweenness double; create table unrelated (note text);"
            "create view inner_view as from links; create view outer_view as from inner_view;"
            "create view ids as select source from links; create table plain as from links;"
            "create table marked as select 1 a, 2 b; create table twin as from marked;"
            "create macro hidden() as table from links"
        )
    return tmp_path / "shop.duckdb"


READINGS = [
    {"table": "links"},
    {"table": "outer_view"},
    {"query": "from hidden()"},
    {"table": "plain", "nodes": "ids"},
]


@pytest.mark.parametrize("reading", READINGS)
@pytest.mark.parametrize("reader", ["adbc", "connection", "file"])
def test_the_edges_are_never_replaced(connect, file, reader, reading):
    if reader == "file":
        scores = Graph(file, **reading).betweenness()
    else:
        with (connect if reader == "adbc" else duckdb.connect)(file) as source:
            scores = Graph(source, **reading).betweenness()
    with connect() as other:
        sql(other, f"attach '{file}' as old")
        for name in ("old.links", "OLD.MAIN.LINKS"):
            with pytest.raises(StorageError, match="has the edges"):
                scores.save(name, database=other, replace=True)
        scores.save("old.unrelated", database=other, replace=True)
        assert sql(other, "select source, target, rank from old.links") == EDGES
        assert sql(other, "select count(node) from old.unrelated") == [(4,)]
    with pytest.raises(StorageError, match="has the edges"):
        scores.save("links", database=file, replace=True)


def test_the_edges_are_followed_to_a_new_name(connect, file):
    with connect(file) as connection:
        scores = Graph(connection, table="marked").betweenness()
        sql(connection, "alter table marked rename to renamed")
        with pytest.raises(StorageError, match="may have come from it"):
            scores.save("renamed", replace=True)
        scores.save("twin", replace=True)


def test_a_read_only_database_is_named(connect, file):
    with connect() as other:
        sql(other, f"attach '{file}' as old (read_only)")
        with pytest.raises(StorageError, match="old is open read-only"):
            Graph(other, table="old.main.links").betweenness().save("old.bc")


def test_with_an_unknown_vendor_only_a_named_table_is_plain(connect, file, monkeypatch):
    with connect(file) as other:
        monkeypatch.setattr(other, "adbc_get_info", lambda: {"vendor_name": "Acme"})
        for reading in READINGS:
            scores = Graph(other, **reading).betweenness()
            scores.save("bc", replace=True)
            if reading != READINGS[0]:
                with pytest.raises(StorageError, match="may have come from it"):
                    scores.save("unrelated", replace=True)
        scores = Graph(other, table="links").betweenness()
        with pytest.raises(StorageError, match="has the edges"):
            scores.save("links", replace=True)
        scores.save("unrelated", replace=True)


def test_a_missing_driver_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "adbc_driver_postgresql.dbapi", None)
    with pytest.raises(ResourceError, match=r"\[postgresql\]"):
        Graph("postgresql://127.0.0.1/shop", table="edges")
