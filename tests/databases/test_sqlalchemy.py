"""SQLAlchemy's route, on SQLite and on real PostgreSQL and MariaDB servers."""

import datetime
import os
import sys
import traceback
import uuid
from decimal import Decimal
from itertools import pairwise
from urllib.parse import quote

import duckdb
import pytest

from relbc import DataError, Graph, OptionError, RelbcError, ResourceError, StorageError
from tests import needs, oracle
from tests.databases.postgresql_server import PAIRS, PASSWORD
from tests.support import assert_scores

sa = needs.module("sqlalchemy") if os.environ.get("CI") else pytest.importorskip("sqlalchemy")
EXPECTED = oracle.betweenness(PAIRS)


class Database:
    """Has the table follows, and nothing else."""

    def __init__(self, kind, address):
        self.kind, self.address = kind, address
        self.engine = sa.create_engine(address)
        self(
            "create table follows (who bigint, whom bigint)",
            f"insert into follows values {str(PAIRS)[1:-1]}",
        )

    def __call__(self, *statements):
        with self.engine.begin() as connection:
            for text in statements:
                found = connection.exec_driver_sql(text, execution_options={"no_parameters": True})
                rows = [tuple(row) for row in found] if found.returns_rows else None
        return rows

    def quoted(self, name):
        mark = "`" if self.kind == "mariadb" else '"'
        return mark + name.replace(mark, mark * 2) + mark

    def scores(self, table):
        return dict(self(f"select node, betweenness from {self.quoted(table)}"))

    def tables(self):
        return set(sa.inspect(self.engine).get_table_names())


@pytest.fixture(params=["sqlite", "psycopg", "mariadb"])
def db(request, tmp_path):
    kind = request.param
    if kind == "sqlite":
        address = f"sqlite+pysqlite:///{tmp_path}/shop.db"
    elif kind == "mariadb":
        server = request.getfixturevalue("mariadb")
        with sa.create_engine(server, poolclass=sa.NullPool).connect() as connection:
            connection.exec_driver_sql("drop database if exists shop")
            connection.exec_driver_sql("create database shop character set utf8mb4")
        address = f"{server}/shop"
    else:
        needs.module(kind)
        request.getfixturevalue("sql")
        address = request.getfixturevalue("address").replace("://", f"+{kind}://")
    database = Database(kind, address)
    yield database
    database.engine.dispose()


def on(*kinds):
    return pytest.mark.parametrize("db", kinds, indirect=True)


everywhere = on("sqlite", "psycopg", "psycopg2", "mariadb")


@everywhere
def test_scores_go_out_and_back_by_every_route(db):
    with (
        db.engine.connect() as connection,
        db.engine.execution_options(isolation_level="AUTOCOMMIT").connect() as autocommit,
    ):
        for route in (db.engine, connection, autocommit, db.address, db.engine.url):
            Graph(route, table="follows").betweenness().save("bc", replace=True)
            assert_scores(db.scores("bc"), EXPECTED)
            db("delete from bc")
        assert not connection.in_transaction()
    assert db("select scores_table, nodes from relbc_runs") == [("bc", 5)] * 5
    assert db.tables() == {"follows", "bc", "relbc_runs"}
    assert "sesame" not in str(db("select * from relbc_runs"))


def test_a_query_and_tables_of_nodes(db):
    db("create table people (id bigint)", "insert into people values (1), (9)")
    query = "select whom as a, who as b, 1.5 as km from follows where ':x%' like '%x%';"
    graph = Graph(db.engine, query=query, weight="km", nodes="people")
    assert_scores(graph.betweenness().to_dict(), oracle.betweenness(PAIRS, nodes=[9]))


@on("psycopg", "mariadb")
def test_only_the_chosen_columns_are_fetched_in_batches(db, monkeypatch):
    monkeypatch.setattr("relbc.databases.values.BATCH_ROWS", 2)
    db("alter table follows add salary int")
    said = []
    sa.event.listen(db.engine, "before_cursor_execute", lambda *call: said.append(call[1:3]))
    graph = Graph(db.engine, table="follows", source="who", target="whom")
    assert_scores(graph.betweenness().to_dict(), EXPECTED)
    [(cursor, reading)] = [call for call in said if " as part0" in call[1]]
    assert "salary" not in reading
    assert "part2" not in reading
    assert reading.startswith("declare") or type(cursor).__name__ == "SSCursor"


