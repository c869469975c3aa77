"""What is particular to SQLite: a type for each value, and attached files in place of schemas."""

import math
import os
from collections.abc import Mapping, Sequence
from itertools import count
from pathlib import Path
from typing import Any, ClassVar

import pyarrow as pa

from relbc.common.text import folded_name, printable, shown
from relbc.databases import names, values
from relbc.databases.dialects.dialect import (
    Arrived,
    Dialect,
    Field,
    Selection,
    floats_as_text,
    numbered,
)
from relbc.databases.drivers.driver import Driver
from relbc.databases.lineage import IN_MEMORY, Home, Lineage, as_read, in_file
from relbc.databases.names import Table
from relbc.databases.sqltypes import Column, is_numeric
from relbc.databases.values import FETCHED, Use
from relbc.errors import DataError, StorageError
from relbc.workspace import Workspace

_LONGEST_PROGRAM = 100_000
_EXPLAINED = count()
# The table whose rows, or whose index, begin on a page.
_OWNER = "select tbl_name from {}.sqlite_master where rootpage = ?"
_COLUMNS = """
    select tables.name, group_concat(columns.name) || ','
    from {}.sqlite_master as tables, pragma_table_info(tables.name, ?) as columns
    where tables.type = 'table' and tables.rootpage > 0
    group by tables.name
"""
# The ADBC driver fixes a column's type by its first rows, and rounds later numbers to fit. So it is
# given two columns that are never NULL: a lettered value, and a real, whose text could be inexact.
_FOR_ADBC = (
    "case typeof({0}) when 'integer' then 'i' || {0} when 'text' then 's' || {0} "
    "when 'blob' then 'x' || hex({0}) when 'real' then 'f' else '' end",
    "case typeof({0}) when 'real' then {0} else 0.0 end",
)
# The driver takes the columns of no rows for integers.
_FROM_ADBC = (
    "(case {0}::varchar when '' then null when 'f' then 'f' || {1}::double else {0}::varchar end)"
)


