"""What would stop a save is found before the search, and each remedy works."""

import re
import subprocess
from contextlib import nullcontext

import pytest

from relbc import DataError, Graph, RelbcError, StorageError
from relbc.results.no_scores import no_scores
from relbc.saving import storing
from tests import needs, oracle
from tests.databases.postgresql_server import PAIRS
from tests.support import RELBC, assert_scores

EXPECTED = oracle.betweenness(PAIRS)


def check(scores, name, database):
    like = scores._result.head(0)
    storing.check_place(name, database, scores._origin, replace=True, like=like)


def stopped(scores, name, database, message):
    """The check's message. The save fails too."""
    with pytest.raises(RelbcError, match=message) as caught:
        check(scores, name, database)
    with pytest.raises(RelbcError):
        scores.save(name, database=database, replace=True)
    return str(caught.value)


def asked_of_the_owner(message):
    return re.search("ask analyst to run: (.*)", message)[1]


def assert_saves(sql, scores, name, database):
    everything = "select relname::text from pg_class order by 1"
    before = sql(everything)
    check(scores, name, database)
    assert sql(everything) == before
    scores.save(name, database=database, replace=True)
    assert_scores(dict(sql(f"select node, betweenness from {name}")), EXPECTED)


@pytest.fixture
def scores(sql, address):
    """Saved once, as bc, by the first user."""
    found = Graph(address, table="social.follows").betweenness()
    found.save("bc")
    return found


def test_a_second_user_is_told_what_to_ask_for(sql, scores, guest):
    assert sql("select relacl::text from pg_class where relname = 'relbc_runs'") == [(None,)]
    for name, message in [
        ("mine", 'adds a row to public.relbc_runs, which "Guest" may not'),
        ("social.mine", "No table may be created in the schema 'social'"),
        ("bc", "public.bc may not be refilled"),
    ]:
        sql(asked_of_the_owner(stopped(scores, name, guest, message)))
        assert_saves(sql, scores, name, guest)
    assert sql("select scores_table from relbc_runs") == [("bc",), ("mine",), ("bc",)]
    sql("alter table bc add note text")
    sql(asked_of_the_owner(stopped(scores, "bc", guest, "cannot be dropped by you")))
    assert_saves(sql, scores, "bc", guest)


def test_a_refusal_leaves_the_callers_transaction_alive(sql, driver, scores, guest):
    with driver.connect(guest) as own:
        run = needs.runner(own)
        run("create table pending as select 7 as n")
        stopped(scores, "mine", own, "grant insert")
        assert run("select n from pending") == [(7,)]


@pytest.mark.parametrize(
    ("obstacle", "message", "remedy"),
    [
        (
            ["alter table bc add note text", "create view seen as select node from bc"],
            "other columns.*view seen depends",
            "drop view seen",
        ),
        (
            ["alter table bc alter node type text", "create table nested (row bc)"],
            "column row of table nested depends",
            "alter table nested drop row",
        ),
        (
            [
                "alter table bc add unique (node)",
                "create table notes (n bigint references bc (node))",
            ],
            "constraint notes_n_fkey on table notes depends",
            "alter table notes drop constraint notes_n_fkey",
        ),
        *(
            (
                [f"alter table relbc_runs {change}"],
                f"{message}.*Rename it",
                "alter table relbc_runs rename to old",
            )
            for change, message in [
                ("drop nodes", "not relbc's record"),
                ("alter exact type int using 1", "refuses relbc's record"),
                ("add check (scores_table <> 'bc') not valid", "refuses relbc's record"),
            ]
        ),
    ],
)
def test_what_stands_in_the_way_is_named(sql, address, scores, obstacle, message, remedy):
    sql(*obstacle)
    stopped(scores, "bc", address, message)
    sql(remedy)
    assert_saves(sql, scores, "bc", address)


