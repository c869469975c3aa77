"""The private DuckDB database in which a graph is worked on, and the one place that runs its SQL.

Working tables live here and not in the user's database, so they cannot collide with the user's
names, disturb a transaction or a setting, or be left behind.
"""

import functools
import os
import tempfile
import uuid
import weakref
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Any

import duckdb
import pyarrow as pa

from relbc.common import arrow, machine
from relbc.common.processes import never_free_in_a_child
from relbc.common.text import first_line, quote_name
from relbc.errors import DataError, ResourceError

_PACKAGE = Path(__file__).parent
# A wheel holds sql/ inside the package, a checkout beside it.
SQL_FOLDER = _PACKAGE / "sql" if (_PACKAGE / "sql").is_dir() else _PACKAGE.parent / "sql"

# Below one row group DuckDB has no work to share, and waking a thread slows each statement.
_ROWS_FOR_THREADS = 122_880
# On tables that small, planning takes longer than running, and only these repay their time.
_OPTIMIZERS = {
    *("build_side_probe_side", "cte_inlining", "deliminator", "expression_rewriter"),
    *("filter_pushdown", "join_order", "statistics_propagation", "unused_columns"),
}
# So many dense ids are grouped in an array, with no hashing. Each thread has its own array.
_USUAL_ID_BITS, _BYTES_A_GROUP = 16, 128


class _Database:
    """An in-memory database that spills to a folder of its own."""

    def __init__(self) -> None:
        spill_folder = Path(tempfile.gettempdir()) / f"relbc-{uuid.uuid4().hex}"
        self.root = duckdb.connect(
            config={
                "temp_directory": str(spill_folder),
                "autoinstall_known_extensions": "false",
                "perfect_ht_threshold": str(_USUAL_ID_BITS),
                # Hand back what a step has freed: the kernel is about to need it.
                "allocator_bulk_deallocation_flush_threshold": "64MB",
                "allocator_flush_threshold": "32MB",
            }
        )
        never_free_in_a_child(self)
        self.settings: dict[str, object] = {}
        self.is_sound = True
        optimizers = self.root.execute("select name from duckdb_optimizers()").fetchall()
        self.optional_optimizers = ",".join(sorted({name for (name,) in optimizers} - _OPTIMIZERS))

    def set(self, name: str, value: object) -> None:
        if self.settings.get(name) != value:
            self.root.execute(f"set {name} = '{value}'")
            self.settings[name] = value


# Starting a database takes longer than scoring a small graph, so an idle one is kept.
_idle_databases: list[_Database] = []
_parsed: dict[str, list[duckdb.Statement]] = {}


