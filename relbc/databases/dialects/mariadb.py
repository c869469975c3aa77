"""MariaDB and MySQL through SQLAlchemy: their character sets, their types and their RENAME."""

import math
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import cached_property
from typing import Any, ClassVar

import pyarrow as pa

from relbc.common.text import printable, shown
from relbc.databases import names
from relbc.databases.dialects.dialect import (
    Field,
    Selection,
    all_match,
    floats_as_text,
    unfit_column,
)
from relbc.databases.dialects.stepwise import Stepwise
from relbc.databases.drivers.alchemy import Alchemy
from relbc.databases.drivers.driver import driver_message
from relbc.databases.lineage import Home, Lineage, as_read
from relbc.databases.names import Table
from relbc.databases.sqltypes import is_decimal
from relbc.errors import DataError, OptionError, StorageError

_OF_USERS = """
    table_schema not in ('information_schema', 'mysql', 'performance_schema', 'sys')
    or table_schema = database()
"""
_TABLES = f"""
    select table_schema, table_name, table_type like '%VIEW', table_schema = database()
    from information_schema.tables where {_OF_USERS}
    order by 4 desc, 1, 2
"""
_COLUMNS = f"""
    select table_schema, table_name, column_name from information_schema.columns where {_OF_USERS}
    order by ordinal_position
"""
_OF_TABLE = "select {} from information_schema.{} where table_schema = :p1 and table_name = :p2"
_REFERRING = """
    select table_name from information_schema.key_column_usage
    where referenced_table_schema = :p1 and referenced_table_name = :p2
"""
# Tables of other engines may show the rows of another.
_STORING_ENGINES = {"InnoDB", "MyISAM", "Aria", "MEMORY", "ARCHIVE", "ROCKSDB"}
# By the protocol's number for a type. A FLOAT would come with six digits, a TIME as a span, and a
# BIT as bytes that do not join to it.
_SENT = {"4": "{} + 0e0", "11": "cast({} as char)", "16": "{} + 0"}
_NO_SUCH_TABLE = (1146, 1017)
_NAME = re.compile(r"[\x01-\uffff]{1,64}(?<!\s)")
_NAME_RULE = "A name in {} has at most 64 characters, no emoji and no space at its end."
# Up to this length, a column of text can have an index.
_SHORT = 255
# A reader's open transaction holds up the RENAME, which holds up all later readers.
_LOCK_WAIT_SECONDS = 60


