"""Reads edges from a user's database, be it DuckDB or a warehouse, and changes nothing there.

On DuckDB only `connection.sql` is used: with `execute`, a wrong name would abort a transaction.
"""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import duckdb

from relbc.common.text import printable
from relbc.databases.catalog import no_table_named, open_table, table_names
from relbc.databases.connecting import SQLiteFile, as_database, opened
from relbc.databases.connections import connection_of, end_open_result
from relbc.databases.dialects.dialect import Dialect, Selection
from relbc.databases.dialects.duckdb import trace
from relbc.databases.duckdb_files import connect_file
from relbc.databases.lineage import Lineage
from relbc.errors import DataError
from relbc.reading.memory.grids import read_matrix
from relbc.reading.request import Reading, Request
from relbc.reading.tables import checked_query, reading
from relbc.reading.tabular.relation_rows import RelationRows
from relbc.reading.tabular.warehouse_rows import WarehouseRows
from relbc.workspace import Workspace

_LAST_SEMICOLON = re.compile(r";\s*(--[^\n']*\s*)?\Z")


def read_file(workspace: Workspace, path: Path, request: Request) -> Reading:
    """Read a table or query of a database file, which is open only meanwhile."""
    with connect_file(path, read_only=True) as connection:
        origin = read_connection(workspace, connection, request, place=printable(path))
    return replace(origin, database=path.resolve(), files=(path.resolve(),))


def read_connection(
    workspace: Workspace,
    connection: duckdb.DuckDBPyConnection,
    request: Request,
    place: str = "the DuckDB connection",
) -> Reading:
    """Read `request.table` or `request.query`; without either, the only table there is."""
    query = None
    with reading(workspace, place):
        if request.table is None:
            end_open_result(connection)
        if request.query is not None:
            query = checked_query(workspace, request.query)
            where = f"a query on {place}"
            with reading(workspace, where):
                relation = connection.sql(query)
        else:
            table = request.table or _only_table(connection, place)
            where = f"table {printable(table)} of {place}"
            relation = open_table(connection, table, place)
        lineage = trace(relation, connection, query)
    origin = _read(workspace, relation, lineage, request, where)
    return replace(origin, database=connection)


def read_relation(
    workspace: Workspace, relation: duckdb.DuckDBPyRelation, request: Request
) -> Reading:
    where = "a DuckDB relation"
    with reading(workspace, where):
        end_open_result(connection_of(relation))
        lineage = trace(relation)
    return _read(workspace, relation, lineage, request, where)


def _read(
    workspace: Workspace,
    relation: duckdb.DuckDBPyRelation,
    lineage: Lineage,
    request: Request,
    where: str,
) -> Reading:
    with (
        reading(workspace, where),
        RelationRows(
            workspace.connection, relation, where, is_repeatable=lineage.is_complete
        ) as rows,
    ):
        # A look at the first rows would use up a stream.
        may_look = request.format == "matrix" or lineage.is_complete
        matrix = read_matrix(workspace, rows, request) if may_look else None
        return replace(matrix or rows.read(workspace, request), read_from=lineage)


def _only_table(connection: duckdb.DuckDBPyConnection, place: str) -> str:
    names = table_names(connection)
    if len(names) != 1:
        raise no_table_named(place, names)
    return names[0]


def read_warehouse(workspace: Workspace, data: Any, request: Request) -> Reading:
    database = as_database(data)
    with opened(database, DataError, "Cannot read the edges") as dialect, dialect.reading():
        dialect.begin_tracing()
        with WarehouseRows(workspace, dialect, _edges_in(dialect, request, database)) as rows:
            reading = rows.read(workspace, request)
        read_from = rows.lineage(reading.positions)
        return replace(reading, files=dialect.files(), database=database, read_from=read_from)


def _edges_in(dialect: Dialect[Any], request: Request, database: object) -> Selection | str:
    if request.query is not None:
        # Only a SELECT is valid as a subquery.
        query = _LAST_SEMICOLON.sub("", request.query)
        return Selection(f"(\n{query}\n)", f"a query on {dialect.place}")
    if request.table is not None:
        return request.table
    tables = dialect.tables()
    # As in a DuckDB file, the only table there is.
    if isinstance(database, SQLiteFile) and len(tables) == 1:
        return tables[0].name
    raise no_table_named(dialect.place, [".".join(table.parts[-2:]) for table in tables])