class Workspace:
    """A database for one graph. Make temporary tables only: they end with the workspace."""

    def __init__(self) -> None:
        self._database = _take_database()
        self.connection = self._database.root.cursor()
        self.process = os.getpid()
        self.close = weakref.finalize(
            self, _give_back, self._database, self.connection, self.process
        )
        never_free_in_a_child(self)
        self.connection.execute("set enable_progress_bar = false")
        self._memory, self._threads, self._small = machine.default_memory_limit(), 1, False

    def limit(self, memory: int, threads: int) -> None:
        """Hold DuckDB to `memory` bytes and `threads` threads."""
        self._memory, self._threads = memory, threads
        with self.step("set the memory limit"):
            self._database.set("memory_limit", f"{memory}B")
            self._fit_to_size()

    def has_memory(self, size: int) -> bool:
        return size <= self._memory

    def expect_rows(self, rows: int) -> None:
        """Say about how large the tables will be."""
        self._small = rows < _ROWS_FOR_THREADS
        self._fit_to_size()

    def _fit_to_size(self) -> None:
        database = self._database
        database.set("threads", 1 if self._small else self._threads)
        database.set("disabled_optimizers", database.optional_optimizers if self._small else "")

    @contextmanager
    def joining_as_written(self) -> Iterator[None]:
        """Join tables in the order of the text, and hash the right side of each join."""
        skipped = self._database.optional_optimizers + "," if self._small else ""
        self._database.set("disabled_optimizers", f"{skipped}join_order,build_side_probe_side")
        try:
            yield
        finally:
            self._fit_to_size()

    @contextmanager
    def grouping_by_id(self, count: int) -> Iterator[None]:
        """Group so many ids in arrays, which is far quicker but cannot spill, if those fit."""
        bits = (count + 2).bit_length()
        if bits <= _USUAL_ID_BITS or self._threads * _BYTES_A_GROUP << bits > self._memory // 4:
            yield
            return
        self.connection.execute(f"set perfect_ht_threshold = {bits}")
        try:
            yield
        finally:
            self.connection.execute(f"set perfect_ht_threshold = {_USUAL_ID_BITS}")

    def run(self, name: str) -> int:
        """Run sql/`name`.sql. Returns the rows of the table that it makes, or 0 for a view."""
        with self.step(name):
            for statement in self._statements(name):
                rows = self.connection.execute(statement).fetchall()
        return rows[0][0] if rows else 0

    def fetch(self, name: str) -> pa.Table:
        """The rows that the query in sql/`name`.sql selects."""
        with self.step(name):
            return arrow.fetch(self.connection.sql(*self._statements(name)))

    def row(self, name: str) -> dict[str, Any]:
        """The one row that the query in sql/`name`.sql selects."""
        with self.step(name):
            result = self.connection.execute(*self._statements(name))
            names = [column[0] for column in result.description]
            return dict(zip(names, result.fetchall()[0], strict=True))

    def _statements(self, name: str) -> list[duckdb.Statement]:
        if name not in _parsed:
            _parsed[name] = self.connection.extract_statements(sql_text(name))
        return _parsed[name]

    def define(self, variable: str, **fields: float) -> None:
        """Give the SQL files numbers and flags, as `getvariable(variable).field`."""
        listed = ", ".join(f"{name}: {_literal(value)}" for name, value in fields.items())
        self.connection.execute(f"set variable {variable} = {{{listed}}}")

    def drop(self, *tables: str) -> None:
        """Free working tables that are no longer needed."""
        self.connection.execute(
            "; ".join(f"drop table if exists {quote_name(table)}" for table in tables)
        )

    def move_input_edges(self, table: str) -> None:
        """Make `table` of `input_edges`, be that a table or a view, and free the name."""
        views = "from duckdb_views() where view_name = 'input_edges'"
        self.connection.execute(
            f"create temp table {table} as from input_edges; drop view input_edges"
            if self.connection.execute(views).fetchall()
            else f"alter table input_edges rename to {table}"
        )

    def register_arrow(self, name: str, data: arrow.Batches) -> AbstractContextManager[None]:
        """Show Arrow data to SQL as the view `name`, which may be scanned once."""
        return arrow.registered(self.connection, name, data)

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """Make several steps happen whole or not at all."""
        self.connection.begin()
        try:
            yield
        except BaseException:
            self.connection.rollback()
            raise
        self.connection.commit()

    @contextmanager
    def step(self, name: str) -> Iterator[None]:
        """Turn DuckDB's errors into relbc's, naming the step."""
        try:
            with interruptible():
                yield
        except duckdb.OutOfMemoryException as error:
            raise ResourceError(
                f"DuckDB cannot do the step '{name}' within "
                f"{machine.format_size(self._memory)}. Raise memory_limit or lower threads. "
                f"It says: {first_line(error)}"
            ) from error
        except duckdb.Error as error:
            if isinstance(error, duckdb.InternalException | duckdb.FatalException):
                # DuckDB then refuses every statement, so no later graph may get this database.
                self._database.is_sound = False
            raise DataError(f"The step '{name}' failed: {first_line(error)}") from error


@contextmanager
def interruptible() -> Iterator[None]:
    """Let Ctrl-C out of a query as KeyboardInterrupt, which DuckDB wraps."""
    try:
        yield
    except (RuntimeError, duckdb.InterruptException) as error:
        if isinstance(error, duckdb.InterruptException) or "Query interrupted" in str(error):
            raise KeyboardInterrupt from None
        raise


@functools.cache
def sql_text(name: str) -> str:
    """The text of sql/`name`.sql."""
    return (SQL_FOLDER / f"{name}.sql").read_text(encoding="utf-8")


def _literal(value: float) -> str:
    return f"'{float(value)!r}'::double" if isinstance(value, float) else str(int(value))


def _take_database() -> _Database:
    try:
        return _idle_databases.pop()
    except IndexError:
        return _Database()


def _give_back(database: _Database, connection: duckdb.DuckDBPyConnection, owner: int) -> None:
    if os.getpid() != owner:
        return
    connection.close()
    if _idle_databases or not database.is_sound:
        database.root.close()
    else:
        _idle_databases.append(database)


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_idle_databases.clear)
