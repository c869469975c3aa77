"""DuckDB, through its own connection or its ADBC driver."""

import re
import zlib
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import ClassVar, NamedTuple

import duckdb
import pyarrow as pa

from relbc.common.text import folded_name, printable, quote_name, quote_text, unquote_name
from relbc.databases import catalog
from relbc.databases.connections import connection_of
from relbc.databases.dialects import duckdb_plans as plans
from relbc.databases.dialects.dialect import SQL_TYPES, Dialect, Selection, sql_type
from relbc.databases.drivers.driver import Driver
from relbc.databases.drivers.duckdb import DuckDBConnection, DuckDBRelation
from relbc.databases.lineage import ATTACHED, IN_MEMORY, Home, Lineage, as_read, in_file
from relbc.databases.names import Table
from relbc.errors import StorageError

# One query, since each costs a small call a noticeable share of its time.
_CATALOG = """
    select database_name, type, path, null as sql, database_oid, readonly from duckdb_databases()
    union all
    select database_name, schema_name, table_name, sql, null, null from duckdb_tables()
"""
_TABLES = """
    select
        table_catalog, table_schema, table_name,
        table_type = 'VIEW', table_schema = current_schema()
    from information_schema.tables
    where lower(table_catalog) = lower({})
    order by 2 asc, 3 asc
"""
_SCHEMAS = """
    select database_name, schema_name from duckdb_schemas()
    where database_name not in ('system', 'temp')
    order by database_name <> current_database() asc, database_name asc, schema_name asc
"""
_AROUND_COLUMNS = re.compile(rf"\A(?:{plans.NAME_PART}|\.)*|\);\Z")


class _Database(NamedTuple):
    kind: str
    # For some kinds this is an address, which may hold a password.
    path: str
    oid: int
    is_read_only: bool

    @property
    def is_file(self) -> bool:
        return self.kind in ("duckdb", "sqlite") and not (self.path or ":").startswith(":")


