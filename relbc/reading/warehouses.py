"""Streams the chosen columns of a warehouse's table or query into the workspace."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import duckdb
import pyarrow as pa

from relbc import arrow
from relbc.databases.catalog import no_table_named
from relbc.databases.connecting import SQLiteFile, as_database, is_warehouse, opened
from relbc.databases.dialects.dialect import Arrived, Dialect, Selection
from relbc.databases.lineage import Lineage
from relbc.databases.sqltypes import Column
from relbc.databases.values import FETCHED, Use
from relbc.errors import DataError
from relbc.reading import ids
from relbc.reading.further import further_columns, names_for, split
from relbc.reading.request import Origin, Request
from relbc.reading.tables import columns_of, reading, store_edges
from relbc.reading.tabular.columns import PEEKED_ROWS, choose_columns
from relbc.reading.tabular.reporting import table_origin
from relbc.text import listed, printable
from relbc.workspace import Workspace

_LAST_SEMICOLON = re.compile(r";\s*(--[^\n']*\s*)?\Z")


def read_warehouse(workspace: Workspace, data: Any, request: Request) -> Origin:
    """Read `request.table` or `request.query`, and change nothing there."""
    database = as_database(data)
    with (
        opened(database, DataError, "Cannot read the edges") as dialect,
        dialect.reading(),
    ):
        dialect.begin_tracing()
        edges = WarehouseRows(workspace, dialect, _edge_rows(dialect, request, database))
        where = edges.rows.where
        chosen = choose_columns(edges.names, request, where, edges.peek)
        with edges.fetched(chosen) as sent:
            further = further_columns(request)
            own, others = split(sent, further)
            columns = edges.received(own[:2], "ids") + edges.received(own[2:], "weight")
            for each, column in others:
                columns += edges.received([column], "weight" if each.is_number else "ids")
            notes = store_edges(workspace, FETCHED, columns, where, further)
        origin = table_origin(where, edges.names, chosen, request, *notes)
        read_from = edges.lineage(chosen)
        origin = replace(origin, files=dialect.files(), database=database, read_from=read_from)
        if not isinstance(request.nodes, str):
            return origin
        nodes = WarehouseRows(workspace, dialect, table_rows(dialect, request.nodes))
        group_by = names_for("group_by", request, origin.further)
        chosen = (ids.id_column(nodes.names, "nodes", group_by),)
        with nodes.fetched_ids(chosen) as given:
            ids.add_nodes(workspace, given, origin)
        return replace(origin, has_nodes=True).having_read("nodes", nodes.lineage(chosen))


@contextmanager
def named_ids(workspace: Workspace, given: object, origin: Origin, option: str) -> Iterator[object]:
    """The ids of the table that `given` names in the edges' warehouse, or else `given` itself."""
    if not (isinstance(given, str) and is_warehouse(origin.database)):
        yield given
        return
    with (
        opened(origin.database, DataError, f"Cannot read {option}") as dialect,
        dialect.reading(),
    ):
        table = WarehouseRows(workspace, dialect, table_rows(dialect, given))
        with table.fetched_ids([ids.id_column(table.names, option, origin.group_by)]) as found:
            yield found


def _edge_rows(dialect: Dialect[Any], request: Request, database: object) -> Selection:
    if request.query is not None:
        # Only a SELECT is valid as a subquery.
        query = _LAST_SEMICOLON.sub("", request.query)
        return Selection(f"(\n{query}\n)", f"a query on {dialect.place}")
    if request.table is None:
        tables = [".".join(table.parts[-2:]) for table in dialect.tables()]
        # As in a DuckDB file, the only table there is.
        if isinstance(database, SQLiteFile) and len(tables) == 1:
            return table_rows(dialect, dialect.tables()[0].name)
        raise no_table_named(dialect.place, tables)
    return table_rows(dialect, request.table)


def table_rows(dialect: Dialect[Any], name: str) -> Selection:
    return dialect.whole(dialect.find(name), f"table {printable(name)} of {dialect.place}")


class WarehouseRows:
    """A table or query whose columns are on their way to the workspace."""

    def __init__(self, workspace: Workspace, dialect: Dialect[Any], rows: Selection) -> None:
        self._workspace, self._dialect, self.rows = workspace, dialect, rows
        self.fields = dialect.fields(rows)
        self.names = [field.name for field in self.fields]

    def peek(self, wanted: Sequence[int]) -> list[Sequence[object]]:
        """The first rows as text. A column that cannot be read is shown as missing values."""
        readable = [at for at in wanted if self.fields[at].is_readable]
        rows: list[tuple[object, ...]] = []
        if readable:
            with (
                self._dialect.driver.ignoring_failure(),
                self.fetched(readable, PEEKED_ROWS) as sent,
            ):
                texts = (f"cast({column.sql} as varchar)" for column in self.received(sent, "text"))
                query = f"select {', '.join(texts)} from {FETCHED}"
                rows = self._workspace.connection.execute(query).fetchall()
        return [
            [row[readable.index(at)] if at in readable else None for row in rows] for at in wanted
        ]

    @contextmanager
    def fetched(self, chosen: Sequence[int], limit: int | None = None) -> Iterator[list[Arrived]]:
        """Hold the chosen columns in the table FETCHED."""
        workspace, dialect = self._workspace, self._dialect
        connection = workspace.connection
        self._check_readable(chosen)
        query = dialect.select(self.rows, self.fields, chosen)
        query = query if limit is None else dialect.limited(query, limit)
        with reading(workspace, self.rows.where):
            with dialect.driver.stream(query) as stream:
                creation = f"create or replace temp table {FETCHED} as"
                arrow.execute_from(connection, creation, pa.Table.from_batches([], stream.schema))
                # Pulled here, not by DuckDB, so that the driver's errors and Ctrl-C stay its own.
                for batch in stream:
                    rows = pa.Table.from_batches([batch])
                    arrow.execute_from(connection, f"insert into {FETCHED}", rows)
            columns = dialect.arrived(columns_of(workspace, FETCHED))
            yield [Arrived(self.fields[at], x) for at, x in zip(chosen, columns, strict=True)]
        workspace.drop(FETCHED)

    @contextmanager
    def fetched_ids(self, chosen: Sequence[int]) -> Iterator[duckdb.DuckDBPyRelation]:
        with self.fetched(chosen) as sent:
            [column] = self.received(sent, "ids")
            yield self._workspace.connection.sql(f"select {column.sql} as node from {FETCHED}")

    def received(self, sent: Sequence[Arrived], use: Use) -> list[Column]:
        return self._dialect.received(self._workspace, sent, use, self.rows.where)

    def lineage(self, chosen: Sequence[int]) -> Lineage:
        query = self._dialect.select(self.rows, self.fields, chosen)
        return self._dialect.lineage(self.rows, query)

    def _check_readable(self, chosen: Sequence[int]) -> None:
        if refused := [self.names[at] for at in chosen if not self.fields[at].is_readable]:
            readable = [field.name for field in self.fields if field.is_readable]
            others = f", or name others among {listed(readable)}" if len(readable) > 1 else ""
            raise DataError(
                f"You may not read {listed(refused)} in {self.rows.where}. "
                f"Ask its owner to grant select on these columns{others}."
            )
