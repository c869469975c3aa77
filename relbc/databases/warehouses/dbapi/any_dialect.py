"""A database of which relbc knows only what SQLAlchemy tells."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import pyarrow as pa
import sqlalchemy as sa

from relbc.databases.sqltypes import Column
from relbc.databases.warehouses.dbapi import values
from relbc.databases.warehouses.dbapi.alchemy import Alchemy
from relbc.databases.warehouses.lineage import UNSURE, Lineage, Marks
from relbc.databases.warehouses.names import Table, mentioned
from relbc.databases.warehouses.stepwise import Stepwise
from relbc.databases.warehouses.warehouse import Field, Rows, Sent, Use, numbered
from relbc.errors import StorageError
from relbc.text import printable, shown
from relbc.workspace import Workspace


class AnyDialect(Alchemy, Stepwise):
    def __init__(self, connection: Any, vendor: str) -> None:
        super().__init__(connection, vendor)
        self._was_open = connection.in_transaction()

    def current_schema(self) -> str:
        return self._as_stored(self.connection.dialect.default_schema_name or "")

    def tables(self, catalog: str = "") -> list[Table]:
        inspector, current = sa.inspect(self.connection), self.current_schema()
        return [
            Table("", stored, self._as_stored(name), is_view, stored == current)
            for schema in inspector.get_schema_names() or [None]
            for stored in [self._as_stored(schema or "")]
            for is_view in (False, True)
            for name in (inspector.get_view_names if is_view else inspector.get_table_names)(schema)
        ]

    def _as_stored(self, name: str) -> str:
        """SQLAlchemy shows in lower case a name that Oracle, for one, has in capitals."""
        dialect = self.connection.dialect
        return str(dialect.denormalize_name(name)) if dialect.requires_name_normalize else name

    def fields(self, rows: Rows) -> list[Field]:
        with self.execute(f"select * from {rows.sql} relbc_rows where 1 = 0") as result:
            return [Field(column[0], str(column[1])) for column in result.cursor.description]

    def select(self, rows: Rows, fields: Sequence[Field], chosen: Sequence[int]) -> str:
        sent = (self.sent(f"relbc_rows.{self.quote(fields[at].name)}", fields[at]) for at in chosen)
        # Oracle takes no `as` before a table's alias.
        return f"select {numbered(value for [value] in sent)} from {rows.sql} relbc_rows"

    def limited(self, query: str, limit: int) -> str:
        """In the dialect's own words."""
        first = sa.select(sa.text("*")).select_from(sa.text("relbc_query")).limit(limit)
        form = first.compile(self.connection, compile_kwargs={"literal_binds": True})
        return str(form).replace("relbc_query", f"({query}) relbc_first")

    @contextmanager
    def stream(self, query: str) -> Iterator[pa.RecordBatchReader]:
        if found := re.fullmatch(r"(.* relbc_rows) limit (\d+)", query, re.DOTALL):
            query = self.limited(found[1], int(found[2]))
        with self.execute(query, stream_results=True) as result:
            types = [pa.string()] * len(result.keys())
            yield values.as_stream(result.partitions(values.BATCH_ROWS), types, values.lettered)

    def received(
        self, workspace: Workspace, columns: Sequence[Sent], use: Use, where: str
    ) -> list[Column]:
        return [values.received(workspace, column, use, where) for column in columns]

    def lineage(self, rows: Rows, query: str) -> Lineage:
        read = [rows.table] if rows.table else mentioned(self.tables(), rows.sql)
        return Lineage(frozenset(self.marks(table) - UNSURE for table in read), doubted=UNSURE)

    def marks(self, table: Table) -> Marks:
        return frozenset({(self.vendor, table.schema, table.name)}) | UNSURE

    def has_callers_work(self) -> bool:
        return self._was_open and not self.is_autocommit

    def check_creating(self, place: Table) -> None:
        if place.catalog:
            raise StorageError(
                f"A name in {self.place} is table or schema.table, not "
                f"{shown('.'.join(place.parts))}. Put a part that has a dot in double quotes."
            )

    def check_replacing(self, old: Table, new: Table) -> None:
        if self.is_autocommit or self._columns(old) != self._columns(new):
            raise StorageError(
                f"In {self.place}, relbc replaces only a table of the same columns, and not in "
                f"autocommit. Drop {printable(old.name)} first, or choose another name."
            )

    def _columns(self, table: Table) -> list[tuple[str, str]]:
        found = sa.inspect(self.connection).get_columns(*self._reflected(table))
        return [(column["name"], repr(column["type"])) for column in found]

    def _reflected(self, table: Table) -> tuple[Any, Any]:
        return sa.quoted_name(table.name, True), sa.quoted_name(table.schema, True) or None

    def load(self, table: Table, rows: pa.Table, as_text: Mapping[str, str]) -> None:
        self._loaded = rows, as_text
        super().load(table, rows, as_text)

    def put_in_place(self, new: Table, place: Table, old: Table | None) -> None:
        # No statement renames a table everywhere.
        if not old:
            self.create(place, *self._loaded)
            self._on_failure += (lambda: self.drop(place),)
        super().put_in_place(new, place, old)

    def swap_in(self, new: Table, place: Table, old: Table | None) -> None:
        self.run(f"delete from {self.quote(*place.parts)}")
        self.run(f"insert into {self.quote(*place.parts)} select * from {self.quote(*new.parts)}")

    def drop(self, table: Table) -> None:
        self.described(table, {}).drop(self.connection, checkfirst=True)

    @contextmanager
    def transaction(self) -> Iterator[None]:
        if self.has_callers_work():
            raise StorageError(
                f"A transaction is open on {self.place}, and making a table could commit it. It is "
                "as it was: commit it or roll it back, or give the Engine as database."
            )
        with self.only_reading(), super().transaction():
            yield

    def commit(self) -> None:
        # Ending SQLAlchemy's own transaction would end the caller's `with engine.begin()`.
        self.connection.connection.commit() if self._was_open else self.connection.commit()

    def rollback(self) -> None:
        self.connection.connection.rollback() if self._was_open else self.connection.rollback()
