"""Finds the table in delimited text: its delimiter, comments, titles and header."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import islice

from relbc.common.text import counted, shown
from relbc.errors import DataError
from relbc.reading.files.file import File, NeedsOptionError
from relbc.reading.options import DELIMITER_NAMES
from relbc.reading.request import Request
from relbc.reading.tabular import comments, header_signs, sections
from relbc.reading.tabular.cells import PADDING, Body, Row, split_row
from relbc.reading.tabular.commented_header import commented_names
from relbc.reading.tabular.delimiter import guess_delimiter, stated_start
from relbc.reading.tabular.header import (
    SAMPLE_ROWS,
    HeaderDoubtError,
    TableStart,
    find_start,
    is_named_header,
)


def find_body(file: File, request: Request) -> tuple[Body, list[str] | int, list[str]]:
    """The body, the columns' names or number, and notes on what was guessed."""
    first_line, delimiter = stated_start(file, request)
    markers: tuple[str, ...] = (request.comment,) if request.comment else ()
    if request.comment is None:
        markers = comments.MARKERS

    is_comment = partial(comments.is_sure_comment, marker=request.comment)
    lines = _first_lines(file, first_line, is_comment)
    unmarked = [line for line in lines if not line.lstrip(PADDING).startswith(markers)]
    delimiter = delimiter or ("\t" if request.format == "tsv" else None)
    delimiter = delimiter or guess_delimiter(unmarked or lines, request, file.name, file.extension)

    def rows_after(line: int) -> Iterator[Row]:
        return _loose_rows(file, line + 1, delimiter, is_comment)

    sample = list(islice(rows_after(first_line - 1), SAMPLE_ROWS))
    sample, lookalike = _without_comments(file, sample, markers, request)
    sections.check_neighbour_lists(file, sample, request)

    def lines_above(line: int) -> list[str]:
        return [text for _, text in islice(file.lines(), first_line - 1, line - 1)]

    def find(request: Request) -> TableStart:
        return find_start(sample, request, f"{file.name}, line", rows_after, delimiter=delimiter)

    def names_above(start: TableStart) -> list[str] | None:
        above = lines_above(start.rows[0].line) if start.rows else []
        return commented_names(above, start, delimiter, request)

    try:
        start, names = _header_or_comment(find, names_above, request)
        if start.width < 2:
            raise file.error(
                sample[-1].line,
                f"{shown(lines[-1])} has one field, and an edge needs two. If the fields are "
                "parted by an unusual character, name it with delimiter.",
                NeedsOptionError,
            )
    except DataError:
        sections.check_sections(file, request, None, is_named=False)
        raise
    is_named = bool(start.header and is_named_header(start.header.cells, request))
    sections.check_sections(file, request, start.first_line, is_named=is_named)
    body = _body(start, delimiter, markers)
    if request.comment is None:
        lookalike = "edge" if start.header and lookalike == "unknown" else lookalike
        test = comments.comment_test(file, delimiter, start.width, lookalike)
        body = replace(body, is_comment=test)
    notes = [f"delimiter {DELIMITER_NAMES.get(delimiter, shown(delimiter))}"]
    if request.skip:
        notes.append(f"skipped {counted(request.skip, 'line')}")
    if remarks := sum(x.lstrip(PADDING).startswith(markers) for x in lines_above(body.first_line)):
        notes.append(f"passed over {counted(remarks, 'leading comment line')}")
    notes += [*start.notes[:-1], "header in a comment"] if names else start.notes
    return body, names or start.names, notes


def _header_or_comment(
    find: Callable[[Request], TableStart],
    names_above: Callable[[TableStart], list[str] | None],
    request: Request,
) -> tuple[TableStart, list[str] | None]:
    """The table's start, and any names in a comment. These settle a doubt about the first row."""
    try:
        start = find(replace(request, header=None) if request.header else request)
    except DataError as error:
        if request.header:
            return find(request), None
        if not isinstance(error, HeaderDoubtError):
            raise
        if not names_above(start := find(replace(request, header=False))):
            raise
    names = None if request.header is False else names_above(start)
    return find(request) if request.header and not names else start, names


def _first_lines(file: File, first_line: int, is_comment: Callable[[str], bool]) -> list[str]:
    filled = (line for _, line in file.lines(first_line) if line.strip(PADDING + ",;|"))
    lines = list(islice((line for line in filled if not is_comment(line)), SAMPLE_ROWS))
    if not lines:
        raise _no_rows(file)
    return lines


def _no_rows(file: File) -> DataError:
    return NeedsOptionError(
        f"{file.name} is empty but for comments, blank lines and any that were skipped. "
        "Check the file, and the options skip and comment."
    )


def _loose_rows(
    file: File, first_line: int, delimiter: str, is_comment: Callable[[str], bool]
) -> Iterator[Row]:
    """Rows of any width. A line with bad quoting is one cell, since it may be a title."""
    lines = file.lines(first_line)
    for number, line in lines:
        if is_comment(line):
            continue
        try:
            cells = split_row(file, number, line, lines, delimiter)
        except DataError:
            if delimiter in line and delimiter != " ":
                raise
            yield Row(number, [line])
        else:
            if any(cells):
                yield Row(number, cells)


def _without_comments(
    file: File, sample: list[Row], markers: tuple[str, ...], request: Request
) -> tuple[list[Row], comments.Lookalike]:
    """The sample without lines such as '#word', and what one with an edge's fields would be."""
    if not sample:
        raise _no_rows(file)
    if request.comment is not None:
        return sample, "edge"
    plain = [row for row in sample if not row.cells[0].startswith(markers)]
    if plain and header_signs.is_typed_column(plain[len(plain) // 2 :], 0):
        return plain, "comment"
    width = len((plain or sample)[-1].cells)
    kept = [row for row in sample if len(row.cells) == width or row in plain]
    has_marked_ids = any(cell.startswith(markers) for row in kept for cell in row.cells[1:2])
    return kept, "edge" if has_marked_ids else "unknown"


def _body(start: TableStart, delimiter: str, markers: tuple[str, ...]) -> Body:
    header = start.header
    # A delimiter at the end of a row makes an empty column, which other rows may lack.
    rows = [header] if header else start.rows
    filled = (at for row in rows for at, cell in enumerate(row.cells[: start.width], 1) if cell)
    least_width = max([2, *filled])
    names = header.cells[:least_width] if header else ()
    return Body(delimiter, start.first_line, start.width, least_width, markers, header=names)
