"""A relation, or the table that an option names in the database of the edges."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from pathlib import Path
from typing import Any

import duckdb

from relbc.common.text import printable
from relbc.databases import names
from relbc.databases.catalog import open_table, resolve_table
from relbc.databases.connecting import opened
from relbc.databases.connections import connection_of, end_open_result
from relbc.databases.dialects.duckdb import trace
from relbc.databases.duckdb_files import connect_file
from relbc.databases.lineage import Lineage
from relbc.errors import DataError
from relbc.reading.tables import reading
from relbc.reading.tabular.relation_rows import RelationRows
from relbc.reading.tabular.row_source import RowSource
from relbc.reading.tabular.warehouse_rows import WarehouseRows
from relbc.workspace import Workspace

_PLACE = "the database of the edges"


@contextmanager
def open_given(
    workspace: Workspace, database: Any, given: str | duckdb.DuckDBPyRelation, option: str
) -> Iterator[RowSource]:
    """The rows of a relation, or of the table of that name in `Origin.database`."""
    if not isinstance(given, str):
        end_open_result(connection_of(given))
        with RelationRows(
            workspace.connection, given, "a DuckDB relation", may_be_own=True
        ) as rows:
            yield rows
    elif _is_duckdb(database):
        with _connected(database) as connection:
            table = open_table(connection, given, _PLACE)
            end_open_result(connection)
            where = f"table {printable(given)}"
            with RelationRows(workspace.connection, table, where, is_repeatable=True) as rows:
                yield rows
    else:
        with (
            opened(database, DataError, f"Cannot read {option}") as dialect,
            dialect.reading(),
        ):
            dialect.begin_tracing()
            with WarehouseRows(workspace, dialect, given) as fetched:
                yield fetched


def trace_given(
    workspace: Workspace, database: Any, given: str | duckdb.DuckDBPyRelation, option: str
) -> Lineage:
    """The tables that lie behind what `open_given` reads."""
    with reading(workspace, option):
        if not isinstance(given, str):
            end_open_result(connection_of(given))
            return trace(given)
        if _is_duckdb(database):
            with _connected(database) as connection:
                return trace(open_table(connection, given, _PLACE), connection)
        with open_given(workspace, database, given, option) as rows:
            assert isinstance(rows, WarehouseRows)
            rows.fetch(rows.readable, limit=0)
            return rows.lineage(rows.readable)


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


def _is_duckdb(database: object) -> bool:
    return isinstance(database, Path | duckdb.DuckDBPyConnection)


def _connected(database: Any) -> AbstractContextManager[duckdb.DuckDBPyConnection]:
    is_file = isinstance(database, Path)
    return connect_file(database, read_only=True) if is_file else nullcontext(database)
