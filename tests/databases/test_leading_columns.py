"""Columns that the user named are saved under those names, or else refused with a remedy."""

import datetime

import duckdb
import pytest

from relbc import Graph, OptionError, StorageError
from relbc.common.text import quote_name
from tests.databases.test_sqlalchemy import db, on

__all__ = ["db"]


def led_by(name, value):
    """The scores of one edge, whose first column has that name and value."""
    edge = duckdb.sql(f"select 1 as source, 2 as target, {value} as {quote_name(name)}, 0 as part")
    return Graph(edge, edge_id=[name, "part"]).edge_betweenness()


@on("psycopg", "mariadb")
def test_timestamps_of_other_units_become_text_only_to_keep_their_digits(db):
    moment = datetime.datetime(2024, 1, 1, 1, 2, 3)
    for unit in ("s", "ms", "ns"):
        led_by("day", f"timestamp_{unit} '{moment}'").save(unit, database=db.engine)
        assert db(f"select day from {unit}") == [(moment,)]
    led_by("day", f"timestamp_ns '{moment}.123456789'").save("bc", database=db.engine)
    assert db("select day from bc") == [(f"{moment}.123456789",)]


@on("psycopg2")
def test_what_postgresql_cannot_hold_leaves_the_callers_transaction(db, driver, address):
    refused = {
        "at most 63 bytes. Rename it": led_by("é" * 32, "7"),
        "system column of that name. Rename it": led_by("xmin", "7"),
        "NUL. Remove it": led_by("team", "'a' || chr(0)"),
    }
    with driver.connect(address) as connection, connection.cursor() as cursor:
        cursor.execute("create table pending (a int)")
        for remedy, scores in refused.items():
            for route in (connection, db.engine):
                with pytest.raises(StorageError, match=remedy):
                    scores.save("bc", database=route)
        connection.commit()
    assert db.tables() == {"follows", "pending"}
    led_by("x" * 63, "7").save("bc", database=db.engine)
    assert db(f"select {'x' * 63} from bc") == [(7,)]


@on("mariadb")
def test_names_that_mariadb_cannot_hold(db):
    for name in ("x" * 65, "team ", "😀"):
        with pytest.raises(StorageError, match=r"space at its end\. Rename it"):
            led_by(name, "7").save("bc", database=db.engine)
    assert db.tables() == {"follows"}


def test_a_format_of_write_is_no_database(tmp_path):
    with pytest.raises(OptionError, match=r"use write \(--output\)"):
        led_by("team", "7").save("bc", database=tmp_path / "scores.jsonl")
