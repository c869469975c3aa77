"""Rows that have left the workspace, with ids that can go back to their own type anywhere."""

import functools
import os
import threading
import uuid
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import TYPE_CHECKING, Any, NamedTuple

import duckdb
import numpy as np
import pyarrow as pa

from relbc.common import arrow
from relbc.common.processes import default_connection, never_free_in_a_child
from relbc.common.text import folded_name, quote_name
from relbc.databases import transport
from relbc.databases.connections import end_open_result
from relbc.reading.kinds import TwoModes
from relbc.reading.values import texts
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

    @property
    def type_name(self) -> str:
        """The type that SQL is shown."""
        return str(self.sql_type) if self.labels is None else "VARCHAR"

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickle_ids, (str(self.sql_type), self.labels)


def _unpickle_ids(type_name: str, labels: Sequence[Hashable] | None) -> Ids:
    with private_connection() as connection:
        return Ids(connection.sqltype(type_name), labels)


class Leading(NamedTuple):
    """A column before the node ids, under a name and in a type that may be the user's."""

    name: str
    ids: Ids


@dataclass(frozen=True)
class Result:
    """`table` has ids and leading columns as `transport.outbound` gives them."""

    table: pa.Table
    ids: Ids
    # The columns that part the rows into groups, each ranked by itself, and the rows of each
    # group. A group's rows lie together.
    groups: tuple[Leading, ...] = ()
    group_sizes: tuple[int, ...] = ()
    # The columns that name a row within its group, in place of its node ids.
    keys: tuple[Leading, ...] = ()
    # With `two_mode`, the columns that say of which kind a node is, each just before its ids.
    kinds: tuple[Leading, ...] = ()

    @property
    def id_columns(self) -> list[str]:
        """Those that hold node ids."""
        return [name for name in self._after_leading if name in ID_COLUMNS]

    @property
    def _after_leading(self) -> list[str]:
        return list(self.table.column_names[len(self.groups) + len(self.keys) :])

    @property
    def naming_columns(self) -> list[str]:
        """Those that tell a row from the others of its group."""
        own = {*dict(self.kinds), *self.id_columns}
        return [x.name for x in self.keys] or [x for x in self._after_leading if x in own]

    @property
    def typed_columns(self) -> dict[str, Ids]:
        """The leading columns and node ids: all but what relbc has computed."""
        return dict(self.groups + self.keys + self.kinds) | dict.fromkeys(self.id_columns, self.ids)

    def head(self, count: int) -> "Result":
        """The first `count` rows of each group."""
        count = min(count, len(self.table))
        if not self.groups:
            return replace(self, table=self.table.slice(0, count))
        sizes = np.array(self.group_sizes, np.int64)
        kept = np.minimum(sizes, count)
        passed_over = np.cumsum(sizes - kept) - (sizes - kept)
        table = arrow.take_rows(self.table, np.arange(kept.sum()) + np.repeat(passed_over, kept))
        return replace(self, table=table, group_sizes=tuple(kept.tolist()))

    def first_groups(self, count: int) -> "Result":
        if not self.groups:
            return self
        sizes = self.group_sizes[:count]
        return replace(self, table=self.table.slice(0, sum(sizes)), group_sizes=sizes)

    def each_group(self) -> Iterator["Result"]:
        """Rows without groups are one."""
        if not self.groups:
            yield self
        start = 0
        for size in self.group_sizes:
            yield replace(self, table=self.table.slice(start, size), group_sizes=(size,))
            start += size

    def in_zones(self, zones: Sequence[str | None]) -> "Result":
        """With the instants of each column of groups shown in its time zone, if it has one."""
        table = self.table
        for at, zone in enumerate(zones):
            if zone and pa.types.is_timestamp(kind := table.schema.types[at]):
                local = table.column(at).cast(pa.timestamp(kind.unit, zone))
                table = table.set_column(at, table.column_names[at], local)
        return replace(self, table=table)

    def with_kinds(self) -> "Result":
        """With `two_mode`, the user's ids in place of positions, and their kinds where unclear.

        An edge leads from the first kind to the second, and a parent is of the other kind.
        """
        if not isinstance(modes := self.ids.labels, TwoModes):
            return self
        table, ends, added = self.table, self.id_columns, []
        is_clear = "target" in ends and (self.keys or not modes.is_two_way)
        spelled = texts(modes.kinds).cast(pa.string())
        for name in ends:
            at = table.column_names.index(name, len(self.groups) + len(self.keys))
            nodes = modes.table.take(table.column(at))
            table = table.set_column(at, name, nodes["node"])
            if name == "node" or (name == "source" and not is_clear):
                added.append("kind" if name == "node" else "source_kind")
                table = table.add_column(at, added[-1], spelled.take(nodes["side"]))
        own = table.column_names[len(self.groups) :]
        free = free_names([group.name for group in self.groups], own, "group_")
        groups = tuple(Leading(name, x.ids) for name, x in zip(free, self.groups, strict=True))
        text = Ids(_threads_connection().sqltype("VARCHAR"))
        return replace(
            self,
            table=table.rename_columns([*free, *own]),
            ids=Ids(_threads_connection().sqltype(modes.id_type), modes.labels),
            groups=groups,
            kinds=tuple(Leading(name, text) for name in added),
        )

    def for_sql(self) -> tuple[pa.Table, str]:
        """A table to scan, and the select list that gives its columns their own types."""
        table, names = self.table, self.table.column_names
        selected = {name: quote_name(name) for name in names}
        for name, ids in self.typed_columns.items():
            if ids.labels is None:
                own_type = transport.inbound(quote_name(name), ids.sql_type)
                selected[name] = f"{own_type} as {quote_name(name)}"
            else:
                cells = [None if label is None else _as_text(label) for label in self.values(name)]
                table = table.set_column(names.index(name), name, pa.array(cells, pa.string()))
        return table, ", ".join(selected.values())

    def relation(
        self, connection: duckdb.DuckDBPyConnection | None = None
    ) -> duckdb.DuckDBPyRelation:
        """The rows on `connection`, or on a private one. Nothing is added to its catalog."""
        table, columns = self.for_sql()
        return scan_in_order(connection or _threads_connection(), table).project(columns)

    def arrow(self) -> pa.Table:
        kept = all(ids.kept_by_arrow for ids in self.typed_columns.values())
        return self.for_sql()[0] if kept else arrow.fetch(self.relation())

    def values(self, name: str) -> list[Any]:
        """A column as Python objects."""
        ids, quoted = self.typed_columns.get(name), quote_name(name)
        if ids and not ids.kept_by_arrow:
            return [row[0] for row in self.relation().project(quoted).fetchall()]
        try:
            values: list[Any] = self.table[name].to_pylist()
        except OverflowError:
            # Python has no date for 'infinity', or for one before the year 1.
            return [row[0] for row in self.relation().project(f"{quoted}::varchar").fetchall()]
        if ids and (labels := ids.labels) is not None:
            return [None if position is None else labels[position] for position in values]
        return values

    def df(self) -> "pd.DataFrame":
        import pandas as pd

        dtypes: dict[str, Any] = {}
        for name, ids in self.typed_columns.items():
            column = self.table[name]
            # DuckDB's own conversion would make floats of HUGEINT and DECIMAL ids, and Arrow's of
            # integers among which one is missing.
            if ids.sql_type.id == "enum" and name in dict(self.groups):
                dtypes[name] = pd.CategoricalDtype(ids.sql_type.children[0][1], ordered=True)
            elif ids.labels is not None or not ids.kept_by_arrow or ids.sql_type.id == "date":
                dtypes[name] = object
            elif column.null_count and pa.types.is_integer(column.type):
                dtypes[name] = "UInt64" if column.type == pa.uint64() else "Int64"
        frame: pd.DataFrame = self.table.drop_columns(list(dtypes)).to_pandas(use_threads=False)
        for name, dtype in dtypes.items():
            position = self.table.column_names.index(name)
            frame.insert(position, name, pd.Series(self.values(name), dtype=dtype))
        return frame


