"""Reads edges from frames, and from lists of tuples or dicts."""

from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import replace
from typing import Any

import pyarrow as pa

from relbc.common.text import first_line, shown
from relbc.errors import DataError
from relbc.reading import ids, values
from relbc.reading.attributes import edge_columns, have_attributes
from relbc.reading.extra_columns import (
    ExtraColumn,
    column_roles,
    extra_columns,
    names_for,
    without_extras,
)
from relbc.reading.memory import grids
from relbc.reading.request import Reading, Request
from relbc.reading.tables import store_values
from relbc.reading.tabular import naming
from relbc.reading.tabular.columns import folded
from relbc.reading.tabular.frames import ListRows, MemoryRows, is_frame, library_of, open_frame
from relbc.reading.tabular.groups import keep_order
from relbc.workspace import Workspace


def read_frame(workspace: Workspace, data: Any, request: Request, where: str = "") -> Reading:
    """Read a frame or an array, as a matrix if it is one. `where` names its file, if any."""
    try:
        rows = open_frame(workspace.connection, data, where)
        if matrix := grids.read_matrix(workspace, rows, request, is_stored=bool(where)):
            return matrix
        if library_of(data) == "pandas":
            rows = open_frame(workspace.connection, _with_index(data), where)
        if request.query is not None:
            return _read_query(workspace, rows, request)
        if request.source is None and _has_an_edge_a_column(data):
            raise DataError(
                f"The data, {rows.where}, looks like an edge a column. If so, transpose it. If it "
                "has one edge a row, name its columns with source and target."
            )
        with rows:
            return _read_edges(workspace, rows, request)
    except (pa.ArrowException, UnicodeError) as error:
        raise DataError(
            f"The table cannot be read as Arrow data: {first_line(error)}. "
            "Convert its id columns to integers or text."
        ) from error


def _read_edges(workspace: Workspace, rows: MemoryRows, request: Request) -> Reading:
    chosen = rows.choose(request)
    roles = list(zip(column_roles(request).items(), chosen, strict=True))
    if (objects := rows.objects(chosen)) is None:
        reading = rows.report(chosen, request, *rows.store(workspace, chosen, request))
    else:
        columns = [
            rows.columns([at])[0] if role in ("group", "key") else column
            for ((_, role), at), column in zip(roles, objects, strict=True)
        ]
        reading = read_columns(workspace, columns, request, rows.report(chosen, request))
    groups = [(name, at) for (name, role), at in roles if role == "group"]
    for name, at in groups:
        keep_order(workspace, name, rows.ordered_categories(at))
    return replace(reading, group_zones=tuple(rows.time_zone(at) for _, at in groups))


def read_list(workspace: Workspace, data: Iterable[Any], request: Request) -> Reading:
    """Read pairs, longer tuples, named tuples or dicts, or a matrix as a list of lists."""
    if matrix := grids.read_lists(workspace, data, request):
        return matrix
    where = "a list of edges"
    rows = [_as_row(row, number) for number, row in enumerate(data, 1)]
    if not rows:
        return read_columns(workspace, [[]] * len(column_roles(request)), request, Reading(where))
    first = rows[0]
    for number, row in enumerate(rows, 1):
        if isinstance(row, Mapping) != isinstance(first, Mapping):
            raise DataError(f"Edge {number} is {shown(row)}, unlike edge 1. Give all one form.")
        if not isinstance(row, Mapping) and len(row) != len(first):
            raise DataError(
                f"Edge {number} is {shown(row)}, of length {len(row)}, and edge 1 has length "
                f"{len(first)}. Give every edge the same items."
            )
    if request.query is not None and have_attributes(rows):
        rows = [
            {**dict(zip(["key"], key, strict=False)), **more, "source": u, "target": v}
            for u, v, *key, more in rows
        ]
    source = ListRows(workspace.connection, rows, where)
    if request.query is not None:
        return _read_query(workspace, source, request)
    if _has_named_attributes(rows, request):
        ends = source.choose(without_extras(request))
        edges = [(*(row[at] for at in ends), *row[2:]) for row in rows]
        return read_columns(workspace, edge_columns(edges, request, where), request, Reading(where))
    if source.names == 3 and request.weight == "weight":
        # As NetworkX has it: (u, v, weight).
        request = replace(request, weight=3)
    return replace(_read_edges(workspace, source, request), notes=(), group_zones=())


