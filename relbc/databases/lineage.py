"""Finds the DuckDB tables that a relation reads, so that no scores replace them.

DuckDB's own plan names them, whatever views, macros and search path lie between. It is asked as
the edges are read, since all of those may change before the save.
"""

import json
import os
import re
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import duckdb

from relbc.databases.connections import IS_DUCKDB_1, connection_of
from relbc.text import quote_text, unquote_name

Ask = Callable[[str], list[tuple[Any, ...]]]

# Joined in Python, which takes less time than planning the join.
_DATABASES = "select database_oid, database_name, type, path from duckdb_databases()"
_TABLES = "select database_oid, schema_name, table_name, sql, estimated_size from duckdb_tables()"
_NAME_PART = r'"(?:[^"]|"")*"|[^".(]+'
_BEFORE_COLUMNS = re.compile(rf"(?:{_NAME_PART}|\.)*")
# Table functions, and leaves of a plan, whose rows cannot be a copy of a table's.
_READS_NO_TABLE = re.compile(
    r"range|generate_series|unnest|parquet_scan|read_(csv|parquet|json|ndjson|xlsx)(_auto)?"
    r"|(cte|rec_cte|delim|dummy)_scan"
)


class Database(NamedTuple):
    """A database as one connection has it attached. `path` is None if it is in memory."""

    oid: int
    name: str
    kind: str
    path: Path | None
    # The device and inode, which links share and a new name keeps.
    file_id: tuple[int, int] | None


class Table(NamedTuple):
    """A table at one moment."""

    database: Database
    schema: str
    name: str
    definition: str
    rows: int | None


class Lineage(NamedTuple):
    """The tables that were read, and all others that their databases had at the time."""

    tables: frozenset[Table] = frozenset()
    neighbours: frozenset[Table] = frozenset()
    # False if rows also came from a frame, a stream or anything else that may be a table's copy.
    is_complete: bool = False

    def joined(self, other: "Lineage") -> "Lineage":
        return Lineage(
            self.tables | other.tables,
            self.neighbours | other.neighbours,
            self.is_complete and other.is_complete,
        )


class _Scans(NamedTuple):
    # Each is the end of (database, schema, table): DuckDB 1 may give the table's name alone.
    names: set[tuple[str, ...]]
    others: set[str]


def trace(
    relation: duckdb.DuckDBPyRelation,
    connection: duckdb.DuckDBPyConnection | None = None,
    query: str | None = None,
) -> Lineage:
    """Where the rows of `relation` come from. None is read, and a transaction comes to no harm.

    A `connection` says that the relation was made there by `sql`, and `query` of which text.
    """
    connection = connection or connection_of(relation)
    with suppress(duckdb.Error, ValueError, RecursionError):
        query = query or relation.sql_query()
        ask = _asking_through(relation) if connection is None else asking(connection)
        if (planned := trace_query(ask, query)) is not None:
            return planned
        if connection is not None:
            return _lineage(ask, _explained(relation, ask, query))
    return Lineage()


def asking(connection: duckdb.DuckDBPyConnection) -> Ask:
    """A function that gives the rows of a query on `connection`."""
    # `execute` is quicker, but on DuckDB 1 would drop a result that the caller has yet to fetch.
    run = connection.sql if IS_DUCKDB_1 else connection.execute
    return lambda query: run(query).fetchall()


def all_tables(ask: Ask) -> list[Table]:
    """The tables of every attached database."""
    rows = ask(_TABLES)
    used = {row[0] for row in rows}
    databases = {fields[0]: _database(*fields) for fields in ask(_DATABASES) if fields[0] in used}
    return [
        Table(databases[oid], schema, name, _BEFORE_COLUMNS.sub("", text or "", 1), size)
        for oid, schema, name, text, size in rows
        if oid in databases
    ]


def file_id(path: Path) -> tuple[int, int] | None:
    """What tells a file from all others, if it is there."""
    try:
        status = path.stat()
    except OSError:
        return None
    return (status.st_dev, status.st_ino) if status.st_ino else None


def _database(oid: int, name: str, kind: str, path: str | None) -> Database:
    # Another kind of database may have a password in place of a path.
    if kind != "duckdb" or not path or path.startswith(":memory:"):
        return Database(oid, name, kind, None, None)
    file = Path(os.path.realpath(path))
    return Database(oid, name, kind, file, file_id(file))


def trace_query(ask: Ask, query: str) -> Lineage | None:
    """By its plan, or None if DuckDB gives none."""
    scans = _planned(ask, query)
    return _lineage(ask, scans) if scans else None


def _lineage(ask: Ask, scans: _Scans) -> Lineage:
    everything = all_tables(ask) if scans.names else []
    read: set[Table] = set()
    is_complete = all(_READS_NO_TABLE.fullmatch(other) for other in scans.others)
    for name in scans.names:
        found = {t for t in everything if (t.database.name, t.schema, t.name)[-len(name) :] == name}
        is_complete &= bool(found)
        read |= found
    databases = {table.database for table in read}
    neighbours = {table for table in everything if table.database in databases} - read
    return Lineage(frozenset(read), frozenset(neighbours), is_complete)


def _planned(ask: Ask, query: str) -> _Scans | None:
    """The scans before any is optimised away. Some, as that of a frame, cannot be serialised."""
    scans = _Scans(set(), set())

    def note(node: dict[str, Any]) -> dict[str, Any]:
        if node.get("type") == "LOGICAL_GET":
            data = node.get("function_data") or {}
            if {"catalog", "schema", "table"} <= data.keys():
                scans.names.add((data["catalog"], data["schema"], data["table"]))
            else:
                scans.others.add(node.get("name") or node.get("qname", {}).get("path", [""])[-1])
        elif node.get("type") == "LOGICAL_CHUNK_GET":
            scans.others.add("rows in memory")
        return node

    [(plan,)] = ask(f"select json_serialize_plan({quote_text(query)}) as plan")
    return None if json.loads(plan, object_hook=note)["error"] else scans


def _explained(relation: duckdb.DuckDBPyRelation, ask: Ask, query: str) -> _Scans:
    """The scans that would run."""
    scans = _Scans(set(), set())

    def note(node: dict[str, Any]) -> dict[str, Any]:
        details = node.get("extra_info", {})
        if isinstance(table := details.get("Table"), str):
            parts = [table] if IS_DUCKDB_1 else map(unquote_name, re.findall(_NAME_PART, table))
            scans.names.add(tuple(parts))
        elif node.get("children") == []:
            scans.others.add((details.get("Function") or node.get("name", "")).strip().lower())
        return node

    if IS_DUCKDB_1:
        plan = ask(f"explain (format json) {query}")[0][1]
    else:
        plan = relation.explain(format="json")
    json.loads(plan, object_hook=note)
    return scans


def _asking_through(relation: duckdb.DuckDBPyRelation) -> Ask:
    """Reach the relation's connection by a subquery. In DuckDB 1 `query` would store a view."""
    one_row = relation.limit(0).aggregate("count(*)")

    def ask(query: str) -> list[tuple[Any, ...]]:
        [(rows,)] = one_row.project(f"(select list(found) from ({query}) as found)").fetchall()
        return [tuple(row.values()) for row in rows or ()]

    return ask
