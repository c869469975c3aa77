"""Which DuckDB tables `save(replace=True)` may replace."""

import dataclasses
import json

import duckdb
import pyarrow as pa
import pytest

from relbc import Graph, Scores, StorageError
from relbc.databases.dialects.duckdb_plans import planned
from relbc.results.runs import holds_scores
from tests import needs

EDGES = [(1, 2), (2, 3)]
ROWS = [(2, 1.0, 1, 2), (1, 0.0, 2, 1), (3, 0.0, 2, 1)]
SETUP = """
    create table edges as from (values (1, 2), (2, 3)) as _ (source, target);
    create table other as from edges;
    create view near as from edges;
    create view nearer as from near where source > 0;
    create macro some_edges() as table from nearer;
    create schema marts;
    create table marts.edges as from edges;
"""


@pytest.fixture
def connection():
    with duckdb.connect() as opened:
        opened.execute(SETUP)
        yield opened


@pytest.fixture
def file(tmp_path):
    with duckdb.connect(tmp_path / "graph.duckdb") as opened:
        opened.execute(SETUP)
    return tmp_path / "graph.duckdb"


def refused(scores, name, database=None, message="has the edges"):
    for replace in (True, False):
        with pytest.raises(StorageError, match=message):
            scores.save(name, database=database, replace=replace)


def replaced(scores, name, connection):
    scores.save(name, database=connection, replace=True)
    assert connection.sql(f"from {name}").fetchall() == ROWS


@pytest.mark.parametrize(
    "reach",
    [
        lambda c: Graph(c, table="edges"),
        lambda c: Graph(c, table="nearer"),
        lambda c: Graph(c, query="with other as (from EDGES) from other -- it's all"),
        lambda c: Graph(c, query="from some_edges();"),
        lambda c: Graph(c, query="from query_table('ed' || 'ges')"),
        lambda c: Graph(
            c, query="select r, r + 1 from range(9) _ (r) semi join near on r = source"
        ),
        lambda c: Graph(c, query="select 1, 2 union select 2, 3 union from edges where false"),
        lambda c: Graph(c.table("edges")),
        lambda c: Graph(c.sql("from some_edges()").filter("target > 0").project("target, source")),
    ],
)
def test_the_edges_are_kept_however_they_were_read(connection, reach):
    scores = reach(connection).betweenness()
    refused(scores, "Edges", connection)
    refused(scores, "memory.main.edges", connection.cursor())
    assert connection.sql("from edges").fetchall() == EDGES
    assert connection.sql("from duckdb_views() where view_name like 'relbc%'").fetchall() == []
    replaced(scores, "other", connection)
    replaced(scores, "marts.edges", connection)


def test_names_are_resolved_as_they_were_while_reading(connection):
    connection.execute("set search_path = 'marts'; create temp view seen as from edges")
    scores = Graph(connection, table="seen").betweenness()
    connection.execute("drop view seen; reset search_path")
    refused(scores, "marts.edges")
    replaced(scores, "edges", connection)


