"""Recognises and opens a DuckDB file, without disturbing a connection that has it open."""

import os
from contextlib import suppress
from pathlib import Path

import duckdb

from relbc.common.text import first_line, printable
from relbc.errors import DataError, StorageError

_DATABASE_SUFFIXES = (".duckdb", ".ddb", ".db")


def connect_file(path: str | os.PathLike[str], *, read_only: bool) -> duckdb.DuckDBPyConnection:
    """Open a database file. Only a writable connection creates one that is missing."""
    name = printable(os.fspath(path))
    failure = DataError if read_only else StorageError
    # An absolute path cannot be taken for an address such as md:name.
    file = Path(path).expanduser().absolute()
    try:
        if (read_only or file.exists()) and not is_database(file):
            raise failure(f"{name} is not a DuckDB database. Choose another file.")
        try:
            return duckdb.connect(str(file), read_only=read_only)
        except duckdb.ConnectionException:
            if not read_only:
                raise
            # This process has the file open for writing, and DuckDB shares it only in that mode.
            return duckdb.connect(str(file))
    except OSError as error:
        raise failure(f"Cannot open {name}: {error.strerror}. Check the path.") from error
    except duckdb.Error as error:
        if _is_open_otherwise(error):
            advice = (
                "This process has it open with other settings: pass that connection instead, or "
                "close that connection."
            )
        elif _is_held(file):
            advice = "It is locked by another program: close it there."
        elif "lock" in str(error).lower().split() or "another process" in str(error):
            advice = "It is locked by another program: close it there, or work on a copy."
        else:
            advice = "Check the file and its folder."
        raise failure(f"Cannot open {name}. {advice} DuckDB says: {first_line(error)}") from error


def is_database(path: Path) -> bool:
    """Whether the file has DuckDB's mark: a checksum, DUCK, and a version of 64 bits."""
    try:
        head = _head(path, 20)
    except PermissionError:
        # Windows lets nobody else open a file that DuckDB holds, not even the same process.
        # If another program has it, opening it as a database gives the right advice.
        if _opens_as_database(path) or path.suffix.lower() in _DATABASE_SUFFIXES:
            return True
        raise
    return head[8:12] == b"DUCK" and head[19:] == b"\0"


def _opens_as_database(path: Path) -> bool:
    """Whether DuckDB can open the file as a database, or has it open in this process."""
    try:
        with duckdb.connect(str(path.absolute()), read_only=True) as connection:
            # Given a CSV file, DuckDB makes a database in memory that has a view of it.
            stored = "from duckdb_databases() where type = 'duckdb' and not path ^@ ':memory:'"
            return bool(connection.sql(stored).fetchall())
    except duckdb.Error as error:
        return _is_open_otherwise(error)


def _is_held(file: Path) -> bool:
    """Whether Windows keeps the file for another program, which it says in the user's language."""
    try:
        _head(file, 1)
    except OSError as error:
        return isinstance(error, PermissionError) and os.access(file, os.R_OK)
    return False


def _is_open_otherwise(error: duckdb.Error) -> bool:
    return isinstance(error, duckdb.ConnectionException) or "already attached" in str(error)


def starts_with(path: Path, mark: bytes) -> bool:
    return _head(path, len(mark)) == mark


def _head(path: Path, size: int) -> bytes:
    # Closing a file drops all POSIX locks that the process has on it, its connections' too.
    # So a file that is open already is read through the descriptor that it has.
    wanted = path.stat()
    for entry in Path("/dev/fd").iterdir() if Path("/dev/fd").is_dir() else ():
        with suppress(OSError):
            if os.path.samestat(os.fstat(int(entry.name)), wanted):
                return os.pread(int(entry.name), size, 0)
    with path.open("rb") as stream:
        return stream.read(size)
