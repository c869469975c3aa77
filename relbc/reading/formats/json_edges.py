"""Finds the edges in a JSON document. The standard library parses it, and names a fault's line."""

import json
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from relbc.common.text import listed, shown
from relbc.errors import DataError, warn
from relbc.reading.files.file import File
from relbc.reading.formats.json_search import EDGE_KEYS, EdgeList, edge_lists
from relbc.reading.request import Request
from relbc.reading.tabular import naming
from relbc.reading.tabular.columns import USUAL_NAMES, folded, has_usual_names
from relbc.reading.tabular.header import is_named_header

_SPACE = re.compile(r"[ \t\r\n\ufeff\x1a\x1e]*")
# Keys under which other tools put the whole graph or table.
_WRAPPERS = ("graph", "elements", "data")


class _NoEdgesError(DataError):
    """The usual keys lead to no list."""


class Number(str):
    """A number with a point or an exponent, as it was written."""


class JsonEdges(NamedTuple):
    """A document's edges, and what it says of them."""

    records: list[Any]
    # The line of each record, if they are the file's top-level values.
    lines: Sequence[int] = ()
    directed: bool | None = None
    nodes: list[Any] | None = None


def find_edges(file: File, request: Request) -> JsonEdges:
    lines, values = _parse(file)
    if len(values) > 1:
        return JsonEdges(values, lines)
    document = values[0]
    is_edge = _is_one_edge(document, request)
    try:
        found = JsonEdges(values, lines) if is_edge else _follow_usual_keys(file, document, request)
    except _NoEdgesError:
        if not (lists := _edge_lists(document, request)):
            raise
    else:
        if is_edge:
            _refuse_mapping(file, document, request)
        first = next(iter(found.records), None)
        is_sure = (
            found.nodes is not None
            or not found.records
            or (_has_ends(first, request) and not is_edge)
        )
        lists = [] if is_sure else _edge_lists(document, request)
        if not lists or any(found.records is each.records for each in lists):
            return found
        if request.source is not None and not _has_ends(lists[0].records[0], request, asked=True):
            return found
        if len(found.records) > 1 and (len(lists) > 1 or "[" in lists[0].path):
            warn(
                f"The outer records of {file.name} are read as edges, but {shown(lists[0].path)} "
                "looks like a list of edges too. If that is meant, save it in a file of its own. "
                "If not, name the keys of the ends with source and target."
            )
            return found
    if len(lists) > 1:
        raise DataError(
            f"{file.name} has several lists of edges: {listed(each.path for each in lists)}. Save "
            "one in a file of its own, or name keys that only it has with source and target."
        )
    return _follow_usual_keys(file, lists[0].as_document(), request)


def _edge_lists(document: Any, request: Request) -> list[EdgeList]:
    lists = list(edge_lists(document, lambda record: _has_ends(record, request)))
    return [x for x in lists if _has_ends(x.records[0], request, asked=True)] or lists


def _has_ends(record: Any, request: Request, *, asked: bool = False) -> bool:
    """Whether it has the keys that source and target name or, unless `asked`, the usual ones."""
    keys = list(record) if isinstance(record := unwrapped(record), dict) else []
    ends = {folded(str(end)) for end in (request.source, request.target) if end is not None}
    has_asked = bool(ends) and ends <= {*map(folded, keys)}
    return has_asked or (not asked and names_ends(keys, Request()))


def _follow_usual_keys(file: File, document: Any, request: Request) -> JsonEdges:
    directed = None
    while isinstance(document, dict):
        if isinstance(document.get("directed"), bool):
            directed = document["directed"]
        elif request.directed is None and (sign := _other_sign_of_arcs(document)):
            warn(
                f'{file.name} has {sign}, which is not read: only "directed": true makes a graph '
                "directed. Say which it is with directed=True or directed=False."
            )
        keys = {folded(key): key for key in document}
        edges = next((document[keys[key]] for key in EDGE_KEYS if key in keys), None)
        if isinstance(edges, list) and (nodes := _nodes_in(document)) is not None:
            if request.directed is None:
                _warn_of_own_directions(file, edges, bool(directed))
            return JsonEdges(edges, (), directed, _with_names_as_ids(nodes, edges))
        document = _records_in(file, document, request) if edges is None else edges
    if not isinstance(document, list):
        raise _NoEdgesError(f"{file.name} holds {shown(document)}, and no list of edges. Check it.")
    return JsonEdges(document, (), directed)


def names_ends(keys: Sequence[str], request: Request) -> bool:
    return is_named_header(keys, request) or naming.has_endpoints(keys)


