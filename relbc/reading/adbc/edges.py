"""Streams the chosen columns of a warehouse's table or query into the workspace."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import pyarrow as pa

from relbc.errors import DataError, OptionError
from relbc.reading import ids
from relbc.reading.adbc import names
from relbc.reading.adbc.connecting import as_home, opened
from relbc.reading.adbc.warehouse import Warehouse
from relbc.reading.columns import choose_columns, describe_columns
from relbc.reading.options import listed
from relbc.reading.request import Origin, Request
from relbc.reading.sqltypes import MOST_DECIMAL_DIGITS
from relbc.reading.tables import Column, columns_of, reading, store_edges
from relbc.text import printable
from relbc.workspace import Workspace

_ROWS = "warehouse_rows"
_LAST_SEMICOLON = re.compile(r";\s*(--[^\n']*\s*)?\Z")


def read_warehouse(workspace: Workspace, data: Any, request: Request) -> Origin:
    """Read `request.table` or `request.query`, and change nothing there."""
    home = as_home(data)
    with opened(home, DataError, "Cannot read the edges") as warehouse, warehouse.looking():
        rows, where = _edge_rows(warehouse, request)
        schema = warehouse.columns(rows)
        chosen = choose_columns(schema.names, request, where)
        with _fetched(workspace, warehouse, rows, schema, chosen, where) as columns:
            notes = store_edges(workspace, _ROWS, columns, where)
        notes.insert(0, describe_columns(schema.names, chosen))
        origin = Origin(where, bool(request.directed), tuple(notes), home=home, table=request.table)
        if not isinstance(request.nodes, str):
            return origin
        rows, where = _table_rows(warehouse, request.nodes)
        schema = warehouse.columns(rows)
        chosen = (ids.id_column(schema.names, "nodes"),)
        with _fetched(workspace, warehouse, rows, schema, chosen, where) as [column]:
            nodes = workspace.connection.sql(f"select {column.sql} as node from {_ROWS}")
            ids.add_nodes(workspace, nodes, origin)
    return replace(origin, has_nodes=True)


def _edge_rows(warehouse: Warehouse, request: Request) -> tuple[str, str]:
    """What to select from, and what to call it."""
    if request.query is not None:
        # Only a SELECT is valid as a subquery.
        query = _LAST_SEMICOLON.sub("", request.query)
        return f"(\n{query}\n)", f"a query on {warehouse.place}"
    if request.table is None:
        tables = (".".join(table.parts[-2:]) for table in warehouse.tables())
        raise OptionError(
            f"Say with table or query where the edges are in {warehouse.place}. "
            f"Its tables and views are {listed(tables)}."
        )
    return _table_rows(warehouse, request.table)


def _table_rows(warehouse: Warehouse, name: str) -> tuple[str, str]:
    parts = names.split(name)
    tables = warehouse.tables(parts[0] if len(parts) == 3 else "")
    table = names.find_table(tables, name, warehouse.place)
    return warehouse.quote(*table.parts), f"table {printable(name)} of {warehouse.place}"


@contextmanager
def _fetched(
    workspace: Workspace,
    warehouse: Warehouse,
    rows: str,
    schema: pa.Schema,
    chosen: Sequence[int],
    where: str,
) -> Iterator[list[Column]]:
    """Hold the chosen columns in the table `_ROWS`, and yield them in their own types."""
    query = warehouse.select(rows, schema, chosen)
    with reading(workspace, where), warehouse.stream(query) as stream:
        with workspace.lend("lent_rows", pa.Table.from_batches([], stream.schema)):
            workspace.connection.execute(f"create temp table {_ROWS} as from lent_rows")
        # Pulled here and not by DuckDB, so that the driver's errors and Ctrl-C stay its own.
        for batch in stream:
            with workspace.lend("lent_rows", pa.Table.from_batches([batch])):
                workspace.connection.execute(f"insert into {_ROWS} from lent_rows")
    columns = columns_of(workspace, _ROWS)
    for at, index in enumerate(chosen):
        text, sent = columns[at].sql, warehouse.sent_as_text(schema[index])
        if sent == "uuid":
            columns[at] = Column(f"cast({text} as uuid)", "UUID")
        elif sent == "numeric":
            sql_type = _decimal_type(workspace, text)
            if sql_type is None and at < 2:
                raise DataError(
                    f"The ids in the column {printable(schema.names[index])} of {where} are not "
                    f"all numbers of at most {MOST_DECIMAL_DIGITS} digits. Cast them to text."
                )
            columns[at] = Column(f"cast({text} as {sql_type or 'DOUBLE'})", sql_type or "DOUBLE")
    yield columns
    workspace.drop(_ROWS)


def _decimal_type(workspace: Workspace, text: str) -> str | None:
    """The narrowest DECIMAL that holds a column of NUMERICs, whose scales may all differ."""
    [(whole, scale, has_words)] = workspace.connection.execute(
        "select coalesce(max(length(ltrim(split_part(number, '.', 1), '-'))), 1), "
        "coalesce(max(length(rtrim(split_part(number, '.', 2), '0'))), 0), "
        "bool_or(number in ('NaN', 'Infinity', '-Infinity')) "
        f"from (select {text} as number from {_ROWS})"
    ).fetchall()
    if has_words or whole + scale > MOST_DECIMAL_DIGITS:
        return None
    return f"DECIMAL({whole + scale},{scale})"
