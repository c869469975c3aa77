"""Reads edges from frames, and from lists of tuples or dicts."""

from collections.abc import Callable, Iterable, Mapping, Sequence, Set
from dataclasses import replace
from typing import Any

import duckdb
import pyarrow as pa

from relbc.errors import DataError
from relbc.reading import ids, values
from relbc.reading.attributes import asked_for, edge_columns, have_attributes
from relbc.reading.further import (
    Further,
    column_names,
    further_columns,
    names_for,
    spelled,
    split,
    without_values,
)
from relbc.reading.request import Origin, Request
from relbc.reading.tables import add_node_values, reading, store_edges, store_values
from relbc.reading.tabular import naming
from relbc.reading.tabular.columns import choose_columns, folded, peek_rows
from relbc.reading.tabular.frames import Frame, describe_frame, is_frame, library_of
from relbc.reading.tabular.groups import keep_order
from relbc.reading.tabular.reporting import table_origin
from relbc.reading.tabular.staging import Staged, stage_objects
from relbc.text import first_line, shown
from relbc.workspace import Workspace


def read_frame(workspace: Workspace, data: Any, request: Request, where: str = "") -> Origin:
    try:
        frame = Frame(_with_index(data))
        where = where or describe_frame(data)
        if request.query is not None:
            return _read_query(workspace, lambda to: frame.stage(to, "given"), request, where)
        if request.source is None and _has_an_edge_a_column(data):
            raise DataError(
                f"The data, {where}, looks like an edge a column. If so, transpose it. If it has "
                "one edge a row, name its columns with source and target."
            )
        chosen = choose_columns(frame.names, request, where, frame.peek)
        further = further_columns(request)
        groups = [(x.name, at) for x, at in split(chosen, further)[1] if x.option == "group_by"]
        zones = tuple(frame.time_zone(at) for _, at in groups)
        if (columns := frame.objects(chosen)) is not None:
            for at, each in enumerate(further, len(chosen) - len(further)):
                columns[at] = columns[at] if each.is_number else frame.column(chosen[at])
            origin = table_origin(where, frame.names, chosen, request)
            labels = read_columns(workspace, columns, request, where, names=origin.further).labels
            origin = replace(origin, labels=labels, has_nodes=True)
        else:
            with (
                reading(workspace, where),
                frame.register_columns(workspace, "given", chosen) as typed,
            ):
                notes = store_edges(workspace, "given", typed, where, further)
            origin = table_origin(where, frame.names, chosen, request, *notes)
    except (pa.ArrowException, UnicodeError) as error:
        raise DataError(
            f"The table cannot be read as Arrow data: {first_line(error)}. "
            "Convert its id columns to integers or text."
        ) from error
    for name, at in groups:
        keep_order(workspace, name, frame.ordered_categories(at))
    return replace(origin, group_zones=zones)


def read_rows(workspace: Workspace, data: Iterable[Any], request: Request) -> Origin:
    """Read pairs, longer tuples, named tuples or dicts."""
    where = "a list of edges"
    rows = [_as_row(row, number) for number, row in enumerate(data, 1)]
    if not rows:
        return read_columns(workspace, [[]] * len(column_names(request)), request, where)
    first = rows[0]
    for number, row in enumerate(rows, 1):
        if isinstance(row, Mapping) != isinstance(first, Mapping):
            raise DataError(f"Edge {number} is {shown(row)}, unlike edge 1. Give all one form.")
        if not isinstance(row, Mapping) and len(row) != len(first):
            raise DataError(
                f"Edge {number} is {shown(row)}, of length {len(row)}, and edge 1 has length "
                f"{len(first)}. Give every edge the same items."
            )
    if request.query is not None:
        return _read_query(workspace, lambda to: _stage(to, rows), request, where)
    if isinstance(first, Mapping):
        keys = list(dict.fromkeys(key for row in rows for key in row))
        peek = peek_rows([row.get(key) for key in keys] for row in rows)
        names: Sequence[str] | int = [str(key) for key in keys]
        chosen = choose_columns(names, request, where, peek)
        columns = [[row.get(keys[index]) for row in rows] for index in chosen]
    elif _has_named_attributes(rows, request):
        ends = choose_columns(len(first), without_values(request), where, peek_rows(rows))
        edges = [(*(row[at] for at in ends), *row[2:]) for row in rows]
        return read_columns(workspace, edge_columns(edges, request, where), request, where)
    else:
        names = getattr(first, "_fields", len(first))
        if names == 3 and request.weight == "weight":
            # As NetworkX has it: (u, v, weight).
            request = replace(request, weight=3)
        chosen = choose_columns(names, request, where, peek_rows(rows))
        columns = [[row[index] for row in rows] for index in chosen]
    return read_columns(workspace, columns, request, where, names=spelled(names, chosen, request))


