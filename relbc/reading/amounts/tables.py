"""Reads amounts from a DuckDB relation, or from a table of the database that has the edges."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import duckdb

from relbc.databases import names
from relbc.databases.catalog import open_table, resolve_table
from relbc.databases.connecting import opened
from relbc.databases.connections import connection_of, end_open_result
from relbc.databases.dialects.duckdb import trace
from relbc.databases.duckdb_files import connect_file
from relbc.databases.lineage import Lineage
from relbc.databases.values import FETCHED
from relbc.errors import DataError
from relbc.reading.amounts.columns import choose_columns
from relbc.reading.amounts.rows import Rows, Wanted, fetch_columns, fetch_rows
from relbc.reading.tabular.columns import peek_relation
from relbc.reading.tabular.relation_rows import RelationRows
from relbc.reading.warehouses import WarehouseRows, table_rows
from relbc.text import printable
from relbc.workspace import Workspace

_PLACE = "the database of the edges"


def read_relation(relation: duckdb.DuckDBPyRelation, wanted: Wanted, where: str) -> Rows:
    end_open_result(connection_of(relation))
    has_peeked = False
    with RelationRows(wanted.workspace, relation) as rows:

        def peek(columns: Sequence[int]) -> Sequence[Sequence[object]]:
            nonlocal has_peeked
            has_peeked = True
            return rows.peek(columns)

        chosen = choose_columns(relation.columns, peek, wanted, where)
        if not has_peeked:
            return fetch_rows(relation, chosen)
        # It may be a stream, which the peek has begun.
        with rows.register_columns("amount_stream", chosen) as columns:
            return fetch_columns(wanted.workspace, "amount_stream", columns)


def read_table(name: str, wanted: Wanted) -> Rows:
    database, workspace = wanted.origin.database, wanted.workspace
    where = f"table {printable(name)}"
    if _is_duckdb(database):
        with _connected(database) as connection:
            table = open_table(connection, name, _PLACE)
            chosen = choose_columns(table.columns, peek_relation(table), wanted, where)
            return fetch_rows(table, chosen)
    with _warehouse_table(workspace, database, name) as source:
        chosen = choose_columns(source.names, source.peek, wanted, where)
        with source.fetched(chosen) as sent:
            columns = source.received(sent[:-1], "ids") + source.received(sent[-1:], "weight")
            return fetch_columns(workspace, FETCHED, columns)


def has_table(database: Any, name: str) -> bool:
    if _is_duckdb(database):
        with _connected(database) as connection:
            end_open_result(connection)
            return resolve_table(connection, name) is not None
    with opened(database, DataError, "Cannot list the tables") as dialect:
        with dialect.reading():
            tables = dialect.tables()
        try:
            return bool(names.find_table(tables, name, _PLACE))
        except DataError:
            return False


def trace_table(workspace: Workspace, database: Any, name: str) -> Lineage:
    """The tables that lie behind `name`."""
    if _is_duckdb(database):
        with _connected(database) as connection:
            return trace(open_table(connection, name, _PLACE), connection)
    with _warehouse_table(workspace, database, name) as source:
        readable = [at for at, field in enumerate(source.fields) if field.is_readable]
        with source.fetched(readable, limit=0):
            return source.lineage(readable)


def _is_duckdb(database: object) -> bool:
    return isinstance(database, Path | duckdb.DuckDBPyConnection)


@contextmanager
def _connected(database: Any) -> Iterator[duckdb.DuckDBPyConnection]:
    if isinstance(database, Path):
        with connect_file(database, read_only=True) as connection:
            yield connection
    else:
        yield database


@contextmanager
def _warehouse_table(workspace: Workspace, database: Any, name: str) -> Iterator[WarehouseRows]:
    with (
        opened(database, DataError, f"Cannot read the table {printable(name)}") as dialect,
        dialect.reading(),
    ):
        dialect.begin_tracing()
        yield WarehouseRows(workspace, dialect, table_rows(dialect, name))