DAYS = [datetime.date(1, 1, 1), datetime.date(2024, 2, 29), datetime.date(9999, 12, 31)]
MOMENTS = [datetime.datetime(2024, 1, 1, 0, 0, 0, micro) for micro in range(3)]
TEXTS = ["a", "A", "a ", "á", "😀", "😁", "007", "%s\\'", "x" * 300]
LONG = [-(2**63), 2**53, 2**53 + 1, 2**63 - 1]
BYTES = [b"\0", b"\0\0", b"\xff", b"a"]
DECIMALS = [Decimal("0.10"), Decimal("1" * 30 + ".01"), Decimal("1" * 30 + ".02")]
IDS = {
    "sqlite": {"text": TEXTS, "integer": LONG, "blob": BYTES, "real": [0.1, 0.3, 0.1 + 0.2]},
    "psycopg": {
        "text": TEXTS,
        "bigint": LONG,
        "bytea": BYTES,
        "numeric": DECIMALS,
        "date": DAYS,
        "timestamp": MOMENTS,
        "timestamptz": [moment.replace(tzinfo=datetime.timezone.utc) for moment in MOMENTS],
        "uuid": [uuid.UUID(int=number) for number in range(3)],
        "float8": [0.1, 0.3, 0.1 + 0.2],
    },
    "mariadb": {
        "text": TEXTS,
        "bigint": LONG,
        "varchar(9) collate utf8mb4_bin": ["a", "A", "á"],
        "bit(9)": [1, 2, 300],
        "bigint unsigned": [0, 2**64 - 2, 2**64 - 1],
        "varbinary(9)": BYTES,
        "decimal(50, 2)": DECIMALS,
        "date": DAYS,
        "datetime(6)": MOMENTS,
        "float": [16777214.0, 16777215.0, 16777216.0],
    },
}


def test_ids_keep_their_values(db):
    marks = "?, ?" if db.kind == "sqlite" else "%s, %s"
    # MariaDB's old name for UTF-8 has no emoji.
    address = db.address + "?charset=utf8" * (db.kind == "mariadb")
    for sql_type, ids in IDS[db.kind].items():
        edges = list(pairwise(ids))
        db("drop table follows", f"create table follows (who {sql_type}, whom {sql_type})")
        with db.engine.begin() as connection:
            connection.exec_driver_sql(f"insert into follows values ({marks})", edges)
        Graph(address, table="follows").betweenness().save("bc", replace=True)
        # psycopg would keep the statements below, prepared for another type.
        db.engine.dispose()
        assert_scores(db.scores("bc"), oracle.betweenness(edges))
        assert db("select count(*) from follows join bc on who = node") == [(len(edges),)]
        if ids is TEXTS:
            assert db("select count(distinct node) from bc") == [(len(ids),)]


@on("psycopg")
def test_dates_that_python_lacks(db):
    db(
        "create table days (a date, b date)",
        "insert into days values ('0044-03-15 BC', 'infinity'), ('infinity', '12000-01-01')",
    )
    Graph(db.engine, table="days").betweenness().save("bc")
    saved = db("select node::text, betweenness from bc order by node")
    assert saved == [("0044-03-15 BC", 0), ("12000-01-01", 0), ("infinity", 1)]


@on("mariadb")
def test_a_character_set_that_would_merge_ids_is_refused(db):
    with pytest.raises(DataError, match=r"\?charset=utf8mb4"):
        Graph(f"{db.address}?charset=latin1", table="follows")
    assert len(Graph(f"{db.address}?charset=utf8mb4", table="follows").betweenness()) == 5


@everywhere
def test_names_stay_names(db):
    name = "x`'; drop table follows; -- %s :a $1 \\"
    column = db.quoted(name)
    db(f"create table {column} as select who as {column}, whom from follows")
    scores = Graph(db.engine, table=name, source=name, target="whom").betweenness()
    for _ in range(2):
        scores.save(f"{name}2", replace=True)
    assert_scores(db.scores(f"{name}2"), EXPECTED)
    assert db.tables() == {"follows", name, f"{name}2", "relbc_runs"}


