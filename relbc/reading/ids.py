"""Brings a user's list of ids, such as `nodes` or `sources`, to the graph's id type."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from numbers import Number
from pathlib import Path
from typing import Any

import duckdb
import pyarrow as pa

from relbc.databases import sqltypes
from relbc.databases.catalog import open_table
from relbc.databases.connections import connection_of, end_open_result
from relbc.databases.duckdb_files import connect_file
from relbc.databases.sqltypes import Column
from relbc.errors import DataError, OptionError, warn
from relbc.reading import values
from relbc.reading.kinds import TwoModes
from relbc.reading.request import Origin
from relbc.reading.tables import change_id_type, count_edges, id_type_of, reading
from relbc.reading.tabular.columns import folded, refuse_groups
from relbc.reading.tabular.frames import Frame, is_frame, library_of
from relbc.reading.tabular.relation_rows import RelationRows
from relbc.text import listed, quote_name, shown
from relbc.workspace import Workspace

_USUAL_NAMES = ("node", "id")


def load_ids(
    workspace: Workspace, table_name: str, ids: object, origin: Origin, *, option: str
) -> None:
    """Make the temporary table `table_name(node)` of `ids`, in the graph's id type."""
    if isinstance(modes := origin.labels, TwoModes):
        ids = [
            modes.find(x, option) for x in with_kinds(workspace, ids, origin, option, modes.kinds)
        ]
    elif origin.labels is not None:
        ids = _positions(python_ids(workspace, ids, option, origin.group_by), origin.labels, option)
    with _staged(workspace, ids, origin.database, option, origin.group_by) as given:
        wanted = id_type_of(workspace)
        node = converted("node", given, wanted)
        if misfits := _misfits(workspace, node, count_missing=True):
            raise OptionError(
                f"{option} holds {shown(misfits[0][0])}, which cannot be an id of this graph: "
                f"its ids have the type {wanted}."
            )
        workspace.connection.execute(
            f"create or replace temp table {quote_name(table_name)} as "
            f"select {node} as node from given_ids"
        )


def add_nodes(workspace: Workspace, nodes: object, origin: Origin) -> None:
    """Add `nodes` to `input_nodes`, widening the graph's id type if they need it."""
    with _staged(workspace, nodes, origin.database, "nodes", origin.group_by) as given:
        wanted = id_type_of(workspace)
        node = converted("node", given, wanted)
        if misfits := _misfits(workspace, node, count_missing=False):
            what = f"nodes (with {shown(misfits[0][0])}) and the edges"
            is_empty = not count_edges(workspace)
            wider = given if is_empty else sqltypes.common_type(given, wanted, what)
            change_id_type(workspace, wanted, wider)
            node = sqltypes.as_id("node", given, wider)
        workspace.connection.execute(
            f"insert into input_nodes select {node} from given_ids where node is not null"
        )


def python_ids(
    workspace: Workspace, ids: Any, option: str, group_by: Sequence[str] = ()
) -> list[Any]:
    """`ids` as Python objects."""
    if ids is None:
        return []
    if not (isinstance(ids, str | duckdb.DuckDBPyRelation) or is_frame(ids)):
        return _as_list(ids, option, group_by)
    if (objects := _frame_objects(ids, option, group_by)) is not None:
        return objects
    with _staged(workspace, ids, None, option, group_by):
        return [row[0] for row in workspace.connection.execute("from given_ids").fetchall()]


def with_kinds(
    workspace: Workspace, ids: Any, origin: Origin, option: str, kinds: Sequence[str]
) -> list[Any]:
    """`python_ids`, as (kind, id) if a column `kind` or the name of their own column tells it."""
    with reading(workspace, option), ExitStack() as stack:
        if isinstance(ids, str):
            ids = _open(stack, ids, origin.database, option)
        if hasattr(ids, "to_frame") and getattr(ids, "name", None) in kinds:
            ids = ids.to_frame()
        is_relation = isinstance(ids, duckdb.DuckDBPyRelation)
        if is_frame(ids) and not (is_relation or hasattr(ids, "shape")):
            ids = ids.collect() if hasattr(ids, "collect") else pa.table(ids)
        names = ids.columns if is_relation else Frame(ids).names if is_frame(ids) else ()
        names = () if isinstance(names, int) else names
        if len(names) > 1 and "kind" in (present := [*map(folded, names)]):
            both = [present.index("kind"), id_column(names, option, origin.group_by)]
            if is_relation:
                return list(ids.project(", ".join(f"#{at + 1}" for at in both)).fetchall())
            columns = (Frame(ids).column(at) for at in both)
            cells = (
                x if isinstance(x, list) else getattr(x, "array", x).to_pylist() for x in columns
            )
            return list(zip(*cells, strict=True))
        found = python_ids(workspace, ids, option, origin.group_by)
    return [(names[0], x) for x in found] if len(names) == 1 and names[0] in kinds else found


