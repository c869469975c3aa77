"""Dialects whose servers do not run here, on SQLite under their names.

A stand-in does what the dialect's source does. It cannot show that the real server takes the SQL.
"""

import pytest

from relbc import DataError, Graph, StorageError
from tests.databases.test_sqlalchemy import EXPECTED, db, on, sa
from tests.support import assert_scores

__all__ = ["db"]
pytestmark = on("sqlite")


def stand_in(db, name, *, rolls_back=True):
    engine = sa.create_engine(db.address, poolclass=sa.NullPool)
    engine.dialect.name = name

    @sa.event.listens_for(engine, "connect")
    def adapt(connection, _):
        connection.create_function("current_schema", 0, lambda: "main")
        if not rolls_back:
            connection.isolation_level = None

    return engine


@pytest.mark.parametrize("rolls_back", [False, True])
@pytest.mark.parametrize("refused", ["new.betweenness <> 7", "true"])
def test_an_insert_that_fails_loses_no_rows(db, rolls_back, refused):
    scores = Graph(stand_in(db, "trino", rolls_back=rolls_back), table="follows").betweenness()
    scores.save("bc")
    db(
        "update bc set betweenness = 7",
        f"create trigger refuse before insert on bc when {refused} "
        "begin select raise(abort, 'full'); end",
    )
    with pytest.raises(StorageError, match="full") as caught:
        scores.save("bc", replace=True)
    others = db.tables() - {"follows", "bc", "relbc_runs"}
    if rolls_back or refused != "true":
        assert not others
        kept = "bc"
    else:
        [kept] = others
        assert f"are kept in the table {kept}" in str(caught.value)
    assert db.scores(kept) == dict.fromkeys(EXPECTED, 7)
    assert db("select count(*) from relbc_runs") == [(1,)]


def test_the_commands_trial_leaves_nothing_behind(db, score, monkeypatch):
    engine = stand_in(db, "trino", rolls_back=False)
    monkeypatch.setattr(sa, "create_engine", lambda *_, **__: engine)
    for _ in range(2):
        score(db.address, "--table", "follows", "--into", "bc", "--replace")
    assert db.tables() == {"follows", "bc", "relbc_runs"}
    assert db("select nodes from relbc_runs") == [(5,), (5,)]


@pytest.mark.parametrize("name", ["databricks", "acme"])
def test_a_dialect_without_a_default_schema(db, name, monkeypatch):
    engine = stand_in(db, name)
    engine.connect().close()
    monkeypatch.setattr(engine.dialect, "default_schema_name", None)
    scores = Graph(engine, table="follows").betweenness()
    for _ in range(2):
        scores.save("bc", replace=True)
    assert_scores(db.scores("bc"), EXPECTED)
    for table in ("follows", "main.follows"):
        with pytest.raises(StorageError, match=r"has the edges|may have come from it"):
            scores.save(table, replace=True)


@pytest.mark.parametrize(
    ("name", "length", "ids", "options"),
    [
        ("redshift", 1, "VARCHAR(65535)", "VARCHAR(65535)"),
        ("oracle", 2000, "VARCHAR(4000)", "TEXT"),
        ("oracle", 2001, "TEXT", "TEXT"),
    ],
)
def test_text_gets_a_type_that_holds_it_and_joins(db, name, length, ids, options):
    engine, scores = stand_in(db, name), Graph([("a", "é" * length)]).betweenness()
    scores.save("bc", database=engine)
    declared = "select type from pragma_table_info('{}') where name = '{}'"
    assert db(declared.format("bc", "node")) == [(ids,)]
    assert db(declared.format("relbc_runs", "options")) == [(options,)]
    # As release 0.2.0 made it.
    db("create table old (node TEXT, betweenness DOUBLE, rank BIGINT, degree BIGINT)")
    scores.save("old", database=engine, replace=True)
    assert db.scores("old") == {"a": 0, "é" * length: 0}


@pytest.mark.parametrize("name", ["clickhouse", "clickhousedb"])
def test_clickhouse_is_read_and_a_save_is_refused_before_the_search(db, name, score, monkeypatch):
    engine = stand_in(db, name)
    assert_scores(Graph(engine, table="follows").betweenness(), EXPECTED)
    monkeypatch.setattr(sa, "create_engine", lambda *_, **__: engine)
    monkeypatch.setattr(Graph, "betweenness", None)
    with pytest.raises(StorageError, match=r"needs an engine.*Parquet"):
        score(db.address, "--table", "follows", "--into", "bc")
    assert db.tables() == {"follows"}


def test_sql_server_lists_a_schema_with_a_dot_and_explains_its_subqueries(db, monkeypatch):
    engine = stand_in(db, "mssql")
    listing = engine.dialect.get_table_names

    def as_sql_server(connection, schema=None, **more):
        # Its dialect would switch to the database "v1".
        assert "." not in schema or schema.quote
        return listing(connection, schema, **more)

    monkeypatch.setattr(engine.dialect, "get_table_names", as_sql_server)
    sa.event.listen(engine, "connect", lambda own, _: own.execute("attach '' as \"v1.2\""))
    assert_scores(Graph(engine, table="follows").betweenness(), EXPECTED)

    @sa.event.listens_for(engine, "before_cursor_execute", retval=True)
    def refuse(_connection, _cursor, statement, parameters, *_):
        return statement.replace("with t", "wrong").replace("order by who", "wrong !"), parameters

    for query in (
        "with t as (select * from follows) select * from t",
        "select * from follows order by who",
    ):
        with pytest.raises(DataError, match="no WITH and no ORDER BY"):
            Graph(engine, query=query)