def test_the_edges_are_never_replaced(db):
    # With the columns of edge scores, so that only knowing what was read can save it.
    db(
        "create table links as select who as source, whom as target, 1 as betweenness, "
        f"1 as {db.quoted('rank')} from follows",
        "create view near as select * from links",
        "create view far as select * from near",
    )
    readings = [{"table": "links"}, {"table": "far"}, {"query": "select * from links as l"}]
    for reading in readings:
        scores = Graph(db.engine, source="source", target="target", **reading).betweenness()
        with pytest.raises(StorageError, match="has the edges"):
            scores.save("links", database=db.address, replace=True)
        scores.save("bc", replace=True)
    with pytest.raises(StorageError, match="The view"):
        scores.save("far", replace=True)
    assert db("select source, target from links") == PAIRS


def test_the_edges_are_followed_to_a_new_name(db):
    db("create table twin as select * from follows")
    scores = Graph(db.engine, table="follows").betweenness()
    db("alter table follows rename to renamed")
    with pytest.raises(StorageError, match=r"has the edges|may have come from it"):
        scores.save("renamed", replace=True)
    scores.save("twin", replace=True)


@on("psycopg")
def test_adbc_and_sqlalchemy_know_each_others_tables(db, address):
    for reader, saver in ((address, db.engine), (db.engine, address)):
        scores = Graph(reader, query="table follows").betweenness()
        with pytest.raises(StorageError, match="has the edges"):
            scores.save("follows", database=saver, replace=True)
        scores.save("bc", database=saver, replace=True)
        # Which would stop any table but one of the very same columns.
        db("create or replace view best as select * from bc")


@on("mariadb")
def test_behind_a_function_or_a_temporary_table_only_scores_are_replaced(db):
    db("create table plain (a int)", "create function most() returns int return (select 9)")
    with db.engine.connect() as connection:
        connection.exec_driver_sql("create temporary table mine as select * from follows")
        connection.commit()
        for reading in ({"table": "mine"}, {"query": "select * from follows where who < most()"}):
            scores = Graph(connection, **reading).betweenness()
            with pytest.raises(StorageError, match="may have come from it"):
                scores.save("plain", replace=True)
            scores.save("bc", replace=True)


@everywhere
def test_a_failed_save_leaves_the_old_table(db):
    scores = Graph(db.engine, table="follows").betweenness()
    scores.save("bc")
    db("update bc set betweenness = 7", "create unique index once on relbc_runs (nodes)")
    with pytest.raises(StorageError, match="not committed"):
        scores.save("bc", replace=True)
    assert set(db.scores("bc").values()) == {7}
    assert db.tables() == {"follows", "bc", "relbc_runs"}


@on("mariadb")
def test_a_rename_that_fails_takes_its_record_back(db, monkeypatch):
    monkeypatch.setattr("relbc.databases.dialects.mariadb._LOCK_WAIT_SECONDS", 0)
    scores = Graph(db.engine, table="follows").betweenness()
    scores.save("bc")
    db("update bc set betweenness = 7")
    with db.engine.connect() as reader:
        reader.exec_driver_sql("select * from bc").all()
        with pytest.raises(StorageError, match="Lock wait"):
            scores.save("bc", replace=True)
    assert set(db.scores("bc").values()) == {7}
    assert db("select count(*) from relbc_runs") == [(1,)]
    assert db.tables() == {"follows", "bc", "relbc_runs"}


@on("psycopg", "mariadb")
def test_a_lost_connection_leaves_the_old_table(db):
    scores = Graph(db.engine, table="follows").betweenness()
    scores.save("bc")
    db("update bc set betweenness = 7")
    ending = "kill connection_id()"
    if db.kind != "mariadb":
        ending = "select pg_terminate_backend(pg_backend_pid())"

    @sa.event.listens_for(db.engine, "before_cursor_execute", retval=True)
    def end_at_the_record(_connection, _cursor, statement, parameters, *_):
        is_record = statement.startswith("INSERT") and "relbc_runs" in statement
        return (ending, ()) if is_record else (statement, parameters)

    with pytest.raises(StorageError):
        scores.save("bc", replace=True)
    db.engine.dispose()
    assert set(db.scores("bc").values()) == {7}
    assert db.tables() == {"follows", "bc", "relbc_runs"}


