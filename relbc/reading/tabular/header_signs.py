"""Weighs whether a table's first row is a header, from how it differs from the rows below."""

import re
from collections.abc import Iterable, Sequence

from relbc.reading.tabular import naming
from relbc.reading.tabular.cells import Row

_NUMBER = re.compile(r"[+-]?([0-9]+([.,][0-9]+)*\.?|\.[0-9]+)([eE][+-]?[0-9]+)?")
_DATE = re.compile(r"[0-9]{1,4}([-/.])[0-9]{1,2}\1[0-9]{1,4}([ T][0-9].*)?")
_ADDRESS = re.compile(r"\S+@\S+\.\S+|https?://\S+")
# The names that R, DuckDB and Spark give to columns without any.
_AUTOMATIC_NAMES = re.compile(r"(v|x|n|_?c|col|column|var|field)(?:0 \1[1]|1 \1[2])")
_WORD = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])")
_NO_VALUE = frozenset({"", "\\n", "na", "n/a", "nan", "null", "none", "inf", "-", "?"})
# A name that starts or ends with one of these is a column's, whatever else it holds.
_STRONG_WORDS = naming.word_set("source target src dst from to id node vertex")
_WORDS = _STRONG_WORDS | naming.word_set(
    """
    account actor airport alter author callee caller character child citing cited city column
    dest destination ego employee end first followed followee follower following friend gene head
    item left manager name object origin page parent payee payer person protein receiver
    recipient right second sender sink start station subject tail tgt user who whom word
    """
)
_LETTER_PAIRS = (["u", "v"], ["i", "j"], ["s", "t"])
_FEW_ROWS = 3


def is_header(first: Row, below: Sequence[Row], ends: Sequence[int]) -> bool | None:
    """Whether `first` names the columns, or None if it cannot be told. `ends` hold the ids."""
    cells = [first.cells[at] for at in ends]
    ids = [row.cells[at] for row in below if row.cells != first.cells for at in ends]
    if _heads_row_labels(first, below) or _numbers_columns(first, ids):
        return True
    if _may_head_row_labels(first, below):
        return None
    are_names = all(map(_is_column_name, cells))
    if are_names and _words(cells).isdisjoint(_words(ids) & _WORDS):
        return True
    if (automatic := _AUTOMATIC_NAMES.fullmatch(" ".join(cells).lower())) and ids:
        return automatic[1].lstrip("_") not in _words(ids)
    # A blank line under the first row alone suggests a title.
    is_set_apart = len(below) > 1 and (
        below[0].line > first.line + 1 and below[-1].line - below[0].line < len(below)
    )
    typed = [cell for at, cell in enumerate(first.cells) if is_typed_column(below, at)]
    if not below or not all(cells):
        return False
    if any(map(is_typed, typed + cells)):
        is_title = is_set_apart and not is_typed(cells[0]) and not recurs(first, below, ends)
        return None if is_title else False
    is_odd = any(cell.casefold() not in _NO_VALUE for cell in typed)
    if recurs(first, below, ends):
        is_doubtful = are_names and not any(c.isdigit() for c in "".join(cells))
        return None if is_odd or (is_doubtful and not {*cells} <= {*ids}) else False
    if is_odd:
        return True
    shapes = set(map(_shape, filter(None, ids)))
    if len(shapes) == 1 and shapes == set(map(_shape, cells)):
        return None if is_set_apart or [c.lower() for c in cells] in _LETTER_PAIRS else False
    has_digits = len(below) >= _FEW_ROWS and all("0" in shape for shape in shapes)
    return True if has_digits and not any("0" in _shape(cell) for cell in cells) else None


def names_endpoints(first: Row, below: Sequence[Row]) -> bool:
    """Whether `first` has a pair such as from_stop and to_stop, in words that no row below has."""
    if any(map(is_typed, first.cells)):
        return False
    if not below:
        return any(pair.is_directed and pair.says_ends for pair in naming.find_twins(first.cells))
    find = naming.find_pairs if len(first.cells) > 2 else naming.find_twins
    for pair in find(first.cells):
        said = {word for at in pair.ends for word in naming.words(first.cells[at]) if len(word) > 1}
        found = (naming.words(cell) for row in below for cell in row.cells[: max(pair.ends) + 2])
        is_telling = (
            pair.says_things or pair.is_directed or (not pair.stem and len(first.cells) > 2)
        )
        if said and is_telling and all(map(said.isdisjoint, found)):
            return True
    return False


