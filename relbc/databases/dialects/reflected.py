"""A database of which relbc knows little more than what SQLAlchemy tells."""

import re
from collections.abc import Mapping
from datetime import datetime, timedelta
from functools import partial
from typing import Any

import pyarrow as pa
import sqlalchemy as sa
from sqlalchemy.dialects import mssql

from relbc.common.text import printable
from relbc.databases.dialects.dialect import Field, Selection, sql_type
from relbc.databases.dialects.stepwise import Stepwise
from relbc.databases.drivers.alchemy import Alchemy, describe
from relbc.databases.drivers.driver import driver_message
from relbc.databases.lineage import UNKNOWN, Home, Lineage, Name, as_read
from relbc.databases.names import Table, check_two_parts, mentioned
from relbc.errors import DataError, StorageError

_TYPES = {
    "BOOLEAN": sa.Boolean(),
    "SMALLINT": sa.SmallInteger(),
    "INTEGER": sa.Integer(),
    "BIGINT": sa.BigInteger(),
    "FLOAT": sa.REAL(),
    "DOUBLE": sa.Double(),
    "BLOB": sa.LargeBinary(),
    "TIMESTAMP": sa.DateTime(),
    "VARCHAR": sa.UnicodeText(),
}
# Where those would lose something. Redshift's TEXT holds 256 bytes, and DATETIME has no
# microseconds in Oracle and SQL Server.
_OWN_TYPES = {
    ("redshift", "VARCHAR"): sa.String(65_535),
    ("oracle", "TIMESTAMP"): sa.TIMESTAMP(),
    ("mssql", "TIMESTAMP"): mssql.DATETIME2,
}
# In bytes. Longer text is a CLOB, which cannot be joined or sorted.
_ORACLE_TEXT = 4000
# These store every name in lower case, quoted or not.
_IGNORING_CASE = ("databricks", "trino")
_NO_SUBQUERY_IN_SQL_SERVER = re.compile(r"(?i)\b(with|order\s+by)\b")


