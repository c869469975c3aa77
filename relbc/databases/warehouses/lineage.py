"""The tables that a graph's edges came from, in a form that any other connection can recognise."""

import os
from pathlib import Path
from typing import NamedTuple

from relbc.databases import lineage as duckdb_lineage
from relbc.text import folded_name

# The marks that a table is known by, whatever the route to it. One in common makes a match.
Marks = frozenset[tuple[object, ...]]
# Among the marks of a table that other routes to it would know by other marks.
UNSURE: Marks = frozenset({("unsure",)})


class Lineage(NamedTuple):
    tables: frozenset[Marks] = frozenset()
    # Whether nothing else was read, but perhaps a table that is `doubted` and not `cleared`.
    is_complete: bool = False
    doubted: Marks = frozenset()
    cleared: Marks = frozenset()

    def joined(self, other: "Lineage") -> "Lineage":
        return Lineage(
            self.tables | other.tables,
            self.is_complete and other.is_complete,
            self.doubted | other.doubted,
            self.cleared & other.cleared,
        )

    def includes(self, marks: Marks | None) -> bool | None:
        """Whether a table was read, or None if that cannot be told."""
        if marks is None:
            return None
        if any(marks & table for table in self.tables):
            return True
        is_doubted = marks & UNSURE or (marks & self.doubted and not marks & self.cleared)
        return False if self.is_complete and not is_doubted else None

    def has_others(self, marks: Marks | None) -> bool:
        """Whether a table other than this one was read."""
        return marks is not None and not all(marks & table for table in self.tables)


def in_file(path: str | os.PathLike[str] | None, *names: str) -> Marks:
    """A mark within an embedded database. All that have no file are taken for one and the same."""
    if not path:
        return _marks(["memory"], *names)
    file = Path(os.path.realpath(path))
    return _marks([file, duckdb_lineage.file_id(file)], *names)


def of_duckdb(lineage: duckdb_lineage.Lineage) -> Lineage:
    """A table that is new since the reading, and like one that was read, may be that one."""
    own = [table for table in lineage.tables if table.database.kind == "duckdb"]
    return Lineage(
        frozenset(map(by_name, own)),
        # What DuckDB attaches may be reached directly too.
        lineage.is_complete and len(own) == len(lineage.tables),
        frozenset().union(*map(by_definition, own)),
        frozenset().union(*map(by_name, lineage.neighbours)),
    )


def by_name(table: duckdb_lineage.Table) -> Marks:
    return _marks(_places(table.database), table.schema, table.name)


def by_definition(table: duckdb_lineage.Table) -> Marks:
    return _marks(_places(table.database), table.definition)


def _places(database: duckdb_lineage.Database) -> list[object]:
    return [database.path, database.file_id] if database.path else ["memory"]


def _marks(places: list[object], *names: str) -> Marks:
    return frozenset((place, *map(folded_name, names)) for place in places if place)
