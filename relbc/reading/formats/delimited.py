"""CSV, TSV and edge lists, among them those of SNAP, KONECT and Network Repository."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from itertools import islice

import duckdb

from relbc.errors import DataError, warn
from relbc.reading import tables
from relbc.reading.extra_columns import Role, weight_option
from relbc.reading.files.file import File
from relbc.reading.formats.numbered import check_count, is_count
from relbc.reading.matrices.text import read_text
from relbc.reading.request import Reading, Request
from relbc.reading.tables import Projection
from relbc.reading.tabular import sections
from relbc.reading.tabular.body import find_body
from relbc.reading.tabular.bulk import copy_regular, load_body
from relbc.reading.tabular.cells import Body, Texts, describe_passed_over, read_rows, read_texts
from relbc.reading.tabular.columns import choose_columns
from relbc.reading.tabular.header import SAMPLE_ROWS
from relbc.reading.tabular.irregular import IrregularError
from relbc.reading.tabular.text_rows import TextRows, new_text_table
from relbc.workspace import Workspace

_SNAP_COUNTS = re.compile(rb"(?m)^# Nodes: \d+\s+Edges: (\d{1,18})")
_KONECT_KIND = re.compile(r"%\s*(sym|asym|bip)(?:\s+([\w-]+))?\s*")
_KONECT_COUNTS = re.compile(r"%\s*([0-9]{1,30})\s+[0-9]+\s+[0-9]+\s*")
# In a shorter file, a real first edge often equals the counts of nodes and edges by chance.
_LEAST_COUNTED = 4


class _DelimitedRows(TextRows):
    """The body is looked for only when it is needed, since the file may hold a matrix."""

    @cached_property
    def _found(self) -> tuple[Body, list[str] | int, list[str]]:
        return find_body(self._file, self._request)

    body = property(lambda self: self._found[0])
    names = property(lambda self: self._found[1])
    notes = property(lambda self: self._found[2])
    points_may_group = property(lambda self: self.body.delimiter == ";")

    def texts(self, chosen: Sequence[int], roles: Sequence[Role] = ()) -> Texts:
        passed_over: dict[str, int] = {}
        yield from read_texts(self._file, self.body, chosen, passed_over)
        self.later_notes = describe_passed_over(passed_over)

    def select(self, chosen: Sequence[int], roles: Sequence[Role] = ()) -> Projection:
        projection = new_text_table(self.width)
        try:
            self.later_notes = copy_regular(self.connection, projection.rows, self._file, self.body)
        except IrregularError:
            projection = super().select(range(self.width))
        self._check_count(projection.rows)
        return Projection(projection.rows, [projection.columns[at] for at in chosen])

    def read(self, workspace: Workspace, request: Request) -> Reading:
        return read_text(workspace, self._file, request) or super().read(workspace, request)

    def store(self, workspace: Workspace, chosen: Sequence[int], request: Request) -> list[str]:
        self.later_notes = load_body(workspace, self._file, self.body, chosen, request)
        self._check_count("input_edges")
        if 0 not in chosen:
            sections.check_last_row(self.where, self._file.last_line().split(self.body.delimiter))
        return []

    def _check_count(self, table: str) -> None:
        """Warn if SNAP's comment, or a first row of two counts, does not fit the `table` read."""
        file, body, request = self._file, self.body, self._request
        said = _SNAP_COUNTS.search(file.head(2**12))
        if said and (found := len(self.connection.table(table))) < int(said[1]):
            warn(
                f"A comment in {file.name} says {int(said[1]):,} edges and there are {found:,}. If "
                "the file is cut short, fetch it again; if not, mend or remove the comment."
            )
        if body.width != 2 or body.header or not (request.header is request.skip is None):
            return
        rows = list(islice(read_rows(file, body, {}), SAMPLE_ROWS))
        if len(rows) < _LEAST_COUNTED or not all(is_count(x) for row in rows for x in row.cells):
            return
        (nodes, edges), *below = ([*map(int, row.cells)] for row in rows)
        if max(map(max, below)) <= nodes and edges == len(self.connection.table(table)) - 1:
            line = rows[0].line
            warn(
                f"{file.at(line)}: {nodes} and {edges} are read as an edge, but may count the "
                f"nodes and the edges. If they do, give skip={line}; if not, header=False."
            )


class _KonectRows(_DelimitedRows):
    """KONECT opens with the graph's structure, as in '% sym unweighted', and then its counts."""

    def __init__(
        self,
        connection: duckdb.DuckDBPyConnection,
        file: File,
        request: Request,
        kind: re.Match[str],
    ) -> None:
        super().__init__(connection, file, request)
        self._structure, self._values = kind.groups()
        self.directed = {"sym": False, "asym": True, "bip": None}[self._structure]

    @cached_property
    def _found(self) -> tuple[Body, list[str] | int, list[str]]:
        body, names, notes = find_body(self._file, self._request)
        if isinstance(names, int) and self._request.query is not None:
            names = ["source", "target", "weight", "time", *[""] * names][:names]
        return body, names, notes

    def choose(self, request: Request) -> tuple[int, ...]:
        # The endpoints are the first two columns, whatever they look like.
        return choose_columns(self.names, request, self.where)

    def select(self, chosen: Sequence[int], roles: Sequence[Role] = ()) -> Projection:
        rows, columns, _ = super().select(chosen, roles)
        if self._structure == "bip":
            rows = f"(select * replace ('left ' || c0 as c0, 'right ' || c1 as c1) from {rows})"
        return Projection(rows, columns)

    def read(self, workspace: Workspace, request: Request) -> Reading:
        if request.format == "matrix":
            return super().read(workspace, request)
        if request.weight == "weight":
            if self._values in ("unweighted", "dynamic"):
                raise DataError(
                    f"{self.where} declares its edges {self._values}. Leave "
                    f"{weight_option(request)} out, or give the position of a column."
                )
            self._request = request = replace(request, weight=3)
        reading = TextRows.read(self, workspace, request)
        if self._structure == "bip":
            # Each side is numbered from 1, so one number stands for two nodes.
            tables.change_id_type(workspace, tables.id_type_of(workspace), "VARCHAR")
            workspace.connection.execute(
                "update input_edges set source = 'left ' || source, target = 'right ' || target"
            )
        return reading

    def _check_count(self, table: str) -> None:
        super()._check_count(table)
        counts = _KONECT_COUNTS.fullmatch(next(self._file.lines(2), (2, ""))[1])
        if counts and (found := len(self.connection.table(table))) < int(counts[1]):
            check_count(self._file, 2, int(counts[1]), found)
        marked = ["ids marked left and right"] * (self._structure == "bip")
        self.later_notes = [*self.later_notes, f"KONECT {self._structure}", *marked]


def open_rows(connection: duckdb.DuckDBPyConnection, file: File, request: Request) -> TextRows:
    if request.skip is None and (kind := _KONECT_KIND.fullmatch(next(file.lines(), (1, ""))[1])):
        return _KonectRows(connection, file, request, kind)
    return _DelimitedRows(connection, file, request)
