"""Edges anywhere in a JSON document, read with the standard library, which names a fault's line."""

import json
import re
from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from typing import Any

from relbc.errors import DataError
from relbc.reading.columns import (
    USUAL_NAMES,
    choose_columns,
    chosen_names,
    describe_columns,
    folded,
    has_usual_names,
    peek_rows,
)
from relbc.reading.files.declared import DeclaredGraph
from relbc.reading.files.file import File, Reading
from relbc.reading.files.header import is_named_header
from relbc.reading.files.text_edges import TextEdges
from relbc.reading.options import listed, shown
from relbc.reading.request import Request
from relbc.workspace import Workspace

_SPACE = re.compile(r"[ \t\r\n\ufeff\x1a\x1e]*")
_EDGE_KEYS = ("edges", "links")
# Keys under which other tools put the whole graph or table.
_WRAPPERS = ("graph", "elements", "data")


class _Number(str):
    """A number with a point or an exponent, as it was written."""


def read(workspace: Workspace, file: File, request: Request) -> Reading:
    """Read records, pairs, columns, or a node-link graph."""
    lines, values = _parse(file)
    if len(values) > 1 or _is_one_edge(values[0], request):
        return _read_records(workspace, file, values, request, lines)
    document, directed = values[0], None
    while isinstance(document, dict):
        if isinstance(document.get("directed"), bool):
            directed = document["directed"]
        keys = {folded(key): key for key in document}
        edges = next((document[keys[key]] for key in _EDGE_KEYS if key in keys), None)
        if isinstance(edges, list) and (nodes := _nodes_in(document)) is not None:
            return _read_node_link(workspace, file, directed, nodes, edges, request)
        document = _records_in(file, document, request) if edges is None else edges
    if not isinstance(document, list):
        raise DataError(f"{file.name} holds {shown(document)}, and no list of edges. Check it.")
    return replace(_read_records(workspace, file, document, request), directed=directed)


def has_columns(names: Sequence[str], request: Request) -> bool:
    """Whether the first record's keys settle the columns, whatever keys later ones add."""
    try:
        choose_columns(names, request, "")
    except DataError:
        return False
    return has_usual_names(names) or all(
        isinstance(name, str) for name in (request.source, request.target)
    )


def _parse(file: File) -> tuple[list[int], list[Any]]:
    """The file's top-level values, and the line that each starts on."""
    text = file.path.read_text(encoding="utf-8")
    decoder = json.JSONDecoder(parse_float=_Number, parse_constant=_Number)
    lines, values = [], []
    line, start, end = 1, 0, 0
    while (following := _skip_space(text, end)) < len(text):
        line += text.count("\n", start, following)
        start = following
        try:
            value, end = decoder.raw_decode(text, start)
        except json.JSONDecodeError as error:
            raise file.error(
                error.lineno,
                f"the JSON is malformed or cut short ({error.msg}, column {error.colno}). Mend it.",
            ) from error
        except (RecursionError, ValueError) as error:
            raise file.error(line, "a value is nested too deeply or is too long.") from error
        lines.append(line)
        values.append(value)
    if not values:
        raise DataError(f"{file.name} is empty. Check the step that made it.")
    return lines, values


def _skip_space(text: str, position: int) -> int:
    match = _SPACE.match(text, position)
    return match.end() if match else position


def _is_one_edge(value: Any, request: Request) -> bool:
    if isinstance(value, dict):
        flat = [key for key, item in value.items() if not isinstance(item, dict | list)]
        return len(flat) == len(value) or is_named_header(flat, request)
    return (
        isinstance(value, list) and len(value) in (2, 3) and not isinstance(value[0], dict | list)
    )


def _nodes_in(document: dict[str, Any]) -> list[Any] | None:
    """The declared nodes, which JSON Graph Format keeps in an object by their ids."""
    nodes = document.get("nodes")
    if isinstance(nodes, dict) and nodes and all(isinstance(x, dict) for x in nodes.values()):
        return [node | {"id": key} for key, node in nodes.items()]
    return nodes if isinstance(nodes, list) else None


def _records_in(file: File, document: dict[str, Any], request: Request) -> Any:
    """One step from an object towards its list of edges."""
    columns = list(document.values())
    if isinstance(names := document.get("columns"), list) and "data" in document:
        if isinstance(rows := document["data"], list) and all(
            isinstance(row, list) and len(row) == len(names) for row in rows
        ):
            return [dict(zip(map(str, names), row, strict=True)) for row in rows]
    elif is_named_header(list(document), request):
        if all(isinstance(column, list) and len(column) == len(columns[0]) for column in columns):
            return [dict(zip(document, row, strict=True)) for row in zip(*columns, strict=True)]
        if all(isinstance(column, dict) for column in columns):
            index = dict.fromkeys(key for column in columns for key in column)
            return [{name: document[name].get(key) for name in document} for key in index]
    elif all(isinstance(item, dict) and _is_named_record(item, request) for item in columns):
        return columns
    else:
        nested = [key for key, item in document.items() if isinstance(item, dict | list)]
        for key in [key for key in _WRAPPERS if key in nested] or nested * (len(nested) == 1):
            return document[key]
    raise DataError(
        f"{file.name} has no list of edges that relbc can tell, among the keys {listed(document)}. "
        "Put records under 'edges', or give columns of equal length named source and target."
    )


def _is_named_record(record: dict[str, Any], request: Request) -> bool:
    return _is_one_edge(record, request) and is_named_header(list(record), request)


