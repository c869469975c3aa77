"""Works out from a matrix's labels which node each row and each column stands for."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from relbc.common.text import shown
from relbc.errors import DataError
from relbc.reading import values
from relbc.reading.matrices.cells import as_integer, first_of_count, is_empty

# None for a side without labels.
Labels = list[Any] | None

# How R, Polars, DuckDB and Arrow name columns that have no names.
_AUTOMATIC_PREFIX = re.compile(r"^(V|X|f|column_?)0*(?=[0-9]+$)")
_TOTALS = frozenset({"total", "totals", "grand total", "sum", "all"})


@dataclass(frozen=True)
class Nodes:
    """The ids, and the position among them of each row and each column."""

    ids: Sequence[Any]
    of_rows: Sequence[int]
    of_columns: Sequence[int]
    is_two_mode: bool = False
    doubts: tuple[str, ...] = ()


def are_same(rows: Sequence[Any], columns: Sequence[Any]) -> bool:
    """Whether both sides have the same labels, in any order."""
    return len(rows) == len(columns) and any(
        len(keys := set(map(key, rows))) > 1 and keys == set(map(key, columns))
        for key in (_spelled, _loosely)
    )


def count_shared(rows: Sequence[Any], columns: Sequence[Any]) -> int:
    """How many labels are on both sides."""
    return len(set(map(_spelled, rows)) & set(map(_spelled, columns)))


def first_lone(rows: Sequence[Any], columns: Sequence[Any]) -> Any:
    """The first label that is on one side only, of the columns if they have one."""
    shared = set(map(_spelled, rows)) & set(map(_spelled, columns))
    return next((label for label in (*columns, *rows) if _spelled(label) not in shared), None)


def first_number(labels: Labels) -> int | None:
    """Where the count starts, if the labels only number their side, as 0, 1, 2 or V1, V2, V3."""
    if labels is None:
        return 0
    return first_of_count([_AUTOMATIC_PREFIX.sub("", _spelled(label)) for label in labels])


def find_nodes(rows: Labels, columns: Labels, shape: tuple[int, int], where: str) -> Nodes:
    rows, columns = _checked(rows, "row", where), _checked(columns, "column", where)
    doubts = tuple(
        f"its last row or column, {shown(side[-1])}, was taken for a node. Take totals out"
        for side in (rows, columns)
        if side and _spelled(side[-1]).casefold() in _TOTALS
    )[:1]
    height, width = shape
    are_numbers = [first_number(side) is not None for side in (rows, columns)]
    if rows is not None and columns is not None:
        for key in (_spelled, _loosely):
            places = {key(label): at for at, label in enumerate(rows)}
            if height == width == len(places) and places.keys() == set(map(key, columns)):
                return Nodes(rows, range(height), [places[key(c)] for c in columns], False, doubts)
        if count_shared(rows, columns) and not all(are_numbers):
            return _overlapping(rows, columns, doubts)
    if height == width and any(are_numbers):
        if all(are_numbers):
            first = first_number(rows if rows is not None else columns) or 0
            ids: Sequence[Any] = range(first, first + height)
        else:
            ids = (columns if are_numbers[0] else rows) or []
        return Nodes(ids, range(height), range(height), False, doubts)
    collide = rows is not None and columns is not None and count_shared(rows, columns) > 0
    ids = [*_side(rows, "left", height, collide), *_side(columns, "right", width, collide)]
    if collide:
        doubts += (
            "its rows and columns are both numbered, and were taken for different things. If "
            "they are the same nodes, give every node a row and a column",
        )
    return Nodes(ids, range(height), range(height, height + width), True, doubts)


def _overlapping(rows: list[Any], columns: list[Any], doubts: tuple[str, ...]) -> Nodes:
    """A cross table of sources and targets lacks the rows and columns that would be empty."""
    places = {_spelled(label): at for at, label in enumerate(rows)}
    others = [label for label in columns if _spelled(label) not in places]
    places |= {_spelled(label): at for at, label in enumerate(others, len(rows))}
    of_columns = [places[_spelled(label)] for label in columns]
    shared = len(columns) - len(others)
    # Labels in the same places suggest a misspelling, or a file that is cut short.
    is_aligned = all(place == at or place >= len(rows) for at, place in enumerate(of_columns))
    are_integers = None not in map(as_integer, rows)
    if is_aligned or are_integers or 2 * shared < min(len(rows), len(columns)):
        lone = shown(first_lone(rows, columns))
        doubts += (
            f"only some labels are on both sides, and {lone} is not. A label was taken "
            "for the same node on either side. Give every node a row and a column or, for two "
            "kinds of node, give the sides no label in common",
        )
    if all(type(label) is int for label in rows) and None not in map(as_integer, others):
        others = list(map(as_integer, others))
    return Nodes(rows + others, range(len(rows)), of_columns, False, doubts)


def _side(labels: Labels, side: str, size: int, collide: bool) -> list[Any]:
    if labels is not None and not collide:
        return labels
    return [f"{side} {label}" for label in labels or range(size)]


def _checked(labels: Labels, side: str, where: str) -> Labels:
    if labels is None:
        return None
    for number, label in enumerate(labels, 1):
        if is_empty(label):
            raise DataError(f"In the matrix of {where}, {side} {number} has no label. Give it one.")
    for label, count in Counter(map(_spelled, labels)).items():
        if count > 1:
            raise DataError(
                f"In the matrix of {where}, {count} {side}s have the label {shown(label)}. "
                "Give each its own."
            )
    return list(map(values.plain, labels))


def _spelled(label: Any) -> str:
    """A frame's column names are often text where its row labels are numbers."""
    number = as_integer(label)
    return str(label if number is None else number)


def _loosely(label: Any) -> str:
    """R makes the column names New.York and X7 of the labels New York and 7."""
    text = unicodedata.normalize("NFC", _spelled(label).strip())
    return re.sub(r"\W", ".", re.sub(r"^X(?=[\d\W_])", "", text)).casefold()
