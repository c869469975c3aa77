import os
import shutil
import signal
import subprocess
import sys
import time
import traceback
import uuid
from decimal import Decimal
from pathlib import Path

import duckdb
import pytest

from relbc import DataError, Graph, OptionError, RelbcError, RelbcWarning, StorageError
from tests import needs, oracle
from tests.databases.postgresql_server import PAIRS
from tests.support import RELBC, assert_scores, read_pairs

EXPECTED = oracle.betweenness(PAIRS)
ODD_TIMES = "{infinity,-infinity,0044-03-15 BC,1850-01-01 1:02:03.4,12020-01-01}"


@pytest.fixture
def scores(sql, address):
    return Graph(address, table="social.follows").betweenness()


def tables(sql):
    names = sql("select tablename::text from pg_tables where schemaname = 'public' order by 1")
    return [name for (name,) in names]


@pytest.mark.parametrize(
    "make",
    [
        "# + 9007199254740992",
        "md5(#::text)::uuid",
        "'naïve ''' || #",
        "# * 1e25 + 0.25",
        "date '2020-01-01' + #::int",
        *(f"('{ODD_TIMES}'::{kind}[])[#]" for kind in ("date", "timestamp", "timestamptz")),
    ],
)
def test_ids_go_back_in_a_type_that_joins(sql, address, make):
    who, whom = make.replace("#", "who"), make.replace("#", "whom")
    sql(f"create table typed as select {who} as a, {whom} as b from social.follows")
    graph = Graph(address, table="typed")
    graph.betweenness().save("bc")
    graph.edge_betweenness().save("by_edge")
    joined = sql(f"select who, betweenness from generate_series(1, 5) who join bc on node = {who}")
    assert_scores(dict(joined), EXPECTED)
    [types] = sql(
        "select distinct pg_typeof(a)::text, pg_typeof(node)::text, pg_typeof(target)::text "
        "from typed, bc, by_edge"
    )
    assert len(set(types)) == 1


def test_ids_arrive_as_values_and_not_as_bytes(sql, address):
    def middle(ids):
        query = f"select a, b from (values ({ids[0]}, {ids[1]}), ({ids[3]}, {ids[2]})) as _ (a, b);"
        return next(iter(Graph(address, query=query).betweenness().to_dict()))

    ids = [uuid.UUID(int=number) for number in (1, 2, 3, 2)]
    assert middle([f"'{id_}'::uuid" for id_ in ids]) == ids[1]
    assert middle(["1.0", "2.50", "3", "2.5"]) == Decimal("2.5")
    assert middle([f"'10.0.0.{number}/8'::inet" for number in (1, 2, 3, 2)]) == "10.0.0.2/8"
    for kind, odd, usual in [
        ("numeric", "1" + "0" * 40, "2"),
        ("numeric", "Infinity", "2"),
        ("timestamp", "294276-12-31 00:00:00", "2020-01-01"),
    ]:
        ids = [f"'{text}'::{kind}" for text in (usual, odd, usual, odd)]
        with pytest.raises(DataError, match="Cast them to text"):
            middle(ids)
        assert (
            middle([f"{ids[0]}::text", f"{odd!r}::{kind}::text", "'x'", f"{ids[1]}::text"]) == odd
        )


@pytest.mark.parametrize("kind", ["date", "timestamp", "timestamptz"])
def test_infinite_times_stay_infinite(sql, address, kind):
    sql(
        f"create table spans (since {kind}, until {kind})",
        "insert into spans values ('-infinity', '2020-01-02'), ('2020-01-02', 'infinity')",
    )
    found = Graph(f"{address}?options=-cDateStyle%3DGerman", table="spans").betweenness()
    nodes = found.sql("select left(node::varchar, 10) from scores order by node").fetchall()
    assert nodes == [("-infinity",), ("2020-01-02",), ("infinity",)]


def test_a_numeric_nan_is_a_missing_id(sql, address):
    query = "select who::numeric, whom::numeric from social.follows union all select 'NaN', 1"
    with pytest.warns(RelbcWarning, match="Skipped 1 of 6"):
        assert_scores(Graph(address, query=query).betweenness(), EXPECTED)


