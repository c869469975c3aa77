"""Makes a grid of delimited text or of a sheet's rows, without what surrounds the table."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from copy import copy
from itertools import islice, pairwise, tee

from relbc.common.text import counted
from relbc.errors import DataError
from relbc.reading.files.file import File
from relbc.reading.matrices.cells import is_word
from relbc.reading.matrices.dense import may_be_matrix, read_grid
from relbc.reading.matrices.grid import Grid, Line
from relbc.reading.request import Reading, Request
from relbc.reading.tabular import comments
from relbc.reading.tabular.cells import PADDING, Row, split, split_row
from relbc.reading.tabular.delimiter import stated_start
from relbc.workspace import Workspace

_DELIMITERS = "\t;|, "
_FIRST_ROWS = 12
_FIRST_CHARACTERS = 400
_PADDED = re.compile(f"[{PADDING}]")


def read_text(workspace: Workspace, file: File, request: Request) -> Reading | None:
    """Store the matrix in a decoded file. None leaves it to be read as a table of edges."""
    if not may_be_matrix(request):
        return None
    start, delimiter = stated_start(file, request)

    def is_remark(line: str) -> bool:
        return not line.lstrip(PADDING) or comments.is_sure_comment(line, request.comment)

    first = list(islice((x for _, x in file.lines(start) if not is_remark(x)), _FIRST_ROWS))
    mark = delimiter or _guess_delimiter(first)

    def rows() -> Iterator[Row]:
        lines = file.lines(start)
        for number, line in lines:
            if not is_remark(line):
                yield Row(number, _cells(file, number, line, lines, mark))

    return _read_rows(workspace, rows, request, file.name, mark)


def read_sheet(
    workspace: Workspace, rows: Iterable[Row], request: Request, where: str
) -> Reading | None:
    """As `read_text`, for the rows of a sheet that are not blank. Each is fetched at most once."""
    if not may_be_matrix(request):
        return None

    def with_blank_rows() -> Iterator[Row]:
        last = None
        for row in rows:
            yield from (Row(line, [""]) for line in range((last or row.line) + 1, row.line))
            yield row
            last = row.line

    (kept,) = tee(with_blank_rows(), 1)
    return _read_rows(workspace, lambda: copy(kept), request, where, None)


def _read_rows(
    workspace: Workspace,
    rows: Callable[[], Iterable[Row]],
    request: Request,
    where: str,
    delimiter: str | None,
) -> Reading | None:
    try:
        sample = list(islice((row for row in rows() if any(row.cells)), _FIRST_ROWS))
    except DataError:
        if request.format == "matrix":
            raise
        return None
    if request.format != "matrix" and all(len(row.cells) < 3 for row in sample):
        return None
    titles = 0 if request.skip is not None else _count_titles(sample)
    start = sample[titles - 1].line if titles else 0
    grid = Grid(
        where,
        lambda: _lines(row for row in rows() if row.line > start),
        has_header=request.header,
        is_text=True,
        delimiter=delimiter,
        is_stored=True,
    )
    notes = [f"passed over {counted(titles, 'title line')}"] * bool(titles)
    return (matrix := read_grid(workspace, grid, request)) and matrix.noting(before=notes)


def _guess_delimiter(lines: Sequence[str]) -> str:
    """The one that leaves the most numbers, and the fewest words."""
    starts = [re.sub('"[^"]*"', "0", line[:_FIRST_CHARACTERS]) for line in lines]
    # Take the middle rows, since those at one end of a triangle are short.
    starts = starts[len(starts) // 2 :][:3]

    def merit(mark: str) -> int:
        parts = (line.split(None if mark == " " else mark) for line in starts)
        return sum(-1 if is_word(cell) else 2 for row in parts if len(row) > 1 for cell in row)

    present = [mark for mark in _DELIMITERS if any(mark in line for line in starts)]
    return max(present, key=merit) if len(present) > 1 else "".join(present) or " "


def _cells(
    file: File, number: int, line: str, following: Iterator[tuple[int, str]], delimiter: str
) -> list[str]:
    """As `split_row`, but quick on a long run of plain numbers after a label."""
    end = line.find(delimiter, line.rfind('"') + 1)
    rest = line[end + 1 :]
    if end > 0 and rest and "#" not in rest and "{" not in rest:
        try:
            label = split(line[:end], delimiter)
        except ValueError:
            return split_row(file, number, line, following, delimiter)
        if delimiter == " " or _PADDED.search(rest.replace(delimiter, "")):
            return label + split(rest, delimiter)
        return label + rest.split(delimiter)
    return split_row(file, number, line, following, delimiter)


def _count_titles(sample: Sequence[Row]) -> int:
    """The leading rows of words that do not span the table."""
    width = max((len(row.cells) for row in sample[len(sample) // 2 :]), default=0)
    for at, (row, below) in enumerate(pairwise(sample)):
        filled, filled_below = ([cell for cell in r.cells if cell] for r in (row, below))
        heads = any(map(is_word, below.cells[1:3])) or not below.cells[0]
        if len(filled) == 1:
            # The first row of a triangle may have nothing but its label.
            starts_triangle = len(filled_below) == 2 and is_word(below.cells[0]) and not heads
            is_title = is_word(filled[0]) and not starts_triangle
        else:
            is_prose = any(map(is_word, filled[1:])) or filled[0].endswith(":")
            is_above_header = heads and len(filled) + 1 < len(filled_below)
            is_title = is_prose and (is_above_header or _is_unlike(row, sample[at + 1 :], width))
        if not is_title:
            return at
    return max(len(sample) - 1, 0)


def _is_unlike(row: Row, below: Sequence[Row], width: int) -> bool:
    """Whether `row` is far from the width that all rows below it have."""
    is_even = all(len(other.cells) == width for other in below[len(below) // 2 :])
    return is_even and not width - 1 <= len(row.cells) <= width + 1


def _lines(rows: Iterable[Row]) -> Iterator[Line]:
    """Without the remarks under a table, which have a first cell and no other."""
    held: list[Line] = []
    names: list[str] = []
    has_blanks = False
    for number, cells in rows:
        line = Line(number, cells[0], cells[1:])
        if names and not any(line.rest) and (held or is_word(line.first)):
            held.append(line)
            continue
        yield from held
        held.clear()
        has_blanks = has_blanks or (bool(names) and any(cells) and "" in line.rest[:-1])
        names = names or (cells if any(cells) else [])
        yield line
    # Where blanks stand for zeros, such a row may be a node without edges.
    is_square = bool(held) and names[1:2] != [] and held[0].first in names
    for line in held:
        if line.first in names or (has_blanks and line.rest and not is_square):
            yield line
