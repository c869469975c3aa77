"""Tables of links in a warehouse, beside columns that relbc has no type for."""

import pytest

from relbc import Graph
from tests import needs

ROWS = "(10, 1, 2, 1, 1), (11, 2, 3, 1, -1), (12, 3, 1, null, 5)"
# Link 10 carries 1-2, 2-1 and 1-3, and link 11 carries 2-3 and 1-3. Link 12 is a detour.
FLOWS = {10: 3, 11: 2, 12: 0}


def flows(data, **options):
    graph = Graph(data, weight="cost", reverse_weight="reverse_cost", edge_id="gid", **options)
    rows = graph.edge_betweenness(normalized=False).arrow().to_pylist()
    return {row["edge"]: row["betweenness"] for row in rows}


@pytest.mark.parametrize("options", [{"table": "ways"}, {"query": "select * from ways"}])
def test_a_pgrouting_table(sql, address, options):
    sql(
        "create type surface as enum ('paved')",
        "create table ways (gid bigint, source int, target int, cost float8, reverse_cost numeric, "
        "the_geom bytea default '\\x01', shape path default '[(0,0),(1,1)]', "
        "kind surface default 'paved', words tsvector default 'high street', nodes int[])",
        f"insert into ways values {ROWS}",
    )
    assert flows(address, **options) == FLOWS


def test_a_table_in_sqlite(tmp_path):
    with needs.module("adbc_driver_sqlite.dbapi").connect(str(tmp_path / "a.db")) as connection:
        needs.runner(connection)(
            "create table ways (gid, source, target, cost, reverse_cost, geom default x'01')",
            f"insert into ways (gid, source, target, cost, reverse_cost) values {ROWS}",
        )
        assert flows(connection, table="ways") == FLOWS
