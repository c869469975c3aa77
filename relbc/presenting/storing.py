"""Saves scores and their row of `relbc_runs` in a database, whole or not at all."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

import duckdb

from relbc.errors import OptionError, StorageError
from relbc.presenting import adbc_storing
from relbc.presenting.querying import shown_to
from relbc.presenting.results import Result, is_open
from relbc.presenting.runs import RUNS_TABLE, Run, run_row
from relbc.reading import addresses
from relbc.reading.adbc.connecting import as_home, is_warehouse
from relbc.reading.database import connect_file, resolve_table
from relbc.reading.request import Origin
from relbc.text import printable, quote_name, quote_text, unquote_name
from relbc.workspace import first_line, interruptible

# A lone surrogate is what a command line makes of bytes that are not UTF-8.
_NOT_IN_A_NAME = re.compile("[\0\ud800-\udfff]")


class _Place(NamedTuple):
    database: str
    schema: str
    table: str


def save(
    result: Result, run: Run, table: str, database: object, origin: Origin, *, replace: bool
) -> None:
    """A `database` of None is where the edges came from."""
    database, edges = _checked(table, database, origin)
    if is_warehouse(database):
        adbc_storing.save(result, run, table, database, edges, replace=replace)
        return
    with _opened(database, table) as connection:
        place = _free_place(connection, table, edges, replace=replace)
        runs = quote_name(place.database, place.schema, RUNS_TABLE)
        row = Result(run_row(run, place.table), result.ids)
        with (
            shown_to(connection, result) as scores,
            shown_to(connection, row) as record,
            _transaction(connection),
        ):
            creation = "create or replace table" if replace else "create table"
            connection.execute(f"{creation} {quote_name(*place)} as {scores}")
            connection.execute(f"create table if not exists {runs} as {record} limit 0")
            connection.execute(f"insert into {runs} by name {record}")


def check_place(table: str, database: object, origin: Origin, *, replace: bool) -> None:
    """Raise now what `save` would raise after a long run."""
    database, edges = _checked(table, database, origin)
    if is_warehouse(database):
        adbc_storing.check_place(table, database, edges, replace=replace)
        return
    if isinstance(database, str | os.PathLike) and not os.path.lexists(database):
        folder = os.path.dirname(os.fspath(database)) or "."  # noqa: PTH120
        if os.access(folder, os.W_OK):
            return
    with _opened(database, table) as connection:
        _free_place(connection, table, edges, replace=replace)


def in_transaction(connection: duckdb.DuckDBPyConnection) -> bool:
    """Whether the caller has begun one. Outside, every statement has a number of its own."""
    first, second = (connection.sql("select txid_current()").fetchall() for _ in range(2))
    return first == second


def _checked(table: str, database: object, origin: Origin) -> tuple[object, str | None]:
    """The database to save in, and the name of the table of edges if it is there."""
    home = origin.home
    database = home if database is None else database
    _check_names(table, database)
    if isinstance(home, Path) and isinstance(database, str | os.PathLike):
        at_home = Path(database).expanduser().resolve() == home
    elif isinstance(home, addresses.Address):
        at_home = repr(as_home(database)) == repr(home)
    else:
        at_home = database is home
    return database, origin.table if at_home else None


def _check_names(table: object, database: object) -> None:
    """An address in the wrong place must not be shown, or become a name, with its password."""
    if not isinstance(table, str) or not table or _NOT_IN_A_NAME.search(table):
        raise OptionError(f"The table's name must be some text, not {printable(repr(table))}.")
    if "://" in table:
        raise OptionError("The table's name is an address. Give that as database (--database).")
    is_path = isinstance(database, str | os.PathLike) and not is_warehouse(database)
    if is_path and (kind := addresses.other_address(database)):  # type: ignore[arg-type]
        raise OptionError(
            f"relbc does not save to {kind}. Give a DuckDB file, a postgresql:// address or, in "
            "Python, a DuckDB or ADBC connection."
        )


@contextmanager
def _opened(database: object, table: str) -> Iterator[duckdb.DuckDBPyConnection]:
    try:
        with interruptible():
            if isinstance(database, str | os.PathLike):
                with connect_file(database, read_only=False) as connection:
                    yield connection
            elif isinstance(database, duckdb.DuckDBPyConnection) and is_open(database):
                yield database
            else:
                raise OptionError(
                    "There is no open database to save in. Give database (--database): "
                    "a DuckDB file or connection, a postgresql:// address or an ADBC connection."
                )
    except duckdb.Error as error:
        raise StorageError(
            f"Cannot save {printable(table)}, and nothing was changed: "
            f"{printable(first_line(error))}"
        ) from error


def _free_place(
    connection: duckdb.DuckDBPyConnection, name: str, edges: str | None, *, replace: bool
) -> _Place:
    """Checks by reading only, since a failed write would abort the caller's transaction."""
    place = _place(connection, name)
    if place.table.lower() == RUNS_TABLE:
        raise OptionError(f"{RUNS_TABLE} is where runs are recorded. Choose another name.")
    existing = edges and resolve_table(connection, quote_name(*place))
    if edges and existing and existing == resolve_table(connection, edges):
        raise StorageError(f"The table {printable(name)} has the edges. Choose another name.")
    database = f"database_name = {quote_text(place.database)}"
    if connection.sql(f"from duckdb_databases() where {database} and readonly").fetchall():
        raise StorageError(
            f"The database {printable(place.database)} is open read-only. Open it for writing, "
            "or give another with database (--database)."
        )

    def described(table: str) -> list[tuple[str, bool]]:
        return connection.sql(
            "select column_name, table_oid in (select table_oid from duckdb_tables()) "
            f"from duckdb_columns() where {database} and schema_name = {quote_text(place.schema)} "
            f"and lower(table_name) = lower({quote_text(table)})"
        ).fetchall()

    if (taken := described(place.table)) and not (replace and taken[0][1]):
        kind, remedy = ("table", " or pass replace (--replace)") if taken[0][1] else ("view", "")
        raise StorageError(
            f"The {kind} {printable(name)} already exists. Choose another name{remedy}."
        )
    runs = dict(described(RUNS_TABLE))
    if runs and not (runs.get("format_version") and runs.get("scores_table")):
        raise StorageError(
            f"{RUNS_TABLE} exists there and is not relbc's record of runs. "
            "Rename it, or save in another schema."
        )
    return place


