"""Finds the table that a name stands for, in a database whose names may have case."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from relbc.common.text import listed, shown, unquote_name
from relbc.errors import DataError, OptionError, StorageError

_PART = r'"(?:[^"]|"")+"|[^."]+'


class Table(NamedTuple):
    # The catalogue and the schema are empty where they need not be said.
    catalog: str
    schema: str
    name: str
    is_view: bool = False
    # Whether it is on the search path, so that its name alone finds it.
    on_path: bool = False

    @property
    def parts(self) -> list[str]:
        return [part for part in (self.catalog, self.schema, self.name) if part]


def split(name: str, unquoted: Callable[[str], str] = str) -> list[str]:
    """The parts of catalogue.schema.table, which may be quoted. Any other text is one part.

    `unquoted` is what the database makes of a part that has no quotes.
    """
    if not re.fullmatch(rf"(?:{_PART})(?:\.(?:{_PART})){{0,2}}", name):
        return [name]
    return [unquote_name(unquoted(part)) for part in re.findall(_PART, name)]


def in_backticks(*parts: str) -> str:
    """For databases that take a name in double quotes for a string, and differ in their escapes."""
    for part in parts:
        if "`" in part or "\\" in part:
            raise OptionError(f"The name {shown(part)} cannot be quoted there. Use another.")
    return ".".join(f"`{part}`" for part in parts)


def check_two_parts(slot: Table, place: str) -> None:
    if slot.catalog:
        raise StorageError(
            f"A name in {place} is table or schema.table, not {shown('.'.join(slot.parts))}. "
            "Put a part that has a dot in double quotes."
        )


def mentioned(tables: Sequence[Table], sql: str) -> list[Table]:
    """The tables whose names stand in `sql` as if it read them."""
    return [
        table
        for table in tables
        if table.name.lower() in sql.lower()
        for schema, name in [map(_maybe_quoted, (table.schema, table.name))]
        for qualifier in [rf"(?:{schema}\s*\.\s*){'?' * table.on_path}"]
        if re.search(rf"(?is)(?:\bfrom|join|,)[\s(]*{qualifier}{name}(?![\w.`\"\]])", sql)
    ]


def _maybe_quoted(name: str) -> str:
    return rf"[`\"\[]?{re.escape(name)}[`\"\]]?"


def find_table(tables: Sequence[Table], name: str, place: str) -> Table:
    """The table of exactly that name, else the only one that differs from it by case."""
    for spelling in (str, str.casefold):
        for parts in ([name], split(name)):
            wanted = [spelling(part) for part in parts]
            found = [
                table
                for table in tables
                if (table.on_path or len(parts) > 1)
                and [spelling(part) for part in table.parts[-len(parts) :]] == wanted
            ]
            if len(found) == 1:
                return found[0]
            if found:
                raise DataError(
                    f"In {place}, {shown(name)} could be any of "
                    f"{listed('.'.join(table.parts) for table in found)}. Give one of these."
                )
    names = (table.name if table.on_path else ".".join(table.parts[-2:]) for table in tables)
    raise DataError(
        f"There is no table {shown(name)} in {place}. Its tables and views are {listed(names)}."
    )
