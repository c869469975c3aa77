"""Reads the edges of any JSON document: as a table, a matrix or a node-link graph."""

import json
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from functools import cached_property
from typing import Any

import duckdb

from relbc.common.text import shown
from relbc.errors import DataError, OptionError
from relbc.reading.extra_columns import Role, asking_for, column_roles
from relbc.reading.files.file import File
from relbc.reading.formats.declared import DeclaredGraph
from relbc.reading.formats.json_edges import (
    JsonEdges,
    Number,
    as_record,
    find_edges,
    names_ends,
    unwrapped,
)
from relbc.reading.formats.json_records import read_regular
from relbc.reading.memory import grids
from relbc.reading.request import Reading, Request
from relbc.reading.tables import Projection
from relbc.reading.tabular.cells import Row, Texts
from relbc.reading.tabular.columns import USUAL_NAMES, choose_columns
from relbc.reading.tabular.header import SAMPLE_ROWS, is_named_header
from relbc.reading.tabular.header_signs import names_endpoints
from relbc.reading.tabular.irregular import IrregularError
from relbc.reading.tabular.text_rows import TextRows
from relbc.workspace import Workspace


class JsonRows(TextRows):
    """The document is parsed only when it is needed, since DuckDB may read the file instead."""

    @cached_property
    def _found(self) -> JsonEdges:
        return find_edges(self._file, self._request)

    @cached_property
    def _table(self) -> tuple[list[str] | int, list[tuple[int, Sequence[Any]]]]:
        records = self._found.records
        records = list(map(as_record, records)) if self.declares_nodes else records
        return _as_table(records, self._found.lines, f"{self.where}, {self.unit}", self._request)

    names = property(lambda self: self._table[0])
    unit = property(lambda self: "line" if self._found.lines else "record")
    directed = property(lambda self: self._found.directed)
    declares_nodes = property(lambda self: self._found.nodes is not None)

    def texts(self, chosen: Sequence[int], roles: Sequence[Role] = ()) -> Texts:
        place = f"{self.where}, {self.unit}"
        readers = [_value if role == "number" else _cell for role in roles[2:] or chosen]
        for number, row in self._table[1]:
            cells = [row[at] for at in chosen]
            ends = [_id(cell, f"{place} {number}") for cell in cells[:2]] if roles else []
            yield (
                number,
                [*ends, *(x(cell) for x, cell in zip(readers, cells[len(ends) :], strict=False))],
            )

    def select(self, chosen: Sequence[int], roles: Sequence[Role] = ()) -> Projection:
        if not chosen:
            raise DataError(f"The records of {self.where} are empty. Check the step that made it.")
        projection = super().select(chosen, roles)
        if not self.declares_nodes:
            # A query keeps the sources of all its files, and needs no more of their records.
            self._found.records.clear()
            self._table[1].clear()
        return projection

    def choose(self, request: Request) -> tuple[int, ...]:
        return super().choose(request) if self._found.records else ()

    def read(self, workspace: Workspace, request: Request) -> Reading:
        """Read records, pairs, columns, a matrix or a node-link graph."""
        if request.format != "matrix":
            with suppress(IrregularError, duckdb.InvalidInputException):
                return read_regular(workspace, self._file, request)
        if self.declares_nodes:
            if request.format == "matrix":
                raise OptionError(
                    f"{self.where} lists nodes and edges, and no matrix. Leave format out."
                )
            return _read_node_link(workspace, self._file, self._found, request)
        if request.directed is None:
            request = replace(request, directed=self.directed)
        names, rows = self._table
        if request.format == "matrix" or abs(self.width - len(rows)) <= 1:
            cells = [[float(x) if isinstance(x, Number) else x for x in row] for _, row in rows]
            if matrix := grids.read_file_rows(workspace, names, cells, request, self.where):
                return matrix
        return super().read(workspace, request)

    def add_nodes(self, workspace: Workspace, request: Request) -> tuple[str, ...]:
        """Read the graph again, with the edges that a query has made in place of its own."""
        query = "select cast(columns(*) as varchar) from input_edges"
        names, rows = [*column_roles(request)], workspace.connection.execute(query).fetchall()
        found = self._found._replace(records=[dict(zip(names, row, strict=True)) for row in rows])
        workspace.drop("input_edges", "input_nodes")
        request = replace(asking_for(request, names[2:]), source=None, target=None, decimal=None)
        return _read_node_link(workspace, self._file, found, request).notes


open_rows = JsonRows


