import json
import os
import sqlite3
import subprocess
import sys
from contextlib import closing

import duckdb
import pytest

import relbc
from relbc import Graph, OptionError, StorageError
from relbc.saving.storing import check_place

ROWS = [(2, 1.0, 1, 2), (1, 0.0, 2, 1), (3, 0.0, 2, 1)]


@pytest.fixture
def file(tmp_path):
    with duckdb.connect(tmp_path / "graph.duckdb") as connection:
        connection.execute("create table edges as from (values (1, 2), (2, 3))")
    return tmp_path / "graph.duckdb"


@pytest.fixture
def connection(file):
    with duckdb.connect(file) as opened:
        yield opened


def scores_of(data):
    return Graph(data, table="edges").betweenness()


def tables(connection):
    return sorted(row[0] for row in connection.sql("show tables").fetchall())


def test_save_writes_the_scores_and_the_run(file):
    scores_of(file).save("first")
    scores_of(file).save("second")
    with duckdb.connect(file, read_only=True) as connection:
        assert connection.sql("from first").fetchall() == ROWS
        runs = connection.sql("from relbc_runs").df()
    assert runs["scores_table"].tolist() == ["first", "second"]
    run = runs.iloc[0]
    assert (run["format_version"], run["relbc_version"]) == (1, relbc.__version__)
    assert (run["exact"], run["nodes"], run["edges"]) == (True, 3, 2)
    assert "table edges of" in run["edges_from"]
    assert json.loads(run["options"])["method"] == "auto"
    assert json.loads(run["counts"])["input_rows"] == 2


def test_a_table_is_replaced_only_when_asked(connection):
    connection.execute("create table kept as select 'mine' as owner; create view seen as from kept")
    scores = scores_of(connection)
    with pytest.raises(StorageError, match=r"already exists.*replace"):
        scores.save("KEPT")
    with pytest.raises(StorageError, match="view seen already exists"):
        scores.save("seen", replace=True)
    assert tables(connection) == ["edges", "kept", "seen"]
    assert connection.sql("from kept").fetchall() == [("mine",)]
    scores.save("kept", replace=True)
    assert connection.sql("from kept").fetchall() == ROWS


def test_a_failure_half_way_leaves_the_old_table(connection):
    scores = scores_of(connection)
    scores.save("kept")
    connection.execute("update kept set rank = 9")
    connection.execute("create unique index once on relbc_runs (scores_table)")
    with pytest.raises(StorageError, match="nothing was changed"):
        scores.save("kept", replace=True)
    assert connection.sql("select distinct rank from kept").fetchall() == [(9,)]
    assert tables(connection) == ["edges", "kept", "relbc_runs"]


def test_save_joins_the_callers_transaction(connection):
    scores = scores_of(connection)
    connection.begin()
    scores.save("pending")
    with pytest.raises(StorageError):
        scores.save("pending")
    assert connection.sql("from pending").fetchall() == ROWS
    connection.rollback()
    assert tables(connection) == ["edges"]


@pytest.mark.parametrize(
    "name", ['a "b"', "with space", "no.schema", "x; drop table edges", "it's", "select"]
)
def test_names_stay_names(connection, name):
    scores_of(connection).save(name)
    assert tables(connection) == sorted(["edges", "relbc_runs", name])
    assert connection.sql("select scores_table from relbc_runs").fetchall() == [(name,)]


def test_a_schema_qualifies_the_name(connection):
    connection.execute("create schema marts")
    scores_of(connection).save("marts.bc")
    assert connection.sql("from marts.bc").fetchall() == ROWS
    assert connection.sql("select scores_table from marts.relbc_runs").fetchall() == [("bc",)]


@pytest.mark.parametrize("name", ['marts."B ""c"""', '"marts".B "c"', 'graph."marts"."B ""c"""'])
def test_the_parts_of_a_qualified_name_may_be_quoted(connection, name):
    connection.execute("create schema marts")
    scores_of(connection).save(name)
    assert connection.sql('from marts."B ""c"""').fetchall() == ROWS


