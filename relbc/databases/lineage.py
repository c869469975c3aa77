"""The tables that a run read, in a form that any connection to their database can recognise.

A table is recognised by its marks: its name, and its number where the database keeps one. A table
that was renamed since has other marks. It is then suspected by its columns and its first rows.
"""

import os
import zlib
from collections.abc import Iterable
from enum import Enum, auto
from pathlib import Path
from typing import Literal, NamedTuple, Protocol

from relbc.databases.names import Table

# A schema and a table, spelled so that two ways to write one name are equal.
Name = tuple[str, str]


class Home(NamedTuple):
    """The database that a table is in."""

    # Its vendor, or ATTACHED or UNKNOWN.
    kind: str
    name: str = ""
    # Whatever tells it from others of that name, such as a file's path. One in common is a match,
    # and a home that has none may be any of them.
    ids: frozenset[object] = frozenset()

    def matches(self, other: "Home") -> bool:
        return self[:2] == other[:2] and bool(self.ids & other.ids or not (self.ids and other.ids))

    def may_hide(self, other: "Home") -> bool:
        """Whether a table in one of the two may be in the other as well, under other marks."""
        kinds = {self.kind, other.kind}
        if ATTACHED in kinds and "duckdb" not in kinds:
            return not self.matches(other)
        return UNKNOWN in kinds


# Another kind of database that DuckDB has attached, and one of a SQLAlchemy dialect that is new to
# relbc. Either may be reached by a second route too.
ATTACHED, UNKNOWN = "attached", "unknown"
IN_MEMORY = "memory"


class Identity(NamedTuple):
    home: Home
    marks: frozenset[object]

    def matches(self, other: "Identity") -> bool:
        return self.home.matches(other.home) and bool(self.marks & other.marks)


class Digest(NamedTuple):
    """How many rows a table has, and a checksum of each of the first."""

    rows: int
    first: tuple[int, ...]

    def is_within(self, later: "Digest | None") -> bool:
        """Rows may have been added since."""
        if later is None:
            return False
        return self.rows <= later.rows and self.first == later.first[: len(self.first)]


class Traceable(Protocol):
    """What lineage asks of a dialect."""

    def identity(self, table: Table) -> Identity | None:
        """Of `table`, and of all that would lose its rows with it. None if that is not known."""

    def name_of(self, table: Table) -> Name: ...

    def definitions(self, table: Table) -> dict[Table, str]:
        """Each table in the home of `table`, with its columns as text, or '' if not known."""

    def first_rows(self, table: Table) -> list[tuple[int, ...]] | None:
        """Some values of the first rows, each led by the number of rows. None if not known."""


class Verdict(Enum):
    UNREAD = auto()
    # It cannot be told.
    DOUBTED = auto()
    # It has another name, but is the only table left with the rows of one that was read.
    RENAMED = auto()
    READ = auto()


class Read(NamedTuple):
    """A table at the time when it was read."""

    identity: Identity
    name: Name = ("", "")
    definition: str = ""
    # The name and definition of each table in its home. Empty where marks outlast a renaming.
    neighbours: frozenset[tuple[Name, str]] = frozenset()
    digest: Digest | None = None

    def verdict(self, dialect: Traceable, table: Table) -> Verdict:
        """Whether `table`, which is in the same home under other marks, is this one renamed."""
        now = dialect.definitions(table)
        new = {it for it in now if (dialect.name_of(it), now[it]) not in self.neighbours}
        # It may have gained columns.
        alike = {it for it in now if self.definition and now[it].startswith(self.definition)}
        same = {it for it in now if dialect.name_of(it) == dialect.name_of(table)}
        named = {it for it in now if dialect.name_of(it) == self.name}
        # Where this one would be if it is not `table`.
        likely = (named & alike if self.definition else named) | (new & alike)
        is_new, is_alike = bool(same & new), bool(same & alike)
        # A table is cleared if it is as it was and unlike this one, or if this one's rows are
        # still in another table and it is not both new and alike.
        if not (is_new or is_alike):
            return Verdict.UNREAD
        if any(self._has_rows(dialect, it) for it in likely - same):
            return Verdict.DOUBTED if is_new and is_alike else Verdict.UNREAD
        is_sure = is_alike and self.digest is not None and self._has_rows(dialect, table)
        return Verdict.RENAMED if is_sure else Verdict.DOUBTED

    def _has_rows(self, dialect: Traceable, table: Table) -> bool:
        return self.digest is None or self.digest.is_within(_digest(dialect, table))


