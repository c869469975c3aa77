"""What is particular to PostgreSQL: its search path, its types and its transactions."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

import pyarrow as pa

from relbc.reading.adbc.names import Table
from relbc.reading.adbc.warehouse import Warehouse

TRANSACTION_STATUS = "adbc.postgresql.transaction_status"
# The driver gives most other types as the bytes of the wire protocol.
_KEPT_BY_ARROW = {
    *("bool", "int2", "int4", "int8", "float4", "float8", "text", "varchar", "bytea"),
    *("date", "timestamp", "timestamptz"),
}
_TYPE_KEYS = (b"POSTGRESQL:type", b"ADBC:postgresql:typname")
_TABLES = """
    select
        current_database()::text, nspname::text, relname::text,
        relkind not in ('r', 'p'), pg_table_is_visible(pg_class.oid)
    from pg_catalog.pg_class
    inner join pg_catalog.pg_namespace on relnamespace = pg_namespace.oid
    where relkind in ('r', 'p', 'v', 'm', 'f')
        and nspname not in ('pg_catalog', 'information_schema')
    order by 5 desc, 2, 3
"""


class PostgreSQL(Warehouse):
    def __init__(self, connection: Any) -> None:
        super().__init__(connection, "PostgreSQL")

    def rows(self, query: str, *parameters: str) -> list[tuple[Any, ...]]:
        with self.connection.cursor() as cursor:
            cursor.execute(query, parameters or None)
            return list(cursor.fetchall())

    def select(self, rows: str, columns: pa.Schema, chosen: Sequence[int]) -> str:
        # By position, since a query may give two columns one name.
        names = ", ".join(f"c{at}" for at in range(len(columns)))
        sent = (f"c{at}::text" if self.sent_as_text(columns[at]) else f"c{at}" for at in chosen)
        return f"select {', '.join(sent)} from {rows} as relbc_rows ({names})"

    def sent_as_text(self, column: pa.Field) -> str | None:
        metadata = column.metadata or {}
        name = next((metadata[key].decode() for key in _TYPE_KEYS if key in metadata), None)
        return None if name in _KEPT_BY_ARROW else name

    def current_schema(self) -> str:
        return self.rows("select current_schema()::text")[0][0] or ""

    def tables(self, catalog: str = "") -> list[Table]:
        return [Table(*row) for row in self.rows(_TABLES)]

    @contextmanager
    def looking(self) -> Iterator[None]:
        with self._enclosed(keep=False):
            yield

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """A transaction of its own, or else a part of the caller's, which the caller commits."""
        with self._enclosed(keep=True):
            yield

    @contextmanager
    def _enclosed(self, *, keep: bool) -> Iterator[None]:
        autocommit = self.option("adbc.connection.autocommit") == "true"
        if self.option(TRANSACTION_STATUS) == "active":
            # The driver leaves the end of a COPY unread, and the status unknown, until then.
            self.run("select 1")
        is_own = self.option(TRANSACTION_STATUS) == "idle"
        # Without autocommit, the driver itself begins a transaction before the first statement.
        if autocommit or not is_own:
            self.run("begin" if is_own else "savepoint relbc")
        try:
            yield
            if keep:
                with self.committing():
                    self.run("commit" if is_own else "release savepoint relbc")
                return
        except BaseException:
            # A server that has lost the connection rolls back by itself.
            with suppress(self.connection.Error):
                self._undo(is_own=is_own, autocommit=autocommit)
            raise
        self._undo(is_own=is_own, autocommit=autocommit)

    def _undo(self, *, is_own: bool, autocommit: bool) -> None:
        # After a failed statement, the driver without autocommit runs no SQL, not even a rollback.
        if not is_own:
            self.run("rollback to savepoint relbc")
            self.run("release savepoint relbc")
        elif autocommit:
            self.run("rollback")
        else:
            self.connection.rollback()
