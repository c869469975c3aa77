"""A table that the edges came from is never replaced, however it is reached."""

import pytest

from relbc import Graph, StorageError
from tests import needs
from tests.databases.postgresql_server import PAIRS, PASSWORD

# Its columns are those of edge scores, so only knowing what was read can save it.
LINKS = (
    "create table links as "
    "select who as source, whom as target, 0.5 as betweenness, 1 as rank from social.follows"
)
FUNCTION = (
    "create function hidden() returns table (source bigint, target bigint) language plpgsql "
    "as $$ begin return query execute 'select source, target from li' || 'nks'; end $$"
)
PARTS = (
    "create table whole (like links) partition by range (source)",
    "create table low partition of whole for values from (0) to (3)",
    "create table high partition of whole for values from (3) to (9)",
    "insert into whole select * from links",
)
VIEW = "create view inner_view as select * from links"
STORED = "create materialized view stored as select * from inner_view"
ROUTES = {
    "table": ([], {"table": "LINKS"}, "links"),
    "query": ([], {"query": "with t as (table links) select * from t"}, "public.links"),
    "views": (
        [VIEW, "create view outer_view as table inner_view"],
        {"table": "outer_view"},
        "links",
    ),
    "materialised": ([VIEW, STORED], {"table": "stored"}, "links"),
    "query on materialised": ([VIEW, STORED], {"query": "table stored"}, "links"),
    "function": ([FUNCTION], {"query": "select * from hidden()"}, "links"),
    "function in a view": (
        [FUNCTION, "create view v as select * from hidden()"],
        {"table": "v"},
        "links",
    ),
    "partition": (PARTS, {"table": "whole"}, "low"),
    "pruned partition": (PARTS, {"query": "select * from whole where source > 2"}, "low"),
    "parent": (PARTS, {"table": "high"}, "whole"),
    "heir": (
        ["create table base ()", "alter table links inherit base"],
        {"table": "links"},
        "base",
    ),
    "nodes": (
        ["alter table links add id int"],
        {"table": "social.follows", "nodes": "links"},
        "links",
    ),
}


def refused(scores, name, message="has the edges", **options):
    for replace in (False, True):
        with pytest.raises(StorageError, match=message):
            scores.save(name, replace=replace, **options)


@pytest.mark.parametrize(("setup", "reading", "name"), ROUTES.values(), ids=ROUTES)
def test_every_route_to_a_table_is_followed(sql, address, setup, reading, name):
    sql(LINKS, *setup, "create table unrelated (note text)")
    before = sql(f"select t::text from {name} as t")
    scores = Graph(address, **reading).betweenness()
    refused(scores, name)
    assert sql(f"select t::text from {name} as t") == before
    scores.save("unrelated", replace=True)
    assert sql("select count(betweenness) from unrelated") == [(len(scores),)]


def test_every_way_to_the_server_is_recognised(sql, driver, address, guest):
    scores = Graph(guest, table="social.follows").betweenness()
    for other in (
        address,
        address.replace("postgresql:", "postgres:").replace("127.0.0.1", "localhost"),
    ):
        refused(scores, "social.follows", database=other)
    refused(scores, "follows", database=f"{address}?options=-csearch_path%3Dsocial")
    with driver.connect(address) as own:
        refused(scores, "postgres.social.follows", database=own)
        refused(
            Graph(own, table="social.follows").betweenness(), "social.follows", database=address
        )
    sql(
        "alter table social.follows rename to renamed",
        "create table social.follows as table social.renamed",
    )
    for name in ("social.renamed", "social.follows"):
        refused(scores, name, database=address)
        assert sql(f"select * from {name}") == PAIRS


def test_a_namesake_elsewhere_is_replaced(sql, driver, address, tmp_path):
    sql("create table follows (note text)", "create database other")
    scores = Graph(address, query="table social.follows").betweenness()
    scores.save("follows", replace=True)
    with driver.connect(address.removesuffix("postgres") + "other", autocommit=True) as other:
        there = needs.runner(other)
        there("create schema social", "create table social.follows (note text)")
        scores.save("social.follows", database=other, replace=True)
        assert there("select count(node) from social.follows") == [(5,)]
    refused(Graph(PAIRS).betweenness(), "social.follows", "may have come", database=address)
    (file := tmp_path / "edges.csv").write_text("".join(f"{a},{b}\n" for a, b in PAIRS))
    Graph(file).betweenness().save("social.follows", database=address, replace=True)
    assert sql("select count(*) from follows join social.follows using (node)") == [(5,)]


def test_earlier_scores_that_only_chose_among_the_edges_are_replaced(sql, address):
    Graph(address, table="social.follows").betweenness().save("bc")
    refused(Graph(address, query="select node, rank from bc").betweenness(), "bc")
    query = "select who, whom from social.follows join bc on node = whom where degree > 1"
    Graph(address, query=query).betweenness().save("bc", replace=True)
    assert sql("select node from bc order by 1") == [(1,), (2,), (3,), (4,)]


def test_locks_that_the_caller_holds_already_hide_nothing(sql, driver, address):
    sql(LINKS, FUNCTION, "create table unrelated (note text)")
    with driver.connect(address) as own:
        Graph(own, table="social.follows").betweenness().save("bc")
        needs.runner(own)("select * from links, bc")
        scores = Graph(own, query="select source, target from links").betweenness()
        refused(scores, "links")
        for name in ("bc", "unrelated"):
            scores.save(name, replace=True)
        needs.runner(own)("alter table links drop rank")
        refused(
            Graph(own, query="select * from hidden()").betweenness(),
            "links",
            "may have come from it",
        )


@pytest.mark.parametrize("route", ["stored function", "foreign table", "dblink"])
def test_where_it_cannot_be_told_only_scores_are_replaced(sql, address, route):
    port = address.rpartition(":")[2].partition("/")[0]
    if route != "stored function" and not sql(
        "select 1 from pg_available_extensions where name = 'dblink'"
    ):
        needs.missing("PostgreSQL's contrib modules")
    sql(LINKS, "alter table links drop rank")
    sql(
        *{
            "stored function": [FUNCTION, "create materialized view far as select * from hidden()"],
            "foreign table": [
                "create extension postgres_fdw",
                "create server self foreign data wrapper postgres_fdw "
                f"options (host '127.0.0.1', port '{port}', dbname 'postgres')",
                "create user mapping for analyst server self "
                f"options (user 'analyst', password '{PASSWORD}')",
                "create foreign table far (source bigint, target bigint) "
                "server self options (table_name 'links')",
            ],
            "dblink": [
                "create extension dblink",
                f"create view far as select * from dblink('{address}', "
                "'select source, target from links') as t (source bigint, target bigint)",
            ],
        }[route]
    )
    scores = Graph(address, table="far").betweenness()
    refused(scores, "links", "may have come from it.*drop the table first")
    assert sql("select source, target from links") == PAIRS
    sql("drop table links")
    for _ in range(2):
        scores.save("links", replace=True)


def test_a_server_that_hides_its_locks_and_its_number(sql, address, guest):
    sql(LINKS, 'grant select on links to "Guest"', "create table unrelated (note text)")
    hidden = "execute on function pg_lock_status(), pg_control_system()"
    sql(f"revoke {hidden} from public")
    try:
        scores = Graph(guest, query="table links").betweenness()
        for database in (guest, address):
            refused(scores, "links", database=database)
        refused(scores, "unrelated", "may have come from it")
        refused(Graph(address, table="links").betweenness(), "links", database=guest)
    finally:
        sql(f"grant {hidden} to public")
