"""Takes a grid of cells apart into row labels, column labels and entries."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from relbc.common.text import counted, shown
from relbc.errors import DataError
from relbc.reading.matrices import cells
from relbc.reading.matrices.cells import as_integer, first_of_count, is_empty, is_word
from relbc.reading.matrices.labels import Labels, are_same
from relbc.reading.request import Request
from relbc.reading.tabular.weights import UNCLEAR_MARK

_SAMPLE_ROWS = 30
# What pandas, readr and pandas' Parquet files call a column of labels that has no name.
_UNNAMED = re.compile(r"Unnamed: 0|\.\.\.1|__index_level_0__")


class Line(NamedTuple):
    """A row of a grid. Its first cell is apart, so that the rest can be an array of numbers."""

    number: int
    first: Any
    rest: Any


@dataclass(frozen=True)
class Grid:
    """Rows of cells, which can be gone through more than once."""

    where: str
    lines: Callable[[], Iterable[Line]]
    # Whether the first row and the first column hold labels, if the kind of data tells.
    has_header: bool | None = None
    has_row_labels: bool | None = None
    # Whether all cells are text, and the delimiter if they come from a text file.
    is_text: bool = False
    delimiter: str | None = None
    entry_type: Any = np.float64
    # Whether it comes from a file or a database, whose ids must all have one SQL type.
    is_stored: bool = False

    def at(self, number: int) -> str:
        """A place in it, for a message."""
        return f"{self.where}, {'line' if self.delimiter else 'row'} {number}"


class _Shape(NamedTuple):
    number: int
    first: Any
    length: int
    # The length without the empty cells at the end.
    extent: int


@dataclass
class Outline:
    """Where a grid has its labels and its entries."""

    grid: Grid
    body: list[_Shape]
    # Whether these are all rows, and not a sample.
    is_whole: bool
    rows: Labels = None
    columns: Labels = None
    # The cell above the row labels, if it holds a name.
    corner: Any = None
    width: int = 0
    doubts: list[str] = field(default_factory=list)

    @property
    def has_bare_corner(self) -> bool:
        """Whether both sides have labels, and nothing names the column of row labels."""
        return self.rows is not None and self.columns is not None and self.corner is None


def most_rows_sampled(width: int) -> int:
    """So many rows hold all of a square grid, and enough of any other."""
    return max(_SAMPLE_ROWS, width + 2)


def find_outline(grid: Grid, *, is_matrix: bool) -> Outline | None:
    """The outline, unless the grid is empty. If it may be no matrix, a long one is sampled."""
    shapes: list[_Shape] = []
    top, blank_rows, widest, is_whole = None, [], 0, True
    for line in grid.lines():
        shape = _shape(line, grid)
        if not shape.extent:
            blank_rows.append(shape)
            continue
        top, widest = top or line, max(widest, shape.length)
        if not is_matrix and len(shapes) >= most_rows_sampled(widest):
            is_whole = False
            break
        shapes.append(shape)
    if top is None:
        return None
    found = Outline(grid, shapes, is_whole)
    names = [top.first, *top.rest[: shapes[0].extent - 1]]
    if _has_header(found, names, is_matrix) if grid.has_header is None else grid.has_header:
        found.body = shapes[1:]
        _label_under_header(found, names, is_matrix)
        blank_rows = [shape for shape in blank_rows if shape.number > top.number]
    else:
        _label_without_header(found, is_matrix)
    if found.rows is None:
        _square_up(found, blank_rows, widest)
    return found


def read_entries(outline: Outline, request: Request, *, is_matrix: bool) -> NDArray[Any]:
    """The entries, with NaN for a blank."""
    grid, body, width = outline.grid, outline.body, outline.width
    places = {shape.number: at for at, shape in enumerate(body)}

    def rows() -> Iterable[Line]:
        for line in grid.lines():
            if not body or line.number > body[-1].number:
                return
            if line.number in places:
                yield line

    is_labelled = outline.rows is not None
    starts = _starts(outline)
    decimal = request.decimal or "."
    if grid.is_text and not request.decimal:
        texts = (line.rest if is_labelled else [line.first, *line.rest] for line in rows())
        decimal = _decimal(grid, texts, matters=is_matrix and request.weight is not None)
    numbers = cells.Numbers(decimal, ticks=is_matrix)
    entries = np.full((len(body), width), np.nan, grid.entry_type)
    for line in rows():
        at = places[line.number]
        row = entries[at, starts[at] :]
        try:
            if not is_labelled:
                row[:1], row = numbers.of([line.first]), row[1:]
            row[: len(line.rest)] = numbers.of(line.rest[: len(row)])
        except KeyError as error:
            raise DataError(
                f"{grid.at(line.number)}: {shown(error.args[0])} is not a number or a blank, as "
                "an entry of a matrix must be. Mend it."
            ) from None
    return entries


def _shape(line: Line, grid: Grid) -> _Shape:
    extent = length = 1 + len(line.rest)
    while grid.is_text and extent and not (line.rest[extent - 2] if extent > 1 else line.first):
        extent -= 1
    return _Shape(line.number, line.first, length, extent)


def _has_header(found: Outline, names: list[Any], is_matrix: bool) -> bool:
    corner, *others = names
    below = found.body[1:]
    left = [shape.first for shape in below]
    if any(map(is_word, others)):
        return True
    if not (others and below and _are_distinct_integers(others)):
        return False
    if is_empty(corner):
        return not any(map(is_empty, left)) and len(set(map(str, left))) == len(left)
    if is_word(corner):
        if not _are_mostly_words(left) or (len(below) == len(others) and _ascend(others)):
            return True
        if is_matrix and len(below) + 1 != len(others) > 1 and _ascend(others):
            found.doubts.append(_GUESSED_HEADER)
            return True
        return False
    if not _are_distinct_integers(names):
        return False
    # R writes nothing above the row labels.
    if all(shape.length == len(names) + 1 for shape in below) and are_same(left, names):
        return True
    if len(names) < 3 or len(below) + 1 == len(names):
        return False
    if len(below) == len(names) and first_of_count(names) is not None:
        return True
    if is_matrix and (len(below) == len(names) or first_of_count(names) == 0):
        is_header = _ascend(names)
        found.doubts.append(_GUESSED_HEADER if is_header else _GUESSED_NO_HEADER)
        return is_header
    return False


_GUESSED_HEADER = (
    "its first row was taken for the columns' labels. Say that it is with header=True, or that it "
    "holds entries with header=False"
)
_GUESSED_NO_HEADER = (
    "its first row was taken for entries. Say that it is with header=False, or that it holds the "
    "columns' labels with header=True"
)
_GUESSED_ROW_LABELS = (
    "its first column was taken for the rows' labels. To be clear, label both rows and columns, "
    "with nothing in the corner (in pandas, as the index)"
)


def _label_under_header(found: Outline, names: list[Any], is_matrix: bool) -> None:
    corner, *others = names
    left = [shape.first for shape in found.body]
    longest = max((shape.extent for shape in found.body), default=0)
    if is_empty(corner) or _UNNAMED.fullmatch(str(corner)):
        found.rows, found.columns = left, others
    elif found.grid.has_row_labels is None and (
        longest == len(names) + 1 or (is_word(corner) and are_same(left, names))
    ):
        found.rows, found.columns = left, names
    elif found.grid.has_row_labels or _are_mostly_words(left) or are_same(left, others):
        found.rows, found.columns, found.corner = left, others, corner
    elif is_matrix and len(names) != len(left) > 2 and _are_distinct_integers(left):
        found.rows, found.columns, found.corner = left, others, corner
        found.doubts.append(_GUESSED_ROW_LABELS)
    else:
        found.columns = names
    found.width = len(found.columns)


def _label_without_header(found: Outline, is_matrix: bool) -> None:
    left = [shape.first for shape in found.body]
    found.width = max(shape.extent for shape in found.body)
    if found.grid.has_row_labels is False:
        return
    is_numbered = found.width - 1 == len(left) > 2 and first_of_count(left) is not None
    if _are_mostly_words(left) or (is_matrix and is_numbered):
        found.rows = left
        found.doubts += [_GUESSED_ROW_LABELS] * is_numbered
        found.width -= 1
        # The last columns may be blank, or left out as those of a lower triangle.
        lengths = [shape.length - 1 for shape in found.body]
        if found.width < len(left) and (max(lengths) >= len(left) or _step(lengths) == 1):
            found.width = len(left)


def _square_up(found: Outline, blank_rows: list[_Shape], widest: int) -> None:
    """Keep blank rows and columns, which no label vouches for, if they make the matrix square."""
    sizes = [found.width] if found.columns is not None else range(found.width, widest + 1)
    if len(found.body) in sizes:
        found.width = len(found.body)
    elif len(found.body) + len(blank_rows) in sizes:
        found.body = sorted(found.body + blank_rows, key=lambda shape: shape.number)
        found.width = len(found.body)


def _starts(outline: Outline) -> list[int]:
    """The column in which each row's entries start. Only a triangle has rows of unlike length."""
    grid, body, width = outline.grid, outline.body, outline.width
    labels = outline.rows is not None
    lengths = [shape.length - labels for shape in body]
    step = _step(lengths) if len(body) == width else None
    is_sheet = grid.is_text and grid.delimiter is None
    is_triangle = step in (1, -1) and min(lengths) <= 1 and not is_sheet
    for shape, length in zip(body, lengths, strict=True):
        is_short = length < width and shape.extent and not (is_triangle or is_sheet)
        if is_short or shape.extent - labels > width:
            if outline.columns is None:
                width = sorted(lengths)[len(lengths) // 2]
                shape = next((s for s in body if s.length - labels != width), shape)
            raise DataError(
                f"{grid.at(shape.number)}: the row has {counted(shape.length - labels, 'value')}, "
                f"and the matrix has {counted(width, 'column')}. Mend it, or pass over a title "
                "with skip."
            )
    return [width - length if is_triangle and step == -1 else 0 for length in lengths]


def _decimal(grid: Grid, rows: Iterable[Sequence[str]], *, matters: bool) -> str:
    mark, unclear = cells.decimal_mark(rows)
    if matters and unclear and ("," in unclear or grid.delimiter == ";"):
        raise DataError(f"The entry {shown(unclear)} of {grid.where} {UNCLEAR_MARK}")
    return mark


def _step(lengths: Sequence[int]) -> int | None:
    steps = {after - before for before, after in pairwise(lengths)}
    return steps.pop() if len(steps) == 1 else None


def _are_mostly_words(column: Sequence[Any]) -> bool:
    return 2 * sum(map(is_word, column)) > len(column)


def _are_distinct_integers(labels: Sequence[Any]) -> bool:
    # Codes such as 01 are labels too.
    numbers = {x if isinstance(x, str) and x.isdecimal() else as_integer(x) for x in labels}
    return len(numbers - {None}) == len(labels)


def _ascend(labels: Sequence[Any]) -> bool:
    return all(float(before) < float(after) for before, after in pairwise(labels))