@contextmanager
def _staged(
    workspace: Workspace, ids: object, database: object, option: str, group_by: Sequence[str]
) -> Iterator[str]:
    """Hold `ids` in the table `given_ids(node)`, and yield the type they came in."""
    with reading(workspace, option):
        with ExitStack() as stack:
            column = _register(stack, workspace, ids, database, option, group_by)
            given = sqltypes.common_type(column.type, column.type, option)
            workspace.connection.execute(
                "create or replace temp table given_ids as "
                f"select {sqltypes.as_id(*column, given)} as node from arrow_ids"
            )
        try:
            yield given
        finally:
            workspace.drop("given_ids")


def _register(
    stack: ExitStack,
    workspace: Workspace,
    ids: Any,
    database: object,
    option: str,
    group_by: Sequence[str],
) -> Column:
    if isinstance(ids, str):
        ids = _open(stack, ids, database, option)
    if isinstance(ids, duckdb.DuckDBPyRelation):
        chosen = [id_column(ids.columns, option, group_by)]
        end_open_result(connection_of(ids))
        rows = RelationRows(workspace, ids)
        return stack.enter_context(rows.register_columns("arrow_ids", chosen, streamed=False))[0]
    if (objects := _frame_objects(ids, option, group_by)) is not None:
        ids = objects
    if is_frame(ids):
        frame = Frame(ids)
        chosen = [id_column(frame.names, option, group_by)]
        return stack.enter_context(frame.register_columns(workspace, "arrow_ids", chosen))[0]
    array, sql_type = typed(_as_list(ids, option, group_by), option)
    stack.enter_context(
        workspace.register_arrow("arrow_ids", pa.Table.from_arrays([array], ["node"]))
    )
    sql_type = sql_type or str(workspace.connection.sql("from arrow_ids").types[0])
    return Column(f"cast(node as {sql_type})", sql_type)


def _open(stack: ExitStack, table: str, database: object, option: str) -> duckdb.DuckDBPyRelation:
    if isinstance(database, Path):
        database = stack.enter_context(connect_file(database, read_only=True))
    if not isinstance(database, duckdb.DuckDBPyConnection):
        raise OptionError(
            f"{option}={shown(table)} would name a table, and the edges come from no DuckDB "
            f"database. For one id, give a list: [{shown(table)}]."
        )
    return open_table(database, table, f"the database, for {option}")


def _frame_objects(ids: Any, option: str, group_by: Sequence[str]) -> list[Any] | None:
    # Opening an Arrow stream could use it up, and it holds no Python objects.
    if isinstance(ids, duckdb.DuckDBPyRelation) or not (is_frame(ids) and hasattr(ids, "shape")):
        return None
    frame = Frame(ids)
    at = id_column(frame.names, option, group_by)
    if frame.library == "pandas":
        _check_index(ids, ids.columns[at], option, group_by)
    columns = frame.objects([at])
    return None if columns is None else columns[0]


def id_column(names: Sequence[str] | int, option: str, group_by: Sequence[str]) -> int:
    """The index of the column that holds the ids: the only one, or one of a usual name."""
    if (names if isinstance(names, int) else len(names)) == 1:
        return 0
    present = [] if isinstance(names, int) else [folded(name) for name in names]
    found = next((present.index(usual) for usual in _USUAL_NAMES if usual in present), None)
    if not isinstance(names, int):
        refuse_groups(option, (x for at, x in enumerate(names) if at != found), group_by)
    if found is not None:
        return found
    raise OptionError(
        f"{option} must have one column, or one named node or id. "
        f"It has {names if isinstance(names, int) else listed(names)}."
    )


