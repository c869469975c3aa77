"""0.2.0/saved.duckdb.gz was saved by relbc 0.2.0. Never make it again or edit it.

It holds `links`, the scores of `TABLES`, and `relbc_runs`.
"""

import gzip
import json
from pathlib import Path

import duckdb
import pytest

from relbc import Graph
from tests import oracle
from tests.support import assert_scores

NODES = "node VARCHAR, betweenness DOUBLE, rank BIGINT, degree BIGINT"
EDGES = "source VARCHAR, target VARCHAR, betweenness DOUBLE, rank BIGINT"
# By table: the options of the graph, those of the run, and the columns.
TABLES = {
    "by_group": ({"group_by": ["year", "team"]}, {}, f"year INTEGER, team VARCHAR, {NODES}"),
    "by_cutoff": ({}, {"cutoff": [2, 3]}, f"cutoff DOUBLE, {NODES}"),
    "by_row": ({"edge_id": "id"}, {}, f"edge INTEGER, {EDGES}"),
    "by_all": (
        {"edge_id": ["id", "team"], "group_by": "year"},
        {"cutoff": [2, 3]},
        f"year INTEGER, cutoff DOUBLE, id INTEGER, team VARCHAR, {EDGES}",
    ),
    "bounded": (
        {"group_by": "year"},
        {"epsilon": 0.1},
        f"year INTEGER, {NODES}, lower DOUBLE, upper DOUBLE",
    ),
}


@pytest.fixture
def connection(tmp_path):
    packed = (Path(__file__).parent / "0.2.0" / "saved.duckdb.gz").read_bytes()
    (tmp_path / "saved.duckdb").write_bytes(gzip.decompress(packed))
    with duckdb.connect(tmp_path / "saved.duckdb") as opened:
        yield opened


def columns(connection, table):
    return ", ".join(f"{x[0]} {x[1]}" for x in connection.sql(f"describe {table}").fetchall())


def check_scores(connection, table):
    reading, options, _ = TABLES[table]
    by_row, expected = "edge_id" in reading, {}
    for year in (2023, 2024) if "group_by" in reading else (None,):
        links = f"select id, source, target, km from links where year = {year or 'year'}"
        ids, rows = zip(*((x[0], x[1:]) for x in connection.sql(links).fetchall()), strict=True)
        for cutoff in options.get("cutoff", [None]):
            scores = oracle.table_betweenness(rows, by_row=by_row, cutoff=cutoff)
            expected |= {(year, cutoff, ids[x] if by_row else x): scores[x] for x in scores}
    found = {}
    for row in connection.table(table).df().to_dict("records"):
        key = row.get("node") or row.get("edge") or row["id"]
        found[row.get("year"), row.get("cutoff"), key] = row["betweenness"]
    assert_scores(found, expected)


@pytest.mark.parametrize("table", TABLES)
def test_a_table_with_leading_columns_reads_whole_and_is_replaced_by_its_like(connection, table):
    reading, options, declared = TABLES[table]
    assert columns(connection, table) == declared
    check_scores(connection, table)
    runs = connection.sql("from relbc_runs").df()
    assert runs["scores_table"].tolist() == list(TABLES)
    assert set(zip(runs["format_version"], runs["relbc_version"], strict=True)) == {(1, "0.2.0")}

    graph = Graph(connection, table="links", weight="km", **reading)
    score = graph.edge_betweenness if "edge_id" in reading else graph.betweenness
    score(**options).save(table, replace=True)
    assert columns(connection, table) == declared
    check_scores(connection, table)
    after = connection.sql("from relbc_runs").df()
    assert after[:-1].equals(runs)
    old, new = after[after["scores_table"] == table].to_dict("records")
    for record in ("options", "counts"):
        assert json.loads(new[record]).keys() >= json.loads(old[record]).keys()


@pytest.mark.parametrize("table", TABLES)
def test_scores_from_a_list_may_replace_it(connection, table):
    Graph([(1, 2), (2, 3)]).betweenness().save(table, database=connection, replace=True)
    assert connection.sql(f"select node, betweenness from {table} limit 1").fetchall() == [(2, 1)]
