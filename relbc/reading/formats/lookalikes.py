"""Points out ids whose spelling may split one node in two, or merge two in one."""

import re
import unicodedata
from collections.abc import Collection, Sequence
from typing import NamedTuple

from relbc.common.text import quote_text, shown
from relbc.errors import DataError, warn
from relbc.reading import tables
from relbc.reading.extra_columns import columns_for
from relbc.reading.formats.declared import no_labels
from relbc.reading.request import Request
from relbc.reading.tables import ENDS
from relbc.workspace import Workspace

# Typing slips are found in small tables, so only so many rows are searched for them.
_ROWS_SEARCHED = 20_000
_WITH_POINT = re.compile(r"-?[0-9]+\.0+")
_WITHOUT_POINT = re.compile(r"-?[0-9]+")
_PADDED_OR_LONG = re.compile(r"-?(0[0-9]|[0-9]{19})")
_ROUNDED = re.compile(r"[1-9]([.,][0-9]+)?[eE]\+[1-9][0-9]")
# What R, SQL clients, pandas and Excel write for a missing value.
_NO_VALUE = frozenset({"NA", "NULL", "null", "NaN", "nan", "None", "<NA>", "N/A", "#N/A"})
_SAY_WHICH = "Say with ids='integer' that 1.0 is 1, or with ids='text' that it is not."
_SPELL_ALIKE = "Spell them alike if they are one"
_TYPOGRAPHY = str.maketrans("\u2018\u2019\u201c\u201d\u2010\u2013\u2014", "''\"\"---", " \u200b")
# What stays on an id if its lines are code, such as (1, 2) or 1 2;
_PUNCTUATION = ";:,()[]{}"


class _Doubt(NamedTuple):
    note: str
    remedy: str


def check(workspace: Workspace, name: str, request: Request) -> list[str]:
    """Warn of text ids that may not be what was meant, and refuse those that surely are not.

    Returns a note for each warning.
    """
    if request.ids == "labels" and not _declares_nodes(workspace):
        raise no_labels(name)
    if request.ids is not None or tables.id_type_of(workspace) != "VARCHAR":
        return []
    query = f"select source, target from input_edges limit {_ROWS_SEARCHED}"
    rows = [row for row in workspace.connection.execute(query).fetchall() if None not in row]
    ids = dict.fromkeys(text for row in rows for text in row)
    doubts = _no_value(ids)
    # These are a spreadsheet's faults. A graph file's labels may well look like this.
    if not _declares_nodes(workspace):
        _refuse_one_column_of_floats(name, [row for row in rows if _NO_VALUE.isdisjoint(row)])
        _refuse_rounded(name, ids)
        doubts = doubts or _stray_among_integers(workspace, ids)
    if alike := _first_alike(ids):
        doubts.append(_Doubt(f"ids {alike} look alike and are different nodes", _SPELL_ALIKE))
    for note, remedy in doubts:
        warn(f"In {name}, {note}. {remedy}, or accept the ids with ids='text'.")
    return [doubt.note for doubt in doubts]


def check_groups(workspace: Workspace, name: str, request: Request) -> list[str]:
    """Warn of two values of a column of `group_by` that may be one group. Returns notes."""
    notes = []
    for column in columns_for(request, "group") if request.ids != "text" else ():
        first = f"select {column} as value from input_edges limit {_ROWS_SEARCHED}"
        query = f"select distinct value::varchar from ({first}) where typeof(value) = 'VARCHAR'"
        groups = sorted(x for (x,) in workspace.connection.execute(query).fetchall() if x)
        if alike := _first_alike(groups):
            notes.append(f"groups {alike} look alike and are different groups")
            warn(f"In {name}, {notes[-1]}. {_SPELL_ALIKE}, or accept them with ids='text'.")
    return notes


def check_joined(workspace: Workspace, request: Request) -> None:
    """Refuse ids that are integers in one file and floats in another."""
    if request.ids is not None:
        return
    query = f"""
        with ids as (select source as id from input_edges union select target from input_edges)
        select id from ids
        where regexp_full_match(id, {quote_text(_WITH_POINT.pattern)})
            and split_part(id, '.', 1) in (from ids)
        order by id
        limit 1
    """
    for (text,) in workspace.connection.execute(query).fetchall():
        raise DataError(
            f"The files have the id {shown(text)} both with its point and without. {_SAY_WHICH}"
        )


def _declares_nodes(workspace: Workspace) -> bool:
    return bool(workspace.connection.execute("from input_nodes limit 1").fetchall())


def _refuse_rounded(name: str, ids: Collection[str]) -> None:
    if rounded := next(filter(_ROUNDED.fullmatch, ids), None):
        raise DataError(
            f"The id {shown(rounded)} in {name} looks like a long number that a spreadsheet "
            "has rounded, which merges nodes. Export the ids as text, or accept them with "
            "ids='text'."
        )


def _refuse_one_column_of_floats(name: str, rows: Sequence[tuple[str, str]]) -> None:
    for floats, integers in ((0, 1), (1, 0)):
        if rows and all(
            _WITH_POINT.fullmatch(row[floats]) and _WITHOUT_POINT.fullmatch(row[integers])
            for row in rows
        ):
            raise DataError(
                f"One id column of {name} has a point and the other has none, as in "
                f"{shown(rows[0])}, so that no id is in both. {_SAY_WHICH}"
            )


def _no_value(ids: Collection[str]) -> list[_Doubt]:
    """Words such as NA, which as a node would link all rows that lack an id."""
    return [
        _Doubt(f"{shown(word)} is a node, not a missing id", "Leave a missing id empty")
        for word in sorted(_NO_VALUE)
        if word in ids
    ]


def _stray_among_integers(workspace: Workspace, ids: Collection[str]) -> list[_Doubt]:
    """The first id that is no integer, if most are: a total, say, or R's 1e+05."""
    integers = list(filter(_WITHOUT_POINT.fullmatch, ids))
    # With padded or long numbers the ids would be text anyway, so there is no stray to blame.
    if 2 * len(integers) <= len(ids) or any(map(_PADDED_OR_LONG.match, integers)):
        return []
    source, target = (
        f"not regexp_full_match({end}, {quote_text(_WITHOUT_POINT.pattern)})" for end in ENDS
    )
    strays = workspace.connection.execute(
        f"select case when {source} then source else target end from input_edges "
        f"where {source} or {target} limit 1"
    ).fetchall()
    return [
        _Doubt(f"ids are read as text because of {shown(text)}", "Mend or remove its row")
        for (text,) in strays
    ]


def _first_alike(ids: Collection[str]) -> str:
    """The first two ids that differ only in case, spacing, typography or punctuation."""
    seen: dict[str, str] = {}
    for text in ids:
        plain = unicodedata.normalize("NFKC", text).casefold().translate(_TYPOGRAPHY).rstrip(".")
        plain = plain.strip(_PUNCTUATION) or plain
        if (other := seen.setdefault(plain, text)) != text:
            return f"{shown(other)} and {shown(text)}"
    return ""