def test_numeric_weights_tie_exactly(sql, address):
    close = "0.30000000000000001"
    edges = [(1, 2, "0.1"), (2, 3, "0.2"), (1, 3, "0.3"), (3, 4, "0.1"), (2, 4, close)]
    values = ", ".join(f"({a}, {b}, {weight})" for a, b, weight in edges)
    sql("create table roads (a int, b int, km numeric)", f"insert into roads values {values}")
    found = Graph(address, table="roads", weight="km").betweenness()
    assert_scores(found, oracle.betweenness(edges))
    for bad in ("null", "'NaN'"):
        sql(f"update roads set km = {bad} where a = 3")
        with pytest.raises(DataError, match="3 to 4"):
            Graph(address, table="roads", weight="km").betweenness()


def test_null_ends_are_skipped_and_nodes_may_be_a_table(sql, address):
    sql(
        "insert into social.follows values (null, 1), (9, null)",
        "create table users as select 'x' as name, generate_series(1, 7) as id",
    )
    with pytest.warns(RelbcWarning, match="Skipped 2 of 7"):
        found = Graph(address, table="social.follows", nodes="users").betweenness()
    assert_scores(found, oracle.betweenness(PAIRS, nodes=range(1, 8)))


def test_only_the_chosen_columns_are_read(sql, address):
    sql("create view wide as select 1 / (who - who) as trap, * from social.follows")
    assert_scores(Graph(address, table="wide", source=2, target="WHOM").betweenness(), EXPECTED)


@pytest.mark.parametrize("autocommit", [False, True])
def test_values_are_weighed_where_names_leave_doubt(sql, driver, address, autocommit):
    dates = "date '2020-01-01' + who::int as start_date, date '2021-01-01' + {} as end_date"
    with driver.connect(address, autocommit=autocommit) as own:
        # A column that cannot be computed is a fault only if it is chosen.
        for days in ("whom::int", "(1 / (who - who))::int"):
            query = f"select who as pilot, whom as buddy, {dates.format(days)} from social.follows"
            assert_scores(Graph(own, query=query).betweenness(), EXPECTED)
        query = (
            "select 100 + row_number() over () as k, who as pilot, whom as buddy "
            "from social.follows, generate_series(1, 9)"
        )
        with pytest.warns(RelbcWarning, match=r"pilot.*buddy"):
            Graph(own, query=query)


def test_names_keep_their_case_and_stay_names(sql, address):
    sql(
        'create schema "Mixed.Case"',
        'create table "Mixed.Case"."Follows" as select who as "Who", whom from social.follows',
        'create table "Mixed.Case"."FOLLOWS" as select 1 as a, 2 as b',
    )
    found = Graph(address, table='"Mixed.Case".Follows', source="Who").betweenness()
    assert_scores(found, EXPECTED)
    assert len(Graph(address, table="postgres.SOCIAL.Follows").betweenness()) == 5
    with pytest.raises(DataError, match="could be any of"):
        Graph(address, table='"Mixed.Case".follows')
    found.save('"Mixed.Case".Scores')
    assert_scores(dict(sql('select node, betweenness from "Mixed.Case"."Scores"')), EXPECTED)
    assert sql('select scores_table from "Mixed.Case".relbc_runs') == [("Scores",)]
    odd = ["Kept", "kept", 'x"; drop table kept; --']
    for name in odd:
        found.save(name, replace=True)
    assert tables(sql) == sorted([*odd, "relbc_runs"])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "Say with table or query.*social.follows"),
        ({"table": "follows"}, "no table 'follows'.*social.follows"),
        ({"table": "social.follows", "source": "nope"}, "no column 'nope'"),
        ({"query": "delete from social.follows returning *"}, "syntax error"),
        ({"query": "select 1, 1 / (n - 90000) from generate_series(1, 99999) n"}, "by zero"),
    ],
)
def test_a_mistake_in_reading_is_named(sql, address, options, message):
    with pytest.raises(RelbcError, match=message):
        Graph(address, **options)
    assert sql("select count(*) from social.follows") == [(5,)]