@pytest.mark.parametrize("kind", ["int", "uuid"])
def test_the_columns_to_come_are_foreseen(sql, address, kind):
    ends = (f"lpad({end}::text, 32, '0')::{kind}" for end in ("who", "whom"))
    graph = Graph(address, query=f"select {', '.join(ends)} from social.follows")
    kinds = {
        (False, False): graph.betweenness(),
        (False, True): graph.betweenness(epsilon=0.3),
        (True, False): graph.edge_betweenness(),
        (True, True): graph.edge_betweenness(epsilon=0.3),
    }
    for saved, scores in kinds.items():
        scores.save("bc", replace=True)
        sql("create view seen as select rank from bc")
        for by_edge, bounded in kinds:
            like = no_scores(scores._result.ids, by_edge=by_edge, bounded=bounded)
            is_alike = (by_edge, bounded) == saved
            with nullcontext() if is_alike else pytest.raises(StorageError, match="view seen"):
                storing.check_place("bc", None, scores._origin, replace=True, like=like)
        sql("drop view seen")


def test_the_command_line_refuses_before_it_scores(scores, guest):
    command = [*RELBC, "score", guest, "--table", "social.follows", "--into", "mine"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 1
    assert done.stderr.startswith("Error: Each save adds a row to public.relbc_runs")


def test_what_goes_with_a_table_is_no_obstacle(sql, address, scores):
    sql(
        "alter table bc add id serial primary key, add check (rank > 0), add up int references bc",
        "alter table bc add twice bigint generated always as (2 * rank) stored",
        "create policy some_rows on bc using (rank > 1)",
        "alter table relbc_runs alter scores_table type varchar(80), add note text",
    )
    assert_saves(sql, scores, "bc", address)


def test_the_record_of_runs_may_have_row_security(sql, scores, guest):
    sql(
        'grant insert on relbc_runs to "Guest"',
        "alter table relbc_runs enable row level security",
        "create policy own on relbc_runs with check (scores_table like 'guest%')",
    )
    stopped(scores, "mine", guest, "row-level security")
    assert_saves(sql, scores, "guests", guest)


def test_a_place_that_takes_no_table(sql, address, scores):
    sql("create index sorted on bc (rank)", "create type mood as enum ('glad')")
    for name in ("sorted", "mood"):
        stopped(scores, name, address, "an index, a sequence or a type")
    stopped(scores, "é" * 32, address, "at most 63 bytes")
    assert_saves(sql, scores, "é" * 31, address)
    stopped(scores, '"Mixed.Case".bc', address, "no schema.*create it")
    sql('create schema "Mixed.Case"')
    assert_saves(sql, scores, '"Mixed.Case".bc', address)
    lost = f"{address}?options=-csearch_path%3Dnowhere"
    stopped(scores, "bc", lost, "search path.*schema.table")
    assert_saves(sql, scores, "public.bc", lost)
    setting = f"{address}?options=-cdefault_transaction_read_only%3D"
    stopped(scores, "bc", f"{setting}on", "session is read-only")
    assert_saves(sql, scores, "bc", f"{setting}off")


def test_a_table_is_read_under_column_grants(sql, guest):
    sql(
        "create table mail as select *, 'x' as body from social.follows",
        "create table late as select 'x' as body, * from social.follows",
        "create table people as select 'x' as salary, generate_series(1, 6) as id",
        'grant select (who, whom) on mail, late to "Guest"',
        'grant select (id) on people to "Guest"',
    )
    found = Graph(guest, table="mail", nodes="people").betweenness()
    assert_scores(found, oracle.betweenness(PAIRS, nodes=range(1, 7)))
    with pytest.raises(DataError, match=r"not read 'body'.*grant select.*among 'who', 'whom'"):
        Graph(guest, table="late", source=1, target=2)
    assert_scores(Graph(guest, table="late", source="who", target=3).betweenness(), EXPECTED)
    assert_scores(Graph(guest, query="select who, whom from late").betweenness(), EXPECTED)
    sql('grant select (body) on late to "Guest"')
    assert len(Graph(guest, table="late", source=1, target=2).betweenness()) == 5


def test_who_may_not_read_the_record_replaces_scores_of_the_same_groups(sql, scores, guest):
    sql('grant insert on relbc_runs to "Guest"')
    grouped = Graph([(1, 2, "a")], group_by=3).betweenness()
    for _ in range(2):
        grouped.save("mine", database=guest, replace=True)
    assert sql("select count(*) from relbc_runs where scores_table = 'mine'") == [(2,)]
    with pytest.raises(StorageError, match="holds no scores"):
        Graph(PAIRS).betweenness().save("mine", database=guest, replace=True)