class Lineage(NamedTuple):
    """What was read for one purpose, such as the edges or the trips."""

    tables: frozenset[Read] = frozenset()
    # What else may have been read. A frame, for one, may be a copy of any table.
    untraced: Literal["nothing", "a warehouse", "anything"] = "anything"
    # Tables that may have been read, though nothing shows it.
    suspects: frozenset[Identity] = frozenset()
    files: tuple[Path, ...] = ()
    # Whether the tables are those of the DuckDB connection that the edges came from.
    is_on_origin: bool = False

    @property
    def is_complete(self) -> bool:
        return self.untraced == "nothing"

    def verdict(self, dialect: Traceable, table: Table, identity: Identity | None) -> Verdict:
        """Whether `table`, which has that `identity` in `dialect`, was read."""
        if identity is None:
            return Verdict.UNREAD if self.is_complete and not self.tables else Verdict.DOUBTED
        if any(read.identity.matches(identity) for read in self.tables):
            return Verdict.READ
        home = identity.home
        verdicts = {
            read.verdict(dialect, table)
            for read in self.tables
            if read.neighbours and read.identity.home.matches(home)
        }
        if Verdict.RENAMED in verdicts:
            return Verdict.RENAMED
        # A database file that was read as a whole has no tables in the lineage.
        whole = () if self.tables else self.files
        is_doubted = (
            Verdict.DOUBTED in verdicts
            or self.untraced == "anything"
            or (self.untraced == "a warehouse" and home.kind != "duckdb")
            or any(suspect.matches(identity) for suspect in self.suspects)
            or any(read.identity.home.may_hide(home) for read in self.tables)
            or any(in_file(home.kind, file).matches(home) for file in whole)
        )
        return Verdict.DOUBTED if is_doubted else Verdict.UNREAD


def as_read(dialect: Traceable, tables: Iterable[Table]) -> frozenset[Read]:
    """What `tables` can be recognised by later."""
    found = set()
    listings: dict[Home, dict[Name, str]] = {}
    for table in tables:
        if (identity := dialect.identity(table)) is None:
            continue
        if identity.home not in listings:
            listed = dialect.definitions(table).items()
            listings[identity.home] = {dialect.name_of(it): text for it, text in listed}
        name, neighbours = dialect.name_of(table), listings[identity.home]
        definition = neighbours.get(name, "")
        # A digest costs a query. It is needed only where columns prove nothing: another table
        # has the same, or a later table of scores could have.
        alike = sum(other.startswith(definition) for other in neighbours.values())
        is_needed = definition and (alike > 1 or "betweenness" in definition.lower())
        digest = _digest(dialect, table) if is_needed else None
        found.add(Read(identity, name, definition, frozenset(neighbours.items()), digest))
    return frozenset(found)


def in_file(kind: str, path: str | os.PathLike[str]) -> Home:
    """The home that is a file: known by its path, and by its inode, which links share."""
    file = Path(os.path.realpath(path))
    try:
        status = file.stat()
    except OSError:
        # DuckDB 1 gives a path as it was attached, perhaps from another working folder.
        return Home(kind, "file", frozenset([file] * Path(path).is_absolute()))
    inodes = [(status.st_dev, status.st_ino)] * bool(status.st_ino)
    return Home(kind, "file", frozenset([file, *inodes]))


def _digest(dialect: Traceable, table: Table) -> Digest | None:
    if (rows := dialect.first_rows(table)) is None:
        return None
    checksums = tuple(zlib.crc32(repr(row[1:]).encode()) for row in rows)
    return Digest(rows[0][0] if rows else 0, checksums)