def is_lower_header(above: Sequence[Row], row: Row, below: Sequence[Row]) -> bool:
    """Whether `row` is a header although it is not first.

    It must name endpoints, and stand above numbers or under a band of titles with gaps.
    """
    is_under_band = all(row.cells[:2]) and not any(all(title.cells[:2]) for title in above)
    is_above_numbers = (
        cell.casefold() not in _NO_VALUE and is_typed_column(below, at)
        for at, cell in enumerate(row.cells)
    )
    return names_endpoints(row, below) and (is_under_band or any(is_above_numbers))


def recurs(first: Row, rows: Iterable[Row], ends: Sequence[int]) -> bool:
    """Whether an endpoint of `first` is one in another row, as a column's name would not be."""
    wanted = {first.cells[at] for at in ends}
    return any(
        row.cells[at] in wanted
        for row in rows
        if row.cells != first.cells and len(row.cells) > max(ends)
        for at in ends
    )


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell))


def is_typed(cell: str) -> bool:
    """Whether `cell` is a number, a date or an address, which a column's name seldom is."""
    return is_number(cell) or bool(_DATE.fullmatch(cell) or _ADDRESS.fullmatch(cell))


def is_typed_column(rows: Sequence[Row], at: int) -> bool:
    """Whether a column has values, and all are `is_typed`."""
    cells = [row.cells[at] for row in rows if at < len(row.cells)]
    present = [cell for cell in cells if cell.casefold() not in _NO_VALUE]
    return bool(present) and all(map(is_typed, present))


def counts_rows(rows: Sequence[Row]) -> bool:
    """Whether the first column numbers the rows, from 0 or from 1."""
    column = [row.cells[0] for row in rows]
    return len(rows) > 1 and any(
        column == [str(number) for number in range(start, start + len(rows))] for start in (0, 1)
    )


def _heads_row_labels(first: Row, below: Sequence[Row]) -> bool:
    """Whether `first` has the corner that pandas leaves above its index."""
    corner, *names = first.cells
    if corner not in ("", "index") or len(names) < 2 or not all(names) or not below:
        return False
    labels = [row.cells[0] for row in below]
    are_names = not any(map(is_typed, names)) or names == [str(n) for n in range(len(names))]
    is_mirrored = len(labels) > 1 and labels == names[: len(labels)]
    return is_mirrored or (are_names and all(map(is_typed, labels)))


def _may_head_row_labels(first: Row, below: Sequence[Row]) -> bool:
    """Whether `first` may have an empty corner above labels in words, or be an edge with a gap."""
    corner, *names = first.cells
    if corner or len(names) < 2 or not all(names) or any(map(is_typed, names)) or not below:
        return False
    return all(row.cells[0] for row in below) and not recurs(first, below, range(len(first.cells)))


def _numbers_columns(first: Row, ids: Sequence[str]) -> bool:
    """Whether `first` is the 0, 1, 2 that pandas writes for columns without names, above words."""
    is_count = first.cells == [str(number) for number in range(len(first.cells))]
    return is_count and any(ids) and not any(map(is_number, ids))


def _is_column_name(cell: str) -> bool:
    words = [word.lower() for word in _WORD.findall(cell) if len(word) > 1]
    return bool(words) and ({*words} <= _WORDS or bool({words[0], words[-1]} & _STRONG_WORDS))


def _words(cells: Iterable[str]) -> set[str]:
    return {word.lower() for cell in cells for word in _WORD.findall(cell)}


def _shape(cell: str) -> str:
    """'Aa-0' for 'Xy-123'."""
    return re.sub("[0-9]+", "0", re.sub("[a-z]", "a", re.sub("[A-Z]", "A", cell)))