def test_a_file_is_known_by_any_of_its_names(file, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    needs.symlink(tmp_path / "link.db", file)
    (tmp_path / "hard.db").hardlink_to(file)
    (tmp_path / "copy.db").write_bytes(file.read_bytes())
    with duckdb.connect() as connection:
        connection.execute("attach 'link.db' as alias")
        by_alias = Graph(connection, query="from alias.main.edges").betweenness()
    by_path = Graph(file, table="nearer").betweenness()
    for path in (file, f"../{tmp_path.name}/graph.duckdb", "link.db", "hard.db"):
        refused(by_alias, "edges", path)
    file.rename("moved.db")
    with duckdb.connect() as connection:
        connection.execute("attach 'moved.db' as moved; attach 'copy.db' as copied")
        refused(by_path, "moved.edges", connection)
        assert connection.sql("from moved.edges").fetchall() == EDGES
        replaced(by_path, "copied.edges", connection)
        replaced(by_path, "moved.other", connection)


def test_another_database_in_memory_is_unrelated(connection):
    scores = Graph(connection, table="edges").betweenness()
    with duckdb.connect() as twin:
        twin.execute(SETUP)
        replaced(scores, "edges", twin)
    connection.execute("attach ':memory:' as beside; create table beside.edges as from edges")
    replaced(scores, "beside.edges", connection)


def test_the_table_of_nodes_is_kept(connection):
    connection.execute("create table people as select 3 as node")
    for nodes in ("people", connection.table("people")):
        scores = Graph(connection, table="edges", nodes=nodes).betweenness()
        refused(scores, "people")
    replaced(scores, "other", connection)


@pytest.mark.parametrize("then", ["", "create table edges as from kept"])
def test_a_renamed_table_is_kept(connection, then):
    scores = Graph(connection, table="edges").betweenness()
    connection.execute(f"alter table edges rename to kept; insert into kept values (3, 4); {then}")
    refused(scores, "kept", message="may have come from it")
    replaced(scores, "other", connection)


def test_a_table_made_since_the_reading_can_be_unrelated(connection):
    scores = Graph(connection, table="edges").betweenness()
    connection.execute("create table later as select 'x' as note")
    replaced(scores, "later", connection)


@pytest.mark.parametrize(
    "copy",
    [
        lambda c: c.sql("from edges").df(),
        lambda c: c.sql("from edges").fetchall(),
        lambda c: c.from_arrow(c.sql("from edges").to_arrow_table()),
        lambda c: c.from_df(c.sql("from edges").df()),
    ],
)
def test_after_a_copy_in_memory_only_scores_are_replaced(connection, copy):
    scores = Graph(copy(connection)).betweenness()
    connection.execute("create table scored as select *, 1 as km, 0 betweenness, 1 rank from edges")
    for name in ("edges", "scored"):
        refused(scores, name, connection, "holds no scores.*drop the table first")
    connection.execute("drop table scored; create table blank (x integer)")
    for name in ("scored", "scored", "blank"):
        replaced(scores, name, connection)


def test_a_table_joined_to_a_frame_is_known(connection):
    connection.register("chosen", pa.table({"source": [1, 2]}))
    scores = Graph(connection, query="from edges semi join chosen using (source)").betweenness()
    refused(scores, "edges")
    refused(scores, "other", message="may have come from it")


def test_a_file_of_edges_is_no_table(connection, tmp_path):
    path = tmp_path / "edges.csv"
    path.write_text("source,target\n1,2\n2,3\n")
    joined = f"from '{path}' as listed semi join other using (source)"
    refused(Graph(connection, query=joined).betweenness(), "other")
    replaced(Graph(connection, query=f"from '{path}'").betweenness(), "other", connection)
    replaced(Graph(path).betweenness(), "edges", connection)


def test_edge_scores_that_were_read_are_the_edges(connection):
    Graph(connection, table="edges").edge_betweenness().save("busy")
    refused(Graph(connection, query="from busy where rank = 1").edge_betweenness(), "busy")
    refused(Graph(connection.table("busy")).betweenness(), "busy", connection)


def test_node_scores_that_chose_the_edges_are_replaced(connection):
    Graph(connection, table="edges").betweenness().save("bc")
    chosen = Graph(connection, query="from edges where source in (select node from bc)")
    replaced(chosen.betweenness(), "bc", connection)


def test_the_columns_of_scores():
    assert holds_scores(["cutoff", "source", "node", "betweenness", "rank", "degree"])
    assert holds_scores(["edge", "Source", "Target", "betweenness", "rank", "lower", "upper"])
    assert not holds_scores(["source", "target", "km", "betweenness", "rank"])
    assert not holds_scores(["source", "betweenness", "rank"])
    assert not holds_scores(["node", "rank"])


def test_the_nodes_of_a_file_s_graph_are_kept_too(connection, tmp_path):
    (tmp_path / "edges.csv").write_text("source,target\n1,2\n2,3\n")
    nodes = connection.sql("select source from other")
    scores = Graph(tmp_path / "edges.csv", nodes=nodes).betweenness()
    refused(scores, "other", connection)
    replaced(scores, "edges", connection)


@pytest.mark.parametrize("option", ["sources", "targets", "terminals"])
def test_a_table_of_chosen_ids_is_kept(connection, option):
    connection.execute("create table zones as select 1 as id; create view inland as from zones")
    graph = Graph(connection, table="edges")
    for ids in ("zones", "inland", connection.table("zones")):
        scores = graph.betweenness(**{option: ids})
        refused(scores, "zones", message=f"was read for {option}")
        scores.save("other", replace=True)
    graph.betweenness(**{option: [1]}).save("zones", replace=True)


def test_columns_before_the_ids_do_not_pass_for_groups(connection):
    connection.execute(
        "create table streets as select 'High' as street, 1.5 as km, *, 0 betweenness, 1 rank "
        "from edges"
    )
    copy = connection.table("streets").df()
    for scores in (Graph(copy).betweenness(), Graph(copy, edge_id=[1, 2]).edge_betweenness()):
        scores.save("bc", database=connection, replace=True)
        refused(scores, "streets", connection, "holds no scores")
    replaced(Graph(copy).betweenness(), "bc", connection)


def test_scores_with_other_columns_are_known_by_their_record(connection):
    scores = Graph(EDGES).betweenness()
    rows = scores._result
    renamed = rows.table.rename_columns(["node", "closeness", "rank", "degree"])
    later = Scores(dataclasses.replace(rows, table=renamed), scores.run, scores._origin)
    later.save("bc", database=connection)
    replaced(scores, "bc", connection)


@pytest.mark.parametrize("option", ["nodes", "sources", "source_weights"])
def test_scores_that_were_read_beside_the_edges_are_kept(connection, option):
    Graph(connection, table="edges").betweenness().save("bc")
    columns = "node, degree as weight" if option == "source_weights" else "node"
    connection.execute(f"create view best as select {columns} from bc semi join other on true")
    given = {option: "best"}
    graph = Graph(connection, table="edges", **(given if option == "nodes" else {}))
    refused(graph.betweenness(**({} if option == "nodes" else given)), "bc", message="was read")


def test_a_relation_of_another_connection_is_traced_there(connection):
    with duckdb.connect() as second:
        second.execute("create table people as select 3 as node")
        people = second.table("people")
        for scores in (
            Graph(connection, table="edges", nodes=people).betweenness(),
            Graph(connection, table="edges").betweenness(targets=people),
        ):
            refused(scores, "people", second, "was read")


@pytest.mark.parametrize("extension", ["csv", "parquet", "json"])
def test_no_output_replaces_a_file_behind_a_query(connection, tmp_path, monkeypatch, extension):
    monkeypatch.chdir(tmp_path)
    file, unread = tmp_path / f"links.{extension}", tmp_path / f"bc.{extension}"
    connection.execute(
        f"copy edges to '{file}'; copy edges to '{unread}'; create view unread as from '{unread}';"
        f"create view outside as from 'li*.{extension}'; create macro far() as table from outside"
    )
    before = file.read_bytes()
    ids = connection.sql("select source from outside")
    for scores in (
        Graph(connection, query=f"from links.{extension}").betweenness(),
        Graph(connection, table="outside").betweenness(),
        Graph(connection, query="from far()").betweenness(),
        Graph(getattr(connection, f"read_{extension}")(str(file))).betweenness(),
        Graph(EDGES).betweenness(sources=ids),
    ):
        with pytest.raises(StorageError, match="is the input"):
            scores.write(file)
        scores.write(unread)
    assert file.read_bytes() == before


def test_no_output_replaces_the_file_of_a_connection(file, tmp_path):
    (link := tmp_path / "scores.csv").hardlink_to(file)
    with duckdb.connect(file) as connection, pytest.raises(StorageError, match="is the input"):
        Graph(connection, table="near").betweenness().write(link)


def test_ducklake_names_the_table_of_a_scan_in_its_own_way():
    names = {"catalog_name": "lake", "schema_name": "main", "table_name": "edges"}
    scan = {"type": "LOGICAL_GET", "name": "ducklake_scan", "function_data": names}
    plan = json.dumps({"error": False, "plans": [scan]})
    assert planned(lambda _: [(plan,)], "from lake.edges") == ({("lake", "main", "edges")}, set())


def test_scores_are_replaced_after_the_edges_have_been_dropped(connection):
    connection.execute("create table links (source text, target text)")
    connection.execute("insert into links values ('a', 'b')")
    scores = Graph(connection, table="links").edge_betweenness()
    connection.execute("drop table links")
    for _ in range(2):
        scores.save("bc", replace=True)
    assert connection.sql("from bc").fetchall() == [("a", "b", 1.0, 1)]
