"""Checks the names that a save is given, and opens the database that it goes to."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeGuard

import duckdb

from relbc.common.text import first_line, printable
from relbc.databases import addresses, connecting
from relbc.databases.connections import end_open_result
from relbc.databases.dialects.dialect import Dialect
from relbc.databases.dialects.duckdb import DuckDB
from relbc.databases.drivers.duckdb import DuckDBConnection
from relbc.databases.duckdb_files import connect_file
from relbc.databases.transactions import is_aborted
from relbc.errors import OptionError, StorageError
from relbc.results.rows import is_open
from relbc.workspace import interruptible

# A lone surrogate is what a command line makes of bytes that are not UTF-8.
_NOT_IN_A_NAME = re.compile("[\0\ud800-\udfff]")
_OTHER_FILES = re.compile(
    r"\.(?:(?P<written>csv|tsv|parquet|jsonl?|xlsx)|gpkg"
    r"|txt|tab|pq|ndjson|xls|ods|arrow|feather|sql|mdb|accdb|gz|bz2|xz|zst|zip)\Z",
    re.IGNORECASE,
)
_NO_FILE = re.compile(r":memory:|(md|motherduck|sqlite3?|ducklake|mysql|postgres):", re.IGNORECASE)


def checked(table: object, database: object) -> object:
    """`database` as `opened` takes it. An address given in the wrong place is never shown."""
    if not isinstance(table, str):
        raise OptionError(
            f"The table's name must be some text, not of type {type(table).__name__}. Give the "
            "name first, and a file or a connection as database."
        )
    if "://" in table:
        raise OptionError("The table's name is an address. Give that as database (--database).")
    if not table or _NOT_IN_A_NAME.search(table):
        raise OptionError(f"The table's name must be some text, not {printable(repr(table))}.")
    if connecting.is_warehouse(database) or connecting.is_new_sqlite(database):
        return connecting.as_database(database)
    if not isinstance(database, str | os.PathLike):
        return database
    if kind := addresses.other_address(database):
        raise OptionError(
            f"relbc does not save to {kind}. Give a DuckDB or SQLite file, a postgresql:// or "
            "SQLAlchemy address or, in Python, an open connection."
        )
    if not _file(database).exists():
        _check_new_name(os.fsdecode(database))
    _check_writable(_file(database))
    return database


def is_new_duckdb(database: object) -> bool:
    return isinstance(database, str | os.PathLike) and not _file(database).exists()


def is_duckdb(dialect: Dialect[Any]) -> TypeGuard[DuckDB]:
    """Whether it is reached by DuckDB's own connection, and so by no driver of a warehouse."""
    return isinstance(dialect.driver, DuckDBConnection)


def _check_new_name(name: str) -> None:
    """A name that plainly means something else must not become a DuckDB file."""
    other = _OTHER_FILES.search(name)
    if not (other or _NO_FILE.match(name)) and not _NOT_IN_A_NAME.search(name):
        return
    remedy = ""
    if other and other["written"]:
        remedy = " To write the scores as such a file, use write (--output)."
    elif name.lower().startswith("sqlite"):
        remedy = " For SQLite, give a name that ends in .sqlite."
    elif not other:
        remedy = " For another kind of database, give in Python an open connection to it."
    raise OptionError(
        f"{printable(name)} is no name for a new DuckDB file. Give database (--database) a name "
        f"that ends in .duckdb.{remedy}"
    )


def _file(database: str | os.PathLike[str]) -> Path:
    return Path(os.path.expanduser(database))  # noqa: PTH111 (Path raises on an unknown ~user)


def _check_writable(file: Path) -> None:
    """DuckDB keeps its log of changes beside the file, so the folder counts too."""
    folder = Path(os.path.realpath(file)).parent
    if not folder.is_dir():
        raise StorageError(f"There is no folder {printable(folder)}. Make it, or check the path.")
    if not os.access(folder, os.W_OK | os.X_OK):
        raise StorageError(
            f"The folder {printable(folder)} cannot be written to. Give a file in another with "
            "database (--database)."
        )


@contextmanager
def opened(database: object, table: str) -> Iterator[Dialect[Any]]:
    if not isinstance(database, str | os.PathLike) and connecting.is_warehouse(database):
        lead = f"Cannot save {printable(table)}, and the transaction was not committed"
        with connecting.opened(database, StorageError, lead) as dialect:
            yield dialect
        return
    try:
        with interruptible():
            if isinstance(database, str | os.PathLike):
                with connect_file(database, read_only=False) as connection:
                    yield DuckDB(DuckDBConnection(connection))
            elif isinstance(database, duckdb.DuckDBPyConnection) and is_open(database):
                end_open_result(database)
                yield DuckDB(DuckDBConnection(database))
            else:
                raise OptionError(
                    "There is no open database to save in. Give database (--database): "
                    "a DuckDB or SQLite file, an address, or a DuckDB, ADBC or SQLAlchemy "
                    "connection."
                )
    except duckdb.Error as error:
        cause = printable(first_line(error))
        if isinstance(database, duckdb.DuckDBPyConnection) and is_aborted(database):
            raise StorageError(
                f"Cannot save {printable(table)}. The connection's transaction is aborted, and "
                f"what it had changed is lost: roll it back, and save outside it. {cause}"
            ) from error
        raise StorageError(
            f"Cannot save {printable(table)}, and nothing was changed: {cause}"
        ) from error
