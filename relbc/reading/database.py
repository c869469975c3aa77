"""Reads edges from a user's DuckDB connection, relation or file, and changes nothing there.

Only `connection.sql` is used: with `execute`, a wrong name would abort an open transaction.
"""

from dataclasses import replace
from pathlib import Path

import duckdb

from relbc.databases.catalog import no_table_named, open_table, table_names
from relbc.databases.connections import connection_of, end_open_result
from relbc.databases.dialects.duckdb import trace
from relbc.databases.duckdb_files import connect_file
from relbc.databases.lineage import Lineage
from relbc.reading.further import further_columns
from relbc.reading.request import Origin, Request
from relbc.reading.tables import checked_query, reading
from relbc.reading.tabular.columns import choose_columns
from relbc.reading.tabular.relation_rows import RelationRows
from relbc.reading.tabular.reporting import table_origin
from relbc.text import printable
from relbc.workspace import Workspace


def read_file(workspace: Workspace, path: Path, request: Request) -> Origin:
    """Read a table or query of a database file, which is open only meanwhile."""
    with connect_file(path, read_only=True) as connection:
        origin = read_connection(workspace, connection, request, place=printable(path))
    return replace(origin, database=path.resolve(), files=(path.resolve(),))


def read_connection(
    workspace: Workspace,
    connection: duckdb.DuckDBPyConnection,
    request: Request,
    place: str = "the DuckDB connection",
) -> Origin:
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
    if isinstance(request.nodes, str):
        with reading(workspace, "nodes"):
            nodes = open_table(connection, request.nodes, "the database, for nodes")
            origin = origin.having_read("nodes", trace(nodes, connection))
    return replace(origin, database=connection)


def read_relation(
    workspace: Workspace, relation: duckdb.DuckDBPyRelation, request: Request
) -> Origin:
    where = "a DuckDB relation"
    with reading(workspace, where):
        lineage = trace_relation(relation)
    return _read(workspace, relation, lineage, request, where)


def trace_relation(relation: duckdb.DuckDBPyRelation) -> Lineage:
    end_open_result(connection_of(relation))
    return trace(relation)


def _read(
    workspace: Workspace,
    relation: duckdb.DuckDBPyRelation,
    lineage: Lineage,
    request: Request,
    where: str,
) -> Origin:
    origin = None
    with reading(workspace, where):
        # A look at the first rows would use up a stream.
        if request.format == "matrix" or lineage.is_complete:
            from relbc.reading.memory.grids import read_relation as read_matrix

            origin = read_matrix(workspace, relation, request, where)
        if origin is None:
            with RelationRows(workspace, relation, is_repeatable=lineage.is_complete) as rows:
                chosen = choose_columns(relation.columns, request, where, rows.peek)
                notes = rows.store(chosen, where, further_columns(request))
            origin = table_origin(where, relation.columns, chosen, request, *notes)
    return replace(origin, read_from=lineage)


def _only_table(connection: duckdb.DuckDBPyConnection, place: str) -> str:
    names = table_names(connection)
    if len(names) != 1:
        raise no_table_named(place, names)
    return names[0]
