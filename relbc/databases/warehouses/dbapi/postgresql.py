"""PostgreSQL through SQLAlchemy. Its names, checks and lineage are those of the ADBC driver's."""

import re
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, suppress
from itertools import chain, count
from typing import Any

import pyarrow as pa

from relbc.databases.sqltypes import Column
from relbc.databases.warehouses.dbapi.alchemy import Alchemy
from relbc.databases.warehouses.dbapi.values import BATCH_ROWS, as_stream
from relbc.databases.warehouses.postgresql.vendor import PostgreSQL
from relbc.databases.warehouses.warehouse import Field, Rows, Sent, Use
from relbc.workspace import Workspace

_TYPE_NAMES = """
    select oid::int8, typname::text from pg_catalog.pg_type
    where oid = any($1::oid[]) and typnamespace = 'pg_catalog'::regnamespace
"""
_CAST = {
    "bool": "BOOLEAN",
    "int2": "SMALLINT",
    "int4": "INTEGER",
    "int8": "BIGINT",
    "float4": "FLOAT",
    "float8": "DOUBLE",
}
# A time travels as its distance from 1970: Python's years end at 9999, and text follows DateStyle.
_MICROSECONDS = "('x' || encode({0}_send({{}}), 'hex'))::bit(64)::int8 + 946684800000000"
# By PostgreSQL's type: what is sent as text, what is made of that here, and its type then.
_CARRIED = {
    **{name: ("{}", f"cast({{}} as {kind})", kind) for name, kind in _CAST.items()},
    "bytea": ("encode({}, 'hex')", "unhex({})", "BLOB"),
    "date": ("{} - date '1970-01-01'", "(date '1970-01-01' + {}::integer)", "DATE"),
    "timestamp": (_MICROSECONDS.format("timestamp"), "make_timestamp({}::bigint)", "TIMESTAMP"),
    "timestamptz": (
        _MICROSECONDS.format("timestamptz"),
        "make_timestamptz({}::bigint)",
        "TIMESTAMP WITH TIME ZONE",
    ),
}
_STATEMENTS = count()
_TEXT = ("{}", "{}", "VARCHAR")


class AlchemyPostgreSQL(Alchemy, PostgreSQL):
    # How many transactions and savepoints of relbc's are open.
    _depth = 0

    def execute(self, statement: str, **options: object) -> Any:
        # psycopg prepares a text that it sees often, and then fails if its columns change.
        return super().execute(f"{statement} -- {next(_STATEMENTS)}", **options)

    def rows(self, query: str, *parameters: object) -> list[tuple[Any, ...]]:
        """Parameters are texts, written $1, $2 and so on, which no two drivers bind alike."""
        if parameters:
            query = re.sub(r"\$(\d)", lambda mark: _literal(parameters[int(mark[1]) - 1]), query)
        return super().rows(query)

    @contextmanager
    def stream(self, query: str) -> Iterator[pa.RecordBatchReader]:
        # With fewer digits, distinct floats would be one. The setting ends with the reading.
        self.run("set local extra_float_digits = 3")
        # Not every driver has cursors on the server, and none in autocommit.
        self.run(f"declare relbc_rows no scroll cursor for {query}")
        fetch = f"fetch {BATCH_ROWS} from relbc_rows"
        first = self.execute(fetch)
        types = [pa.string()] * len(first.keys())
        batches = chain([first.fetchall()], iter(lambda: self.execute(fetch).fetchall(), []))
        yield as_stream(filter(None, batches), types)
        self.run("close relbc_rows")

    def described_columns(self, rows: Rows) -> list[tuple[str, str]]:
        # A table's row type takes no right to any column.
        columns = f"(null::{rows.sql}).*" if rows.table else f"* from {rows.sql} as relbc_rows"
        with self.execute(f"select {columns} limit 0") as result:
            found = [(column[0], column[1]) for column in result.cursor.description]
        numbers = ",".join(str(number) for _, number in found)
        names = dict(self.rows(_TYPE_NAMES, f"{{{numbers}}}"))
        return [(name, names.get(number, "other")) for name, number in found]

    def plan(self, query: str) -> Any:
        return self.rows(f"explain (verbose, format json) {query}")[0][0]

    def sent(self, value: str, field: Field) -> list[str]:
        first, *others = super().sent(value, field)
        return [f"({_CARRIED.get(field.type, _TEXT)[0].format(first)})::text", *others]

    def received(
        self, workspace: Workspace, columns: Sequence[Sent], use: Use, where: str
    ) -> list[Column]:
        typed = []
        for field, (first, *others) in columns:
            _, expression, sql_type = _CARRIED.get(field.type, _TEXT)
            typed.append(Sent(field, [Column(expression.format(first.sql), sql_type), *others]))
        return super().received(workspace, typed, use, where)

    @contextmanager
    def ignoring_failure(self) -> Iterator[None]:
        with suppress(*self.failures), self.only_reading():
            yield

    def only_reading(self) -> AbstractContextManager[None]:  # type: ignore[override]
        return self._enclosed(keep=False)

    @contextmanager
    def _enclosed(self, *, keep: bool) -> Iterator[None]:
        connection = self.connection
        was_open, is_autocommit = connection.in_transaction(), self.is_autocommit
        is_own = not was_open
        if is_autocommit:
            # SQLAlchemy's transaction is then none of the server's.
            status = getattr(connection.connection.dbapi_connection, "info", None)
            is_own = not getattr(status, "transaction_status", self._depth)
        if is_autocommit or not is_own:
            self.run("begin" if is_own else "savepoint relbc")
        self._depth += 1
        is_kept = False
        try:
            yield
            if keep:
                with self.committing():
                    self.run("commit" if is_own else "release savepoint relbc")
                is_kept = True
        finally:
            self._depth -= 1
            # A server that has lost the connection rolls back by itself.
            with suppress(*self.errors):
                if not (is_kept or is_own):
                    self.run("rollback to savepoint relbc")
                    self.run("release savepoint relbc")
                elif not is_kept and is_autocommit:
                    self.run("rollback")
            if not was_open:
                with suppress(*self.errors):
                    connection.rollback()


def _literal(text: object) -> str:
    """The same whatever standard_conforming_strings is."""
    return "E'" + str(text).replace("\\", "\\\\").replace("'", "''") + "'"
