"""Points out ids whose spelling may split one node in two, or merge two in one."""

import re
import unicodedata

from relbc.errors import DataError
from relbc.reading import tables
from relbc.reading.files.file import File
from relbc.reading.options import shown
from relbc.reading.request import Request
from relbc.workspace import Workspace

# Typed by hand, a table is smaller than this. A larger one is not slowed down.
_ROWS_SEARCHED = 20_000
_WITH_POINT = re.compile(r"-?[0-9]+\.0+")
_WITHOUT_POINT = re.compile(r"-?[0-9]+")
_ROUNDED = re.compile(r"[1-9]([.,][0-9]+)?[eE]\+[1-9][0-9]")
_TYPOGRAPHY = str.maketrans("\u2018\u2019\u201c\u201d\u2010\u2013\u2014", "''\"\"---", " \u200b")


def check(workspace: Workspace, file: File, request: Request) -> list[str]:
    """A note on the first two ids that differ only in case, spacing or typography."""
    if request.ids is not None or tables.id_type_of(workspace) != "VARCHAR":
        return []
    query = f"select source, target from input_edges limit {_ROWS_SEARCHED}"
    rows = [row for row in workspace.connection.execute(query).fetchall() if None not in row]
    for floats, integers in ((0, 1), (1, 0)):
        if rows and all(
            _WITH_POINT.fullmatch(row[floats]) and _WITHOUT_POINT.fullmatch(row[integers])
            for row in rows
        ):
            raise DataError(
                f"One id column of {file.name} has a point and the other has none, as in "
                f"{shown(rows[0])}, so that no id is in both. Say with ids='integer' that 1.0 is "
                "1, or with ids='text' that it is not."
            )
    seen: dict[str, str] = {}
    for text in dict.fromkeys(text for row in rows for text in row):
        if _ROUNDED.fullmatch(text):
            raise DataError(
                f"The id {shown(text)} in {file.name} looks like a long number that a spreadsheet "
                "has rounded, which merges nodes. Export the ids as text, or accept them with "
                "ids='text'."
            )
        plain = unicodedata.normalize("NFKC", text).casefold().translate(_TYPOGRAPHY).rstrip(".")
        if (other := seen.setdefault(plain, text)) != text:
            return [f"ids {shown(other)} and {shown(text)} look alike and are different nodes"]
    return []
