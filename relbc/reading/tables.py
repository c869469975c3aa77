"""Makes and reshapes `input_edges` and `input_nodes`."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import duckdb
import pyarrow as pa

from relbc.databases import sqltypes
from relbc.databases.connections import one_select
from relbc.databases.sqltypes import Column
from relbc.errors import DataError, OptionError
from relbc.reading.further import Further, split
from relbc.reading.request import Request
from relbc.reading.values import Values, integers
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
    workspace: Workspace,
    rows: str,
    columns: Sequence[Column],
    where: str,
    further: Sequence[Further] = (),
    *,
    kind: str = "table",
) -> list[str]:
    """Make `input_edges`, a table or a view, of typed `columns`, and an empty `input_nodes`.

    The last of `columns` are the `further` ones. Returns notes for the summary.
    """
    (source, target, *weights), others = split(columns, further)
    id_type = sqltypes.common_type(source.type, target.type, f"The endpoint columns of {where}")
    selected = [sqltypes.as_id(*source, id_type), sqltypes.as_id(*target, id_type)]
    selected += [_as_weight(weight, where) for weight in weights]
    selected += [_as_weight(x, where, it.option) if it.is_number else x.sql for it, x in others]
    with reading(workspace, where):
        create(workspace, rows, selected, id_type, further, kind)
    if source.type == target.type:
        return []
    return [f"ids of types {source.type} and {target.type} read as {id_type}"]


def create(
    workspace: Workspace,
    rows: str,
    selected: Sequence[str],
    id_type: str,
    further: Sequence[Further] = (),
    kind: str = "table",
) -> None:
    """Make `input_edges` of the `selected` expressions, and an empty `input_nodes`."""
    names = [*ROLES[: len(selected) - len(further)], *(each.name for each in further)]
    named = ", ".join(f"{x} as {name}" for x, name in zip(selected, names, strict=True))
    workspace.connection.execute(
        f"create temp {kind} input_edges as select {named} from {rows}; "
        f"create temp table input_nodes (node {id_type})"
    )


def store_values(
    workspace: Workspace, columns: Sequence[Values], where: str, further: Sequence[Further] = ()
) -> None:
    """`store_edges` of Arrow's columns. A further one without a type keeps Arrow's."""
    table = pa.Table.from_arrays([x.array for x in columns], [f"c{i}" for i in range(len(columns))])
    casts = [
        Column(f"cast(c{at} as {x.type})" if x.type else f"c{at}", x.type)
        for at, x in enumerate(columns)
    ]
    with workspace.register_arrow("arrow_edges", table):
        store_edges(workspace, "arrow_edges", casts, where, further)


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


def _as_weight(weight: Column, where: str, option: str = "weight") -> str:
    if weight.type == sqltypes.NULL:
        return f"cast({weight.sql} as double)"
    if not sqltypes.is_numeric(weight.type):
        raise DataError(
            f"The {option} column of {where} has the type {weight.type}, and a weight must be a "
            "number. Choose another column, or cast this one."
        )
    return weight.sql
