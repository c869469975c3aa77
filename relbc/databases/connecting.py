"""Tells a database other than DuckDB, opens a driver for it, and gives that its dialect."""

import os
import pkgutil
import re
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from relbc.common import extras
from relbc.common.extras import is_of
from relbc.common.text import printable
from relbc.databases import addresses
from relbc.databases.addresses import Address, AlchemyAddress
from relbc.databases.dialects.dialect import Dialect
from relbc.databases.drivers import adbc
from relbc.databases.drivers.driver import Driver, driver_message
from relbc.databases.duckdb_files import starts_with
from relbc.errors import RelbcError, StorageError

_SQLITE_MARK = b"SQLite format 3\0"
_SQLITE_NAME = re.compile(r"\.(sqlite3?|db3|s3db|sl3)\Z", re.IGNORECASE)
_SQLITE_ADDRESS = re.compile(r"sqlite:///(?!:memory:)([^?%]+)")
# The module in dialects/, and its class, by the kind of driver and the vendor. A vendor of None
# stands for all others. Each is imported when needed, as some need SQLAlchemy.
_DIALECTS = {
    ("adbc", "bigquery"): "cloud:BigQuery",
    ("adbc", "duckdb"): "duckdb:DuckDB",
    ("adbc", "postgresql"): "postgresql.dialect:PostgreSQL",
    ("adbc", "snowflake"): "cloud:Snowflake",
    ("adbc", "sqlite"): "sqlite:SQLite",
    ("adbc", None): "any_adbc:AnyAdbc",
    ("sqlalchemy", "mariadb"): "mariadb:MariaDB",
    ("sqlalchemy", "mysql"): "mariadb:MariaDB",
    ("sqlalchemy", "postgresql"): "postgresql.dialect:PostgreSQL",
    ("sqlalchemy", None): "reflected:Reflected",
    ("sqlite3", "sqlite"): "sqlite:SQLite",
}


@dataclass(frozen=True)
class SQLiteFile:
    """A SQLite file's path. Unwrapped, a path stands for a DuckDB file."""

    path: Path


def is_warehouse(data: object) -> bool:
    """Whether `data` is an address, a SQLite file, or a connection other than DuckDB's."""
    if isinstance(data, str | os.PathLike):
        return addresses.is_postgresql(data) or addresses.is_alchemy(data) or _is_sqlite(data)
    return (
        isinstance(data, Address | AlchemyAddress | SQLiteFile)
        or hasattr(type(data), "adbc_get_objects")
        or is_of(data, "sqlite3", "Connection")
        or is_of(data, "sqlalchemy", "Engine", "Connection", "URL", "Session", "scoped_session")
    )


def is_new_sqlite(data: object) -> bool:
    """Whether `data` names a SQLite file that a save would begin."""
    if not isinstance(data, str | os.PathLike) or addresses.other_address(data):
        return False
    file = os.path.expanduser(os.fsdecode(data))  # noqa: PTH111 (Path raises on an unknown ~user)
    if "\0" in file or not _SQLITE_NAME.search(file):
        return False
    return not os.path.lexists(file) or (Path(file).is_file() and not Path(file).stat().st_size)


def as_database(data: Any) -> Any:
    """`data` in a form whose repr has no password."""
    if is_of(data, "sqlalchemy", "URL"):
        return AlchemyAddress(data)
    if not isinstance(data, str | os.PathLike):
        return data
    text = os.fsdecode(data)
    if addresses.is_postgresql(text):
        return Address(text)
    if file := _SQLITE_ADDRESS.fullmatch(text):
        text = file[1]
    elif addresses.is_alchemy(text):
        return AlchemyAddress(text)
    return SQLiteFile(Path(os.path.realpath(os.path.expanduser(text))))  # noqa: PTH111


@contextmanager
def opened(database: Any, failure: type[RelbcError], lead: str) -> Iterator[Dialect[Any]]:
    """Open what `as_database` gave. `lead` starts the message of a failure."""
    if isinstance(database, Address) or hasattr(type(database), "adbc_get_objects"):
        with adbc.connect(database, failure, lead) as driver:
            yield _dialect(driver)
        return
    import sqlite3

    failures: tuple[type[Exception], ...] = (sqlite3.Error,)
    try:
        with _connect(database, failure) as other:
            failures = other.failures
            yield _dialect(other)
    except RelbcError:
        raise
    except failures as error:
        if isinstance(database, SQLiteFile):
            lead += f". SQLite says of {printable(database.path)}"
        raise failure(f"{lead}: {driver_message(error)}") from None


def _dialect(driver: Driver) -> Dialect[Any]:
    name = _DIALECTS.get((driver.kind, driver.vendor)) or _DIALECTS[driver.kind, None]
    dialect: Dialect[Any] = pkgutil.resolve_name(f"relbc.databases.dialects.{name}")(driver)
    return dialect


def _connect(database: Any, failure: type[RelbcError]) -> AbstractContextManager[Driver]:
    from relbc.databases.drivers import sqlite

    may_create = failure is StorageError
    if isinstance(database, SQLiteFile):
        file = database.path
        if not (file.parent.is_dir() if may_create else file.exists()):
            missing = f"folder {file.parent}" if may_create else f"file {file}"
            raise failure(f"There is no {printable(missing)}. Check the path.")
        return sqlite.connect_file(file, may_create=may_create)
    if is_of(database, "sqlite3", "Connection"):
        return nullcontext(sqlite.Sqlite3(database))
    extras.require("sqlalchemy", extra="sqlalchemy", purpose="This kind of address")
    from relbc.databases.drivers import engines

    return engines.connect(database, failure, may_create=may_create)


def _is_sqlite(name: str | os.PathLike[str]) -> bool:
    with suppress(OSError, ValueError):
        file = Path(os.path.expanduser(os.fsdecode(name)))  # noqa: PTH111
        # What is read from a pipe is gone.
        return name != "-" and file.is_file() and starts_with(file, _SQLITE_MARK)
    return False
