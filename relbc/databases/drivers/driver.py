"""What every driver does: it runs statements, carries rows, and begins and ends transactions."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from typing import Any

import pyarrow as pa

from relbc.common.text import printable
from relbc.databases.names import Table
from relbc.errors import StorageError

# Beside the driver's own. An error in the midst of a stream comes from Arrow, as an OSError, and
# text that the connection's encoding lacks fails in Python.
_TRANSFER_ERRORS = (pa.ArrowException, OSError, UnicodeEncodeError)
# By their text: SQLite's ADBC driver passes on no code, nor does sqlite3 before Python 3.11.
_SQLITE_REMEDIES = {
    "database is locked": "Another connection is using it: commit or close that, and try again.",
    "Could not decode to UTF-8": "Mend that text, or give a sqlite3 connection whose text_factory "
    "decodes it, such as lambda raw: raw.decode('cp1252').",
}


class Driver:
    # The library that it goes through, and the maker of the database, in lower case.
    kind = vendor = ""
    # Whether rows travel as Arrow. Otherwise all values come as text, and times go as text.
    carries_arrow = False
    # Whether work can be taken back without ending the caller's transaction.
    has_savepoints = False
    # Whether a server may have committed although its answer never came.
    is_remote = True
    # Whether relbc opened the connection, so that none of a caller's work is on it.
    is_own = False

    def __init__(self, connection: Any, place: str, *errors: type[Exception]) -> None:
        """`place` is what messages call the database."""
        self.connection, self.place, self.errors = connection, place, errors
        self.failures = (*errors, *_TRANSFER_ERRORS)

    def rows(self, query: str, *parameters: object) -> list[tuple[Any, ...]]:
        raise NotImplementedError

    def run(self, statement: str) -> None:
        self.rows(statement)

    def columns(self, query: str) -> list[tuple[str, str]]:
        """The names and types of a query that has no rows. A type is '' where none matters."""
        raise NotImplementedError

    def stream(self, query: str) -> AbstractContextManager[pa.RecordBatchReader]:
        raise NotImplementedError

    def insert(self, table: Table, rows: pa.Table) -> None:
        raise NotImplementedError

    def begin(self, *, writing: bool) -> bool:
        """Begin a transaction, unless one is open that must be joined. Says whether it did."""
        raise NotImplementedError

    def commit(self) -> None:
        self.run("commit")

    def rollback(self) -> None:
        self.run("rollback")

    def reading(self) -> AbstractContextManager[None]:
        """Where the driver allows it, leave the connection's transaction as it was."""
        return self.transaction(keep=False) if self.has_savepoints else nullcontext()

    @contextmanager
    def ignoring_failure(self) -> Iterator[None]:
        """If the connection can go on after a failure, give up on what is enclosed."""
        with suppress(*self.failures), self.reading():
            yield

    @contextmanager
    def transaction(self, *, keep: bool = True) -> Iterator[None]:
        """A transaction of its own, or else a part of the caller's, which the caller commits."""
        if not (is_own := self.begin(writing=keep)):
            self.run("savepoint relbc")
        is_kept = False
        try:
            yield
            if keep:
                self._keep(is_own=is_own)
                is_kept = True
        finally:
            # After some failures, such as a lost connection, the database has rolled back itself.
            with suppress(*self.errors):
                if is_own and not is_kept:
                    self.rollback()
                elif not is_kept:
                    self.run("rollback to savepoint relbc")
                    self.run("release savepoint relbc")

    def _keep(self, *, is_own: bool) -> None:
        try:
            self.commit() if is_own else self.run("release savepoint relbc")
        except self.errors as error:
            if not self.is_remote:
                raise
            raise StorageError(
                f"The commit was not confirmed by {self.place}: {driver_message(error)} The scores "
                "were saved whole or not at all: look for their row in relbc_runs."
            ) from None


def driver_message(error: BaseException) -> str:
    """A driver's message as one line, without the SQL that it quotes."""
    # SQLAlchemy's error holds the driver's.
    text = str(getattr(error, "orig", None) or error)
    for quotation in ("\n[SQL: ", "Query was:", "\nLINE ", "\nquery: "):
        text = text.partition(quotation)[0]
    message = printable(" ".join(text.split())).rstrip(".") + "."
    return " ".join([message, *(x for sign, x in _SQLITE_REMEDIES.items() if sign in message)])