def _read_records(
    workspace: Workspace,
    file: File,
    records: list[Any],
    request: Request,
    lines: Sequence[int] = (),
) -> Reading:
    place = f"{file.name}, {'line' if lines else 'record'}"
    numbered = list(zip(lines or range(1, len(records) + 1), map(_flat, records), strict=True))
    first = numbered[0][1] if numbered else dict.fromkeys([*USUAL_NAMES[0], "weight"])
    for number, record in numbered:
        is_like = isinstance(record, dict) or (
            isinstance(record, list) and len(record) == len(first)
        )
        if type(record) is not type(first) or not is_like:
            raise DataError(
                f"{place} {number}: {shown(record)} is no record or pair like the others. Mend it."
            )
    names: list[str] | int = len(first)
    if isinstance(first, dict):
        names = list(dict.fromkeys(key for _, record in numbered for key in record))
    elif _is_header(first, records[1:], request):
        names, numbered = first, numbered[1:]
    keys = [] if isinstance(names, int) else names
    rows = ([*map(x.get, keys)] if isinstance(x, dict) else x for _, x in numbered)
    peek = peek_rows([*map(_value, row)] for row in rows)
    chosen = choose_columns(names, request, file.name, peek) if records else ()
    edges = TextEdges(workspace)
    for number, record in numbered:
        is_keyed = isinstance(record, dict) and not isinstance(names, int)
        cells = [record.get(names[at]) if is_keyed else record[at] for at in chosen]  # type: ignore[index]
        where = f"{place} {number}"
        edges.add(number, *(_id(cell, where) for cell in cells[:2]), *map(_value, cells[2:]))
    notes = edges.store(request, place)
    return Reading(
        (*[describe_columns(names, chosen) for _ in records[:1]], *notes),
        positions=chosen,
        names=chosen_names(names, chosen),
    )


def _is_header(first: list[Any], below: Sequence[list[Any]], request: Request) -> bool:
    """Whether the first list holds names: known ones, or any above ids that are all integers."""
    if not all(type(cell) is str for cell in first):
        return False
    ids = [cell for record in below for cell in record[:2]]
    return is_named_header(first, request) or (bool(ids) and all(type(x) is int for x in ids))


def _read_node_link(
    workspace: Workspace,
    file: File,
    directed: bool | None,
    nodes: list[Any],
    edges: list[Any],
    request: Request,
) -> Reading:
    """The form of NetworkX, D3 and Cytoscape. Nodes without ids are known by position."""
    graph = DeclaredGraph(file, request, "record")
    graph.directed = directed
    for position, node in enumerate(map(_flat, nodes)):
        node = node if isinstance(node, dict) else {"id": node}
        where = f"{file.name}, node {position + 1}"
        key = _id(node.get("id", node.get("key", position)), where)
        label = node.get("label", None if "id" in node else node.get("name"))
        label = _id(label, where) if isinstance(label, str) else None
        graph.add_node(position + 1, key, label, name=_name(node, where))
    # Edges with the same keys have their endpoints under the same ones.
    ends: dict[tuple[str, ...], tuple[int, ...]] = {}
    for number, edge in enumerate(map(_flat, edges), 1):
        where = f"{file.name}, edge {number}"
        if isinstance(edge, list):
            edge = dict(zip((*USUAL_NAMES[0], "weight"), edge, strict=False))
        names = tuple(edge) if isinstance(edge, dict) else ()
        if names not in ends:
            if not names or not is_named_header(names, request):
                raise DataError(f"{where}: {shown(edge)} has no source and target. Mend it.")
            endpoints = Request(source=request.source, target=request.target)
            ends[names] = choose_columns(names, endpoints, where)
        source, target = (edge.pop(names[at]) for at in ends[names])
        values = {name: text for name, item in edge.items() if (text := _value(item))}
        graph.add_edge(number, _id(source, where), _id(target, where), values)
    return graph.store(workspace)


def _name(node: dict[str, Any], where: str) -> str | None:
    """What a node is called. Graphology keeps that under 'attributes'."""
    fields = node | node["attributes"] if isinstance(node.get("attributes"), dict) else node
    names = (fields.get(key) for key in ("label", "name", "shared_name"))
    return next((_id(name, where) for name in names if name and isinstance(name, str | int)), None)


def _flat(record: Any) -> Any:
    """Cytoscape keeps a record's fields under 'data'."""
    is_wrapped = isinstance(record, dict) and isinstance(record.get("data"), dict)
    return record["data"] if is_wrapped and not has_usual_names(list(record)) else record


def _id(value: Any, where: str) -> str | None:
    if isinstance(value, dict | list):
        raise DataError(f"{where}: {shown(value)} is no id. Give a number or a string.")
    if isinstance(value, _Number):
        # pandas writes the integers of a column with a gap as 1.0.
        if len(value) < 30 and not re.search(r"[eE][+-]?[0-9]{3}|[nN]", value):
            number = Decimal(value)
            return str(int(number)) if number == int(number) else str(value)
        return None if value == "NaN" else str(value)
    if isinstance(value, str) and re.search("[\ud800-\udfff]", value):
        raise DataError(f"{where}: {shown(value)} is not valid Unicode. Mend its escapes.")
    return value or None if isinstance(value, str) else _value(value)


def _value(value: Any) -> str | None:
    if value is None or value == "":
        return None
    text = value if isinstance(value, str) else json.dumps(value)
    return text.encode(errors="replace").decode()