def read_columns(
    workspace: Workspace,
    columns: Sequence[Sequence[Any]],
    request: Request,
    where: str,
    declared: Sequence[Any] = (),
    names: tuple[str, ...] = (),
) -> Origin:
    """Store lists of sources, targets, maybe weights and further columns, with `request.nodes`.

    `names` are the data's own for the further columns.
    """
    count = len(columns[0])
    group_by = names_for("group_by", request, names)
    nodes = [*declared, *ids.python_ids(workspace, request.nodes, "nodes", group_by)]
    every_id = [values.plain(value) for part in (*columns[:2], nodes) for value in part]
    typed, labels = values.ids_or_positions(every_id, where)
    parts = [typed._replace(array=typed.array.slice(start, count)) for start in (0, count)]
    further = further_columns(request)
    own, others = split(columns, further)
    parts += [values.weight_values(weights, where) for weights in own[2:]]
    parts += [_further_values(column, each, where) for each, column in others]
    store_values(workspace, parts, where, further)
    if nodes:
        add_node_values(workspace, typed.array.slice(2 * count))
    return Origin(where, bool(request.directed), labels=labels, has_nodes=True, further=names)


def _further_values(column: Any, further: Further, where: str) -> values.Values:
    if further.is_number:
        return values.weight_values(column, where)
    if not isinstance(column, list):
        return column if isinstance(column, values.Values) else values.Values(column, "")
    typed, is_faithful = values.any_values(list(map(values.plain_time, column)))
    if not is_faithful:
        raise DataError(
            f"The {further.option} {shown(further.wanted)} of {where} holds different objects "
            "that are the same as text, such as 7 and '7'. Convert them to one type."
        )
    return typed


def _read_query(
    workspace: Workspace,
    stage: Callable[[duckdb.DuckDBPyConnection], Staged],
    request: Request,
    where: str,
) -> Origin:
    from relbc.reading.tabular.querying import read_query

    read = read_query(workspace, lambda to, _: {where: stage(to)}, request, where)
    return Origin(where, bool(request.directed), read.notes, further=read.further)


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


def _stage(connection: duckdb.DuckDBPyConnection, rows: list[Any]) -> Staged:
    if have_attributes(rows):
        rows = [
            {**dict(zip(["key"], key, strict=False)), **more, "source": u, "target": v}
            for u, v, *key, more in rows
        ]
    if isinstance(rows[0], Mapping):
        keys = list(dict.fromkeys(key for row in rows for key in row))
        columns = [[row.get(key) for row in rows] for key in keys]
        return stage_objects(connection, "given", list(map(str, keys)), columns)
    names = getattr(rows[0], "_fields", len(rows[0]))
    return stage_objects(connection, "given", names, [[*x] for x in zip(*rows, strict=True)])


def _has_named_attributes(rows: list[Any], request: Request) -> bool:
    is_named = any(isinstance(each.wanted, str) for each in asked_for(request))
    return is_named and not hasattr(rows[0], "_fields") and have_attributes(rows)


def _has_an_edge_a_column(data: Any) -> bool:
    return library_of(data) == "numpy" and data.ndim == 2 and len(data) == 2 and data.shape[1] > 3


def _with_index(data: Any) -> Any:
    """A pandas table with the named levels of its index as columns, as groupby and OSMnx need.

    They come last, and leave every column its position, unless the table has too few without.
    """
    if library_of(data) != "pandas":
        return data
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