def fetch_result(
    workspace: Workspace,
    name: str,
    ids: Ids,
    without: Sequence[str] = (),
    keys: tuple[Leading, ...] = (),
) -> Result:
    """The rows that the query in sql/`name`.sql selects. Its first columns are the `keys`."""
    if ids.kept_by_arrow and not keys:
        table = workspace.fetch(name)
    else:
        with workspace.step(name):
            relation = workspace.connection.sql(sql_text(name))
            names = [*(key.name for key in keys), *relation.columns[len(keys) :]]
            typed = dict.fromkeys(ID_COLUMNS, ids) | dict(keys)
            columns = (
                transport.outbound(f"#{at}", typed[column].sql_type)
                if column in typed
                else f"#{at}"
                for at, column in enumerate(names, 1)
            )
            table = arrow.fetch(relation.project(", ".join(columns))).rename_columns(names)
    return Result(table.drop_columns(list(without)), ids, keys=keys)


def free_names(wanted: Sequence[str], taken: Iterable[str], prefix: str) -> list[str]:
    """Each keeps its name unless that is `taken`, and then gets `prefix` until it is free."""
    names, used, given = [], set(map(folded_name, taken)), set(map(folded_name, wanted))
    for own in wanted:
        name = own
        while folded_name(name) in (used if name == own else used | given):
            name = prefix + name
        used.add(folded_name(name))
        names.append(name)
    return names


def stacked(results: Sequence[Result], name: str, values: Sequence[float]) -> Result:
    """One after another, grouped first by a column `name` that has each one's value."""
    leading = arrow.to_table({name: np.repeat(values, [len(each.table) for each in results])})
    table = pa.concat_tables(each.table for each in results).add_column(0, name, leading[name])
    sizes = (each.group_sizes if each.groups else [len(each.table)] for each in results)
    groups = (Leading(name, Ids(_threads_connection().sqltype("DOUBLE"))), *results[0].groups)
    return replace(results[0], table=table, groups=groups, group_sizes=tuple(chain(*sizes)))


def scan_in_order(
    connection: duckdb.DuckDBPyConnection, table: pa.Table
) -> duckdb.DuckDBPyRelation:
    """The rows of `table` in their order, even on a connection that is set not to preserve it."""
    setting = "select current_setting('preserve_insertion_order')"
    if len(table) <= _VECTOR_ROWS or connection.sql(setting).fetchall()[0][0]:
        return connection.from_arrow(table)
    places = arrow.to_table({"place": np.arange(len(table))})["place"]
    place = f"relbc_{uuid.uuid4().hex}"
    numbered = connection.from_arrow(table.append_column(place, places))
    return numbered.order(f"{place} asc").project(f"* exclude ({place})")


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