class Reflected(Stepwise[Alchemy]):
    def __init__(self, driver: Alchemy) -> None:
        super().__init__(driver)
        self._connection, self._alchemy = driver.connection, driver.connection.dialect

    def quote(self, *parts: str) -> str:
        preparer = self._alchemy.identifier_preparer
        first, last = preparer.initial_quote, preparer.final_quote
        return ".".join(first + part.replace(last, last * 2) + last for part in parts)

    def spelling(self, name: str) -> str:
        return name.lower() if self.driver.vendor in _IGNORING_CASE else name

    def current_schema(self) -> str:
        if self.driver.vendor == "databricks":
            # Its dialect has no default schema.
            return str(self.rows("select current_schema()")[0][0])
        return self._as_stored(self._alchemy.default_schema_name or "")

    def tables(self, near: Table | None = None) -> list[Table]:
        inspector, current = sa.inspect(self._connection), self.current_schema()
        # Unquoted, what stands before a dot would be a database to SQL Server's dialect.
        schemas = [sa.quoted_name(x, True) if "." in x else x for x in inspector.get_schema_names()]
        return [
            Table("", stored, self._as_stored(name), is_view, stored == current)
            for schema in [*schemas, *[None] * (not (schemas and current))]
            for stored in [self._as_stored(schema or "")]
            for is_view in (False, True)
            for name in (inspector.get_view_names if is_view else inspector.get_table_names)(schema)
        ]

    def _as_stored(self, name: str) -> str:
        """SQLAlchemy shows in lower case a name that Oracle, for one, has in capitals."""
        is_changed = self._alchemy.requires_name_normalize
        return str(self._alchemy.denormalize_name(name) if is_changed else name)

    def fields(self, rows: Selection) -> list[Field]:
        try:
            columns = self.driver.columns(f"select * from {rows.sql} relbc_rows where 1 = 0")
        except self.driver.errors as error:
            is_suspect = rows.table is None and _NO_SUBQUERY_IN_SQL_SERVER.search(rows.sql)
            if not (is_suspect and self.driver.vendor == "mssql"):
                raise
            raise DataError(
                f"Cannot read {rows.where}: {driver_message(error)} relbc runs it as a subquery, "
                "where SQL Server takes no WITH and no ORDER BY. Leave out the order, and write "
                "a WITH as a subquery or make a view of it."
            ) from None
        return [Field(*column) for column in columns]

    def limited(self, query: str, limit: int) -> str:
        first = sa.select(sa.text("*")).select_from(sa.text("relbc_query")).limit(limit)
        form = first.compile(self._connection, compile_kwargs={"literal_binds": True})
        return str(form).replace("relbc_query", f"({query}) relbc_first")

    def lineage(self, rows: Selection, query: str) -> Lineage:
        """Never complete: even a named table may be a synonym, or a DuckDB table."""
        tables = [rows.table] if rows.table else mentioned(self.tables(), rows.sql)
        return Lineage(as_read(self, tables))

    def home(self, table: Table) -> Home:
        return Home(UNKNOWN, self.driver.vendor)

    def name_of(self, table: Table) -> Name:
        return self.spelling(table.schema or self.current_schema()), self.spelling(table.name)

    def definitions(self, table: Table) -> dict[Table, str]:
        return {}

    def has_callers_work(self) -> bool:
        return self.driver.has_callers_work

    def check_creating(self, slot: Table) -> None:
        check_two_parts(slot, self.place)
        if self.driver.vendor.startswith("clickhouse"):
            raise StorageError(
                f"relbc does not save in {self.place}, where a table needs an engine of your "
                "choice. Write a Parquet file (--output), and load that."
            )

    def check_replacing(self, old: Table, new: Table) -> None:
        if self.driver.is_autocommit or self._columns(old) != self._columns(new):
            raise StorageError(
                f"In {self.place}, relbc replaces only a table of the same columns, and not in "
                f"autocommit. Drop {printable(old.name)} first, or choose another name."
            )

    def _columns(self, table: Table) -> list[tuple[str, str]]:
        """All types of text are alike, since relbc has not always made the same."""
        name, schema = sa.quoted_name(table.name, True), sa.quoted_name(table.schema, True)
        return [
            (it["name"], "text" if isinstance(it["type"], sa.String) else repr(it["type"]))
            for it in sa.inspect(self._connection).get_columns(name, schema or None)
        ]

    def load(self, table: Table, rows: pa.Table, as_text: Mapping[str, str]) -> None:
        self._loaded = rows
        super().load(table, rows, as_text)

    def create(
        self, table: Table, rows: pa.Table, as_text: Mapping[str, str], *, is_shared: bool = False
    ) -> None:
        types = {name: self._type(rows[name], is_shared=is_shared) for name in rows.column_names}
        describe(table, types).create(self._connection, checkfirst=is_shared)

    def _type(self, column: pa.ChunkedArray, *, is_shared: bool) -> Any:
        key = self.driver.vendor, sql_type(column)
        if key == ("oracle", "VARCHAR") and not is_shared:
            sizes = (len(text.encode()) for text in column.drop_null().to_pylist())
            if max(sizes, default=0) <= _ORACLE_TEXT:
                return sa.String(_ORACLE_TEXT)
        return _OWN_TYPES.get(key) or _TYPES[key[1]]

    def put_in_place(self, new: Table, slot: Table, old: Table | None) -> None:
        """By copying rows, since no statement renames a table everywhere."""
        if not old:
            self.create(slot, self._loaded, {})
            self.on_failure.append(partial(self.drop, slot))
            self._refill(slot, new)
            return
        # In some databases, such as Trino and Databricks, a rollback does nothing.
        self.working_tables.append(copy := self.beside(slot))
        self.create(copy, self._loaded, {})
        self._refill(copy, old)
        self.driver.commit()
        try:
            self._refill(old, new)
        except BaseException as error:
            self._restore(old, copy, error)
            raise

    def _refill(self, table: Table, given: Table) -> None:
        self.run(f"delete from {self.quote(*table.parts)}")
        self.run(f"insert into {self.quote(*table.parts)} select * from {self.quote(*given.parts)}")

    def _restore(self, old: Table, copy: Table, error: BaseException) -> None:
        self.working_tables.remove(copy)
        try:
            self.driver.rollback()
            now, before = (
                self.rows(f"select count(*) from {self.quote(*it.parts)}") for it in (old, copy)
            )
            if now != before:
                self._refill(old, copy)
                self.driver.commit()
        except self.driver.failures:
            raise StorageError(
                f"The scores were not saved, and {printable(old.name)} may have lost its rows: "
                f"{driver_message(error)} They are kept in the table {copy.name} beside it. Copy "
                "them back, and drop that."
            ) from None
        self.working_tables.append(copy)

    def forget(self, runs: Table, saved_at: datetime) -> None:
        table = describe(runs, {"saved_at": None})
        # Trino, for one, has rounded it to milliseconds.
        margin = timedelta(microseconds=500)
        is_ours = table.columns[0].between(saved_at - margin, saved_at + margin)
        self._connection.execute(table.delete().where(is_ours))

    def drop(self, table: Table) -> None:
        describe(table, {}).drop(self._connection, checkfirst=True)
