"""What relbc asks of any ADBC connection."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

import pyarrow as pa

from relbc.errors import OptionError, StorageError
from relbc.reading.adbc.names import Table
from relbc.reading.options import shown
from relbc.text import printable, quote_name

# To these, a name in double quotes is a string.
_QUOTING_WITH_BACKTICKS = ("bigquery", "databricks", "mariadb", "mysql", "spark")


class Warehouse:
    """A DB-API connection of adbc_driver_manager, used only as the ADBC standard allows."""

    def __init__(self, connection: Any, vendor: str) -> None:
        self.connection = connection
        self.vendor = vendor.lower()
        self.place = f"the {printable(vendor)} connection"
        self._backticks = any(name in self.vendor for name in _QUOTING_WITH_BACKTICKS)

    def quote(self, *parts: str) -> str:
        if not self._backticks:
            return quote_name(*parts)
        for part in parts:
            if "`" in part or "\\" in part:
                raise OptionError(f"The name {shown(part)} cannot be quoted there. Use another.")
        return ".".join(f"`{part}`" for part in parts)

    def run(self, statement: str) -> None:
        with self.connection.cursor() as cursor:
            cursor.adbc_statement.set_sql_query(statement)
            cursor.adbc_statement.execute_update()

    @contextmanager
    def stream(self, query: str) -> Iterator[pa.RecordBatchReader]:
        with self.connection.cursor() as cursor:
            cursor.execute(query)
            yield cursor.fetch_record_batch()

    def columns(self, rows: str) -> pa.Schema:
        """The columns of a quoted table, or of a query in brackets."""
        with self.stream(f"select * from {rows} as relbc_rows limit 0") as stream:
            return stream.read_all().schema

    def select(self, rows: str, columns: pa.Schema, chosen: Sequence[int]) -> str:
        """A query for some of the `columns` of `rows`."""
        # Qualified, since SQLite takes an unknown name for a string.
        names = (f"relbc_rows.{self.quote(columns.names[at])} as c{at}" for at in chosen)
        return f"select {', '.join(names)} from {rows} as relbc_rows"

    def sent_as_text(self, column: pa.Field) -> str | None:
        """The database's name for the type of a column that `select` turns into text."""
        return None

    def current_schema(self) -> str:
        return self.option("adbc.connection.db_schema")

    def tables(self, catalog: str = "") -> list[Table]:
        """The tables and views of a catalogue: by default, the current one."""
        current = self.option("adbc.connection.catalog"), self.current_schema()
        objects = self.connection.adbc_get_objects(
            depth="tables", catalog_filter=catalog or current[0] or None
        )
        return [
            Table(
                database["catalog_name"] or "",
                schema["db_schema_name"] or "",
                table["table_name"],
                is_view="view" in table["table_type"].lower(),
                is_near=current[1] in ("", schema["db_schema_name"]),
            )
            for database in objects.read_all().to_pylist()
            for schema in database["catalog_db_schemas"] or ()
            for table in schema["db_schema_tables"] or ()
        ]

    def option(self, key: str) -> str:
        """An option of the connection, or '' if the driver does not tell."""
        try:
            return str(self.connection.adbc_connection.get_option(key) or "")
        except self.connection.Error:
            return ""

    @contextmanager
    def looking(self) -> Iterator[None]:
        """Read, and where the driver allows it leave the connection's transaction as it was."""
        yield

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """Write whole or not at all. Pending work, which ADBC cannot see, is committed first."""
        handle = self.connection.adbc_connection
        # Not every driver answers for the option of that name.
        was_autocommit = self.connection._autocommit
        try:
            handle.set_autocommit(False) if was_autocommit else handle.commit()
        except self.connection.NotSupportedError:
            raise StorageError(
                f"The driver of {self.place} has no transactions, so a failure could leave half a "
                "table. Write a Parquet file, and load that."
            ) from None
        try:
            yield
            with self.committing():
                handle.commit()
        except BaseException:
            with suppress(self.connection.Error):
                handle.rollback()
            raise
        finally:
            if was_autocommit:
                with suppress(self.connection.Error):
                    handle.set_autocommit(True)

    @contextmanager
    def committing(self) -> Iterator[None]:
        try:
            yield
        except self.connection.Error as error:
            raise StorageError(
                f"The commit was not confirmed by {self.place}: {driver_message(error)} The scores "
                "were saved whole or not at all: look for their row in relbc_runs."
            ) from None


def driver_message(error: BaseException) -> str:
    """A driver's message as one line, without the SQL that it quotes."""
    text = str(error)
    for quotation in ("Query was:", "\nLINE "):
        text = text.partition(quotation)[0]
    return printable(" ".join(text.split())).rstrip(".") + "."