def as_record(edge: Any) -> Any:
    """An edge of a node-link graph as a record, even if it is a pair."""
    if isinstance(edge, list):
        return dict(zip((*USUAL_NAMES[0], "weight"), edge, strict=False))
    return unwrapped(edge)


def unwrapped(record: Any) -> Any:
    """Cytoscape keeps a record's fields under 'data'."""
    is_wrapped = isinstance(record, dict) and isinstance(record.get("data"), dict)
    return record["data"] if is_wrapped and not has_usual_names(list(record)) else record


def _parse(file: File) -> tuple[list[int], list[Any]]:
    """The file's top-level values, and the line that each starts on."""
    text = file.path.read_text(encoding="utf-8")
    decoder = json.JSONDecoder(parse_float=Number, parse_constant=Number)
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
            raise file.error(
                line, "a value is nested too deeply or is too long. Mend it."
            ) from error
        lines.append(line)
        values.append(value)
    if not values:
        raise file.empty()
    return lines, values


def _skip_space(text: str, position: int) -> int:
    match = _SPACE.match(text, position)
    return match.end() if match else position


def _is_one_edge(value: Any, request: Request) -> bool:
    if isinstance(value, dict):
        flat = [key for key, item in value.items() if not isinstance(item, dict | list)]
        return len(flat) == len(value) or names_ends(flat, request)
    return (
        isinstance(value, list) and len(value) in (2, 3) and not isinstance(value[0], dict | list)
    )


def _refuse_mapping(file: File, record: Any, request: Request) -> None:
    """An object such as {child: parent} has the form of one record, but its values are keys too."""
    if not isinstance(record, dict) or request.source is not None:
        return
    is_chained = any(str(item) in record and str(item) != key for key, item in record.items())
    if is_chained and not names_ends(list(record), request):
        raise DataError(
            f"{file.name} seems to map each node to another. Write a list of pairs or, if it is "
            "one edge, name its keys with source and target."
        )


def _warn_of_own_directions(file: File, edges: Sequence[Any], is_directed: bool) -> None:
    for number, edge in enumerate(map(unwrapped, edges), 1):
        if isinstance(edge, dict) and edge.get("directed") is (not is_directed):
            warn(
                f'{file.name}, edge {number}: its own "directed" is not read, and all edges are '
                f"taken for {'directed' if is_directed else 'undirected'}. Say which they are "
                "with directed=True or directed=False."
            )
            return


def _other_sign_of_arcs(document: dict[str, Any]) -> str:
    if str(said := document.get("directed")).casefold() in ("1", "true", "yes"):
        return f"directed set to {shown(said)}"
    # In Graphology's mixed graphs, an edge is directed unless it says otherwise.
    options = document.get("options")
    kind = options.get("type") if isinstance(options, dict) else None
    return f"the type {shown(kind)} among its options" if kind in ("directed", "mixed") else ""


def _nodes_in(document: dict[str, Any]) -> list[Any] | None:
    """The declared nodes, which JSON Graph Format keeps in an object by their ids."""
    nodes = document.get("nodes")
    if isinstance(nodes, dict) and nodes and all(isinstance(x, dict) for x in nodes.values()):
        return [node | {"id": key} for key, node in nodes.items()]
    return nodes if isinstance(nodes, list) else None


def _with_names_as_ids(nodes: list[Any], edges: Sequence[Any]) -> list[Any]:
    """D3's links know a node without an id by its position, or else by its name."""
    if not all(isinstance(x, dict) and "name" in x and {"id", "key"}.isdisjoint(x) for x in nodes):
        return nodes
    records = (edge for edge in map(as_record, edges) if isinstance(edge, dict))
    ends = [edge[end] for edge in records for pair in USUAL_NAMES for end in pair if end in edge]
    are_positions = all(type(end) is int and 0 <= end < len(nodes) for end in ends)
    if are_positions or not {*map(str, ends)} <= {str(node["name"]) for node in nodes}:
        return nodes
    return [node | {"id": node["name"]} for node in nodes]


def _records_in(file: File, document: dict[str, Any], request: Request) -> Any:
    """One step from an object towards its list of edges."""
    columns = list(document.values())
    if isinstance(names := document.get("columns"), list) and "data" in document:
        if isinstance(rows := document["data"], list) and all(
            isinstance(row, list) and len(row) == len(names) for row in rows
        ):
            return [dict(zip(map(str, names), row, strict=True)) for row in rows]
    elif names_ends(list(document), request):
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
    raise _NoEdgesError(
        f"{file.name} has no list of edges that relbc can tell, among the keys {listed(document)}. "
        "Put records under 'edges', or give columns of equal length named source and target."
    )


def _is_named_record(record: dict[str, Any], request: Request) -> bool:
    return _is_one_edge(record, request) and names_ends(list(record), request)
