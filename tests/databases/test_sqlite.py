"""SQLite through its ADBC driver, which fixes a column's type by the first 1,024 rows."""

import sqlite3
from contextlib import closing

import duckdb
import pytest

from relbc import DataError, Graph, RelbcWarning, StorageError
from tests import needs, oracle
from tests.support import assert_scores

PAIRS = [(1, 2), (2, 3), (3, 4), (4, 1), (4, 5)]
FIRST_BATCH = 1500


@pytest.fixture
def file(tmp_path):
    return tmp_path / "shop.sqlite"


@pytest.fixture
def connect():
    driver = needs.module("adbc_driver_sqlite.dbapi")
    return lambda path, autocommit=True: driver.connect(str(path), autocommit=autocommit)


@pytest.fixture
def connection(connect, file):
    with connect(file) as opened:
        yield opened


def fill(file, table, rows):
    with closing(sqlite3.connect(file)) as writer, writer:
        writer.execute(f"create table {table}")
        marks = ", ".join("?" * len(rows[0]))
        writer.executemany(f"insert into {table.partition(' ')[0]} values ({marks})", rows)


@pytest.mark.parametrize("repeats", [1, FIRST_BATCH], ids=["early", "late"])
@pytest.mark.parametrize(
    ("stored", "read"),
    [
        ([12345671, 12345672, 0.5, "x"], ["12345671", "12345672", "0.5", "x"]),
        ([0.12345671, 0.12345672, 7.0, "x"], ["0.12345671", "0.12345672", "7", "x"]),
        ([2**53, 2**53 + 1, 0.5, -(2**63)], [str(2**53), str(2**53 + 1), "0.5", str(-(2**63))]),
        ([2**53, 2**53 + 1, 3.0, 4], [2**53, 2**53 + 1, 3, 4]),
        ([1, 2, 0.1 + 0.2, 0.3], None),
        (["007", "7", "", "é"], None),
        ([b"\0", b"\xff", b"", b"a"], None),
    ],
)
def test_distinct_ids_stay_distinct(connection, file, stored, read, repeats):
    def path(ids):
        return [(ids[0], ids[1]), (ids[2], ids[1]), (ids[3], ids[2])]

    fill(file, "edges (source, target)", path(stored)[:1] * repeats + path(stored))
    needs.runner(connection)("create view seen as select * from edges")
    for reading in ({"table": "edges"}, {"table": "seen"}, {"query": "select * from edges;"}):
        assert_scores(
            Graph(connection, **reading).betweenness(), oracle.betweenness(path(read or stored))
        )


def test_values_are_weighed_where_names_leave_doubt(connection, file):
    fill(file, "edges (k, pilot, buddy)", [(100 + k, *pair) for k, pair in enumerate(PAIRS * 9)])
    with pytest.warns(RelbcWarning, match="pilot.*buddy"):
        Graph(connection, table="edges")


def test_infinite_dates_are_saved_as_words(connection):
    edges = duckdb.sql("select date '2020-01-02' as source, date 'infinity' as target")
    Graph(edges).betweenness().save("bc", database=connection)
    assert needs.runner(connection)("select node from bc order by 1") == [
        ("2020-01-02",),
        ("infinity",),
    ]


def test_a_list_of_nodes_may_change_type_late(connection, file):
    fill(file, "edges (source, target)", PAIRS)
    fill(file, "people (id)", [(None,)] * FIRST_BATCH + [(12345671,), (12345672.0,), ("x",)])
    found = Graph(connection, table="edges", nodes="people").betweenness()
    assert set(found.to_dict()) == {*"12345x", "12345671", "12345672"}


@pytest.mark.parametrize("declared", ["", "numeric", "integer"])
def test_a_weight_may_turn_fractional_late(connection, file, declared):
    edges = [(1, 2, 1), (2, 3, 1), (1, 3, 2.5), (3, 4, 0.25)]
    fill(file, f"roads (source, target, km {declared})", edges[:1] * FIRST_BATCH + edges)
    found = Graph(connection, table="roads", weight="km").betweenness()
    assert_scores(found, oracle.betweenness(edges))


def test_a_weight_that_is_text_is_named(connection, file):
    fill(file, "roads (source, target, km)", [(1, 2, 1), (2, 3, 1), (1, 3, "2.5")])
    with pytest.raises(DataError, match=r"km of .* holds '2\.5'.*cast"):
        Graph(connection, table="roads", weight="km")
    query = "select source, target, cast(km as real) as km from roads"
    assert Graph(connection, query=query, weight="km").betweenness().to_dict() == {1: 0, 2: 1, 3: 0}


def test_missing_ends_are_skipped(connection, file):
    fill(file, "edges (source, target)", [(None, 1)] * FIRST_BATCH + [(1, ""), *PAIRS])
    with pytest.warns(RelbcWarning, match="Skipped 1,501 of"):
        assert_scores(Graph(connection, table="edges").betweenness(), oracle.betweenness(PAIRS))


