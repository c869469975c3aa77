"""A SQLite file by its name, and a connection of `sqlite3`, with no extra installed."""

import gzip
import sqlite3
import sys
from contextlib import closing

import pytest

from relbc import DataError, Graph, RelbcError, RelbcWarning, StorageError
from relbc.databases.drivers.sqlite import without_host
from tests import needs, oracle
from tests.databases.postgresql_server import PAIRS
from tests.support import assert_scores

EXPECTED = oracle.betweenness(PAIRS)


def sql(file, statement):
    with closing(sqlite3.connect(file, isolation_level=None)) as connection:
        return connection.execute(statement).fetchall()


def saved(file):
    return dict(sql(file, "select node, betweenness from bc"))


@pytest.fixture
def file(tmp_path, monkeypatch):
    for package in ("sqlalchemy", "adbc_driver_manager"):
        monkeypatch.setitem(sys.modules, package, None)
    made = tmp_path / "a #1 shop.db"
    sql(made, "create table follows (who, whom)")
    sql(made, f"insert into follows values {str(PAIRS)[1:-1]}")
    return made


def test_a_file_is_read_and_saved_to_by_its_name(file):
    sql(file, "pragma journal_mode = wal")
    for name, table in ((file, None), (str(file), "follows"), (f"sqlite:///{file}", "FOLLOWS")):
        scores = Graph(name, table=table).betweenness()
        scores.save("bc", replace=True)
        assert_scores(saved(file), EXPECTED)
        with pytest.raises(StorageError, match="has the edges"):
            scores.save("follows", database=name, replace=True)
    assert list(file.parent.iterdir()) == [file]


def test_no_output_replaces_the_file(file):
    link = file.with_name("scores.csv")
    needs.symlink(link, file)
    with pytest.raises(RelbcError):
        Graph(file).betweenness().write(link)
    assert sql(file, "select * from follows") == PAIRS


def test_a_new_file_is_made_only_by_a_save_that_works(file, score):
    new = file.with_name("new.sqlite")
    with pytest.raises(DataError, match="no file"):
        Graph(f"sqlite:///{new}", table="follows")
    command = [file, "--database", new, "--into"]
    with pytest.raises(StorageError, match="own use"):
        score(*command, "sqlite_bc")
    assert not new.exists()
    score(*command, "bc")
    assert_scores(saved(new), EXPECTED)
    with pytest.raises(StorageError, match="no folder"):
        Graph(file).betweenness().save("bc", database=new.parent / "absent" / "new.sqlite")


def test_mixed_types_are_decided_by_all_rows(file):
    sql(file, "insert into follows values ('5', 'six')")
    with pytest.warns(RelbcWarning, match="both as a number and as text"):
        scores = Graph(file).betweenness().to_dict()
    assert_scores(scores, oracle.betweenness([*((str(a), str(b)) for a, b in PAIRS), ("5", "six")]))


def test_a_packed_file_is_to_be_unpacked(file):
    packed = file.with_suffix(".db.gz")
    packed.write_bytes(gzip.compress(file.read_bytes()))
    with pytest.raises(DataError, match="as an unpacked file"):
        Graph(packed)


def test_a_damaged_file_is_named(file):
    file.write_bytes(file.read_bytes()[:200])
    with pytest.raises(DataError, match="malformed"):
        Graph(file, table="follows")


def test_a_connection_keeps_its_transaction(file):
    with closing(sqlite3.connect(file)) as connection:
        connection.row_factory = lambda _cursor, row: {"row": row}
        connection.execute("insert into follows values (5, 6)")
        Graph(connection, table="follows").betweenness().save("bc")
        connection.rollback()
        Graph(connection, table="follows").betweenness().save("bc")
    assert_scores(saved(file), EXPECTED)


@pytest.mark.parametrize(
    "change",
    [
        "create table new as select * from follows; drop table follows; "
        "alter table new rename to follows",
        "drop table early; vacuum",
    ],
)
def test_the_edges_are_found_again_after_their_pages_have_moved(tmp_path, change):
    with closing(sqlite3.connect(tmp_path / "shop.sqlite")) as connection:
        connection.executescript(
            "create table early (note); create table follows (who, whom);"
            f"insert into follows values {str(PAIRS)[1:-1]}; create table late (note)"
        )
        for statements in (change, ""):
            scores = Graph(connection, query="select who, whom from follows").betweenness()
            with pytest.raises(StorageError, match="has the edges"):
                scores.save("follows", replace=True)
            connection.executescript(statements)


def test_a_declared_type_converts_no_id(file, monkeypatch):
    monkeypatch.setitem(sqlite3.converters, "CODE", lambda _: "all the same")
    sql(file, "create table coded (who code, whom code)")
    sql(file, "insert into coded select * from follows")
    with closing(sqlite3.connect(file, detect_types=sqlite3.PARSE_DECLTYPES)) as connection:
        assert_scores(Graph(connection, table="coded").betweenness(), EXPECTED)


def test_a_network_drive_is_named_as_sqlite_takes_it(file):
    assert without_host("file://server/share/a.db") == "file:////server/share/a.db"
    assert without_host("file:///C:/a.db") == "file:///C:/a.db"
    if sys.platform != "win32":
        # Here the first folder stands for the server.
        remote = file.as_uri().replace("file:///", "file://")
        with pytest.raises(sqlite3.OperationalError, match="authority"):
            sqlite3.connect(remote, uri=True)
        with closing(sqlite3.connect(without_host(remote), uri=True)) as connection:
            assert connection.execute("select * from follows").fetchall() == PAIRS