def _check_index(data: Any, column: object, option: str, group_by: Sequence[str]) -> None:
    """Of a pandas frame or Series, whose `column` holds the ids."""
    refuse_groups(option, (name for name in data.index.names if name != column), group_by)


def _as_list(ids: Any, option: str, group_by: Sequence[str]) -> list[Any]:
    if group_by and library_of(ids) == "pandas" and hasattr(ids, "iloc"):
        _check_index(ids, ids.name, option, group_by)
    if isinstance(ids, pa.Array | pa.ChunkedArray):
        ids = ids.to_pylist()
    if isinstance(ids, bytes) or not isinstance(ids, Iterable) or getattr(ids, "ndim", 1) == 0:
        raise OptionError(
            f"{option} must be a list of ids, a frame or a table name, not {shown(ids)}."
        )
    if doubt := _amounts_by_id(ids):
        warn(f"{option} is {doubt}.")
    return [values.plain(value) for value in ids]


def _amounts_by_id(ids: Any) -> str | None:
    """What becomes of `ids`, if it seems to give each node an amount that is not used."""
    if isinstance(ids, Mapping):
        if any(isinstance(values.plain(value), Number) for value in ids.values()):
            return (
                "a mapping to numbers, and only its keys are used: each counts alike, even with "
                "0. Give a list of the ids that are meant"
            )
    elif _is_series_by_id(ids):
        return (
            "a Series of numbers with an index of its own. The numbers are taken as ids, and the "
            "index is not used. Give its .index or its .tolist(), whichever holds the ids"
        )
    return None


def _is_series_by_id(ids: Any) -> bool:
    """A frame's column of ids has a name, and an index that only numbers its rows."""
    if not hasattr(ids, "iloc") or ids.dtype.kind not in "biuf":
        return False
    index = ids.index
    if index.tolist() == ids.dropna().tolist() or folded(str(ids.name)) in _USUAL_NAMES:
        return False
    if index.name is not None or index.dtype.kind not in "iu":
        return len(ids) > 0
    is_renumbered = index.tolist() != list(range(len(ids)))
    return bool((ids.name is None and is_renumbered) or (ids.dropna().astype(float) % 1).any())


def typed(ids: list[Any], option: str) -> tuple[pa.Array, str | None]:
    """Plain Python ids as a column, with its SQL type unless Arrow's own is meant."""
    if column := values.id_values(ids):
        return column
    if len(set(map(type, ids)) - {type(None)}) == 1:
        try:
            return pa.array(ids), None
        except (pa.ArrowException, OverflowError, UnicodeError):
            pass
    whole = [int(x) if isinstance(x, float) and x.is_integer() else x for x in ids]
    try:
        return values.texts([None if x is None else str(x) for x in whole]), "VARCHAR"
    except UnicodeError as error:
        raise DataError(f"{option} holds text that is not valid Unicode: {error}.") from error


def converted(node: str, given: str, wanted: str) -> str:
    """`node` in the type `wanted`, or NULL where the cast would make it another id."""
    if given == wanted:
        return node
    cast = f"try_cast({node} as {wanted})"
    if given in sqltypes.INTEGERS and wanted in sqltypes.INTEGERS:
        return cast
    if "BOOLEAN" in (given, wanted) and "VARCHAR" not in (given, wanted):
        return f"cast(null as {wanted})"
    if given == "VARCHAR" and sqltypes.is_decimal(wanted):
        same = f"cast({cast} as double) = try_cast({node} as double)"
    elif given == "VARCHAR" and wanted not in (*sqltypes.INTEGERS, "DATE"):
        return cast
    else:
        same = f"try_cast({cast} as {given}) = {node}"
    return f"case when {same} then {cast} end"


def _misfits(workspace: Workspace, node: str, *, count_missing: bool) -> list[tuple[Any, ...]]:
    return workspace.connection.execute(
        f"select cast(node as varchar) from given_ids where ({node}) is null "
        f"and ({count_missing} or node is not null) limit 1"
    ).fetchall()


def _positions(ids: Sequence[Any], labels: Sequence[Any], option: str) -> list[int]:
    known = {label: position for position, label in enumerate(labels)}
    positions = []
    for value in ids:
        try:
            positions.append(known[value])
        except (KeyError, TypeError):
            raise OptionError(
                f"{option} holds {shown(value)}, which is not a node of this graph."
            ) from None
    return positions
