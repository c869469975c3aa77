"""Puts all columns of a file or frame into a database, as they were read, for `typed_table`."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import islice

import duckdb
import pyarrow as pa

from relbc import arrow
from relbc.reading import values
from relbc.reading.request import Request
from relbc.text import quote_text
from relbc.workspace import Workspace

# Starts the text of a cell that cannot be read. What follows is the error for whoever uses it.
FAULT = "\uffff"
_BATCH_CELLS = 300_000


@dataclass(frozen=True)
class Staged:
    """A table or subquery whose columns are c0, c1 and so on."""

    rows: str
    # The columns' names, or their number if they have none.
    names: Sequence[str] | int
    # Whether all columns are text whose types are yet to be inferred.
    is_text: bool = False
    notes: tuple[str, ...] = ()
    directed: bool | None = None
    # Whether 1.250 may be a thousand and a quarter, as between semicolons.
    points_may_group: bool = False
    # For a file that declares nodes: joins them to the `input_edges` that were made of the rows.
    add_nodes: Callable[[Workspace, Request], tuple[str, ...]] | None = None
    # Once a query has run on it, `Origin.further`.
    further: tuple[str, ...] = ()


def width_of(names: Sequence[str] | int) -> int:
    return names if isinstance(names, int) else len(names)


def stage_text(
    connection: duckdb.DuckDBPyConnection,
    table: str,
    width: int,
    rows: Iterable[Sequence[str | None]],
) -> None:
    """Make `table` of `rows`, which all have `width` cells."""
    names = [f"c{at}" for at in range(width)]
    connection.execute(
        f"create or replace temp table {table} ({', '.join(f'{x} varchar' for x in names)})"
    )
    remaining = iter(rows)
    while batch := list(islice(remaining, max(1, _BATCH_CELLS // width))):
        arrays = [values.texts(column) for column in zip(*batch, strict=True)]
        arrow.execute_from(connection, f"insert into {table}", pa.Table.from_arrays(arrays, names))


def stage_objects(
    connection: duckdb.DuckDBPyConnection,
    table: str,
    names: Sequence[str] | int,
    columns: Sequence[pa.Array | pa.ChunkedArray | values.Values | list[object]],
) -> Staged:
    """Make `table` of Arrow's columns and lists of Python objects."""
    arrays, selected = [], []
    for at, column in enumerate(columns):
        sql = f"c{at}"
        if isinstance(column, list):
            column, is_faithful = values.any_values(column)
            if not is_faithful:
                name = at + 1 if isinstance(names, int) else repr(names[at])
                sql = fail_on_use(
                    sql,
                    f"The column {name} holds different objects that are the same as text, such "
                    "as 7 and '7'. Convert them to one type, or leave query out.",
                )
        if isinstance(column, values.Values):
            column, sql = column.array, f"cast({sql} as {column.type})"
        arrays.append(column)
        selected.append(f"{sql} as c{at}")
    data = pa.table(arrays, [f"c{at}" for at in range(len(arrays))])
    arrow.execute_from(connection, f"create temp table {table} as", data)
    return Staged(f"(select {', '.join(selected)} from {table})", names)


def fail_on_use(column: str, message: str) -> str:
    """SQL for a column that is an error only to a query that uses it."""
    return f"case when {column} is not null then error({quote_text(message)}) else {column} end"
