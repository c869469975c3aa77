"""A driver other than PostgreSQL's: the one that DuckDB ships."""

import sys

import pytest

from relbc import Graph, ResourceError, StorageError
from tests import oracle
from tests.integrations import needs
from tests.support import assert_scores

EDGES = [("a", "b", 1), ("b", "c", 1), ("a", "c", 2), ("c", "d", 5)]


@pytest.fixture(params=[False, True], ids=["manual commit", "autocommit"])
def connection(request):
    manager = needs.module("adbc_driver_manager.dbapi")
    package = pytest.importorskip("adbc_driver_duckdb", reason="DuckDB 1.4.0 ships no driver")
    with manager.connect(
        driver=package.driver_path(), entrypoint="duckdb_adbc_init", autocommit=request.param
    ) as opened:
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
    sql(connection, "alter table relbc_runs drop column nodes")
    with pytest.raises(StorageError, match="not committed"):
        scores.save("bc", replace=True)
    assert sql(connection, "select distinct rank from bc") == [(9,)]
    assert sql(connection, "show tables") == [("bc",), ("relbc_runs",)]


def test_a_missing_driver_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "adbc_driver_postgresql.dbapi", None)
    with pytest.raises(ResourceError, match=r"\[postgresql\]"):
        Graph("postgresql://127.0.0.1/shop", table="edges")