def read_columns(
    workspace: Workspace,
    columns: Sequence[Any],
    request: Request,
    reading: Reading,
    declared: Sequence[Any] = (),
) -> Reading:
    """Store a list for each column of `input_edges`, the `declared` nodes and `request.nodes`."""
    count, where = len(columns[0]), reading.description
    reading = replace(reading, group_by=names_for("group_by", request, reading.names))
    nodes = [*declared, *ids.python_ids(workspace, request.nodes, reading, "nodes")]
    every_id = [values.plain(value) for part in (*columns[:2], nodes) for value in part]
    typed, labels = values.ids_or_positions(every_id, where)
    parts = [typed._replace(array=typed.array.slice(start, count)) for start in (0, count)]
    extras = zip(columns[2:], extra_columns(request), strict=True)
    parts += [_extra_values(column, each, where) for column, each in extras]
    store_values(workspace, parts, typed.array.slice(2 * count), where, request)
    return replace(reading, labels=labels, has_nodes=True)


def _extra_values(column: Any, extra: ExtraColumn, where: str) -> values.Values:
    if extra.role == "number":
        return values.weight_values(column, where)
    if isinstance(column, values.Values):
        return column
    typed, is_faithful = values.any_values(list(map(values.plain_time, column)))
    if not is_faithful:
        raise DataError(
            f"The {extra.option} {shown(extra.asked)} of {where} holds different objects "
            "that are the same as text, such as 7 and '7'. Convert them to one type."
        )
    return typed


def _read_query(workspace: Workspace, rows: MemoryRows, request: Request) -> Reading:
    from relbc.reading.tabular.querying import read_query

    def for_database(connection: Any, _: Request) -> list[MemoryRows]:
        rows.connection = connection
        return [rows]

    return read_query(workspace, for_database, request, rows.where)[0]


def _as_row(row: Any, number: int) -> Any:
    # A pair of a name and a graph is what a dict's items() and a frame's groupby() give.
    is_pair = number == 1 and isinstance(row, tuple | list) and len(row) == 2
    is_named = is_pair and _is_whole_graph(row[1]) and not _is_whole_graph(row[0])
    if is_named or (not isinstance(row, tuple | list | dict) and _is_whole_graph(row)):
        raise DataError(
            f"Item {number} of the list is a whole graph or table, and no edge. To score each by "
            "itself, put all their edges in one table, with a column that tells them apart, and "
            "name that column with group_by. Without group_by, the table is scored as one graph."
        )
    if isinstance(row, tuple | list | Mapping):
        return row
    if isinstance(row, Set) and len(row) == 2:
        return values.in_fixed_order(row)
    if isinstance(row, str | bytes | Set) or not isinstance(row, Iterable):
        raise DataError(f"Edge {number} is {shown(row)}. Give each as a pair, such as ('a', 'b').")
    return list(row)


def _is_whole_graph(item: Any) -> bool:
    """Whether it is a graph of NetworkX or igraph, a view of its edges, a matrix or a table."""
    kind = type(item)
    is_graph = hasattr(kind, "is_directed") or hasattr(kind, "tocoo")
    return is_graph or kind.__name__.endswith(("EdgeView", "EdgeDataView")) or is_frame(item)


def _has_named_attributes(rows: list[Any], request: Request) -> bool:
    is_named = any(isinstance(each.asked, str) for each in extra_columns(request))
    return is_named and not hasattr(rows[0], "_fields") and have_attributes(rows)


def _has_an_edge_a_column(data: Any) -> bool:
    return library_of(data) == "numpy" and data.ndim == 2 and len(data) == 2 and data.shape[1] > 3


def _with_index(data: Any) -> Any:
    """A pandas table with the named levels of its index as columns, as groupby and OSMnx need.

    They come last, and leave every column its position, unless the table has too few without.
    """
    taken = {folded(str(name)) for name in data.columns}
    levels = {
        name: data.index.get_level_values(at)
        for at, name in enumerate(data.index.names)
        if isinstance(name, str) and folded(name) not in taken
    }
    if not levels:
        return data
    is_first = len(data.columns) < 2 and not naming.find_pairs([*levels, *taken])
    data = data.copy(deep=False)
    for at, (name, level) in enumerate(levels.items()):
        data.insert(at if is_first else len(data.columns), name, level)
    return data
