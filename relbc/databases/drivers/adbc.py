"""A DB-API connection of adbc_driver_manager, and the address that PostgreSQL's driver opens."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from typing import Any

import pyarrow as pa

from relbc.common import extras
from relbc.common.text import printable, quote_name
from relbc.databases.addresses import Address
from relbc.databases.drivers.driver import Driver, driver_message
from relbc.databases.names import Table
from relbc.errors import RelbcError, StorageError

_STATUS = "adbc.postgresql.transaction_status"
# PostgreSQL's driver takes Ctrl-C for itself, and cancels the statement. Only the text tells that
# from a timeout, which has the same SQLSTATE.
_CANCELLED = "canceling statement due to user request"
_TYPE_KEYS = (b"POSTGRESQL:type", b"ADBC:postgresql:typname")


class Adbc(Driver):
    """Any driver, used only as the ADBC standard allows."""

    kind = "adbc"
    carries_arrow = True
    _has_begun = False

    def __init__(self, connection: Any, vendor: str) -> None:
        super().__init__(connection, f"the {printable(vendor)} connection", connection.Error)
        self.vendor = vendor.lower()
        # There is no public way to ask: not every driver answers for the option of that name.
        self._is_autocommit = connection._autocommit

    def option(self, key: str) -> str:
        """An option of the connection, or '' if the driver does not tell."""
        try:
            return str(self.connection.adbc_connection.get_option(key) or "")
        except self.errors:
            return ""

    @property
    def current_catalog(self) -> str:
        return self.option("adbc.connection.catalog")

    @property
    def current_schema(self) -> str:
        return self.option("adbc.connection.db_schema")

    def tables(self, catalog: str = "") -> list[Table]:
        """The tables and views of a catalogue: by default, the current one."""
        catalog, current = catalog or self.current_catalog, self.current_schema
        objects = self.connection.adbc_get_objects(depth="tables", catalog_filter=catalog or None)
        return [
            Table(
                database["catalog_name"] or "",
                schema["db_schema_name"] or "",
                table["table_name"],
                is_view="view" in table["table_type"].lower(),
                on_path=current in ("", schema["db_schema_name"]),
            )
            for database in objects.read_all().to_pylist()
            for schema in database["catalog_db_schemas"] or ()
            for table in schema["db_schema_tables"] or ()
        ]

    def rows(self, query: str, *parameters: object) -> list[tuple[Any, ...]]:
        with self.connection.cursor() as cursor:
            cursor.execute(query, parameters or None)
            return list(cursor.fetchall())

    def run(self, statement: str) -> None:
        with self.connection.cursor() as cursor:
            cursor.adbc_statement.set_sql_query(statement)
            cursor.adbc_statement.execute_update()

    def columns(self, query: str) -> list[tuple[str, str]]:
        with self.stream(query) as stream:
            return [(name, "") for name in stream.read_all().schema.names]

    @contextmanager
    def stream(self, query: str) -> Iterator[pa.RecordBatchReader]:
        with self.connection.cursor() as cursor:
            cursor.execute(query)
            yield cursor.fetch_record_batch()

    def insert(self, table: Table, rows: pa.Table, mode: str = "append") -> None:
        where = {"catalog_name": table.catalog or None, "db_schema_name": table.schema or None}
        with self.connection.cursor() as cursor:
            cursor.adbc_ingest(table.name, rows, mode, **where)

    def begin(self, *, writing: bool) -> bool:
        """Pending work, which ADBC cannot see, is committed first."""
        handle = self.connection.adbc_connection
        try:
            handle.set_autocommit(False) if self._is_autocommit else handle.commit()
        except self.connection.NotSupportedError:
            raise StorageError(
                f"The driver of {self.place} has no transactions, so a failure could leave half a "
                "table. Write a Parquet file, and load that."
            ) from None
        self._has_begun = True
        return True

    def commit(self) -> None:
        self._end("commit")

    def rollback(self) -> None:
        self._end("rollback")

    def _end(self, how: str) -> None:
        handle = self.connection.adbc_connection
        if self._has_begun or not self._is_autocommit:
            getattr(handle, how)()
        if self._has_begun and self._is_autocommit:
            with suppress(*self.errors):
                handle.set_autocommit(True)
        self._has_begun = False

    @contextmanager
    def ignoring_failure(self) -> Iterator[None]:
        with suppress(*self.failures) if self._is_autocommit else nullcontext():
            yield


class AdbcPostgreSQL(Adbc):
    has_savepoints = True
    # Whether the outermost transaction may hold the caller's work.
    _is_callers = True

    def rows(self, query: str, *parameters: object) -> list[tuple[Any, ...]]:
        with self.connection.cursor() as cursor:
            # COPY, by which the driver would fetch, takes no EXPLAIN.
            cursor.adbc_statement.set_options(**{"adbc.postgresql.use_copy": "false"})
            return list(cursor.execute(query).fetchall())

    def columns(self, query: str) -> list[tuple[str, str]]:
        with self.connection.cursor() as cursor:
            schema = cursor.adbc_execute_schema(query)
        return [
            (column.name, next((noted[key].decode() for key in _TYPE_KEYS if key in noted), ""))
            for column in schema
            for noted in [column.metadata or {}]
        ]

    def insert(self, table: Table, rows: pa.Table, mode: str = "append") -> None:
        if len(rows) != 1:
            # The driver takes no catalogue, which has been checked to be the current one.
            super().insert(table._replace(catalog=""), rows, mode)
            return
        # A run's record goes to a table that may have other types, or row-level security. COPY,
        # by which the driver ingests, allows neither.
        names = ", ".join(map(quote_name, rows.column_names))
        marks = ", ".join(f"${at + 1}" for at in range(rows.num_columns))
        with self.connection.cursor() as cursor:
            cursor.executemany(
                f"insert into {quote_name(*table.parts)} ({names}) values ({marks})", rows
            )

    def begin(self, *, writing: bool) -> bool:
        self._is_autocommit = self.option("adbc.connection.autocommit") == "true"
        if self.option(_STATUS) == "active":
            # The driver leaves the end of a COPY unread, and the status unknown, until then.
            self.run("select 1")
        is_own = self.option(_STATUS) == "idle"
        self._is_callers &= not is_own
        # Without autocommit, the driver itself begins a transaction before the first statement.
        if is_own and self._is_autocommit:
            self.run("begin")
        return is_own

    def _end(self, how: str) -> None:
        # After a failed statement, the driver without autocommit runs no SQL, not even a rollback.
        self.run(how) if self._is_autocommit or how == "commit" else self.connection.rollback()

    @contextmanager
    def ignoring_failure(self) -> Iterator[None]:
        try:
            with self.reading():
                yield
        except self.failures as error:
            is_aborted = self.option(_STATUS) != "intrans"
            if _CANCELLED in str(error) or (is_aborted and self._is_callers):
                raise
            if is_aborted:
                self.connection.rollback()


@contextmanager
def connect(database: Any, failure: type[RelbcError], lead: str) -> Iterator[Adbc]:
    """A connection to an address lasts only meanwhile. `lead` starts the message of a failure."""
    with ExitStack() as stack:
        connection = database
        if is_address := isinstance(database, Address):
            connection = stack.enter_context(_open_address(database, failure))
        driver = Adbc(connection, "ADBC")
        if _is_closed(connection):
            raise failure(f"{lead}: The ADBC connection is closed. Give an open one.")
        try:
            driver = _for_vendor(driver)
            if is_address:
                driver.place, driver.is_own = repr(database), True
            yield driver
        except driver.failures as error:
            if _CANCELLED in str(error):
                raise KeyboardInterrupt from None
            is_aborted = driver.option(_STATUS) == "inerror"
            advice = " The connection's transaction is aborted: roll it back." * is_aborted
            raise failure(f"{lead}: {driver_message(error)}{advice}") from None


def _is_closed(connection: Any) -> bool:
    try:
        with connection.cursor():
            return False
    except connection.Error:
        return True


def _open_address(address: Address, failure: type[RelbcError]) -> Any:
    driver = extras.require(
        "adbc_driver_postgresql.dbapi", extra="postgresql", purpose="A postgresql:// address"
    )
    try:
        return driver.connect(address.secret_text, autocommit=True)
    except driver.Error as error:
        message = driver_message(Exception(address.without_secrets(str(error))))
    # Raised out here, so that it has no link to the driver's error, which may quote the password.
    raise failure(f"Cannot connect to {address!r}. Check the address and the server. {message}")


def _for_vendor(driver: Adbc) -> Adbc:
    connection = driver.connection
    # Asking PostgreSQL's driver for its vendor would begin a transaction.
    if driver.option(_STATUS):
        return AdbcPostgreSQL(connection, "PostgreSQL")
    with suppress(connection.NotSupportedError):
        return Adbc(connection, connection.adbc_get_info().get("vendor_name") or "ADBC")
    return driver
