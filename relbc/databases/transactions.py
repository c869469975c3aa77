"""Writes on a DuckDB connection whose owner may have a transaction open."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress

import duckdb

from relbc.databases.dialects.duckdb import DuckDB
from relbc.databases.drivers.duckdb import DuckDBConnection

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
        return isinstance(error, duckdb.TransactionException)
    return False


def changed_database(dialect: DuckDB, but: str) -> str | None:
    """A database other than `but` in which the caller's transaction has made a table or added rows.

    DuckDB lets a transaction write to one database only, and aborts it when it tries a second.
    It does not tell which that is, and updates and deletions leave no such trace.
    """
    connection, definitions = dialect.driver.connection, dialect.all_definitions
    tables = [table for table in definitions if table.catalog not in (but, "temp")]
    if not tables or not in_transaction(connection):
        return None
    with connection.cursor() as outside:
        committed = DuckDB(DuckDBConnection(outside)).all_definitions
    for table in tables:
        added = f"from {dialect.quote(*table.parts)} where rowid >= {_FIRST_UNCOMMITTED_ROW}"
        # A column of that name would hide the row numbers.
        is_numbered = "rowid" not in definitions[table].lower()
        is_numbered &= dialect.databases[table.catalog].kind == "duckdb"
        is_new = committed.get(table) != definitions[table]
        if is_new or (is_numbered and dialect.rows(f"select 1 {added} limit 1")):
            return table.catalog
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
