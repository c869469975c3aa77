"""CSV, TSV and edge lists, among them those of SNAP, KONECT and Network Repository."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import islice

import duckdb

from relbc.errors import DataError, warn
from relbc.reading.files.file import File, Reading
from relbc.reading.formats import konect
from relbc.reading.formats.numbered import is_count
from relbc.reading.matrices.text import read_text
from relbc.reading.options import DELIMITER_NAMES
from relbc.reading.request import Request
from relbc.reading.tables import count_edges
from relbc.reading.tabular import comments, header_signs, sections
from relbc.reading.tabular.bulk import load_body, stage_body
from relbc.reading.tabular.cells import PADDING, Body, Row, read_rows, split_row
from relbc.reading.tabular.columns import choose_columns, peek_rows
from relbc.reading.tabular.commented_header import commented_names
from relbc.reading.tabular.delimiter import guess_delimiter, stated_start
from relbc.reading.tabular.header import (
    SAMPLE_ROWS,
    HeaderDoubtError,
    Layout,
    find_layout,
    is_named_header,
)
from relbc.reading.tabular.reporting import describe_columns, table_reading
from relbc.reading.tabular.staging import Staged
from relbc.text import counted, shown
from relbc.workspace import Workspace

_COMMENTED_COUNT = re.compile(rb"(?m)^# Nodes: \d+\s+Edges: (\d{1,18})")
# With fewer rows, a first edge often has their number by chance.
_LEAST_COUNTED = 4


def read(workspace: Workspace, file: File, request: Request) -> Reading:
    """Read one edge a row, or a matrix."""
    declaration = konect.find_declaration(file) if request.skip is None else None
    may_be_matrix = not declaration or request.format == "matrix"
    if may_be_matrix and (matrix := read_text(workspace, file, request)):
        return matrix
    if declaration:
        request = declaration.adapt(file, request)
    body, names, notes = find_body(file, request)
    # KONECT's endpoints are its first two columns, whatever they look like.
    peek = None if declaration else peek_rows(row.cells for row in read_rows(file, body, {}))
    chosen = choose_columns(names, request, file.name, peek)
    notes.append(describe_columns(names, chosen, request))
    notes += load_body(workspace, file, body, chosen, request)
    _check_commented_count(file, lambda: count_edges(workspace))
    _check_line_of_counts(file, body, request, lambda: count_edges(workspace))
    if 0 not in chosen:
        sections.check_last_row(file.name, file.last_line().split(body.delimiter))
    reading = table_reading(names, chosen, request, *notes)
    return declaration.apply(workspace, file, reading) if declaration else reading


def stage(
    connection: duckdb.DuckDBPyConnection, table: str, file: File, request: Request
) -> Staged:
    body, names, notes = find_body(file, request)
    notes += stage_body(connection, table, file, body)
    count = int(connection.execute(f"select count(*) from {table}").fetchall()[0][0])
    _check_commented_count(file, lambda: count)
    _check_line_of_counts(file, body, request, lambda: count)
    may_group = body.delimiter == ";"
    staged = Staged(table, names, is_text=True, notes=tuple(notes), points_may_group=may_group)
    declaration = konect.find_declaration(file) if request.skip is None else None
    return declaration.apply_to_staged(file, staged, count) if declaration else staged


def find_body(file: File, request: Request) -> tuple[Body, list[str] | int, list[str]]:
    """The body, the columns' names or number, and notes on what was guessed."""
    first_line, delimiter = stated_start(file, request)
    markers: tuple[str, ...] = (request.comment,) if request.comment else ()
    if request.comment is None:
        markers = comments.MARKERS

    def is_comment(line: str) -> bool:
        line = line.lstrip(PADDING)
        return line.startswith(markers) and bool(request.comment or comments.is_plain_comment(line))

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

    def find(request: Request) -> Layout:
        return find_layout(sample, request, f"{file.name}, line", rows_after, delimiter=delimiter)

    def names_above(layout: Layout) -> list[str] | None:
        above = lines_above(layout.rows[0].line) if layout.rows else []
        return commented_names(above, layout, delimiter, request)

    try:
        layout, names = _header_or_comment(find, names_above, request)
        if layout.width < 2:
            raise file.error(
                sample[-1].line,
                f"{shown(lines[-1])} has one field, and an edge needs two. If the fields are "
                "parted by an unusual character, name it with delimiter.",
            )
    except DataError:
        sections.check_sections(file, request, None, is_named=False)
        raise
    is_named = bool(layout.header and is_named_header(layout.header.cells, request))
    sections.check_sections(file, request, layout.first_line, is_named=is_named)
    body = _body(layout, delimiter, markers)
    if request.comment is None:
        lookalike = "edge" if layout.header and lookalike == "unknown" else lookalike
        test = comments.comment_test(file, delimiter, layout.width, lookalike)
        body = replace(body, is_comment=test)
    notes = [f"delimiter {DELIMITER_NAMES.get(delimiter, shown(delimiter))}"]
    if request.skip:
        notes.append(f"skipped {counted(request.skip, 'line')}")
    if remarks := sum(x.lstrip(PADDING).startswith(markers) for x in lines_above(body.first_line)):
        notes.append(f"passed over {counted(remarks, 'leading comment line')}")
    notes += [*layout.notes[:-1], "header in a comment"] if names else layout.notes
    return body, names or layout.names, notes