def test_leading_columns_of_any_name_and_type_are_saved(db):
    edges = duckdb.sql(
        "select range as source, range + 1 as target, date '2024-01-01' + range::int as \"a %s\", "
        "(range / 4)::decimal(5, 2) as part from range(2)"
    )
    scores = Graph(edges, edge_id=["a %s", "part"]).edge_betweenness(normalized=False)
    scores.save("bc", database=db.engine)
    saved = db(f"select {db.quoted('a %s')}, part, betweenness from bc order by part")
    assert [(str(day), float(part), score) for day, part, score in saved] == [
        ("2024-01-01", 0, 2),
        ("2024-01-02", 0.25, 2),
    ]


@on("sqlite", "psycopg", "psycopg2")
@pytest.mark.parametrize("has_written", [False, True])
def test_a_save_joins_the_callers_transaction(db, has_written):
    with db.engine.connect() as connection:
        for end, tables in ((connection.rollback, set()), (connection.commit, {"bc"})):
            connection.begin()
            if has_written:
                connection.exec_driver_sql("insert into follows values (5, 6)")
            with pytest.raises(DataError):
                Graph(connection, query="select nothing from nowhere")
            scores = Graph(connection, table="follows").betweenness()
            assert len(scores) == 5 + has_written
            scores.save("bc")
            end()
            assert db.tables() - {"follows", "relbc_runs"} == tables


@on("mariadb")
def test_mariadb_never_commits_the_callers_work(db):
    with db.engine.connect() as connection:
        connection.exec_driver_sql("insert into follows values (5, 6)")
        scores = Graph(connection, table="follows").betweenness()
        with pytest.raises(StorageError, match="give the Engine"):
            scores.save("bc")
        scores.save("bc", database=db.engine)
        assert connection.exec_driver_sql("select count(*) from follows").scalar() == 6
        connection.rollback()
        scores.save("bc", replace=True)
    assert db("select * from follows") == PAIRS
    with db.engine.begin() as connection:
        mode = connection.exec_driver_sql("select @@sql_mode").scalar()
        Graph(connection, table="follows").betweenness().save("bc", replace=True)
        assert connection.exec_driver_sql("select @@sql_mode").scalar() == mode
    assert_scores(db.scores("bc"), EXPECTED)


@on("sqlite")
def test_a_session_and_a_database_in_memory(db):
    engine = sa.create_engine("sqlite://")
    with needs.module("sqlalchemy.orm").Session(db.engine) as session:
        Graph(session, table="follows").betweenness().save("bc", database=engine)
    with engine.connect() as connection:
        saved = connection.exec_driver_sql("select node, betweenness from bc").all()
    assert_scores(dict(saved), EXPECTED)


def test_the_command_checks_before_the_search(db, score, monkeypatch, capsys):
    command = [db.address, "--table", "follows", "--into", "bc", "--replace"]
    score(*command)
    assert "sesame" not in "".join(capsys.readouterr())
    assert db("select count(*) from relbc_runs") == [(1,)]
    db(
        "create table kept as select * from relbc_runs where false",
        "drop table relbc_runs",
        "alter table kept rename to relbc_runs",
        "alter table relbc_runs add extra int check (extra is not null)",
    )
    monkeypatch.setattr(Graph, "betweenness", None)
    with pytest.raises(StorageError, match="refuses relbc's record"):
        score(*command)
    assert_scores(db.scores("bc"), EXPECTED)
    assert db.tables() == {"follows", "bc", "relbc_runs"}


@on("mariadb")
def test_mariadb_names_what_stands_in_the_way(db):
    guest = "guest@'127.0.0.1'"
    db(f"create or replace user {guest} identified by '{PASSWORD}'")
    db(f"grant select, insert, create on shop.* to {guest}")
    scores = Graph(db.address.replace("analyst", "guest"), table="follows").betweenness()
    for right in ("drop", "alter"):
        with pytest.raises(StorageError, match="alter and drop on that database"):
            scores.save("bc")
        assert db.tables() == {"follows"}
        db(f"grant {right} on shop.* to {guest}")
    scores.save("bc")
    with pytest.raises(OptionError, match="64 characters"):
        scores.save("b" * 65)
    with pytest.raises(StorageError, match="no database 'nowhere'"):
        scores.save("nowhere.bc")
    db(
        "alter table bc add primary key (node)",
        "create table fans (id bigint references bc (node))",
    )
    with pytest.raises(StorageError, match="fans has a foreign key"):
        scores.save("bc", database=db.engine, replace=True)