def test_replacing_needs_asking_and_keeps_views(sql, address, scores):
    scores.save("bc")
    sql("update bc set betweenness = -1", "create view seen as select * from bc")
    with pytest.raises(StorageError, match=r"already exists.*replace"):
        scores.save("bc")
    scores.save("bc", replace=True)
    by_edge = Graph(address, table="social.follows").edge_betweenness()
    with pytest.raises(StorageError, match="view seen depends"):
        by_edge.save("bc", replace=True)
    assert_scores(dict(sql("select node, betweenness from seen")), EXPECTED)
    sql("drop view seen")
    by_edge.save("bc", replace=True)
    assert sorted(sql("select source, target from bc")) == sorted(tuple(sorted(p)) for p in PAIRS)
    runs = sql("select format_version, scores_table, nodes, edges from relbc_runs")
    assert runs == [(1, "bc", 5, 5)] * 3
    assert tables(sql) == ["bc", "relbc_runs"]


def test_what_cannot_be_saved_says_why(sql, address, scores):
    sql("create table relbc_runs (mine int)")
    for name, message in [
        ("bc", "not relbc's record"),
        ("nowhere.bc", "no schema 'nowhere'"),
        ("elsewhere.social.bc", "no schema 'elsewhere.social'"),
        ("social." + "x" * 64, "at most 63 bytes"),
        ("social.relbc_runs", "where runs are recorded"),
    ]:
        with pytest.raises(RelbcError, match=message):
            scores.save(name)
    with pytest.raises(StorageError, match="No table may be created"):
        scores.save("social.bc", database=f"{address}?options=-cdefault_transaction_read_only%3Don")


@pytest.mark.parametrize(
    ("timing", "message"), [("immediate", "not committed"), ("deferred", "not confirmed")]
)
def test_the_old_table_survives_a_lost_connection(sql, scores, timing, message):
    scores.save("bc")
    # The run's row is written last, when the table has been replaced already.
    sql(
        "update bc set betweenness = -1",
        "create function hang_up() returns trigger language plpgsql as $$ begin "
        "perform pg_terminate_backend(pg_backend_pid()); perform pg_sleep(5); return new; end $$",
        f"create constraint trigger cut after insert on relbc_runs initially {timing} "
        "for each row execute function hang_up()",
    )
    with pytest.raises(StorageError, match=message):
        scores.save("bc", replace=True)
    assert sql("select betweenness from bc") == [(-1,)] * 5
    assert sql("select count(*) from relbc_runs") == [(1,)]
    assert tables(sql) == ["bc", "relbc_runs"]


@pytest.mark.parametrize("autocommit", [False, True])
def test_the_users_connection_keeps_its_transaction(sql, driver, address, autocommit):
    with driver.connect(address, autocommit=autocommit) as own, own.cursor() as cursor:
        with pytest.raises(DataError, match="does not exist"):
            Graph(own, query="select * from nowhere")
        Graph(own, table="social.follows").betweenness().save("done")
        assert tables(sql) == ["done", "relbc_runs"]
        assert sql("select pid from pg_stat_activity where state ~ 'idle in'") == []

        if autocommit:
            cursor.execute("begin")
        cursor.execute("insert into social.follows values (5, 6)")
        with pytest.raises(DataError, match="no table 'nowhere'"):
            Graph(own, table="nowhere")
        scores = Graph(own, table="social.follows").betweenness()
        with pytest.raises(StorageError, match="already exists"):
            scores.save("done")
        scores.save("pending")
        cursor.execute("select node, betweenness from pending")
        assert_scores(dict(cursor.fetchall()), oracle.betweenness([*PAIRS, (5, 6)]))
        with pytest.raises(DataError, match="does not exist") as caught:
            Graph(own, query="select * from nowhere")
        assert ("roll it back" in str(caught.value)) != autocommit
        if autocommit:
            assert cursor.execute("select count(*) from pending").fetchall() == [(6,)]
            cursor.execute("rollback")
        own.rollback()
    assert tables(sql) == ["done", "relbc_runs"]
    with pytest.raises(DataError, match="connection is closed"):
        Graph(own, table="social.follows")