def _header_or_comment(
    find: Callable[[Request], Layout],
    names_above: Callable[[Layout], list[str] | None],
    request: Request,
) -> tuple[Layout, list[str] | None]:
    """The layout, and any names in a comment. These settle a doubt about the first row."""
    try:
        layout = find(replace(request, header=None) if request.header else request)
    except DataError as error:
        if request.header:
            return find(request), None
        if not isinstance(error, HeaderDoubtError):
            raise
        if not names_above(layout := find(replace(request, header=False))):
            raise
    names = None if request.header is False else names_above(layout)
    return find(request) if request.header and not names else layout, names


def _first_lines(file: File, first_line: int, is_comment: Callable[[str], bool]) -> list[str]:
    filled = (line for _, line in file.lines(first_line) if line.strip(PADDING + ",;|"))
    lines = list(islice((line for line in filled if not is_comment(line)), SAMPLE_ROWS))
    if not lines:
        raise _no_rows(file)
    return lines


def _no_rows(file: File) -> DataError:
    return DataError(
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


def _body(layout: Layout, delimiter: str, markers: tuple[str, ...]) -> Body:
    header = layout.header
    # A delimiter at the end of a row makes an empty column, which other rows may lack.
    rows = [header] if header else layout.rows
    filled = (at for row in rows for at, cell in enumerate(row.cells[: layout.width], 1) if cell)
    least_width = max([2, *filled])
    names = header.cells[:least_width] if header else ()
    return Body(delimiter, layout.first_line, layout.width, least_width, markers, header=names)


def _check_commented_count(file: File, count_rows: Callable[[], int]) -> None:
    """Warn if there are fewer rows than SNAP's comment says. A comment is no declaration."""
    if count := _COMMENTED_COUNT.search(file.head(2**12)):
        said, found = int(count[1]), count_rows()
        if found < said:
            warn(
                f"A comment in {file.name} says {said:,} edges and there are {found:,}. If the "
                "file is cut short, fetch it again; if not, mend or remove the comment."
            )


def _check_line_of_counts(
    file: File, body: Body, request: Request, count_rows: Callable[[], int]
) -> None:
    """Warn if the first row has the numbers of nodes and of edges, as many programs write them."""
    if body.width != 2 or body.header or not (request.header is request.skip is None):
        return
    rows = list(islice(read_rows(file, body, {}), SAMPLE_ROWS))
    if len(rows) < _LEAST_COUNTED or not all(is_count(x) for row in rows for x in row.cells):
        return
    (nodes, edges), *below = ([*map(int, row.cells)] for row in rows)
    if max(map(max, below)) <= nodes and edges == count_rows() - 1:
        line = rows[0].line
        warn(
            f"{file.at(line)}: {nodes} and {edges} are read as an edge, but may count the nodes "
            f"and the edges. If they do, give skip={line}; if not, header=False."
        )
