"""A SQLAlchemy connection."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from itertools import count
from typing import Any

import pyarrow as pa
import sqlalchemy as sa

from relbc.databases import values
from relbc.databases.drivers.driver import Driver
from relbc.databases.names import Table

# Or else the driver would take a % in a name or a query for a parameter.
_VERBATIM = {"no_parameters": True}
_STATEMENTS = count()
_POSTGRESQL_TYPES = """
    select oid::int8, typname::text from pg_catalog.pg_type
    where oid = any('{{{}}}'::oid[]) and typnamespace = 'pg_catalog'::regnamespace
"""


class Alchemy(Driver):
    kind = "sqlalchemy"

    def __init__(self, connection: Any) -> None:
        errors = sa.exc.SQLAlchemyError, connection.dialect.loaded_dbapi.Error
        super().__init__(connection, "", *errors)
        self.vendor = connection.dialect.name
        self._was_open = connection.in_transaction()

    @property
    def is_autocommit(self) -> bool:
        level = self.connection.get_execution_options().get("isolation_level")
        own = self.connection.connection.dbapi_connection
        return level == "AUTOCOMMIT" or getattr(own, "autocommit", None) is True

    @property
    def has_callers_work(self) -> bool:
        """As far as SQLAlchemy knows."""
        return self._was_open and not self.is_autocommit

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

    def columns(self, query: str) -> list[tuple[str, str]]:
        with self.execute(query) as result:
            return [(column[0], str(column[1])) for column in result.cursor.description]

    @contextmanager
    def stream(self, query: str) -> Iterator[pa.RecordBatchReader]:
        with self.execute(query, stream_results=True) as result:
            yield values.as_stream(result.fetchmany, len(result.keys()))

    def insert(self, table: Table, rows: pa.Table) -> None:
        described = describe(table, dict.fromkeys(rows.column_names))
        for batch in rows.rename_columns(described.columns.keys()).to_batches(values.BATCH_ROWS):
            if len(batch):
                self.connection.execute(described.insert(), batch.to_pylist())

    def commit(self) -> None:
        # Ending SQLAlchemy's own transaction would end the caller's `with engine.begin()`.
        (self.connection.connection if self._was_open else self.connection).commit()

    def rollback(self) -> None:
        (self.connection.connection if self._was_open else self.connection).rollback()


class AlchemyPostgreSQL(Alchemy):
    has_savepoints = True
    _has_begun = False

    def execute(self, statement: str, **options: object) -> Any:
        # psycopg prepares a text that it sees often, and then fails if its columns change.
        return super().execute(f"{statement} -- {next(_STATEMENTS)}", **options)

    def columns(self, query: str) -> list[tuple[str, str]]:
        found = super().columns(query)
        types = dict(self.rows(_POSTGRESQL_TYPES.format(",".join(number for _, number in found))))
        return [(name, types.get(int(number), "other")) for name, number in found]

    @contextmanager
    def stream(self, query: str) -> Iterator[pa.RecordBatchReader]:
        """Every column of `query` must be text: the server spells values quicker than Python."""
        # With fewer digits, distinct floats would be one. The setting ends with the reading.
        self.run("set local extra_float_digits = 3")
        # Not every driver has cursors on the server, and none in autocommit.
        self.run(f"declare relbc_rows no scroll cursor for {query}")
        width = len(super().columns("fetch 0 from relbc_rows"))
        yield values.as_stream(
            lambda rows: self.execute(f"fetch {rows} from relbc_rows").fetchall(), width, list
        )
        self.run("close relbc_rows")

    def begin(self, *, writing: bool) -> bool:
        is_open = self._has_begun or self.has_callers_work
        if self.is_autocommit:
            # SQLAlchemy's transaction is then none of the server's.
            status = getattr(self.connection.connection.dbapi_connection, "info", None)
            if not (is_open := bool(getattr(status, "transaction_status", is_open))):
                self.run("begin")
        self._has_begun |= not is_open
        return not is_open

    def commit(self) -> None:
        self.run("commit")
        self._has_begun = False

    def rollback(self) -> None:
        self._has_begun = False
        self.run("rollback")


def describe(table: Table, types: Mapping[str, Any]) -> sa.Table:
    """`table` for SQLAlchemy's statements, with a type or None for each column."""
    columns = (
        sa.Column(name, kind, key=f"column{at}", quote=True)
        for at, (name, kind) in enumerate(types.items())
    )
    schema = table.schema or None
    return sa.Table(
        table.name, sa.MetaData(), *columns, schema=schema, quote=True, quote_schema=True
    )
