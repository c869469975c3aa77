"""Writes on a DuckDB connection whose owner may have a transaction open."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress

import duckdb

from relbc.databases.lineage import Table, all_tables, asking
from relbc.text import quote_name

# DuckDB numbers the rows that a transaction has added from here on, until it commits.
_FIRST_UNCOMMITTED_ROW = 36_028_797_018_960_000


def in_transaction(connection: duckdb.DuckDBPyConnection) -> bool:
    """Whether the caller has begun one. Outside, every statement has a number of its own."""
    first, second = (connection.sql("select txid_current()").fetchall() for _ in range(2))
    return first == second


def is_aborted(connection: duckdb.DuckDBPyConnection) -> bool:
    """Whether a failure has left the connection's transaction fit only to be rolled back."""
    try:
        connection.sql("select 1").fetchall()
    except duckdb.Error as error:
        return "transaction is aborted" in str(error)
    return False


def changed_database(connection: duckdb.DuckDBPyConnection, tables: list[Table]) -> str | None:
    """A database in which the caller's transaction has made one of `tables`, or added rows to it.

    DuckDB lets a transaction write to one database only, and aborts it when it tries a second.
    It does not tell which that is, and updates and deletions leave no such trace.
    """
    if not tables or not in_transaction(connection):
        return None
    with connection.cursor() as outside:
        committed = {table[:4] for table in all_tables(asking(outside))}
    for table in tables:
        if table[:4] not in committed or _has_uncommitted_rows(connection, table):
            return table.database.name
    return None


@contextmanager
def whole_or_not_at_all(connection: duckdb.DuckDBPyConnection) -> Iterator[bool]:
    """Yields whether the transaction is its own. Otherwise the caller commits it."""
    if in_transaction(connection):
        yield False
        return
    connection.begin()
    try:
        yield True
        connection.commit()
    except BaseException:
        with suppress(duckdb.Error):
            connection.rollback()
        raise


def _has_uncommitted_rows(connection: duckdb.DuckDBPyConnection, table: Table) -> bool:
    name = quote_name(table.database.name, table.schema, table.name)
    # A column of that name would hide the row numbers.
    if table.database.kind != "duckdb" or "rowid" in table.definition.lower():
        return False
    added = f"select 1 from {name} where rowid >= {_FIRST_UNCOMMITTED_ROW} limit 1"
    return bool(connection.sql(added).fetchall())