def test_a_number_and_its_text_are_one_node_unless_quoted(connection, file):
    fill(file, "edges (source, target)", [(1, 2), ("2", 3)])
    with pytest.warns(RelbcWarning, match="ids such as 2 are stored both"):
        assert len(Graph(connection, table="edges").betweenness()) == 3
    for form, nodes in [("cast({} as text)", 3), ("quote({})", 4)]:
        ends = ", ".join(f"{form.format(end)} as {end}" for end in ("source", "target"))
        assert len(Graph(connection, query=f"select {ends} from edges").betweenness()) == nodes


def test_blobs_among_other_ids_are_refused(connection, file):
    fill(file, "edges (source, target)", [("a", b"b"), ("b", "c")])
    with pytest.raises(DataError, match=r"Some ids .* are blobs"):
        Graph(connection, table="edges")
    for form, middle in [("cast({} as text)", "b"), ("hex({})", "62")]:
        query = f"select {form.format('source')}, {form.format('target')} from edges"
        assert Graph(connection, query=query).betweenness().to_dict()[middle] == 1


@pytest.mark.parametrize(
    "reading",
    [
        {"table": "LINKS"},
        {"table": "outer_view"},
        {"query": "select source, target from links indexed by both_ends"},
        {"table": "plain", "nodes": "ids"},
    ],
)
def test_the_edges_are_never_replaced(connect, connection, file, tmp_path, reading):
    fill(file, "links (source, target, betweenness, rank)", [(*pair, 0, 1) for pair in PAIRS])
    sql = needs.runner(connection)
    sql(
        "create index both_ends on links (source, target)",
        "create view inner_view as select * from links",
        "create view outer_view as select * from inner_view",
        "create view ids as select source from links",
        "create table plain as select source, target from links",
        "create table unrelated (note)",
    )
    scores = Graph(connection, **reading).betweenness()
    (tmp_path / "alias").hardlink_to(file)
    with connect(tmp_path / "alias") as other, connect(tmp_path / "other.sqlite") as third:
        needs.runner(third)(f"attach '{file}' as shop", "create table links (note)")
        for name, database in [
            ("Links", None),
            ("MAIN.links", None),
            ("links", other),
            ("shop.links", third),
        ]:
            with pytest.raises(StorageError, match="has the edges"):
                scores.save(name, database=database, replace=True)
        scores.save("links", database=third, replace=True)
        scores.save("shop.unrelated", database=third, replace=True)
    assert sql("select source, target from links order by rowid") == PAIRS
    assert_scores(dict(sql("select node, betweenness from unrelated")), oracle.betweenness(PAIRS))


def test_the_edges_are_followed_to_a_new_name(connection, file):
    fill(file, "links (source, target)", PAIRS)
    scores = Graph(connection, table="links").betweenness()
    needs.runner(connection)("alter table links rename to renamed")
    with pytest.raises(StorageError, match="may have come from it"):
        scores.save("renamed", replace=True)


def test_behind_a_virtual_table_only_scores_are_replaced(connection, file):
    fill(file, "links (source, target)", PAIRS)
    needs.runner(connection)("create virtual table far using fts5 (source, target, content=links)")
    scores = Graph(connection, table="far").betweenness()
    with pytest.raises(StorageError, match="may have come from it"):
        scores.save("links", replace=True)
    for _ in range(2):
        scores.save("bc", replace=True)


def test_no_cascade_reaches_the_edges(connection, file):
    fill(file, "people (id primary key)", [(number,) for number in range(1, 6)])
    fill(file, "links (source references People on delete cascade, target)", PAIRS)
    sql = needs.runner(connection)
    sql("pragma foreign_keys = on")
    with pytest.raises(StorageError, match="links has a foreign key"):
        Graph(connection, table="links").betweenness().save("people", replace=True)
    assert sql("select * from links") == PAIRS


@pytest.mark.parametrize("autocommit", [False, True])
def test_scores_are_replaced_under_a_view(connect, file, autocommit):
    fill(file, "links (source, target)", PAIRS)
    with connect(file, autocommit) as connection:
        sql = needs.runner(connection)
        scores = Graph(connection, table="links").betweenness()
        scores.save("bc")
        sql("update bc set betweenness = -1", "create view seen as select * from bc")
        scores.save("BC", replace=True)
        assert_scores(dict(sql("select node, betweenness from seen")), oracle.betweenness(PAIRS))
        assert sql("select scores_table from relbc_runs") == [("bc",), ("BC",)]
        assert sql("select * from pragma_legacy_alter_table") == [(0,)]


def test_a_place_that_takes_no_table(connection, file):
    fill(file, "links (source, target)", PAIRS)
    sql = needs.runner(connection)
    sql("create index sorted on links (source)")
    scores = Graph(connection, table="links").betweenness()
    for name, message in [
        ("sorted", "an index"),
        ("sqlite_bc", "own use"),
        ("v1.bc", "No database 'v1'"),
    ]:
        with pytest.raises(StorageError, match=message):
            scores.save(name)
    sql("pragma query_only = on")
    with pytest.raises(StorageError, match="read-only"):
        scores.save("bc")
    sql("pragma query_only = off", "attach ':memory:' as v1")
    for name in ('"v1.bc"', "v1.bc"):
        scores.save(name)
        assert sql(f"select count(*) from {name}") == [(5,)]
