"""Makes and reshapes `input_edges` and `input_nodes`."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

import duckdb
import pyarrow as pa

from relbc.common import arrow
from relbc.common.text import first_line, quote_text
from relbc.databases import sqltypes
from relbc.databases.connections import one_select
from relbc.databases.sqltypes import Column
from relbc.errors import DataError, OptionError
from relbc.reading.extra_columns import column_roles, extra_columns
from relbc.reading.request import Request
from relbc.reading.values import Values, integers
from relbc.workspace import Workspace, interruptible

ENDS = ("source", "target")


class Projection(NamedTuple):
    """Some columns of a table, as SQL expressions over its `rows`."""

    rows: str
    columns: list[Column]
    # Whether the rows outlive the reading, so that a view of them can stand for a copy.
    stays: bool = False

    @property
    def query(self) -> str:
        """A SELECT of the columns, as c0, c1 and so on."""
        named = (f"{column.sql} as c{at}" for at, column in enumerate(self.columns))
        return f"select {', '.join(named)} from {self.rows}"


@contextmanager
def reading(workspace: Workspace, where: str) -> Iterator[None]:
    """Turn DuckDB's errors into one that names the data."""
    with workspace.step(f"read {where}"):
        try:
            with interruptible():
                yield
        except duckdb.OutOfMemoryException:
            raise
        except duckdb.Error as error:
            raise DataError(f"Cannot read {where}: {first_line(error)}") from error


def checked_query(workspace: Workspace, query: str) -> str:
    """The option `query`, fit to be a subquery."""
    # Parsed here, because a syntax error on the user's connection would abort their transaction.
    try:
        if select := one_select(workspace.connection, query):
            return select
    except duckdb.Error as error:
        raise OptionError(f"query is not valid SQL: {first_line(error)}") from error
    raise OptionError("query must be one SELECT statement: relbc only reads the database.")


def store_edges(
    workspace: Workspace, projection: Projection, where: str, request: Request
) -> list[str]:
    """Make `input_edges` of typed columns, and an empty `input_nodes`. Returns notes."""
    source, target, *others = projection.columns
    id_type = sqltypes.common_type(source.type, target.type, f"The endpoint columns of {where}")
    selected = [sqltypes.as_id(*source, id_type), sqltypes.as_id(*target, id_type)]
    for each, column in zip(extra_columns(request), others, strict=True):
        selected.append(
            _as_weight(column, where, each.name) if each.role == "number" else column.sql
        )
    with reading(workspace, where):
        create(workspace, projection.rows, selected, id_type, request, is_view=projection.stays)
    if source.type == target.type:
        return []
    return [f"ids of types {source.type} and {target.type} read as {id_type}"]


def create(
    workspace: Workspace,
    rows: str,
    selected: Iterable[str],
    id_type: str,
    request: Request,
    *,
    is_view: bool = False,
) -> None:
    """Make `input_edges` of the `selected` expressions, and an empty `input_nodes`."""
    named = (f"{x} as {name}" for x, name in zip(selected, column_roles(request), strict=True))
    workspace.connection.execute(
        f"create temp {'view' if is_view else 'table'} input_edges as "
        f"select {', '.join(named)} from {rows}; create temp table input_nodes (node {id_type})"
    )


@contextmanager
def registered(
    connection: duckdb.DuckDBPyConnection, given: Sequence[Values]
) -> Iterator[Projection]:
    """Show Arrow's columns to SQL, to be scanned once."""
    table = pa.Table.from_arrays([x.array for x in given], [f"c{at}" for at in range(len(given))])
    with arrow.registered(connection, "arrow_values", table):
        own = [] if all(x.type for x in given) else columns_of(connection, "arrow_values")
        columns = [
            Column(f"cast(c{at} as {x.type})", x.type) if x.type else own[at]
            for at, x in enumerate(given)
        ]
        yield Projection("arrow_values", columns)


def store_values(
    workspace: Workspace, columns: Sequence[Values], nodes: pa.Array, where: str, request: Request
) -> None:
    """`store_edges` of Arrow's columns, with the `nodes` that are listed apart from them."""
    with registered(workspace.connection, columns) as projection:
        store_edges(workspace, projection, where, request)
    add_node_values(workspace, nodes)


def add_node_values(workspace: Workspace, ids: pa.Array) -> None:
    """Add the `ids` that are not missing to `input_nodes`."""
    if len(ids):
        with workspace.register_arrow("given", pa.Table.from_arrays([ids], ["node"])):
            workspace.connection.execute(
                "insert into input_nodes from given where node is not null"
            )


def columns_of(connection: duckdb.DuckDBPyConnection, rows: str) -> list[Column]:
    """The columns of `rows`, by position. No row is read."""
    types = connection.sql(f"from {rows}").types
    return [Column(f"#{index}", str(sql_type)) for index, sql_type in enumerate(types, 1)]


def fail_on_use(column: str, message: str) -> str:
    """SQL for a column that is an error only to a query that uses it."""
    return f"case when {column} is not null then error({quote_text(message)}) else {column} end"


def id_type_of(workspace: Workspace) -> str:
    return columns_of(workspace.connection, "input_nodes")[0].type


def count_edges(workspace: Workspace) -> int:
    """The rows of `input_edges`."""
    return int(workspace.connection.execute("select count(*) from input_edges").fetchall()[0][0])


def add_reverse_arcs(
    workspace: Workspace, request: Request, rows: Sequence[int] | None = None
) -> bool:
    """Make all rows, or those at these indices, an arc each way. Returns `Origin.mirrored`."""
    if request.reverse_weight is not None:
        return False
    swapped = "target as source, source as target"
    if request.edge_id is not None:
        mark_mirrors(workspace, "input_edges")
        swapped += ", true as is_mirror"
    insert = (
        f"insert into input_edges select * replace ({swapped}) "
        "from input_edges where source is distinct from target"
    )
    if rows is None:
        workspace.connection.execute(insert)
    else:
        with workspace.register_arrow("chosen", pa.Table.from_arrays([integers(rows)], ["place"])):
            workspace.connection.execute(f"{insert} and rowid in (from chosen) order by rowid")
    return True


def mark_mirrors(workspace: Workspace, table: str) -> None:
    """Give a table of edges the column `is_mirror`, if it lacks it."""
    workspace.connection.execute(
        f"alter table {table} add column if not exists is_mirror boolean default false"
    )


def change_id_type(workspace: Workspace, given: str, wanted: str) -> None:
    """Convert every id to a wider type."""
    source, target, node = (
        sqltypes.as_id(column, given, wanted) for column in ("source", "target", "node")
    )
    workspace.move_input_edges("narrow_edges")
    workspace.connection.execute(
        "create temp table input_edges as "
        f"select * replace ({source} as source, {target} as target) from narrow_edges; "
        "drop table narrow_edges; "
        f"create or replace temp table input_nodes as select {node} as node from input_nodes"
    )


def _as_weight(weight: Column, where: str, option: str) -> str:
    if weight.type == sqltypes.NULL:
        return f"cast({weight.sql} as double)"
    if not sqltypes.is_numeric(weight.type):
        raise DataError(
            f"The {option} column of {where} has the type {weight.type}, and a weight must be a "
            "number. Choose another column, or cast this one."
        )
    return weight.sql