class MariaDB(Stepwise[Alchemy]):
    types: ClassVar = {
        "BOOLEAN": "boolean",
        "SMALLINT": "smallint",
        "INTEGER": "int",
        "BIGINT": "bigint",
        "UBIGINT": "bigint unsigned",
        **dict.fromkeys(("HUGEINT", "UHUGEINT"), "decimal(39, 0)"),
        **dict.fromkeys(("FLOAT", "DOUBLE"), "double"),
        "DATE": "date",
        "TIMESTAMP": "datetime(6)",
        "BLOB": "longblob",
        "VARCHAR": "longtext",
    }

    @property
    def _is_mysql(self) -> bool:
        return not self.driver.connection.dialect.is_mariadb

    def quote(self, *parts: str) -> str:
        return ".".join(f"`{part.replace('`', '``')}`" for part in parts)

    def current_schema(self) -> str:
        return self.rows("select database()")[0][0] or ""

    def tables(self, near: Table | None = None) -> list[Table]:
        return [Table("", *row[:2], *map(bool, row[2:])) for row in self.rows(_TABLES)]

    def find(self, name: str) -> Table:
        # The catalogue lists no temporary table. One counts as a view: its rows may be another's.
        table = self.locate(name)
        with suppress(*self.driver.errors):
            [(_, creation, *_)] = self.rows(f"show create table {self.quote(*table.parts)}")
            if creation.startswith("CREATE TEMPORARY"):
                return table._replace(is_view=True)
        return super().find(name)

    def spelling(self, name: str) -> str:
        return name.lower() if self._ignores_case else name

    @cached_property
    def _ignores_case(self) -> bool:
        return bool(self.rows("select @@lower_case_table_names")[0][0])

    def sent(self, value: str, field: Field) -> str:
        return _SENT.get(field.type, "{}").format(value)

    def lineage(self, rows: Selection, query: str) -> Lineage:
        """Behind a query or a view, only the names in its text can be followed."""
        table = rows.table
        if table and not table.is_view and self._engine(table) in _STORING_ENGINES:
            return super().lineage(rows, query)
        tables = self.tables()
        read = [table] if table else names.mentioned(tables, rows.sql)
        for view in (it for it in read if it.is_view):
            for (definition,) in self._about(view, "view_definition", "views"):
                read += [it for it in names.mentioned(tables, definition) if it not in read]
        return Lineage(as_read(self, (it for it in read if not it.is_view)), "a warehouse")

    def home(self, table: Table) -> Home:
        """A table can be renamed into any database of its server, which may have many addresses."""
        return Home("mysql")

    def definitions(self, table: Table) -> dict[Table, str]:
        columns: dict[tuple[str, str], str] = {}
        for schema, name, column in self.rows(_COLUMNS):
            columns[schema, name] = f"{columns.get((schema, name), '')}{column},"
        return {it: columns.get(it[1:3], "") for it in super().definitions(table)}

    def _engine(self, table: Table) -> str | None:
        return next((row[0] for row in self._about(table, "engine", "tables")), None)

    def _about(self, table: Table, columns: str, catalogue: str) -> list[tuple[Any, ...]]:
        return self.rows(_OF_TABLE.format(columns, catalogue), table.schema, table.name)

    def check_creating(self, slot: Table) -> None:
        names.check_two_parts(slot, self.place)
        if not _NAME.fullmatch(slot.name):
            raise OptionError(f"{_NAME_RULE.format(self.place)} Change {shown(slot.name)}.")
        schemas = {self.spelling(name) for (name,) in self.rows("show databases")}
        if self.spelling(slot.schema) not in schemas:
            raise StorageError(
                f"There is no database {shown(slot.schema)} that you may use in {self.place}. "
                "Name one in the address, or as database.table."
            )
        # The server checks rights first, so a table that is not there tests them harmlessly.
        absent = self.quote(*self.beside(slot).parts)
        for statement in (f"drop table if exists {absent}", f"rename table {absent} to {absent}"):
            try:
                self.run(statement)
            except self.driver.errors as error:
                if _error_number(error) not in _NO_SUCH_TABLE:
                    raise StorageError(
                        f"No table may be saved in {shown(slot.schema)}: {driver_message(error)} "
                        "Use a session that may write, with a grant of select, insert, create, "
                        "alter and drop on that database, or save in another."
                    ) from None

    def check_replacing(self, old: Table, new: Table) -> None:
        for (referring,) in self.rows(_REFERRING, old.schema, old.name):
            raise StorageError(
                f"The table {printable(referring)} has a foreign key to {printable(old.name)}. "
                "Choose another name, or drop that key."
            )

    def load(self, table: Table, rows: pa.Table, as_text: Mapping[str, str]) -> None:
        for name in rows.column_names:
            if not _NAME.fullmatch(name):
                raise unfit_column(name, _NAME_RULE.format(self.place))
        # The server has no infinity and no NaN.
        super().load(table, floats_as_text(rows, unless=math.isfinite), as_text)

    def column_type(self, column: pa.ChunkedArray, meant: str | None, *, is_shared: bool) -> str:
        if meant and is_decimal(meant):
            return meant
        found = super().column_type(column, meant, is_shared=is_shared)
        short = {"longtext": "varchar", "longblob": "varbinary"}.get(found)
        # In a shared table, later rows may be longer than these.
        if (
            short
            and not is_shared
            and all(len(x) <= _SHORT for x in column.drop_null().to_pylist())
        ):
            return f"{short}({_SHORT})"
        return found

    def table_options(self, rows: pa.Table) -> str:
        # Under the usual collations, 'a', 'A' and 'a ' would be one id.
        collation = "utf8mb4_bin"
        # Only where needed, since the server will not compare columns of two binary collations.
        texts = (column for column in rows.columns if pa.types.is_string(column.type))
        if not all(all_match(column, ".*(?<! )") for column in texts):
            collation = "utf8mb4_0900_bin" if self._is_mysql else "utf8mb4_nopad_bin"
        return f" engine = InnoDB character set utf8mb4 collate {collation}"

    def can_undo(self, runs: Table) -> bool:
        return self._engine(runs) == "InnoDB"

    def put_in_place(self, new: Table, slot: Table, old: Table | None) -> None:
        moves = [(new, slot)]
        if old:
            self.working_tables.append(aside := self.beside(slot))
            moves.insert(0, (old, aside))
        steps = (
            f"{self.quote(*here.parts)} to {self.quote(*there.parts)}" for here, there in moves
        )
        self.run(f"rename table {', '.join(steps)}")

    def has_callers_work(self) -> bool:
        if self._is_mysql:
            return self.driver.has_callers_work
        return bool(self.rows("select @@in_transaction")[0][0])

    @contextmanager
    def reading(self) -> Iterator[None]:
        is_callers = self.has_callers_work()
        with self._settings():
            try:
                yield
            finally:
                if not is_callers:
                    with suppress(*self.driver.errors):
                        self.driver.rollback()

    @contextmanager
    def saving(self, *, is_trial: bool = False) -> Iterator[None]:
        # In other modes, a value that does not fit is cut, or empty text becomes NULL.
        with (
            self._settings(sql_mode="STRICT_ALL_TABLES", lock_wait_timeout=_LOCK_WAIT_SECONDS),
            super().saving(is_trial=is_trial),
        ):
            yield

    def _unicode(self) -> dict[str, object]:
        """Settings under which no character becomes a question mark."""
        [(used,)] = self.rows("select @@character_set_client")
        if not used.startswith("utf8"):
            raise DataError(
                f"The character set of {self.place} is {printable(used)}, in which distinct ids "
                "could become one. Add ?charset=utf8mb4 to the address."
            )
        if used == "utf8mb4":
            return {}
        sets = dict.fromkeys(("character_set_client", "character_set_results"), "utf8mb4")
        return {**sets, "collation_connection": "utf8mb4_general_ci"}

    @contextmanager
    def _settings(self, **wanted: object) -> Iterator[None]:
        def change(settings: Mapping[str, object]) -> None:
            for name, value in settings.items():
                self.run(f"set session {name} = {value!r}")

        wanted |= self._unicode()
        before = {name: self.rows(f"select @@session.{name}")[0][0] for name in wanted}
        try:
            change(wanted)
            yield
        finally:
            with suppress(*self.driver.errors):
                change(before)


def _error_number(error: Exception) -> object:
    """The server's. Some drivers have it as `errno`, and the others as the first argument."""
    own = getattr(error, "orig", error)
    return getattr(own, "errno", None) or next(iter(own.args), None)