class DuckDB(Dialect[Driver]):
    types: ClassVar = {name: name for name in SQL_TYPES}
    takes_infinity = True

    @cached_property
    def _catalog(self) -> tuple[dict[str, _Database], dict[Table, str]]:
        databases, tables = {}, {}
        for name, first, second, text, oid, is_read_only in self.rows(_CATALOG):
            if oid is None:
                tables[Table(name, first, second)] = _AROUND_COLUMNS.sub("", text or "")
            else:
                databases[name] = _Database(first, second or "", oid, is_read_only)
        return databases, tables

    @property
    def databases(self) -> dict[str, _Database]:
        return self._catalog[0]

    @property
    def all_definitions(self) -> dict[Table, str]:
        """Of the tables of every attached database, as they were when first asked for."""
        return self._catalog[1]

    def spelling(self, name: str) -> str:
        return folded_name(name)

    def tables(self, near: Table | None = None) -> list[Table]:
        database = quote_text(near.catalog) if near else "current_database()"
        return [Table(*row) for row in self.rows(_TABLES.format(database))]

    def locate(self, name: str) -> Table:
        """A dot qualifies the name if what stands before it is a schema or a database."""
        [(database, schema)] = self.rows("select current_database(), current_schema()")
        if "." in name:
            if (existing := catalog.resolve(self.rows, name)) and existing[0] != "temp":
                return Table(existing[0], existing[1], existing[2])
            schemas = self.rows(_SCHEMAS)
            qualifiers = [(both, both) for both in schemas]
            qualifiers += [(both[1:], both) for both in schemas if both[0] == database]
            qualifiers += [(both[:1], both) for both in schemas if both[1] == "main"]
            for parts, (there, inside) in qualifiers:
                prefix = "".join(rf"(?:{re.escape(p)}|{re.escape(quote_name(p))})\." for p in parts)
                if found := re.fullmatch(f"{prefix}(.+)", name, re.IGNORECASE | re.DOTALL):
                    return Table(there, inside, unquote_name(found[1]))
        return Table(database, schema, unquote_name(name) if self.driver.carries_arrow else name)

    def lineage(self, rows: Selection, query: str) -> Lineage:
        has_json = self.rows("from duckdb_extensions() where extension_name = 'json' and loaded")
        return self.traced(plans.planned(self.rows, query) if has_json else None, query)

    def traced(self, scans: plans.Scans | None, query: str) -> Lineage:
        """What `query` reads, given its `scans` if they are known."""
        files = plans.named_files(self.rows, query) if scans is None or scans.reads_files else []
        if scans is None:
            return Lineage(files=tuple(files))
        found = [
            [table for table in self.all_definitions if table[:3][-len(name) :] == name]
            for name in scans.tables
        ]
        tables = [table for namesakes in found for table in namesakes]
        databases = {self.databases[table.catalog] for table in tables}
        files += [Path(database.path).absolute() for database in databases if database.is_file]
        is_complete = all(found) and not scans.may_read_a_copy
        read = as_read(self, tables)
        return Lineage(read, "nothing" if is_complete else "anything", files=tuple(files))

    def home(self, table: Table) -> Home:
        kind, path, oid, _ = database = self.databases[table.catalog]
        if kind != "duckdb":
            ids = {table.catalog, zlib.crc32((path or table.catalog).encode())}
            return Home(ATTACHED, kind, frozenset(ids))
        return in_file(kind, path) if database.is_file else Home(kind, IN_MEMORY, frozenset({oid}))

    def definitions(self, table: Table) -> dict[Table, str]:
        return {it: text for it, text in self.all_definitions.items() if it[0] == table.catalog}

    def digested(self, table: Table) -> str:
        return "hash(columns(*))"

    def is_empty(self, table: Table) -> bool:
        return not self.rows(f"select 1 from {self.quote(*table.parts)} limit 1")

    def check_creating(self, slot: Table) -> None:
        if self.databases[slot.catalog].is_read_only:
            raise StorageError(
                f"The database {printable(slot.catalog)} is open read-only. Open it for writing, "
                "or give another with database (--database)."
            )

    def can_record(self, runs: Table, row: pa.Table) -> bool:
        """Also whether each column's type holds its value, and no other column needs one."""
        columns = self.rows(
            """select lower(column_name), column_type, "null" = 'NO' and "default" is null """
            f"from (describe {self.quote(*runs.parts)})"
        )
        types = {name: there for name, there, _ in columns}
        required = {name for name, _, is_required in columns if is_required}
        if not required <= set(row.column_names) <= types.keys():
            return False
        casts = (
            f"try_cast({quote_text(str(column[0].as_py()))}::{sql_type(column)} as {types[name]})"
            for name, column in zip(row.column_names, row.columns, strict=True)
        )
        return not any(self.rows(f"select {' is null, '.join(casts)} is null")[0])

    def check_replacing(self, old: Table, new: Table) -> None:
        database, schema, name = map(quote_text, old[:3])
        for (referring,) in self.rows(
            f"select table_name from duckdb_constraints() where database_name = {database} "
            f"and schema_name = {schema} and table_name <> {name} "
            f"and lower(referenced_table) = lower({name})"
        ):
            raise StorageError(
                f"The table {printable(old.name)} already exists, and a foreign key of "
                f"{printable(referring)} refers to it. Choose another name."
            )


def trace(
    relation: duckdb.DuckDBPyRelation,
    connection: duckdb.DuckDBPyConnection | None = None,
    query: str | None = None,
) -> Lineage:
    """Where the rows of `relation` come from. It is not run, and a transaction comes to no harm.

    A `connection` is that of the edges, on which `sql` made the relation of the text `query`.
    """
    own = connection or connection_of(relation)
    dialect = DuckDB(DuckDBRelation(relation) if own is None else DuckDBConnection(own))
    with suppress(duckdb.Error, ValueError, RecursionError):
        query = query or relation.sql_query()
        scans = None
        # Without a plan, the files that the query names are still known.
        with suppress(duckdb.Error):
            scans = plans.planned(dialect.rows, query)
            if scans is None and own is not None:
                scans = plans.explained(dialect.rows, query, relation)
        return dialect.traced(scans, query)._replace(is_on_origin=connection is not None)
    return Lineage()