@pytest.mark.parametrize(
    ("form", "message"),
    [
        ("postgresql://analyst:sesame@{}", "password authentication failed"),
        ("postgres://{}?user=analyst&password=sesame", "password authentication failed"),
        ("postgresql://analyst:sesame%zz@{}", "not valid"),
        ("postgresql://analyst:open sesame@{}", "not valid|authentication failed"),
        ("postgresql://analyst:sesame/x@{}", "not valid"),
        ("postgresql://analyst:x@sesame@{}", "not valid"),
        ("postgresql://{}?password=x&sesame", "not valid"),
        ("postgresql://analyst:sesame@[{}", "not valid"),
        ("postgresql+psycopg://analyst:sesame@{}", "password authentication failed"),
        ("jdbc:postgresql://{}?password=sesame", "addresses"),
        ("host=127.0.0.1 password=sesame", "connection strings"),
        ("analyst:sesame@{}", "connection strings"),
    ],
)
def test_no_error_shows_a_password(address, form, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    wrong = form.format(address.partition("@")[2])
    found = Graph(PAIRS).betweenness()
    for attempt in (lambda: Graph(wrong, table="t"), lambda: found.save("t", database=wrong)):
        with pytest.raises(RelbcError, match=message) as caught:
            attempt()
        assert "sesame" not in "".join(traceback.format_exception(caught.value))
        assert caught.value.__context__ is None
    assert not list(tmp_path.iterdir())


def test_no_record_shows_a_password(sql, address):
    graph = Graph(address, table="social.follows")
    found = graph.betweenness()
    found.save("bc")
    [(row,)] = sql("select relbc_runs::text from relbc_runs")
    assert "table social.follows of postgresql://analyst@127.0.0.1:" in row
    assert "sesame" not in f"{row} {graph!r} {found!r} {found.run!r} {graph.peeling()!r}"
    with pytest.raises(OptionError, match="name is an address") as caught:
        found.save(address)
    assert "sesame" not in str(caught.value)


def test_the_command_line_refuses_a_taken_name_before_it_scores(sql, address):
    command = [*RELBC, "score", address, "--table", "social.follows", "--into", "social.taken"]
    sql("create table social.taken (mine text)")
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 1
    assert done.stderr.startswith("Error: The table social.taken already exists")


def test_ctrl_c_ends_a_slow_read(sql, address):
    query = "select 1 as a, 2 as b from pg_sleep(100)"
    command = [*RELBC, "score", address, "--query", query]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        sleepers = "select pid from pg_stat_activity where wait_event = 'PgSleep'"
        while process.poll() is None and not sql(sleepers):
            time.sleep(0.05)
        process.send_signal(signal.SIGINT)
        assert process.stderr.read().strip() == "Interrupted."
    assert process.returncode == 130


def test_the_page_runs_as_written(sql, address, datasets, tmp_path, monkeypatch):
    shutil.copytree(datasets, tmp_path / "datasets")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("WAREHOUSE", address)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    names = {}
    for heading, language, code in needs.examples("warehouses.md", "python|sh"):
        if language == "python":
            exec(code, names)
        elif heading != "dbt":
            done = subprocess.run(["sh", "-ec", code], capture_output=True, text=True)
            assert done.returncode == 0, done.stderr
            assert "sesame" not in done.stdout + done.stderr
    names["connection"].close()

    assert_scores(dict(sql("select node, betweenness from social.brokers")), EXPECTED)
    bridges = {row[:2]: row[2] for row in sql("select * from social.bridges")}
    assert_scores(bridges, oracle.betweenness(PAIRS, by_edge=True))
    karate = oracle.betweenness(read_pairs(datasets / "karate.csv"))
    assert_scores(dict(sql("select node, betweenness from karate_scores")), karate)
    with duckdb.connect("archive.duckdb") as archive:
        assert_scores(dict(archive.sql("select node, betweenness from brokers").fetchall()), karate)


def test_trips_beside_the_edges_are_read_and_kept(sql, address):
    sql(
        "create table links as select * from (values (1, 2), (2, 3)) as given (source, target)",
        "create table trips as select 3 as destination, 1 as origin, 2.5::numeric as trips",
        "create view journeys as select * from trips",
    )
    scores = Graph(address, table="links").betweenness(demand="journeys", normalized=False)
    assert scores.to_dict() == {1: 0, 2: 2.5, 3: 0}
    with pytest.raises(StorageError, match="was read for demand"):
        scores.save("trips", replace=True)
