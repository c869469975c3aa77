"""Reads edges from Python objects: pairs, triples and NetworkX graphs."""

from collections.abc import Hashable, Iterable, Mapping, Sequence, Set
from dataclasses import replace
from typing import Any

import duckdb
import pyarrow as pa

from relbc.errors import DataError, OptionError
from relbc.reading import ids, values
from relbc.reading.request import Origin, Request
from relbc.reading.tables import Column, add_reverse_arcs, store_edges
from relbc.reading.tabular.columns import choose_columns, peek_rows
from relbc.reading.tabular.staging import Staged, stage_objects
from relbc.text import listed, shown
from relbc.workspace import Workspace


def is_networkx(data: object) -> bool:
    """Whether `data` is a NetworkX graph, found without importing NetworkX."""
    return any(
        kind.__name__ == "Graph" and kind.__module__.startswith("networkx.")
        for kind in type(data).__mro__
    )


def read_networkx(workspace: Workspace, graph: Any, request: Request) -> Origin:
    """Read a graph or multigraph with all its nodes. `weight` names an edge attribute."""
    where = f"a NetworkX {type(graph).__name__}"
    if isinstance(request.weight, int):
        raise OptionError(f"For {where}, weight must be the name of an edge attribute.")
    edges = list(graph.edges(data=True))
    columns = [[edge[0] for edge in edges], [edge[1] for edge in edges]]
    if request.weight is not None:
        columns.append(_attribute([edge[2] for edge in edges], request.weight, where))
    origin = read_columns(workspace, columns, request, where, declared=list(graph))
    if request.directed and not graph.is_directed():
        add_reverse_arcs(workspace)
    return replace(origin, directed=graph.is_directed()) if request.directed is None else origin


def read_rows(workspace: Workspace, data: Iterable[Any], request: Request) -> Origin:
    """Read pairs, longer tuples, named tuples or dicts."""
    where = "a list of edges"
    rows = [_as_row(row, number) for number, row in enumerate(data, 1)]
    if not rows:
        return read_columns(workspace, [[]] * (2 + (request.weight is not None)), request, where)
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
        from relbc.reading.tabular.querying import read_query

        read = read_query(workspace, lambda to, _: {where: _stage(to, rows)}, request, where)
        return Origin(where, bool(request.directed), read.notes)
    if isinstance(first, Mapping):
        keys = list(dict.fromkeys(key for row in rows for key in row))
        peek = peek_rows([row.get(key) for key in keys] for row in rows)
        chosen = choose_columns([str(key) for key in keys], request, where, peek)
        columns = [[row.get(keys[index]) for row in rows] for index in chosen]
    else:
        columns = _columns_of_tuples(rows, request, where)
    return read_columns(workspace, columns, request, where)


def read_columns(
    workspace: Workspace,
    columns: Sequence[Sequence[Any]],
    request: Request,
    where: str,
    declared: Sequence[Any] = (),
) -> Origin:
    """Store lists of sources, targets and maybe weights, with `request.nodes`."""
    count = len(columns[0])
    nodes = [*declared, *ids.python_ids(workspace, request.nodes, "nodes")]
    every_id = [values.plain(value) for part in (*columns[:2], nodes) for value in part]
    labels = None
    typed = values.id_values(every_id)
    if typed is None:
        labels = _labels(every_id, where)
        positions = {label: position for position, label in enumerate(labels)}
        typed = values.Values(values.integers([positions.get(x) for x in every_id]), "BIGINT")
    parts = [typed._replace(array=typed.array.slice(start, count)) for start in (0, count)]
    parts += [values.weight_values(weights, where) for weights in columns[2:]]
    names = [f"c{index}" for index in range(len(parts))]
    with workspace.register_arrow(
        "arrow_edges", pa.Table.from_arrays([p.array for p in parts], names)
    ):
        casts = [Column(f"cast(c{at} as {p.type})", p.type) for at, p in enumerate(parts)]
        store_edges(workspace, "arrow_edges", casts, where)
    if nodes:
        table = pa.Table.from_arrays([typed.array.slice(2 * count)], ["node"])
        with workspace.register_arrow("arrow_nodes", table):
            workspace.connection.execute(
                "insert into input_nodes select node from arrow_nodes where node is not null"
            )
    return Origin(where, bool(request.directed), labels=labels, has_nodes=True)


def _as_row(row: Any, number: int) -> Any:
    if isinstance(row, tuple | list | Mapping):
        return row
    if isinstance(row, Set) and len(row) == 2:
        return values.in_fixed_order(row)
    if isinstance(row, str | bytes | Set) or not isinstance(row, Iterable):
        raise DataError(f"Edge {number} is {shown(row)}. Give each as a pair, such as ('a', 'b').")
    return list(row)


def _stage(connection: duckdb.DuckDBPyConnection, rows: list[Any]) -> Staged:
    if all(not isinstance(x, Mapping) and len(x) == 3 and isinstance(x[2], Mapping) for x in rows):
        rows = [{**more, "source": u, "target": v} for u, v, more in rows]
    if isinstance(rows[0], Mapping):
        keys = list(dict.fromkeys(key for row in rows for key in row))
        columns = [[row.get(key) for row in rows] for key in keys]
        return stage_objects(connection, "given", list(map(str, keys)), columns)
    names = getattr(rows[0], "_fields", len(rows[0]))
    return stage_objects(connection, "given", names, [[*x] for x in zip(*rows, strict=True)])


def _columns_of_tuples(rows: list[Any], request: Request, where: str) -> list[list[Any]]:
    names = getattr(rows[0], "_fields", len(rows[0]))
    if isinstance(request.weight, str) and names == 3:
        # The two forms that NetworkX uses: (u, v, attributes) and (u, v, weight).
        if all(isinstance(row[2], Mapping) for row in rows):
            weights = _attribute([row[2] for row in rows], request.weight, where)
            return [*_columns_of_tuples(rows, replace(request, weight=None), where), weights]
        if request.weight == "weight":
            request = replace(request, weight=3)
    chosen = choose_columns(names, request, where, peek_rows(rows))
    return [[row[index] for row in rows] for index in chosen]


def _attribute(attributes: Sequence[Mapping[Any, Any]], name: str, where: str) -> list[Any]:
    if attributes and not any(name in edge for edge in attributes):
        raise DataError(
            f"No edge of {where} has the attribute {shown(name)} for weight. The attributes are "
            f"{listed(dict.fromkeys(key for edge in attributes for key in edge))}."
        )
    return [edge.get(name) for edge in attributes]


def _labels(every_id: Sequence[Any], where: str) -> list[Hashable]:
    try:
        return values.in_fixed_order(
            label for label in dict.fromkeys(every_id) if label is not None
        )
    except TypeError as error:
        raise DataError(
            f"An id in {where} cannot be hashed ({error}). Use tuples in place of lists."
        ) from error