def _as_table(
    records: list[Any], lines: Sequence[int], place: str, request: Request
) -> tuple[list[str] | int, list[tuple[int, Sequence[Any]]]]:
    """The columns' names or number, and each row's number and cells."""
    numbers = lines or range(1, len(records) + 1)
    numbered = list(zip(numbers, map(unwrapped, records), strict=True))
    first = numbered[0][1] if numbered else dict.fromkeys([*USUAL_NAMES[0], "weight"])
    for number, record in numbered:
        is_like = isinstance(record, dict) or (
            isinstance(record, list) and len(record) == len(first)
        )
        if type(record) is not type(first) or not is_like:
            raise DataError(
                f"{place} {number}: {shown(record)} is no record or pair like the others. Mend it."
            )
    if isinstance(first, dict):
        keys = list(dict.fromkeys(key for _, record in numbered for key in record) or first)
        return keys, [(number, list(map(record.get, keys))) for number, record in numbered]
    if _is_header(first, records[1:], request):
        return first, numbered[1:]
    return len(first), numbered


def _is_header(first: list[Any], below: Sequence[list[Any]], request: Request) -> bool:
    """Whether the first list holds names: known ones, or any above ids that are all integers."""
    if not all(type(cell) is str for cell in first):
        return False
    texts = [Row(0, list(map(str, record))) for record in below[:SAMPLE_ROWS]]
    ids = [cell for record in below for cell in record[:2]]
    are_named = is_named_header(first, request) or names_endpoints(Row(0, first), texts)
    return are_named or (bool(ids) and all(type(x) is int for x in ids))


def _read_node_link(
    workspace: Workspace, file: File, found: JsonEdges, request: Request
) -> Reading:
    """The form of NetworkX, D3 and Cytoscape. Nodes without ids are known by position."""
    graph = DeclaredGraph(file, request, "record")
    graph.directed = found.directed
    for position, node in enumerate(map(unwrapped, found.nodes or ())):
        node = node if isinstance(node, dict) else {"id": node}
        where = f"{file.name}, node {position + 1}"
        key = _id(node.get("id", node.get("key", position)), where)
        label = node.get("label", None if "id" in node else node.get("name"))
        label = _id(label, where) if isinstance(label, str) else None
        graph.add_node(position + 1, key, label, name=_name(node, where))
    endpoints = Request(source=request.source, target=request.target)
    # Edges with the same keys have their endpoints under the same ones.
    ends: dict[tuple[str, ...], list[str]] = {}
    for number, edge in enumerate(map(as_record, found.records), 1):
        where = f"{file.name}, edge {number}"
        keys = tuple(edge) if isinstance(edge, dict) else ()
        if keys not in ends:
            if not names_ends(keys, request):
                raise DataError(f"{where}: {shown(edge)} has no source and target. Mend it.")
            ends[keys] = [keys[at] for at in choose_columns(keys, endpoints, where)]
        source, target = map(edge.pop, ends[keys])
        values = {name: text for name, item in edge.items() if (text := _value(item))}
        graph.add_edge(number, _id(source, where), _id(target, where), values)
    return graph.store(workspace)


def _name(node: dict[str, Any], where: str) -> str | None:
    """What a node is called. Graphology keeps that under 'attributes'."""
    fields = node | node["attributes"] if isinstance(node.get("attributes"), dict) else node
    names = (fields.get(key) for key in ("label", "name", "shared_name"))
    return next((_id(name, where) for name in names if name and isinstance(name, str | int)), None)


def _id(value: Any, where: str) -> str | None:
    if isinstance(value, dict | list):
        raise DataError(f"{where}: {shown(value)} is no id. Give a number or a string.")
    if isinstance(value, Number):
        # pandas writes the integers of a column with a gap as 1.0.
        if len(value) < 30 and not re.search(r"[eE][+-]?[0-9]{3}|[nN]", value):
            number = Decimal(value)
            return str(int(number)) if number == int(number) else str(value)
        return None if value == "NaN" else str(value)
    if isinstance(value, str) and re.search("[\ud800-\udfff]", value):
        raise DataError(f"{where}: {shown(value)} is not valid Unicode. Mend its escapes.")
    return value or None if isinstance(value, str) else _value(value)


def _cell(value: Any) -> str | None:
    """Any value as text, with the integers that pandas wrote as 1.0 made whole again."""
    if isinstance(value, Number) and (whole := re.fullmatch(r"(-?[0-9]+)\.0+", value)):
        return whole[1]
    return None if isinstance(value, Number) and value == "NaN" else _value(value)


def _value(value: Any) -> str | None:
    if value is None or value == "":
        return None
    text = value if isinstance(value, str) else json.dumps(value)
    return text.encode(errors="replace").decode()
