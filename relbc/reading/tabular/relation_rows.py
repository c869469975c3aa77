"""Streams a DuckDB relation's columns, and lets the first rows be seen before they are chosen."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager

import duckdb
import pyarrow as pa

from relbc import arrow
from relbc.databases import transport
from relbc.databases.sqltypes import Column
from relbc.errors import DataError
from relbc.reading.further import Further
from relbc.reading.tables import store_edges
from relbc.reading.tabular.columns import PEEKED_ROWS, peek_relation
from relbc.text import first_line
from relbc.workspace import Workspace

_BATCH_ROWS = 122_880


class RelationRows(ExitStack):
    """The rows of another database's relation.

    One that `is_repeatable` is run a second time for a peek. Any other may be a stream that gives
    its rows only once, so a peek begins the one scan, of all columns, and keeps what it took.
    """

    def __init__(
        self,
        workspace: Workspace,
        relation: duckdb.DuckDBPyRelation,
        *,
        is_repeatable: bool = False,
    ) -> None:
        super().__init__()
        self._workspace, self._relation, self._is_repeatable = workspace, relation, is_repeatable
        self._types = relation.types
        self._begun: pa.RecordBatchReader | None = None

    def peek(self, indices: Sequence[int]) -> Sequence[Sequence[object]]:
        """The first values of some columns, as text."""
        if self._is_repeatable:
            return peek_relation(self._relation)(indices)
        with self._workspace.register_arrow("peeked_rows", self._begin()):
            return peek_relation(self._workspace.connection.sql("from peeked_rows"))(indices)

    @contextmanager
    def register_columns(
        self, view: str, chosen: Sequence[int], *, streamed: bool = True
    ) -> Iterator[list[Column]]:
        """Show the chosen columns to the workspace as `view`, to be scanned once.

        A relation that may be the workspace's own cannot be `streamed`: it would wait for itself.
        """
        with (
            self._begun or self._open(list(dict.fromkeys(chosen))) as stream,
            self._workspace.register_arrow(view, stream if streamed else stream.read_all()),
        ):
            types = self._types
            yield [Column(transport.inbound(f"c{at}", types[at]), str(types[at])) for at in chosen]

    def store(
        self, chosen: Sequence[int], where: str, further: Sequence[Further] = ()
    ) -> list[str]:
        """`store_edges` of the chosen columns."""
        with self.register_columns("arrow_edges", chosen) as columns:
            return store_edges(self._workspace, "arrow_edges", columns, where, further)

    def _open(self, indices: Sequence[int]) -> pa.RecordBatchReader:
        sent = (f"{transport.outbound(f'#{at + 1}', self._types[at])} as c{at}" for at in indices)
        return transport.open_stream(self._relation.project(", ".join(sent)), _BATCH_ROWS)

    def _begin(self) -> pa.Table:
        stream = self.enter_context(self._open(range(len(self._types))))
        try:
            first, self._begun = arrow.peek(stream, PEEKED_ROWS)
        except (OSError, pa.ArrowException) as error:
            raise DataError(f"Cannot read the first rows: {first_line(error)}") from error
        return first
