"""PostgreSQL's search path and catalogue, and how a table there is loaded and refilled."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

import pyarrow as pa

from relbc.databases.dialects.dialect import Arrived, Field, Selection, numbered
from relbc.databases.dialects.postgresql import obstacles, types
from relbc.databases.dialects.postgresql.tracing import Traced
from relbc.databases.names import Table
from relbc.databases.sqltypes import Column
from relbc.databases.values import Use
from relbc.workspace import Workspace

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
_READABLE = """
    select has_column_privilege(attrelid, attnum, 'select')
    from pg_catalog.pg_attribute
    where attrelid = to_regclass($1) and attnum > 0 and not attisdropped
    order by attnum
"""
_COLUMNS = """
    select attname::text, format_type(atttypid, atttypmod)
    from pg_catalog.pg_attribute
    where attrelid = to_regclass($1) and attnum > 0 and not attisdropped
    order by attnum
"""


class PostgreSQL(Traced):
    types: ClassVar = types.PLAIN | types.TIMES

    def rows(self, query: str, *parameters: object) -> list[tuple[Any, ...]]:
        """Parameters are texts, written $1, $2 and so on, which no two drivers bind alike."""
        if parameters:
            query = re.sub(r"\$(\d)", lambda mark: _literal(parameters[int(mark[1]) - 1]), query)
        return self.driver.rows(query)

    def current_schema(self) -> str:
        return self.rows("select current_schema()::text")[0][0] or ""

    def tables(self, near: Table | None = None) -> list[Table]:
        return [Table(*row) for row in self.rows(_TABLES)]

    def fields(self, rows: Selection) -> list[Field]:
        if rows.table is None:
            return super().fields(rows)
        # A table's row type takes no right to any column.
        columns = self.driver.columns(f"select (null::{rows.sql}).* limit 0")
        readable = self.rows(_READABLE, rows.sql)
        return [Field(*column, *flag) for column, flag in zip(columns, readable, strict=True)]

    def select(self, rows: Selection, fields: Sequence[Field], chosen: Sequence[int]) -> str:
        # By position, since a query may give two columns one name.
        names = ", ".join(f"c{at}" for at in range(len(fields)))
        as_text = not self.driver.carries_arrow
        sent = numbered(types.sent(f"c{at}", fields[at], as_text=as_text) for at in chosen)
        return f"select {sent} from {rows.sql} as relbc_rows ({names})"

    def received(
        self, workspace: Workspace, columns: Sequence[Arrived], use: Use, where: str
    ) -> list[Column]:
        return [types.received(workspace, column, use, where) for column in columns]

    def check_creating(self, slot: Table) -> None:
        obstacles.check_creating(self, slot)

    def can_record(self, runs: Table, row: pa.Table) -> bool:
        if fits := super().can_record(runs, row):
            obstacles.check_appending(self, runs, row.column_names)
        return fits

    def check_replacing(self, old: Table, new: Table) -> None:
        if self._are_alike(old, new):
            obstacles.check_refilling(self, old)
        else:
            obstacles.check_dropping(self, old)

    def load(self, table: Table, rows: pa.Table, as_text: Mapping[str, str]) -> None:
        obstacles.check_holding(rows)
        super().load(table, rows, {})
        # Into the types that join to the user's own.
        changes = [
            f"alter {self.quote(name)} type {wanted} using {self.quote(name)}::{wanted}"
            for name, meant in as_text.items()
            if (wanted := types.for_text(meant))
        ]
        if changes:
            self.run(f"alter table {self.quote(*table.parts)} {', '.join(changes)}")

    def put_in_place(self, new: Table, slot: Table, old: Table | None) -> None:
        if not (old and self._are_alike(old, new)):
            super().put_in_place(new, slot, old)
            return
        # Refilled, the table keeps its grants, its indexes and the views that depend on it.
        kept, loaded = self.quote(*old.parts), self.quote(*new.parts)
        self.run(f"truncate {kept}")
        self.run(f"insert into {kept} select * from {loaded}")
        self.run(f"drop table {loaded}")

    def _are_alike(self, *tables: Table) -> bool:
        first, second = (self.rows(_COLUMNS, self.quote(*table.parts)) for table in tables)
        return first == second


def _literal(text: object) -> str:
    """The same whatever standard_conforming_strings is."""
    return "E'" + str(text).replace("\\", "\\\\").replace("'", "''") + "'"