@on("psycopg", "mariadb")
def test_no_password_shows(db):
    start, place = db.address.split(quote(PASSWORD, safe=""))
    wrong = [
        f"{start}sesame{place}",
        f"{start}open@sesame{place}",
        f"{start}sesame/1",
        f"{start}x{place}?password=sesame&unknown=1",
        sa.create_engine(f"{start}sesame{place}"),
    ]
    scores = Graph(PAIRS).betweenness()
    for route in wrong:
        for use in (
            lambda it: Graph(it, table="follows"),
            lambda it: scores.save("bc", database=it),
        ):
            with pytest.raises(RelbcError) as caught:
                use(route)
            assert "sesame" not in "".join(traceback.format_exception(caught.value))


@on("sqlite")
def test_a_dialect_that_relbc_does_not_know(db, monkeypatch):
    monkeypatch.setattr(db.engine.dialect, "name", "acme")
    db("create table plain (a int)")
    for reading in ({"table": "follows"}, {"query": "select who as p, whom as q from follows"}):
        scores = Graph(db.engine, **reading).betweenness()
        scores.save("bc", replace=True)
        assert_scores(db.scores("bc"), EXPECTED)
        with pytest.raises(StorageError, match="has the edges"):
            scores.save("follows", replace=True)
    with pytest.raises(StorageError, match="may have come from it"):
        Graph(db.address, table="follows").betweenness().save("follows", database=db.engine)
    with pytest.raises(StorageError, match="Drop bc first"):
        Graph(db.engine, table="follows").edge_betweenness().save("bc", replace=True)
    assert db.tables() == {"follows", "plain", "bc", "relbc_runs"}
    # The dialect may be DuckDB's.
    with duckdb.connect() as other:
        other.execute("create table follows as select 1 as a")
        with pytest.raises(StorageError, match="may have come from it"):
            scores.save("follows", database=other, replace=True)


def test_a_missing_package_is_named(monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "pymysql", None)
    with pytest.raises(ResourceError, match="package pymysql"):
        Graph(f"mysql+pymysql://?unix_socket={tmp_path}/none", table="edges")
    monkeypatch.setitem(sys.modules, "sqlalchemy", None)
    with pytest.raises(ResourceError, match=r"\[sqlalchemy\]"):
        Graph(f"mysql+pymysql://?unix_socket={tmp_path}/none", table="edges")


def test_sources_may_name_a_table(db):
    db("create table people (id bigint)", "insert into people values (1), (2)")
    graph = Graph(db.engine, table="follows")
    expected = oracle.betweenness(PAIRS, sources=[1, 2])
    assert_scores(graph.betweenness(sources="people").to_dict(), expected)
    with pytest.raises(DataError, match="no table 'nobody'"):
        graph.betweenness(sources="nobody")


@on("mariadb")
def test_mysqls_own_driver(db):
    needs.module("mysql.connector")
    address = db.address.replace("mariadb+pymysql", "mysql+mysqlconnector")
    engine = sa.create_engine(address, poolclass=sa.NullPool)
    for reading in ({"table": "follows"}, {"query": "select * from follows"}):
        scores = Graph(engine, **reading).betweenness()
        scores.save("bc", replace=True)
        assert_scores(db.scores("bc"), EXPECTED)
        with pytest.raises(StorageError, match="has the edges"):
            scores.save("follows", replace=True)
    assert db.tables() == {"follows", "bc", "relbc_runs"}
    db.address = address
    test_ids_keep_their_values(db)


def test_leading_columns_are_those_of_scores_only_if_a_run_saved_them(db):
    db(
        "create table streets as select 'High' as street, 1.5 as km, who as source, "
        f"whom as target, 0.5 as betweenness, 1 as {db.quoted('rank')} from follows"
    )
    copy = duckdb.sql("select 'High' as street, 1.5 as km, 1 as source, 2 as target").df()
    by_row = Graph(copy, edge_id=["street", "km"]).edge_betweenness()
    plain = Graph(copy).betweenness()
    for scores in (by_row, by_row, plain):
        scores.save("bc", database=db.engine, replace=True)
        with pytest.raises(StorageError, match="holds no scores"):
            scores.save("streets", database=db.engine, replace=True)
    # The record of an earlier table of that name vouches for no other columns.
    db("drop table bc", "create table bc as select 1 as mine, streets.* from streets")
    with pytest.raises(StorageError, match="holds no scores"):
        plain.save("bc", database=db.engine, replace=True)
    assert db("select source, target from streets") == PAIRS
