"""Snowflake and BigQuery against stand-ins that refuse what the drivers' source refuses.

The stand-ins run the SQL on DuckDB, so they cannot show that either vendor accepts it.
"""

import datetime
import re
from contextlib import nullcontext
from decimal import Decimal
from itertools import pairwise
from types import SimpleNamespace

import duckdb
import pyarrow as pa
import pytest

from relbc import Graph, StorageError
from relbc.common.text import quote_text
from tests import oracle
from tests.databases.postgresql_server import PAIRS
from tests.support import assert_scores

INTO_DUCKDB = {
    r"`": '"',
    r'"(\w+)"\."(\w+)"\.INFORMATION_SCHEMA\.TABLES': (
        r"information_schema.tables where table_catalog = '\1' and table_schema = '\2'"
    ),
    r'"\w+"\.information_schema': "information_schema",
    r"table\(flatten\(input => parse_json\((\S+)\)\)\) as item": r"json_each(\1) as item",
    r"unnest\(json_query_array\((\S+)\)\) as item": r"json_each(\1) as item",
    r"item\.value\[(\d+)\]::varchar|json_value\(item, '\$\[(\d+)\]'\)": r"item.value ->> \1\2",
    r"hex_decode_binary": "from_hex",
    r"\bnumber\(": "decimal(",
    r"\bbignumeric\b": "decimal(38, 9)",
    r"\btimestamp_ntz\b": "timestamp",
    r"\bfloat64\b": "double",
    r"\bbytes\b": "blob",
    r" copy grants": "",
}


class RefusedError(Exception):
    pass


class Driver:
    """A connection, and its cursor."""

    Error = NotSupportedError = RefusedError
    _autocommit = True
    fails_at = "no statement"

    def __init__(self, vendor):
        self.vendor, self.statements = vendor, []
        self.adbc_connection = SimpleNamespace(get_option=self.get_option)
        self.adbc_statement = SimpleNamespace(set_sql_query=self.execute, execute_update=int)
        self.database = duckdb.connect()
        self.stored = str.upper if vendor == "Snowflake" else str
        self.sql(
            self.stored(
                "attach '' as shop; create schema shop.marts; create schema shop.social;"
                "use shop.social; create table follows (who bigint, whom bigint);"
                f"insert into follows values {str(PAIRS)[1:-1]}"
            )
        )

    def sql(self, text):
        return self.database.execute(text).fetchall()

    def get_option(self, key):
        known = {"adbc.connection.catalog": "shop", "adbc.connection.db_schema": "social"}
        if key not in known:
            raise RefusedError(f"unknown option {key}")
        return self.stored(known[key])

    def adbc_get_info(self):
        return {"vendor_name": self.vendor}

    def adbc_get_objects(self, **_):
        raise AssertionError("the whole catalogue was listed")

    def adbc_ingest(self, *_, **__):
        raise RefusedError("unknown statement option adbc.ingest.target_db_schema")

    def cursor(self):
        return nullcontext(self)

    def execute(self, text, parameters=None):
        self.statements.append(text)
        if len(text.encode()) > 10**6 or parameters or self.fails_at in text:
            raise RefusedError("refused")
        literals = []

        def set_aside(found):
            literals.append(quote_text(re.sub(r"\\(.)", r"\1", found[1])))
            return f"@{len(literals) - 1}"

        text = re.sub(r"'(\[(?:[^'\\]+|\\.)*)'", set_aside, text)
        assert self.vendor == "Snowflake" or '"' not in text, "to BigQuery that is a string"
        for theirs, ours in INTO_DUCKDB.items():
            text = re.sub(theirs, ours, text)
        self.result = self.database.sql(re.sub(r"@(\d+)", lambda at: literals[int(at[1])], text))

    def fetchall(self):
        return self.result.fetchall()

    def fetch_record_batch(self):
        rows = self.result.to_arrow_table()
        has_columns = len(rows) or self.vendor == "Snowflake"
        return (rows if has_columns else pa.table({})).to_reader()

    def tables(self):
        found = self.sql("select lower(table_name) from duckdb_tables()")
        return {name for (name,) in found}


@pytest.fixture(params=["Snowflake", "BigQuery"])
def driver(request):
    return Driver(request.param)


def saved(driver):
    return dict(driver.sql("select node, betweenness from marts.bc"))


def test_scores_go_to_another_schema_and_never_over_the_edges(driver):
    for reading in ({"query": "select * from follows"}, {"table": "social.follows"}):
        scores = Graph(driver, **reading).betweenness()
        scores.save("marts.bc", replace=True)
        assert_scores(saved(driver), oracle.betweenness(PAIRS))
        with pytest.raises(StorageError, match=r"has the edges|may have come from it"):
            scores.save("shop.social.follows", replace=True)
    runs = driver.sql('select scores_table, "exact" from marts.relbc_runs')
    assert runs == [(driver.stored("bc"), True)] * 2
    assert driver.tables() == {"follows", "bc", "relbc_runs"}


@pytest.mark.parametrize("step", ["insert into", "saved_at", "create or replace"])
def test_a_failure_at_any_step_leaves_the_old_table(driver, step):
    scores = Graph(driver, table="follows").betweenness()
    scores.save("marts.bc")
    driver.sql("update marts.bc set betweenness = 7")
    driver.fails_at = driver.stored(step) if step == "saved_at" else step
    with pytest.raises(StorageError, match="refused"):
        scores.save("marts.bc", replace=True)
    assert set(saved(driver).values()) == {7}
    assert driver.sql("select count(*) from marts.relbc_runs") == [(1,)]
    assert driver.tables() == {"follows", "bc", "relbc_runs"}


@pytest.mark.parametrize(
    "ids",
    [
        ["a'); drop table follows; --", '\\"\n', "é😀", *(letter * 300_000 for letter in "xyzw")],
        [0, 2**64 - 2, 2**64 - 1],
        [Decimal("0.10"), Decimal("0.25"), Decimal("7.00")],
        [b"\0", b"\xff", b"'"],
        [datetime.date(2024, 1, day) for day in (1, 2, 3)],
    ],
    ids=lambda ids: type(ids[0]).__name__,
)
def test_ids_keep_their_values_in_statements_of_a_megabyte(driver, ids):
    column = pa.array(ids, pa.uint64() if ids[0] == 0 else None)
    edges = pa.table({"source": column[:-1], "target": column[1:]})
    Graph(edges).betweenness().save("marts.bc", database=driver)
    assert_scores(saved(driver), oracle.betweenness(list(pairwise(ids))))