def test_a_word_is_not_taken_for_true(connection, tmp_path):
    scores = scores_of(connection)
    with pytest.raises(OptionError, match="replace must be True or False, not 'no'"):
        scores.save("edges", replace="no")
    with pytest.raises(OptionError, match="verbatim must be True or False"):
        scores.write(tmp_path / "scores.csv", verbatim="false")
    assert connection.sql("from edges").fetchall() == [(1, 2), (2, 3)]


def test_another_database_is_made_if_need_be(tmp_path):
    Graph([(1, 2), (2, 3)]).betweenness().save("bc", database=tmp_path / "new.duckdb")
    with duckdb.connect(tmp_path / "new.duckdb") as connection:
        assert connection.sql("from bc").fetchall() == ROWS


def test_what_cannot_be_saved_says_why(file):
    with pytest.raises(OptionError, match="no open database"):
        Graph([(1, 2)]).betweenness().save("bc")
    for name in ("", "a\0", "a\udcff"):
        with pytest.raises(OptionError, match="must be some text"):
            scores_of(file).save(name)
    with pytest.raises(OptionError, match="where runs are recorded"):
        scores_of(file).save("relbc_runs")
    with (
        duckdb.connect(file, read_only=True) as connection,
        pytest.raises(StorageError, match="read-only"),
    ):
        scores_of(connection).save("bc")
    with duckdb.connect(file) as connection:
        connection.execute("create table relbc_runs (mine integer)")
    with pytest.raises(StorageError, match="not relbc's record"):
        scores_of(file).save("bc")


def test_a_locked_file_says_so(file):
    scores = scores_of(file)
    code = "import duckdb, sys; held = duckdb.connect(sys.argv[1]); print(flush=True); input()"
    command = [sys.executable, "-c", code, file]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        holder.stdout.readline()
        with pytest.raises(StorageError, match="locked by another program"):
            scores.save("bc")
        holder.communicate(b"\n")


def test_an_older_duckdb_still_opens_its_file(tmp_path):
    if not os.environ.get("RELBC_OLD_PYTHON"):
        pytest.skip("RELBC_OLD_PYTHON does not name an interpreter with DuckDB 1.4.0")
    file = tmp_path / "old.duckdb"

    def in_old_duckdb(query):
        code = (
            "import duckdb, sys; assert duckdb.__version__ == '1.4.0'; "
            "print(duckdb.connect(sys.argv[1]).execute(sys.argv[2]).fetchall())"
        )
        command = [os.environ["RELBC_OLD_PYTHON"], "-I", "-c", code, file, query]
        return subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout.strip()

    in_old_duckdb("create table edges as from (values (1, 2), (2, 3))")
    scores_of(file).save("bc")
    scores_of(file).save("bc", replace=True)
    assert in_old_duckdb("from bc") == str(ROWS)
    assert in_old_duckdb("select count(distinct relbc_runs) from relbc_runs") == "[(2,)]"


@pytest.mark.parametrize("name", ["follows", "FOLLOWS", "main.follows"])
def test_the_table_of_edges_is_never_replaced(tmp_path, name):
    file = tmp_path / "social.duckdb"
    with duckdb.connect(file) as connection:
        connection.execute("create table follows as from (values (1, 2), (2, 3))")
        with pytest.raises(StorageError, match="has the edges"):
            Graph(connection, table="follows").betweenness().save(name, replace=True)
    scores = Graph(file).betweenness()
    for database in (None, str(file)):
        with pytest.raises(StorageError, match="has the edges"):
            scores.save(name, database=database, replace=True)
    for _ in range(2):
        scores.save(name, database=tmp_path / "other.duckdb", replace=True)
    with duckdb.connect(file) as connection:
        assert connection.sql("from follows").fetchall() == [(1, 2), (2, 3)]


@pytest.mark.parametrize(
    ("name", "remedy"),
    [
        ("sqlite:new", r"ends in \.sqlite"),
        ("new.csv", "use write"),
        ("new.parquet", "use write"),
        ("new.csv.gz", r"ends in \.duckdb"),
        (":memory:", "open connection"),
        ("md:new", "open connection"),
    ],
)
def test_a_name_of_another_kind_makes_no_duckdb_file(tmp_path, monkeypatch, name, remedy):
    monkeypatch.chdir(tmp_path)
    scores = Graph([(1, 2), (2, 3)]).betweenness()
    with pytest.raises(OptionError, match=remedy):
        scores.save("bc", database=name)
    with pytest.raises(OptionError, match=remedy):
        check_place("bc", name, scores._origin, replace=False)
    assert not list(tmp_path.iterdir())
    if remedy == "use write":
        scores.write(name)
        assert duckdb.sql(f"from '{name}'").fetchall() == ROWS


