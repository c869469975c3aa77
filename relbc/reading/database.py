"""Reads edges from a user's DuckDB connection, relation or file, and changes nothing there.

Only `connection.sql` is used: with `execute`, a wrong name would abort an open transaction.
"""

from dataclasses import replace
from pathlib import Path

import duckdb

from relbc.common.text import printable
from relbc.databases.catalog import no_table_named, open_table, table_names
from relbc.databases.connections import connection_of, end_open_result
from relbc.databases.dialects.duckdb import trace
from relbc.databases.duckdb_files import connect_file
from relbc.databases.lineage import Lineage
from relbc.reading.memory.grids import read_matrix
from relbc.reading.request import Reading, Request
from relbc.reading.tables import checked_query, reading
from relbc.reading.tabular.relation_rows import RelationRows
from relbc.workspace import Workspace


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
