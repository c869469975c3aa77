"""Rows that have left the workspace, with ids that can go back to their own type anywhere."""

import functools
import os
import threading
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import duckdb
import numpy as np
import pyarrow as pa

from relbc import arrow
from relbc.databases import transport
from relbc.databases.connections import end_open_result
from relbc.processes import default_connection, never_free_in_a_child
from relbc.text import quote_name
from relbc.workspace import Workspace, sql_text

if TYPE_CHECKING:
    import pandas as pd

ID_COLUMNS = ("node", "source", "target", "parent")
# DuckDB shares out no fewer rows than these among threads.
_VECTOR_ROWS = 2048
_kept = threading.local()


@dataclass(frozen=True)
class Ids:
    sql_type: transport.SqlType
    # If given, the SQL ids are positions in it, and SQL is shown the labels as text.
    labels: Sequence[Hashable] | None = field(default=None, repr=False)

    @property
    def kept_by_arrow(self) -> bool:
        return transport.outbound("id", self.sql_type) == "id"

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickle_ids, (str(self.sql_type), self.labels)


def _unpickle_ids(type_name: str, labels: Sequence[Hashable] | None) -> Ids:
    with private_connection() as connection:
        return Ids(connection.sqltype(type_name), labels)


@dataclass(frozen=True)
class Result:
    """`table` has ids as `transport.outbound` gives them."""

    table: pa.Table
    ids: Ids

    @property
    def id_columns(self) -> list[str]:
        return [name for name in self.table.column_names if name in ID_COLUMNS]

    def head(self, count: int) -> "Result":
        return replace(self, table=self.table.slice(0, min(count, len(self.table))))

    def for_sql(self) -> tuple[pa.Table, str]:
        """A table to scan, and the select list that gives its columns their own types."""
        table, names = self.table, self.table.column_names
        if self.ids.labels is not None:
            for name in self.id_columns:
                texts = [None if label is None else _as_text(label) for label in self.values(name)]
                table = table.set_column(names.index(name), name, pa.array(texts, pa.string()))
            return table, ", ".join(map(quote_name, names))
        return table, ", ".join(
            f"{transport.inbound(name, self.ids.sql_type)} as {name}"
            if name in ID_COLUMNS
            else quote_name(name)
            for name in names
        )

    def relation(
        self, connection: duckdb.DuckDBPyConnection | None = None
    ) -> duckdb.DuckDBPyRelation:
        """The rows on `connection`, or on a private one. Nothing is added to its catalog."""
        table, columns = self.for_sql()
        return scan_in_order(connection or _threads_connection(), table).project(columns)

    def arrow(self) -> pa.Table:
        return self.for_sql()[0] if self.ids.kept_by_arrow else arrow.fetch(self.relation())

    def values(self, name: str) -> list[Any]:
        """A column as Python objects."""
        if name in ID_COLUMNS and not self.ids.kept_by_arrow:
            return [row[0] for row in self.relation().project(name).fetchall()]
        try:
            values: list[Any] = self.table[name].to_pylist()
        except OverflowError:
            # Python has no date for 'infinity', or for one before the year 1.
            return [row[0] for row in self.relation().project(f"{name}::varchar").fetchall()]
        if name in ID_COLUMNS and (labels := self.ids.labels) is not None:
            return [None if position is None else labels[position] for position in values]
        return values

    def df(self) -> "pd.DataFrame":
        import pandas as pd

        ids = self.ids
        as_objects = ids.labels is not None or not ids.kept_by_arrow or ids.sql_type.id == "date"
        objects = self.id_columns if as_objects else []
        # DuckDB's own conversion would make floats of HUGEINT and DECIMAL ids.
        frame: pd.DataFrame = self.table.drop_columns(objects).to_pandas(use_threads=False)
        for name in objects:
            position = self.table.column_names.index(name)
            frame.insert(position, name, pd.Series(self.values(name), dtype=object))
        return frame


def fetch_result(workspace: Workspace, name: str, ids: Ids, without: Sequence[str] = ()) -> Result:
    """The rows that the query in sql/`name`.sql selects."""
    if ids.kept_by_arrow:
        table = workspace.fetch(name)
    else:
        with workspace.step(name):
            relation = workspace.connection.sql(sql_text(name))
            columns = (
                f"{transport.outbound(column, ids.sql_type)} as {column}"
                if column in ID_COLUMNS
                else quote_name(column)
                for column in relation.columns
            )
            table = arrow.fetch(relation.project(", ".join(columns)))
    return Result(table.drop_columns(list(without)), ids)


def stacked(results: Sequence[Result], name: str, values: Sequence[float]) -> Result:
    """One after another, led by a column `name` that has each one's value."""
    leading = arrow.to_table({name: np.repeat(values, [len(each.table) for each in results])})
    table = pa.concat_tables(each.table for each in results).add_column(0, name, leading[name])
    return replace(results[0], table=table)


def scan_in_order(
    connection: duckdb.DuckDBPyConnection, table: pa.Table
) -> duckdb.DuckDBPyRelation:
    """The rows of `table` in their order, even on a connection that is set not to preserve it."""
    setting = "select current_setting('preserve_insertion_order')"
    if len(table) <= _VECTOR_ROWS or connection.sql(setting).fetchall()[0][0]:
        return connection.from_arrow(table)
    places = arrow.to_table({"place": np.arange(len(table))})["place"]
    numbered = connection.from_arrow(table.append_column("relbc_place", places))
    return numbered.order("relbc_place asc").project("* exclude (relbc_place)")


def private_connection() -> duckdb.DuckDBPyConnection:
    """A new connection to an empty database."""
    return _empty_database(os.getpid()).cursor()


def joinable_connection(database: object) -> duckdb.DuckDBPyConnection:
    """Where a relation is of most use: the user's connection, or DuckDB's default one."""
    if isinstance(database, duckdb.DuckDBPyConnection) and is_open(database):
        connection = database
    else:
        connection = default_connection()
    end_open_result(connection)
    return connection


def is_open(connection: duckdb.DuckDBPyConnection) -> bool:
    try:
        connection.cursor().close()
    except duckdb.ConnectionException:
        return False
    return True


def _as_text(label: Hashable) -> str:
    # A file's name can hold a lone surrogate, which UTF-8 cannot.
    return str(label).encode(errors="backslashreplace").decode()


def _threads_connection() -> duckdb.DuckDBPyConnection:
    # In DuckDB 1.x a relation does not keep its connection alive.
    if getattr(_kept, "process", None) != os.getpid():
        _kept.process, _kept.connection = os.getpid(), private_connection()
    connection: duckdb.DuckDBPyConnection = _kept.connection
    return connection


@functools.cache
def _empty_database(_process: int) -> duckdb.DuckDBPyConnection:
    connection = duckdb.connect(config={"autoinstall_known_extensions": "false"})
    never_free_in_a_child(connection)
    return connection
