"""SQLite through Python's own `sqlite3`, which needs no extra."""

import re
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any

import pyarrow as pa

from relbc.common.text import printable, quote_name
from relbc.databases import values
from relbc.databases.drivers.driver import Driver
from relbc.databases.names import Table


class Sqlite3(Driver):
    kind, vendor = "sqlite3", "sqlite"
    has_savepoints = True
    is_remote = False

    def __init__(self, connection: Any, *, caller_commits: bool = False) -> None:
        """`caller_commits` says that the caller has a transaction, which `sqlite3` begins late."""
        super().__init__(connection, "the SQLite connection", sqlite3.Error)
        self._caller_commits = caller_commits

    def rows(self, query: str, *parameters: object) -> list[tuple[Any, ...]]:
        with self._cursor(query, *parameters) as cursor:
            return list(cursor.fetchall())

    def columns(self, query: str) -> list[tuple[str, str]]:
        with self._cursor(query) as cursor:
            return [(column[0], "") for column in cursor.description]

    @contextmanager
    def stream(self, query: str) -> Iterator[pa.RecordBatchReader]:
        with self._cursor(query) as cursor:
            yield values.as_stream(cursor.fetchmany, len(cursor.description))

    def insert(self, table: Table, rows: pa.Table) -> None:
        names = ", ".join(map(quote_name, rows.column_names))
        marks = ", ".join("?" * rows.num_columns)
        insertion = f"insert into {quote_name(*table.parts)} ({names}) values ({marks})"
        for batch in rows.to_batches(values.BATCH_ROWS):
            self.connection.executemany(insertion, zip(*map(_objects, batch.columns), strict=True))

    def begin(self, *, writing: bool) -> bool:
        if self.connection.in_transaction:
            return False
        # A transaction that reads first would not wait for another writer, but fail.
        self.run("begin immediate" if writing else "begin")
        return not (writing and self._caller_commits)

    @contextmanager
    def _cursor(self, query: str, *parameters: object) -> Iterator[Any]:
        factory = self.connection.text_factory
        # Any other is the caller's way to decode text that is not UTF-8.
        if factory in (bytes, bytearray):
            self.connection.text_factory = str
        try:
            with closing(self.connection.cursor()) as cursor:
                cursor.row_factory = None
                yield cursor.execute(query, parameters)
        finally:
            self.connection.text_factory = factory


@contextmanager
def connect_file(file: Path, *, may_create: bool) -> Iterator[Sqlite3]:
    """A file that is made, and gets no table, is removed again."""
    is_new = may_create and not file.exists()
    # Not read-only, in which SQLite would leave the files of its write-ahead log behind.
    address = f"{without_host(file.as_uri())}?mode={'rwc' if may_create else 'rw'}"
    try:
        with closing(sqlite3.connect(address, uri=True, isolation_level=None)) as connection:
            driver = Sqlite3(connection)
            driver.place, driver.is_own = printable(file), True
            yield driver
    finally:
        if is_new and file.exists() and not file.stat().st_size:
            # Windows refuses while a traceback holds a cursor, or another program the file.
            with suppress(OSError):
                file.unlink()


def without_host(uri: str) -> str:
    """SQLite refuses file://server/share, a network drive. It takes the server within a path."""
    return re.sub("^file://(?!/)", "file:////", uri)


def _objects(column: pa.Array) -> list[object]:
    objects = column.to_pylist()
    if pa.types.is_timestamp(column.type):
        return [moment.isoformat(timespec="microseconds") for moment in objects]
    return list(objects)
