"""A DuckDB relation as a source of rows, which are streamed from its own database."""

from collections.abc import Sequence

import duckdb
import pyarrow as pa

from relbc.common import arrow
from relbc.common.text import first_line
from relbc.databases import transport
from relbc.databases.sqltypes import Column
from relbc.errors import DataError
from relbc.reading.extra_columns import Role
from relbc.reading.tables import Projection
from relbc.reading.tabular.columns import PEEKED_ROWS
from relbc.reading.tabular.row_source import RowSource

_BATCH_ROWS = 122_880


class RelationRows(RowSource):
    """A relation that `is_repeatable` is run a second time for a peek.

    Any other may be a stream that gives its rows only once, so a peek begins the one scan, of all
    columns, and keeps what it took. One that `may_be_own`, of the same `connection`, is fetched
    whole: as a stream, it would wait for itself.
    """

    def __init__(
        self,
        connection: duckdb.DuckDBPyConnection,
        relation: duckdb.DuckDBPyRelation,
        where: str,
        *,
        is_repeatable: bool = False,
        may_be_own: bool = False,
    ) -> None:
        super().__init__(connection, where)
        self.relation, self.names, self.types = relation, relation.columns, relation.types
        self._is_repeatable, self._may_be_own = is_repeatable, may_be_own
        self._begun: pa.RecordBatchReader | None = None

    def peek(self, chosen: Sequence[int]) -> Sequence[Sequence[object]]:
        if self._is_repeatable:
            return _first_texts(self.relation, chosen)
        stream = self._begun or self._open(range(self.width))
        try:
            first, self._begun = arrow.peek(stream, PEEKED_ROWS)
        except (OSError, pa.ArrowException) as error:
            raise DataError(f"Cannot read the first rows: {first_line(error)}") from error
        with arrow.registered(self.connection, "peeked_rows", first):
            return _first_texts(self.connection.sql("from peeked_rows"), chosen)

    def head(self, rows: int | None) -> pa.Table:
        return arrow.fetch(self.relation if rows is None else self.relation.limit(rows))

    def select(self, chosen: Sequence[int], roles: Sequence[Role] = ()) -> Projection:
        stream = self._begun or self._open(list(dict.fromkeys(chosen)))
        self.enter_context(arrow.registered(self.connection, "arrow_stream", stream))
        types = self.relation.types
        columns = [Column(transport.inbound(f"c{at}", types[at]), str(types[at])) for at in chosen]
        return Projection("arrow_stream", columns)

    def _open(self, chosen: Sequence[int]) -> pa.RecordBatchReader:
        types = self.relation.types
        sent = (f"{transport.outbound(f'#{at + 1}', types[at])} as c{at}" for at in chosen)
        rows = self.relation.project(", ".join(sent))
        if self._may_be_own:
            return arrow.fetch(rows).to_reader()
        return self.enter_context(transport.open_stream(rows, _BATCH_ROWS))


def _first_texts(
    relation: duckdb.DuckDBPyRelation, chosen: Sequence[int]
) -> list[Sequence[object]]:
    texts = ", ".join(f"cast(#{at + 1} as varchar)" for at in chosen)
    try:
        rows = relation.project(texts).limit(PEEKED_ROWS).fetchall()
    except (duckdb.InvalidInputException, duckdb.ConversionException):
        # A column that cannot be read is a fault only if it is chosen in the end.
        return [_first_texts(relation, [at])[0] for at in chosen] if len(chosen) > 1 else [()]
    return [[row[at] for row in rows] for at in range(len(chosen))]