def test_sqlite_is_saved_to_as_advised(tmp_path):
    Graph([(1, 2), (2, 3)]).betweenness().save("bc", database=tmp_path / "new.sqlite")
    with closing(sqlite3.connect(tmp_path / "new.sqlite")) as connection:
        assert connection.execute("select * from bc").fetchall() == ROWS


def test_a_duckdb_file_that_exists_may_have_any_name(file):
    renamed = file.rename(file.with_suffix(".sqlite"))
    scores_of(renamed).save("bc", database=renamed)
    assert scores_of(renamed).sql("from bc").fetchall() == ROWS


RENAME = "alter table relbc_runs rename to mine"


@pytest.mark.parametrize(
    ("obstacle", "message", "remedy"),
    [
        ("alter table relbc_runs drop column seconds", "not relbc's record", RENAME),
        ("alter table relbc_runs alter edges_from type int using 1", "not relbc's record", RENAME),
        (
            "delete from relbc_runs; alter table relbc_runs add column owner text; "
            "alter table relbc_runs alter owner set not null",
            "not relbc's record",
            RENAME,
        ),
        (
            f"{RENAME}; create view relbc_runs as from mine",
            "not relbc's record",
            "alter view relbc_runs rename to seen",
        ),
        ("create view bc as from edges", "view bc already exists", "drop view bc"),
        (
            "create table bc (id int primary key); create table child (id int references bc (id))",
            "foreign key of child",
            "drop table child",
        ),
    ],
)
def test_what_stops_a_save_is_found_beforehand(connection, obstacle, message, remedy):
    scores = scores_of(connection)
    scores.save("first")
    for statement in obstacle.split(";"):
        connection.execute(statement)
    connection.begin()
    with pytest.raises(StorageError, match=message):
        check_place("bc", None, scores._origin, replace=True)
    connection.execute(remedy)
    scores.save("bc", replace=True)
    connection.commit()
    assert connection.sql("from bc").fetchall() == ROWS


def test_a_record_of_runs_may_have_more_columns_and_wider_types(connection):
    scores = scores_of(connection)
    scores.save("first")
    connection.execute("alter table relbc_runs add column note text")
    connection.execute("alter table relbc_runs alter options type json")
    scores.save("second")
    assert connection.sql("select count(*) from relbc_runs").fetchall() == [(2,)]


def test_a_new_file_is_checked_and_not_made(tmp_path, monkeypatch):
    monkeypatch.setenv("USERPROFILE" if os.name == "nt" else "HOME", str(tmp_path))
    origin = Graph([(1, 2)])._origin
    with pytest.raises(StorageError, match="no folder"):
        check_place("bc", "~/out/new.duckdb", origin, replace=False)
    (tmp_path / "out").mkdir()
    check_place("bc", "~/out/new.duckdb", origin, replace=False)
    assert not list((tmp_path / "out").iterdir())
    monkeypatch.setattr(os, "access", lambda *_: False)
    with pytest.raises(StorageError, match="cannot be written to"):
        check_place("bc", "~/out/new.duckdb", origin, replace=False)


def test_a_file_that_this_process_has_open_with_other_settings(file):
    scores = scores_of(file)
    with duckdb.connect(file, read_only=True) as held:
        with pytest.raises(StorageError, match="open read-only"):
            check_place("bc", held, scores._origin, replace=False)
        with pytest.raises(StorageError, match="close that connection"):
            check_place("bc", None, scores._origin, replace=False)
    with duckdb.connect(file, config={"threads": 1}) as held:
        with pytest.raises(StorageError, match="pass that connection"):
            scores.save("bc")
        scores.save("bc", database=held)
    scores.save("bc", replace=True)
    assert scores.sql("from bc").fetchall() == ROWS
