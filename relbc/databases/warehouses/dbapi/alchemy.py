"""The statements of a `Warehouse`, run on a SQLAlchemy connection of any dialect."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any

import pyarrow as pa
import sqlalchemy as sa

from relbc.databases.warehouses.dbapi.values import BATCH_ROWS
from relbc.databases.warehouses.names import Table
from relbc.databases.warehouses.warehouse import Warehouse

# Or else the driver would take a % in a name or a query for a parameter.
_VERBATIM = {"no_parameters": True}


class Alchemy(Warehouse):
    ingests_times = False

    def error_types(self) -> tuple[type[Exception], ...]:
        return (sa.exc.SQLAlchemyError, self.connection.dialect.loaded_dbapi.Error)

    def quote(self, *parts: str) -> str:
        preparer = self.connection.dialect.identifier_preparer
        first, last = preparer.initial_quote, preparer.final_quote
        return ".".join(first + part.replace(last, last * 2) + last for part in parts)

    def execute(self, statement: str, **options: object) -> Any:
        return self.connection.exec_driver_sql(statement, execution_options=_VERBATIM | options)

    def run(self, statement: str) -> None:
        self.execute(statement).close()

    def rows(self, query: str, *parameters: object) -> list[tuple[Any, ...]]:
        """Parameters are written :p1, :p2 and so on."""
        if not parameters:
            return list(map(tuple, self.execute(query)))
        named = {f"p{at}": value for at, value in enumerate(parameters, 1)}
        return list(map(tuple, self.connection.execute(sa.text(query), named)))

    def option(self, key: str) -> str:
        return ""

    def ingest(self, table: Table, rows: pa.Table, mode: str = "create") -> None:
        if mode != "append":
            self.create(table, rows, {}, may_exist=mode != "create")
        self.append(table, rows)

    def create(
        self, table: Table, rows: pa.Table, as_text: Mapping[str, str], *, may_exist: bool = False
    ) -> None:
        """An empty table that holds `rows`."""
        types = {
            name: self.column_type(rows[name], as_text.get(name)) for name in rows.column_names
        }
        self.described(table, types).create(self.connection, checkfirst=may_exist)

    def append(self, table: Table, rows: pa.Table) -> None:
        described = self.described(table, dict.fromkeys(rows.column_names))
        for batch in rows.rename_columns(described.columns.keys()).to_batches(BATCH_ROWS):
            if len(batch):
                self.connection.execute(described.insert(), batch.to_pylist())

    def column_type(self, column: pa.ChunkedArray, meant: str | None) -> Any:
        """`meant` is the DuckDB type of values that come as text."""
        types = {
            pa.bool_(): sa.Boolean,
            pa.int16(): sa.SmallInteger,
            pa.int32(): sa.Integer,
            pa.int64(): sa.BigInteger,
            pa.float32(): sa.REAL,
            pa.float64(): sa.Double,
            pa.binary(): sa.LargeBinary,
            pa.timestamp("us"): sa.DateTime,
        }
        return types.get(column.type, sa.UnicodeText)()

    def described(self, table: Table, types: Mapping[str, Any]) -> sa.Table:
        columns = (
            sa.Column(name, kind, key=f"column{at}", quote=True)
            for at, (name, kind) in enumerate(types.items())
        )
        schema = table.schema or None
        return sa.Table(
            table.name, sa.MetaData(), *columns, schema=schema, quote=True, quote_schema=True
        )

    @property
    def is_autocommit(self) -> bool:
        level = self.connection.get_execution_options().get("isolation_level")
        driver = self.connection.connection.dbapi_connection
        return level == "AUTOCOMMIT" or getattr(driver, "autocommit", None) is True

    @contextmanager
    def only_reading(self) -> Iterator[None]:
        was_open = self.connection.in_transaction()
        try:
            yield
        finally:
            if not was_open:
                with suppress(*self.errors):
                    self.connection.rollback()

    @contextmanager
    def ignoring_failure(self) -> Iterator[None]:
        with suppress(*self.failures):
            yield
