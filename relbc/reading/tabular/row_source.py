"""The one form in which a file, a frame, a list or a database's table is read.

Edges, a query, trips and ids all take the same three steps: look at the names, peek at the first
rows if these leave doubt, and select some columns.
"""

from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from typing import Any

import duckdb
import pyarrow as pa

from relbc.common.text import printable
from relbc.reading import tables
from relbc.reading.extra_columns import Role, column_roles, describe_extras
from relbc.reading.request import Reading, Request
from relbc.reading.tables import Projection
from relbc.reading.tabular.columns import choose_columns
from relbc.workspace import Workspace


class RowSource(ExitStack):
    """Rows that are shown to the SQL of one `connection`, until the source is closed."""

    # The columns' names, or their number if they have none.
    names: Sequence[str] | int
    # The library's own types, unless all columns are text whose types are yet to be inferred.
    types: Sequence[Any] = ()
    is_text = False
    # The number of rows, where it is known without reading them.
    height: int | None = None
    # Whether 1.250 may be a thousand and a quarter, as between semicolons.
    points_may_group = False
    # Whether a projection can be scanned many times, and even after the source is closed.
    is_lasting = False
    # What a file declares beside its rows: a direction, and nodes for `add_nodes`.
    directed: bool | None = None
    declares_nodes = False
    # For the summary: how the rows were found, and what was met while they were read.
    notes: Sequence[str] = ()
    later_notes: Sequence[str] = ()

    def __init__(self, connection: duckdb.DuckDBPyConnection, where: str) -> None:
        super().__init__()
        self.connection, self.where = connection, where

    @property
    def width(self) -> int:
        return self.names if isinstance(self.names, int) else len(self.names)

    def peek(self, chosen: Sequence[int]) -> Sequence[Sequence[object]]:
        """The first PEEKED_ROWS values of these columns. No row is used up."""
        raise NotImplementedError

    def select(self, chosen: Sequence[int], roles: Sequence[Role] = ()) -> Projection:
        """These columns, to be scanned once. Without `roles`, they are for a user's query."""
        raise NotImplementedError

    def objects(self, chosen: Sequence[int]) -> list[list[Any]] | None:
        """These columns as lists, if one holds Python objects that SQL might alter."""
        return None

    def head(self, rows: int | None) -> pa.Table:
        """The first rows, or all, of a source that has `types` and may hold a matrix."""
        raise NotImplementedError

    def add_nodes(self, workspace: Workspace, request: Request) -> tuple[str, ...]:
        """Join the declared nodes to the `input_edges` that a query has made. Returns notes."""
        raise NotImplementedError

    def lists(self, chosen: Sequence[int], roles: Sequence[Role]) -> list[list[Any]]:
        """These columns as lists, whatever they hold."""
        if (objects := self.objects(chosen)) is not None:
            return objects
        rows = self.connection.execute(self.select(chosen, roles).query).fetchall()
        return [[row[at] for row in rows] for at in range(len(chosen))]

    def read(self, workspace: Workspace, request: Request) -> Reading:
        """Make `input_edges` and `input_nodes`, with one edge a row."""
        chosen = self.choose(request)
        return self.report(chosen, request, *self.store(workspace, chosen, request))

    def choose(self, request: Request) -> tuple[int, ...]:
        """The columns of the edges."""
        return choose_columns(self.names, request, self.where, self.peek)

    def store(self, workspace: Workspace, chosen: Sequence[int], request: Request) -> list[str]:
        """`read`, once the columns are chosen. Returns notes."""
        with tables.reading(workspace, self.where):
            projection = self.select(chosen, [*column_roles(request).values()])
            return tables.store_edges(workspace, projection, self.where, request)

    def report(self, chosen: Sequence[int], request: Request, *notes: str) -> Reading:
        reading = table_reading(self.names, chosen, request)
        reading = replace(reading, description=self.where, declares_arcs=self.directed)
        return reading.noting(*notes, *self.later_notes, before=self.notes)


def table_reading(names: Sequence[str] | int, chosen: Sequence[int], request: Request) -> Reading:
    """Says which columns were read: in the summary, and to the later stages."""
    given = [None if isinstance(names, int) else names[at] for at in chosen]
    labels = [
        str(at + 1) if x is None else printable(x) for x, at in zip(given, chosen, strict=True)
    ]
    ends = f"columns {' and '.join(labels[:2])}"
    return Reading(
        notes=(", ".join([ends, *describe_extras(labels[2:], request)]),) if chosen else (),
        names=tuple(x or f"column{at + 1}" for x, at in zip(given, chosen, strict=True)),
        positions=tuple(chosen),
        has_header=not isinstance(names, int),
    )
