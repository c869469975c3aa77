"""Makes and reshapes `input_edges` and `input_nodes`."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import duckdb
import pyarrow as pa

from relbc.databases import sqltypes
from relbc.databases.connections import one_select
from relbc.databases.sqltypes import Column
from relbc.errors import DataError, OptionError
from relbc.reading.values import Values
from relbc.text import first_line
from relbc.workspace import Workspace, interruptible

ROLES = ("source", "target", "weight")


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
    workspace: Workspace, rows: str, columns: Sequence[Column], where: str, *, kind: str = "table"
) -> list[str]:
    """Make `input_edges`, a table or a view, of typed `columns`, and an empty `input_nodes`.

    Returns notes for the summary.
    """
    source, target, *weights = columns
    id_type = sqltypes.common_type(source.type, target.type, f"The endpoint columns of {where}")
    selected = [sqltypes.as_id(*source, id_type), sqltypes.as_id(*target, id_type)]
    selected += [_as_weight(weight, where) for weight in weights]
    with reading(workspace, where):
        create(workspace, rows, selected, id_type, kind)
    if source.type == target.type:
        return []
    return [f"ids of types {source.type} and {target.type} read as {id_type}"]


def create(
    workspace: Workspace, rows: str, selected: Sequence[str], id_type: str, kind: str = "table"
) -> None:
    """Make `input_edges` of the `selected` expressions, and an empty `input_nodes`."""
    named = ", ".join(f"{x} as {role}" for x, role in zip(selected, ROLES, strict=False))
    workspace.connection.execute(
        f"create temp {kind} input_edges as select {named} from {rows}; "
        f"create temp table input_nodes (node {id_type})"
    )


def store_values(workspace: Workspace, columns: Sequence[Values], where: str) -> None:
    """`store_edges` of Arrow's columns."""
    table = pa.Table.from_arrays([x.array for x in columns], [f"c{i}" for i in range(len(columns))])
    casts = [Column(f"cast(c{at} as {x.type})", x.type) for at, x in enumerate(columns)]
    with workspace.register_arrow("arrow_edges", table):
        store_edges(workspace, "arrow_edges", casts, where)


def add_node_values(workspace: Workspace, ids: pa.Array) -> None:
    """Add the `ids` that are not missing to `input_nodes`."""
    with workspace.register_arrow("given", pa.Table.from_arrays([ids], ["node"])):
        workspace.connection.execute("insert into input_nodes from given where node is not null")


def columns_of(workspace: Workspace, rows: str) -> list[Column]:
    """The columns of `rows`, by position. No row is read."""
    types = workspace.connection.sql(f"from {rows}").types
    return [Column(f"#{index}", str(sql_type)) for index, sql_type in enumerate(types, 1)]


def id_type_of(workspace: Workspace) -> str:
    return columns_of(workspace, "input_nodes")[0].type


def count_edges(workspace: Workspace) -> int:
    """The rows of `input_edges`."""
    return int(workspace.connection.execute("select count(*) from input_edges").fetchall()[0][0])


def add_reverse_arcs(workspace: Workspace) -> None:
    """Make each undirected edge an arc each way."""
    workspace.connection.execute(
        "insert into input_edges select * replace (target as source, source as target) "
        "from input_edges where source is distinct from target"
    )


def take_edges(workspace: Workspace, table: str) -> None:
    """Move `input_edges`, be it a table or a view, to `table`."""
    views = "from duckdb_views() where view_name = 'input_edges'"
    workspace.connection.execute(
        f"create temp table {table} as from input_edges; drop view input_edges"
        if workspace.connection.execute(views).fetchall()
        else f"alter table input_edges rename to {table}"
    )


def change_id_type(workspace: Workspace, given: str, wanted: str) -> None:
    """Convert every id to a wider type."""
    source, target, node = (
        sqltypes.as_id(column, given, wanted) for column in ("source", "target", "node")
    )
    take_edges(workspace, "narrow_edges")
    workspace.connection.execute(
        "create temp table input_edges as "
        f"select * replace ({source} as source, {target} as target) from narrow_edges; "
        "drop table narrow_edges; "
        f"create or replace temp table input_nodes as select {node} as node from input_nodes"
    )


def _as_weight(weight: Column, where: str) -> str:
    if weight.type == sqltypes.NULL:
        return f"cast({weight.sql} as double)"
    if not sqltypes.is_numeric(weight.type):
        raise DataError(
            f"The weight column of {where} has the type {weight.type}, and a weight must be a "
            "number. Choose another column, or cast this one."
        )
    return weight.sql