def _place(connection: duckdb.DuckDBPyConnection, name: str) -> _Place:
    """A dot qualifies the name if what stands before it is a schema or a database."""
    [(database, schema)] = connection.sql("select current_database(), current_schema()").fetchall()
    if "." not in name:
        return _Place(database, schema, name)
    if (existing := resolve_table(connection, name)) and existing[0] != "temp":
        return _Place(*existing)
    schemas = connection.sql(
        "select database_name, schema_name from duckdb_schemas() "
        "where database_name not in ('system', 'temp') order by database_name <> current_database()"
    ).fetchall()
    qualifiers = [([there, inside], there, inside) for there, inside in schemas]
    qualifiers += [([inside], there, inside) for there, inside in schemas if there == database]
    qualifiers += [([there], there, inside) for there, inside in schemas if inside == "main"]
    for parts, there, inside in qualifiers:
        prefix = "".join(rf"(?:{re.escape(p)}|{re.escape(quote_name(p))})\." for p in parts)
        if found := re.fullmatch(f"{prefix}(.+)", name, re.IGNORECASE | re.DOTALL):
            return _Place(there, inside, unquote_name(found[1]))
    return _Place(database, schema, name)


@contextmanager
def _transaction(connection: duckdb.DuckDBPyConnection) -> Iterator[None]:
    """A transaction of its own, or else the caller's, which the caller commits."""
    if in_transaction(connection):
        yield
        return
    connection.begin()
    try:
        yield
        connection.commit()
    except BaseException:
        with suppress(duckdb.Error):
            connection.rollback()
        raise
