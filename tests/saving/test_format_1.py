"""format_1.duckdb.gz was saved by relbc 0.1.0 on DuckDB 1.4.0. Never make it again or edit it.

It holds `edges`, the scores `by_node`, `by_edge` and `bounded` (epsilon 0.1), and `relbc_runs`.
"""

import gzip
import json
from datetime import datetime
from pathlib import Path

import duckdb
import pytest

from relbc import Graph
from tests import oracle
from tests.support import assert_scores

EDGES = [("a", "b"), ("b", "c"), ("c", "d"), ("d", "a"), ("d", "e")]
SCORE = {"betweenness": "DOUBLE", "rank": "BIGINT"}
NODE_SCORE = {"node": "VARCHAR", **SCORE, "degree": "BIGINT"}
COLUMNS = {
    "by_node": NODE_SCORE,
    "by_edge": {"source": "VARCHAR", "target": "VARCHAR", **SCORE},
    "bounded": {**NODE_SCORE, "lower": "DOUBLE", "upper": "DOUBLE"},
    "relbc_runs": {
        "format_version": "INTEGER",
        "relbc_version": "VARCHAR",
        "saved_at": "TIMESTAMP",
        "scores_table": "VARCHAR",
        "edges_from": "VARCHAR",
        "exact": "BOOLEAN",
        **dict.fromkeys(["nodes", "edges"], "BIGINT"),
        **dict.fromkeys(["options", "counts", "seconds"], "VARCHAR"),
    },
}


@pytest.fixture
def connection(tmp_path):
    packed = Path(__file__).with_name("format_1.duckdb.gz").read_bytes()
    (tmp_path / "saved.duckdb").write_bytes(gzip.decompress(packed))
    with duckdb.connect(tmp_path / "saved.duckdb") as opened:
        yield opened


def columns(connection, table):
    return {row[0]: row[1] for row in connection.sql(f"describe {table}").fetchall()}


def test_every_table_reads_whole(connection):
    assert {table: columns(connection, table) for table in COLUMNS} == COLUMNS
    assert connection.sql("from edges").fetchall() == EDGES
    exact = oracle.betweenness(EDGES)
    nodes = connection.sql("from by_node").fetchall()
    assert_scores({row[0]: row[1] for row in nodes}, exact)
    ranks_and_degrees = [("d", 1, 3), ("a", 2, 2), ("c", 2, 2), ("b", 4, 2), ("e", 5, 1)]
    assert [(row[0], *row[2:]) for row in nodes] == ranks_and_degrees
    edges = connection.sql("from by_edge").fetchall()
    assert_scores({row[:2]: row[2] for row in edges}, oracle.betweenness(EDGES, by_edge=True))
    bounded = connection.sql("from bounded").fetchall()
    for column in (1, 4, 5):
        assert_scores({row[0]: row[column] for row in bounded}, exact)

    runs = connection.sql("from relbc_runs").fetchall()
    assert [run[3] for run in runs] == ["by_node", "by_edge", "bounded"]
    for version, release, time, table, edges_from, _, nodes, edges, *objects in runs:
        options, counts, seconds = map(json.loads, objects)
        assert (version, release, nodes, edges) == (1, "0.1.0", 5, 5)
        assert isinstance(time, datetime)
        assert edges_from == "table edges of the DuckDB connection"
        assert (options["edges"], options["normalized"]) == (table == "by_edge", True)
        assert (counts["input_rows"], counts["skipped_rows"]) == (5, 0)
        assert min(seconds.values()) >= 0


def test_this_release_saves_beside_it_and_keeps_every_column_and_key(connection):
    before = connection.sql("from relbc_runs").fetchall()
    graph = Graph(connection, table="edges")
    graph.betweenness().save("by_node", replace=True)
    graph.edge_betweenness().save("by_edge", replace=True)
    graph.betweenness(epsilon=0.1).save("bounded", replace=True)
    for table, expected in COLUMNS.items():
        assert columns(connection, table).items() >= expected.items()
    names = ", ".join(COLUMNS["relbc_runs"])
    runs = connection.sql(f"select {names} from relbc_runs").fetchall()
    assert runs[:3] == before
    for old, new in zip(before, runs[3:], strict=True):
        for column in (8, 9):
            assert json.loads(new[column]).keys() >= json.loads(old[column]).keys()
