"""What relbc asks of a database, in standard SQL. Each kind of database says where it differs."""

import re
import uuid
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any, ClassVar, Generic, NamedTuple, TypeVar

import pyarrow as pa

from relbc.common.text import printable, quote_name, shown
from relbc.databases import names, values
from relbc.databases.drivers.driver import Driver
from relbc.databases.lineage import Home, Identity, Lineage, Name, as_read
from relbc.databases.names import Table
from relbc.databases.sqltypes import Column
from relbc.databases.values import Use
from relbc.errors import StorageError
from relbc.workspace import Workspace

AnyDriver = TypeVar("AnyDriver", bound=Driver)
_DIGESTED_ROWS = 20
# DuckDB's name for each type that a driver is given. All others are sent as text.
_BY_ARROW_TYPE = {
    pa.bool_(): "BOOLEAN",
    pa.int16(): "SMALLINT",
    pa.int32(): "INTEGER",
    pa.int64(): "BIGINT",
    pa.float32(): "FLOAT",
    pa.float64(): "DOUBLE",
    pa.binary(): "BLOB",
    pa.date32(): "DATE",
    pa.timestamp("us"): "TIMESTAMP",
}
SQL_TYPES = (*_BY_ARROW_TYPE.values(), "TIMESTAMP WITH TIME ZONE", "VARCHAR")
# What each value that comes as text must look like, or else its column stays text. Most databases
# have only the years 1 to 9999.
_DATE = r"(?!0000)\d{4}-\d\d-\d\d"
_FITTING = {
    "DATE": _DATE,
    "TIMESTAMP": _DATE + r" [\d:.]+",
    "TIMESTAMP WITH TIME ZONE": _DATE + r" [\d:.]+\+00",
}


class Selection(NamedTuple):
    """What to select from: a quoted table, or a query in brackets."""

    sql: str
    # What messages call it.
    where: str
    table: Table | None = None


class Field(NamedTuple):
    """A column as the database has it."""

    name: str
    # The database's own name for the type, where that matters.
    type: str = ""
    is_readable: bool = True


class Arrived(NamedTuple):
    """A field, and its values in the workspace's table FETCHED."""

    field: Field
    column: Column


