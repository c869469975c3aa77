"""Reads edges from a warehouse's table or query, and changes nothing there."""

import re
from dataclasses import replace
from typing import Any

from relbc.databases.catalog import no_table_named
from relbc.databases.connecting import SQLiteFile, as_database, opened
from relbc.databases.dialects.dialect import Dialect, Selection
from relbc.errors import DataError
from relbc.reading.request import Reading, Request
from relbc.reading.tabular.warehouse_rows import WarehouseRows
from relbc.workspace import Workspace

_LAST_SEMICOLON = re.compile(r";\s*(--[^\n']*\s*)?\Z")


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