class SQLite(Dialect[Driver]):
    types: ClassVar = {
        **dict.fromkeys(("BOOLEAN", "SMALLINT", "INTEGER", "BIGINT"), "integer"),
        **dict.fromkeys(("FLOAT", "DOUBLE"), "real"),
        "BLOB": "blob",
        "VARCHAR": "text",
    }

    def spelling(self, name: str) -> str:
        return folded_name(name)

    def tables(self, near: Table | None = None) -> list[Table]:
        # In the order in which SQLite looks for a name.
        databases = sorted(self._files(), key=lambda database: database != "temp")
        found: list[Table] = []
        seen: set[str] = set()
        for database in databases:
            for name, kind in self.rows(
                f"select name, type from {self.quote(database)}.sqlite_master "
                "where type in ('table', 'view') order by name"
            ):
                on_path = folded_name(name) not in seen
                found.append(Table(database, "", name, kind == "view", on_path))
                seen.add(folded_name(name))
        return found

    def files(self) -> tuple[Path, ...]:
        return tuple(Path(file).resolve() for file in self._files().values() if file)

    def locate(self, name: str) -> Table:
        *qualifiers, table = names.split(name)
        return Table(".".join(qualifiers) or "main", "", table)

    def occupant(self, slot: Table) -> Table | None:
        wanted = list(map(folded_name, slot.parts))
        return next((t for t in self.tables() if list(map(folded_name, t.parts)) == wanted), None)

    def sent(self, value: str, field: Field) -> str:
        # An expression has no declared type, by which sqlite3 might convert it.
        return f"+{value}"

    def select(self, rows: Selection, fields: Sequence[Field], chosen: Sequence[int]) -> str:
        query = super().select(rows, fields, chosen)
        if not self.driver.carries_arrow:
            return query
        parts = (form.format(f"chosen.part{at}") for at in range(len(chosen)) for form in _FOR_ADBC)
        # The offset keeps SQLite from working a value out anew each time that it is named.
        return f"select {numbered(parts)} from ({query} limit -1 offset 0) as chosen"

    def arrived(self, columns: Sequence[Column]) -> Sequence[Column]:
        if not self.driver.carries_arrow:
            return columns
        pairs = zip(columns[::2], columns[1::2], strict=True)
        return [Column(_FROM_ADBC.format(text.sql, real.sql), "VARCHAR") for text, real in pairs]

    def received(
        self, workspace: Workspace, columns: Sequence[Arrived], use: Use, where: str
    ) -> list[Column]:
        what = f"{' and '.join(printable(field.name) for field, _ in columns)} of {where}"
        sent = [column.sql for _, column in columns]
        if use != "weight":
            return values.typed(workspace, sent, use, what)
        weights = [values.typed(workspace, [weight], use, what)[0] for weight in sent]
        for weight, typed in zip(sent, weights, strict=True):
            if not is_numeric(typed.type):
                texts = f"select min({weight}[2:]) from {FETCHED} where {weight}[1] in ('s', 'x')"
                [(text,)] = workspace.connection.execute(texts).fetchall()
                raise DataError(
                    f"The weight column {what} holds {shown(text)}, which is not stored as a "
                    "number. Choose another column, or in query cast this one to real or leave "
                    "such rows out."
                )
        return weights

    def lineage(self, rows: Selection, query: str) -> Lineage:
        """By the tables and indexes that the compiled query opens."""
        steps = self._program(query)
        databases = {number: name for number, name, _ in self.rows("pragma database_list")}
        tables = [rows.table] if rows.table and not rows.table.is_view else []
        for page, number in {step[1:] for step in steps if step[0] in ("OpenRead", "ReopenIdx")}:
            owners = self.rows(_OWNER.format(self.quote(databases[number])), page)
            tables += [Table(databases[number], "", name) for (name,) in owners]
        # A virtual table may read any other.
        is_complete = len(steps) < _LONGEST_PROGRAM and all(step[0] != "VOpen" for step in steps)
        return Lineage(as_read(self, tables), "nothing" if is_complete else "a warehouse")

    def _program(self, query: str) -> list[tuple[Any, ...]]:
        """The opcode, P2 and P3 of each step of the compiled query."""
        # A text of its own each time. sqlite3 keeps compiled statements, and SQLite never compiles
        # an EXPLAIN anew, so after a change of the schema it would give the pages of other tables.
        explanation = f"explain {query} -- {next(_EXPLAINED)}"
        if not self.driver.carries_arrow:
            return [(step[1], step[3], step[4]) for step in self.rows(explanation)]
        with self.driver.connection.cursor() as cursor:
            # In one batch, as the driver fixes the types by the first.
            batch_rows = {"adbc.sqlite.query.batch_rows": str(_LONGEST_PROGRAM)}
            cursor.adbc_statement.set_options(**batch_rows)
            steps = cursor.execute(explanation).fetch_record_batch().read_next_batch()
        return list(zip(*(steps[key].to_pylist() for key in ("opcode", "p2", "p3")), strict=True))

    def home(self, table: Table) -> Home:
        file = self._files()[folded_name(table.catalog)]
        return in_file("sqlite", file) if file else Home("sqlite", IN_MEMORY)

    def definitions(self, table: Table) -> dict[Table, str]:
        found = self.rows(_COLUMNS.format(self.quote(table.catalog)), table.catalog)
        return {Table(table.catalog, "", name): columns for name, columns in found}

    def check_creating(self, slot: Table) -> None:
        file = self._files().get(folded_name(slot.catalog))
        if file is None:
            raise StorageError(
                f"No database {shown(slot.catalog)} is attached to {self.place}. Attach it, or "
                "put a name that has a dot in double quotes."
            )
        if self.rows("pragma query_only")[0][0] or (file and not os.access(file, os.W_OK)):
            raise StorageError(
                f"The database of {self.place} is read-only. Open it for writing, or give another "
                "database."
            )
        indexes = f"select name from {self.quote(slot.catalog)}.sqlite_master where type = 'index'"
        name = folded_name(slot.name)
        if name.startswith("sqlite_") or name in (folded_name(x) for (x,) in self.rows(indexes)):
            raise StorageError(
                f"{shown(slot.name)} is the name of an index, or is kept for SQLite's own use. "
                "Choose another name."
            )

    def check_replacing(self, old: Table, new: Table) -> None:
        # Dropping a table deletes its rows first, and that may cascade to the edges.
        for (referring,) in self.rows(
            f"select tables.name from {self.quote(old.catalog)}.sqlite_master as tables, "
            "pragma_foreign_key_list(tables.name, ?1) as keys, pragma_foreign_keys as enforced "
            "where tables.type = 'table' and enforced.foreign_keys "
            'and keys."table" = ?2 collate nocase and tables.name <> ?2',
            old.catalog,
            old.name,
        ):
            raise StorageError(
                f"The table {printable(referring)} has a foreign key to "
                f"{printable(old.name)}, and could lose rows with it. Choose another name."
            )

    def load(self, table: Table, rows: pa.Table, as_text: Mapping[str, str]) -> None:
        # SQLite would store NaN as NULL, which is another group.
        super().load(table, floats_as_text(rows, unless=lambda x: not math.isnan(x)), as_text)

    def put_in_place(self, new: Table, slot: Table, old: Table | None) -> None:
        # Otherwise SQLite renames nothing while any view lacks a table, as those on `old` do.
        [(was_legacy,)] = self.rows("pragma legacy_alter_table")
        self.run("pragma legacy_alter_table = 1")
        try:
            super().put_in_place(new, slot, old)
        finally:
            self.run(f"pragma legacy_alter_table = {was_legacy}")

    def _files(self) -> dict[str, str]:
        return {folded_name(name): file for _, name, file in self.rows("pragma database_list")}
