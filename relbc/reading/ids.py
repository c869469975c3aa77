"""Brings a user's list of ids, such as `nodes` or `sources`, to the graph's id type."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from numbers import Number
from typing import Any

import duckdb
import pyarrow as pa

from relbc.common.text import listed, quote_name, shown
from relbc.databases import sqltypes
from relbc.errors import DataError, OptionError, warn
from relbc.reading import values
from relbc.reading.kinds import TwoModes
from relbc.reading.named_tables import open_given
from relbc.reading.request import Origin
from relbc.reading.tables import change_id_type, count_edges, id_type_of, reading, registered
from relbc.reading.tabular.columns import folded, refuse_groups
from relbc.reading.tabular.frames import ListRows, is_frame, library_of, open_frame
from relbc.reading.tabular.row_source import RowSource
from relbc.workspace import Workspace

_USUAL_NAMES = ("node", "id")


def load_ids(
    workspace: Workspace, table_name: str, ids: object, origin: Origin, *, option: str
) -> None:
    """Make the temporary table `table_name(node)` of `ids`, in the graph's id type."""
    if isinstance(modes := origin.labels, TwoModes):
        ids = [
            modes.find(x, option) for x in python_ids(workspace, ids, origin, option, modes.kinds)
        ]
    elif origin.labels is not None:
        ids = _positions(python_ids(workspace, ids, origin, option), origin.labels, option)
    with _copied(workspace, ids, origin, option) as given:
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
    with _copied(workspace, nodes, origin, "nodes") as given:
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
    workspace: Workspace, ids: Any, origin: Origin, option: str, kinds: Sequence[str] = ()
) -> list[Any]:
    """`ids` as Python objects.

    Each is (kind, id) if a column `kind`, or the name of its own column, tells one of the `kinds`.
    """
    if ids is None:
        return []
    if kinds and hasattr(ids, "to_frame") and getattr(ids, "name", None) in kinds:
        ids = ids.to_frame()
    with _opened(workspace, ids, origin, option) as (rows, at):
        names = [] if isinstance(rows.names, int) else rows.names
        if kinds and len(names) > 1 and "kind" in (present := [*map(folded, names)]):
            return list(
                zip(*rows.lists([at, present.index("kind")], ["id", "key"])[::-1], strict=True)
            )
        found = list(map(values.plain, rows.lists([at], ["id"])[0]))
    return [(names[0], x) for x in found] if len(names) == 1 and names[0] in kinds else found


@contextmanager
def _copied(workspace: Workspace, ids: object, origin: Origin, option: str) -> Iterator[str]:
    """Hold `ids` in the table `given_ids(node)`, and yield the type they came in."""
    with _opened(workspace, ids, origin, option) as (rows, at):
        if (objects := rows.objects([at])) is None:
            view, [column], _ = rows.select([at], ["id"])
        else:
            listed_ids = typed(list(map(values.plain, objects[0])), option)
            view, [column], _ = rows.enter_context(registered(rows.connection, [listed_ids]))
        given = sqltypes.common_type(column.type, column.type, option)
        workspace.connection.execute(
            "create or replace temp table given_ids as "
            f"select {sqltypes.as_id(*column, given)} as node from {view}"
        )
    try:
        with reading(workspace, option):
            yield given
    finally:
        workspace.drop("given_ids")


@contextmanager
def _opened(
    workspace: Workspace, ids: Any, origin: Origin, option: str
) -> Iterator[tuple[RowSource, int]]:
    """The rows of `ids`, and the index of the column that holds them."""
    if isinstance(ids, str) and origin.database is None:
        raise OptionError(
            f"{option}={shown(ids)} would name a table, and the edges come from no DuckDB "
            f"database. For one id, give a list: [{shown(ids)}]."
        )
    with reading(workspace, option):
        if isinstance(ids, str | duckdb.DuckDBPyRelation):
            opened: Any = open_given(workspace, origin.database, ids, option)
        elif is_frame(ids):
            opened = open_frame(workspace.connection, ids)
        else:
            opened = ListRows(workspace.connection, list(zip(_each(ids, option))), option, [""])
        with opened as rows:
            at = _id_column(rows.names, option, origin.group_by)
            if library_of(ids) == "pandas" and hasattr(ids, "iloc"):
                own = ids.columns[at] if is_frame(ids) else ids.name
                refuse_groups(option, (x for x in ids.index.names if x != own), origin.group_by)
            if not is_frame(ids) and (doubt := _amounts_by_id(ids)):
                warn(f"{option} is {doubt}.")
            yield rows, at


def _id_column(names: Sequence[str] | int, option: str, group_by: Sequence[str]) -> int:
    """The only column, or one of a usual name."""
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


def _each(ids: Any, option: str) -> Iterable[Any]:
    if isinstance(ids, bytes) or not isinstance(ids, Iterable) or getattr(ids, "ndim", 1) == 0:
        raise OptionError(
            f"{option} must be a list of ids, a frame or a table name, not {shown(ids)}."
        )
    return ids.to_pylist() if isinstance(ids, pa.Array | pa.ChunkedArray) else ids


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
    """Whether it looks like numbers indexed by id, and not like a frame's column of ids."""
    if not hasattr(ids, "iloc") or ids.dtype.kind not in "biuf":
        return False
    index = ids.index
    if index.tolist() == ids.dropna().tolist() or folded(str(ids.name)) in _USUAL_NAMES:
        return False
    if index.name is not None or index.dtype.kind not in "iu":
        return len(ids) > 0
    is_renumbered = index.tolist() != list(range(len(ids)))
    return bool((ids.name is None and is_renumbered) or (ids.dropna().astype(float) % 1).any())


def typed(ids: list[Any], option: str) -> values.Values:
    """Plain Python ids as a column."""
    if column := values.id_values(ids):
        return column
    if len(set(map(type, ids)) - {type(None)}) == 1:
        try:
            return values.Values(pa.array(ids))
        except (pa.ArrowException, OverflowError, UnicodeError):
            pass
    whole = [int(x) if isinstance(x, float) and x.is_integer() else x for x in ids]
    try:
        return values.Values(values.texts([x if x is None else str(x) for x in whole]), "VARCHAR")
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
