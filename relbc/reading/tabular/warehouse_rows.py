"""A warehouse's table or query as a source of rows, which are fetched into the workspace."""

from collections.abc import Sequence
from typing import Any

import pyarrow as pa

from relbc.common import arrow
from relbc.common.text import listed, printable
from relbc.databases.dialects.dialect import Arrived, Dialect, Selection
from relbc.databases.lineage import Lineage
from relbc.databases.values import FETCHED
from relbc.errors import DataError
from relbc.reading.extra_columns import Role
from relbc.reading.tables import Projection, columns_of, reading
from relbc.reading.tabular.columns import PEEKED_ROWS
from relbc.reading.tabular.row_source import RowSource
from relbc.workspace import Workspace


class WarehouseRows(RowSource):
    def __init__(self, workspace: Workspace, dialect: Dialect[Any], rows: Selection | str) -> None:
        """`rows` may be the name of a table."""
        if isinstance(rows, str):
            rows = dialect.whole(dialect.find(rows), f"table {printable(rows)} of {dialect.place}")
        super().__init__(workspace.connection, rows.where)
        self._workspace, self._dialect, self._rows = workspace, dialect, rows
        self._fields = dialect.fields(rows)
        self.names = [field.name for field in self._fields]
        self.readable = [at for at, field in enumerate(self._fields) if field.is_readable]
        self.callback(workspace.drop, FETCHED)

    def peek(self, chosen: Sequence[int]) -> list[Sequence[object]]:
        """As text. A column that cannot be read is shown as missing values."""
        readable = [at for at in chosen if at in self.readable]
        rows: list[tuple[object, ...]] = []
        if readable:
            with self._dialect.driver.ignoring_failure(), reading(self._workspace, self.where):
                fetched = self.fetch(readable, PEEKED_ROWS)
                columns = self._dialect.received(self._workspace, fetched, "text", self.where)
                texts = ", ".join(f"cast({column.sql} as varchar)" for column in columns)
                rows = self.connection.execute(f"select {texts} from {FETCHED}").fetchall()
        return [
            [row[readable.index(at)] if at in readable else None for row in rows] for at in chosen
        ]

    def select(self, chosen: Sequence[int], roles: Sequence[Role] = ()) -> Projection:
        fetched, columns = self.fetch(chosen), []
        # The ids come in one call, so that they get one type.
        ids = roles.count("id")
        parts = [fetched[:ids], *([column] for column in fetched[ids:])]
        for part, role in zip(parts, roles[ids - 1 :], strict=True):
            columns += self._dialect.received(
                self._workspace, part, "weight" if role == "number" else "ids", self.where
            )
        return Projection(FETCHED, columns)

    def lineage(self, chosen: Sequence[int]) -> Lineage:
        """What was read to `fetch` these columns."""
        return self._dialect.lineage(
            self._rows, self._dialect.select(self._rows, self._fields, chosen)
        )

    def fetch(self, chosen: Sequence[int], limit: int | None = None) -> list[Arrived]:
        """Copy these columns, as the driver sends them, into the table FETCHED."""
        if refused := [self._fields[at].name for at in chosen if at not in self.readable]:
            readable = [self._fields[at].name for at in self.readable]
            others = f", or name others among {listed(readable)}" if len(readable) > 1 else ""
            raise DataError(
                f"You may not read {listed(refused)} in {self.where}. "
                f"Ask its owner to grant select on these columns{others}."
            )
        dialect, connection = self._dialect, self.connection
        query = dialect.select(self._rows, self._fields, chosen)
        query = query if limit is None else dialect.limited(query, limit)
        with reading(self._workspace, self.where), dialect.driver.stream(query) as stream:
            creation = f"create or replace temp table {FETCHED} as"
            arrow.execute_from(connection, creation, pa.Table.from_batches([], stream.schema))
            # Pulled here, not by DuckDB, so that the driver's errors and Ctrl-C stay its own.
            for batch in stream:
                arrow.execute_from(
                    connection, f"insert into {FETCHED}", pa.Table.from_batches([batch])
                )
        columns = dialect.arrived(columns_of(connection, FETCHED))
        return [Arrived(self._fields[at], x) for at, x in zip(chosen, columns, strict=True)]