class Dialect(Generic[AnyDriver]):
    # The database's name for each of DuckDB's types that it has. VARCHAR serves for the others.
    types: ClassVar[Mapping[str, str]] = {}
    # Whether dates and timestamps can be saved as such, and infinite ones too.
    takes_times = True
    takes_infinity = False

    def __init__(self, driver: AnyDriver) -> None:
        self.driver, self.place, self.run = driver, driver.place, driver.run

    def rows(self, query: str, *parameters: object) -> list[tuple[Any, ...]]:
        return self.driver.rows(query, *parameters)

    # Names.

    def quote(self, *parts: str) -> str:
        return quote_name(*parts)

    def spelling(self, name: str) -> str:
        """What two quoted names share if they are one name to the database."""
        return name

    def own_name(self, name: str) -> str:
        """How one of relbc's own names for a table or a column is stored."""
        return name

    def current_schema(self) -> str:
        return ""

    def tables(self, near: Table | None = None) -> list[Table]:
        """The tables and views. Where they are too many to list, at least those beside `near`."""
        raise NotImplementedError

    def find(self, name: str) -> Table:
        """The table or view that is read as `name`."""
        return names.find_table(self.tables(self.locate(name)), name, self.place)

    def locate(self, name: str) -> Table:
        """Where a table that is saved as `name` goes."""
        catalog, schema, table = ["", "", *names.split(name, self.own_name)][-3:]
        return Table(catalog, schema or self.current_schema(), table)

    def beside(self, table: Table) -> Table:
        """A free name in the same schema."""
        return table._replace(name=self.own_name(f"relbc_{uuid.uuid4().hex}"))

    def occupant(self, slot: Table) -> Table | None:
        """The table or view that has the name of `slot`."""
        wanted = self.name_of(slot)
        return next((table for table in self.tables(slot) if self.name_of(table) == wanted), None)

    def files(self) -> tuple[Path, ...]:
        """The local files that hold the database."""
        return ()

    # Reading.

    def reading(self) -> AbstractContextManager[None]:
        return self.driver.reading()

    def whole(self, table: Table, where: str = "") -> Selection:
        return Selection(self.quote(*table.parts), where, table)

    def fields(self, rows: Selection) -> list[Field]:
        columns = self.driver.columns(f"select * from {rows.sql} as relbc_rows limit 0")
        return [Field(*column) for column in columns]

    def select(self, rows: Selection, fields: Sequence[Field], chosen: Sequence[int]) -> str:
        """A query for some `fields`, in a form that passes the driver unharmed."""
        # Qualified, since SQLite takes an unknown name for a string.
        sent = (self.sent(f"relbc_rows.{self.quote(fields[at].name)}", fields[at]) for at in chosen)
        # Oracle takes no `as` before a table's alias.
        return f"select {numbered(sent)} from {rows.sql} relbc_rows"

    def sent(self, value: str, field: Field) -> str:
        return value

    def limited(self, query: str, limit: int) -> str:
        return f"{query} limit {limit}"

    def arrived(self, columns: Sequence[Column]) -> Sequence[Column]:
        """One column for each field that was selected, of those that `select` gave."""
        return columns

    def received(
        self, workspace: Workspace, columns: Sequence[Arrived], use: Use, where: str
    ) -> list[Column]:
        """The values that were `sent`, in their own types. Both endpoints come in one call."""
        if self.driver.carries_arrow:
            return [column for _, column in columns]
        return [
            values.typed(workspace, [column.sql], use, f"{printable(field.name)} of {where}")[0]
            for field, column in columns
        ]

    # Lineage. See `lineage.Traceable`.

    def begin_tracing(self) -> None:
        """Called within `reading`, before anything is read."""

    def lineage(self, rows: Selection, query: str) -> Lineage:
        """What `query`, which has just selected from `rows`, read."""
        if rows.table is None or rows.table.is_view:
            return Lineage(untraced="a warehouse")
        return Lineage(as_read(self, [rows.table]), "nothing")

    def home(self, table: Table) -> Home:
        return Home(self.driver.vendor, table.catalog)

    def name_of(self, table: Table) -> Name:
        return self.spelling(table.schema), self.spelling(table.name)

    def identity(self, table: Table) -> Identity | None:
        return Identity(self.home(table), frozenset({self.name_of(table)}))

    def definitions(self, table: Table) -> dict[Table, str]:
        return {it: "" for it in self.tables(table) if not it.is_view}

    def first_rows(self, table: Table) -> list[tuple[int, ...]] | None:
        name = self.quote(*table.parts)
        with self.driver.ignoring_failure():
            query = f"select (select count(*) from {name}) as total, {self.digested(table)}"
            return self.rows(self.limited(f"{query} from {name}", _DIGESTED_ROWS))
        return None

    def digested(self, table: Table) -> str:
        """A select list with a little of each column, which every driver fetches alike."""
        fields = self.fields(self.whole(table))
        return numbered(f"hex(substr({self.quote(field.name)}, 1, 40))" for field in fields)

    def is_empty(self, table: Table) -> bool:
        """Whether it surely has no rows. Where a policy can hide them, that cannot be told."""
        return False

    # Saving. A check raises a StorageError that names a remedy, and changes nothing.

    def check_creating(self, slot: Table) -> None:
        """That a table may be made at `slot`, once any that is there has gone."""

    def can_record(self, runs: Table, row: pa.Table) -> bool:
        """Whether `row` fits the table `runs`."""
        there = {field.name.lower() for field in self.fields(self.whole(runs))}
        return set(row.column_names) <= there

    def check_replacing(self, old: Table, new: Table) -> None:
        """That `put_in_place` will be allowed."""

    def saving(self, *, is_trial: bool = False) -> AbstractContextManager[None]:
        """Write whole or not at all. What a trial writes is taken back."""
        return self.driver.reading() if is_trial else self.driver.transaction()

    def load(self, table: Table, rows: pa.Table, as_text: Mapping[str, str]) -> None:
        """Make `table`. `as_text` has the DuckDB type of each column that comes as text."""
        self.create(table, rows, as_text)
        self.insert(table, rows, as_text)

    def record(self, runs: Table, row: pa.Table, *, exists: bool) -> None:
        if not exists:
            self.create(runs, row, {}, is_shared=True)
        self.insert(runs, row, {})

    def create(
        self, table: Table, rows: pa.Table, as_text: Mapping[str, str], *, is_shared: bool = False
    ) -> None:
        """An empty table for `rows`. If it `is_shared`, other saves make it and add to it too."""
        columns = ", ".join(
            f"{self.quote(self.own_name(name))} "
            + self.column_type(rows[name], as_text.get(name), is_shared=is_shared)
            for name in rows.column_names
        )
        creation = "create table if not exists" if is_shared else "create table"
        self.run(f"{creation} {self.quote(*table.parts)} ({columns}){self.table_options(rows)}")

    def column_type(self, column: pa.ChunkedArray, meant: str | None, *, is_shared: bool) -> str:
        """`meant` is the DuckDB type of values that come as text."""
        if meant in _FITTING and not all_match(column, _FITTING[meant]):
            meant = "VARCHAR"
        return self.types.get(meant or sql_type(column), self.types["VARCHAR"])

    def table_options(self, rows: pa.Table) -> str:
        return ""

    def insert(self, table: Table, rows: pa.Table, as_text: Mapping[str, str]) -> None:
        self.driver.insert(table, rows)

    def put_in_place(self, new: Table, slot: Table, old: Table | None) -> None:
        if old:
            self.run(f"drop table {self.quote(*old.parts)}")
        self.run(f"alter table {self.quote(*new.parts)} rename to {self.quote(slot.name)}")


def numbered(expressions: Iterable[str]) -> str:
    """A select list whose columns have distinct names."""
    return ", ".join(f"{expression} as part{at}" for at, expression in enumerate(expressions))


def sql_type(column: pa.ChunkedArray) -> str:
    if pa.types.is_timestamp(column.type) and column.type.tz:
        return "TIMESTAMP WITH TIME ZONE"
    return _BY_ARROW_TYPE.get(column.type, "VARCHAR")


def all_match(column: pa.ChunkedArray, pattern: str) -> bool:
    return all(re.fullmatch(pattern, text, re.DOTALL) for text in column.drop_null().to_pylist())


def floats_as_text(rows: pa.Table, *, unless: Callable[[float], bool]) -> pa.Table:
    """With text for each column of floats that has a value which the database lacks."""
    for at, column in enumerate(rows.columns):
        is_float = pa.types.is_floating(column.type)
        if is_float and not all(map(unless, column.drop_null().to_pylist())):
            rows = rows.set_column(at, rows.column_names[at], column.cast(pa.string()))
    return rows


def unfit_column(name: str, rule: str) -> StorageError:
    """`rule` says what the database asks of a column's name."""
    return StorageError(
        f"The scores' column {shown(name)} cannot be saved under that name. {rule} "
        "Rename it in the edges, or in query (--query)."
    )
