"""Matrix Market: a square matrix whose entry (i, j) is an edge from i to j."""

import re
from collections.abc import Iterator
from itertools import chain

from relbc.common.text import shown
from relbc.reading import limits
from relbc.reading.files.file import File
from relbc.reading.formats import numbered
from relbc.reading.request import Reading, Request
from relbc.reading.tabular.cells import Body, Row, Texts
from relbc.reading.tabular.text_edges import store_texts
from relbc.workspace import Workspace

_BANNER = re.compile(
    r"%+ ?matrixmarket\s+matrix\s+(coordinate|array)"
    r"\s+(real|double|(?:unsigned-)?integer|complex|pattern)"
    r"\s+(general|symmetric|skew-symmetric|hermitian)\b"
)


def read(workspace: Workspace, file: File, request: Request) -> Reading:
    """Read a sparse or dense matrix. A symmetric one is an undirected graph."""
    lines = _lines(file)
    first = next(lines, Row(1, ["%"]))
    storage, field, symmetry = _banner(file, first)
    size, entry = _size_line(file, chain([first], lines), 2 if storage == "array" else 3)
    nodes, columns, *entries = map(int, size.cells)
    limits.check_declared(file.at(size.line), file.size, max(nodes, columns), *entries)
    if nodes != columns:
        raise file.error(
            size.line,
            f"a matrix of {nodes} rows and {columns} columns is not a graph's, which is square. "
            "To read its entries as edges all the same, give format='edgelist' and "
            f"skip={size.line}.",
        )
    entry = entry or next((row for row in lines if row.cells[0][0] != "%"), None)
    if storage == "array":
        numbered.check_weight(file, request, has_values=field != "complex")
        values = chain([entry] if entry else [], lines)
        edges = _dense_edges(file, request, size, symmetry, values)
        store_texts(workspace, edges, numbered.as_numbered(request), f"{file.name}, line")
        numbered.declare_nodes(workspace, nodes)
    else:
        width = max(len(entry.cells) if entry else 3, 2 if field in ("", "pattern") else 3)
        numbered.check_weight(file, request, has_values=width > 2 and field != "complex")
        body = Body(" ", entry.line if entry else size.line + 1, width, width, ("%",))
        chosen = range(2 + (request.weight is not None))
        found = numbered.load_numbered(workspace, file, body, chosen, request, nodes)
        numbered.check_count(file, size.line, entries[0], found)
    return Reading(
        notes=(symmetry or "no banner",), declares_arcs=symmetry == "general" if symmetry else None
    )


def _lines(file: File, first: int = 1) -> Iterator[Row]:
    return (Row(number, words) for number, line in file.lines(first) if (words := line.split()))


def _banner(file: File, row: Row) -> tuple[str, ...]:
    text = " ".join(row.cells).lower()
    if banner := _BANNER.match(text):
        return banner.groups()
    if "matrixmarket" in text:
        raise file.error(
            row.line,
            f"{shown(' '.join(row.cells))} is no banner such as "
            "'%%MatrixMarket matrix coordinate real general'. Mend it.",
        )
    return "coordinate", "", ""


def _size_line(file: File, lines: Iterator[Row], length: int) -> tuple[Row, Row | None]:
    """The size, and the first entry if it had to be read to find that the size is a comment."""

    def is_size(words: list[str]) -> bool:
        return len(words) == length and all(map(numbered.is_count, words))

    commented, row = None, Row(1, [])
    for row in lines:
        if row.cells[0][0] == "%":
            words = " ".join(row.cells).lstrip("%").split()
            if is_size(words) and words[0] == words[1]:
                commented = Row(row.line, words)
        elif is_size(row.cells) and not (commented and _is_entry(file, row, commented)):
            return row, None
        elif commented:
            return commented, row
        else:
            break
    else:
        if commented:
            return commented, None
    raise file.not_of_format(row.line, "the size line (rows, columns, entries) is missing.")


def _is_entry(file: File, row: Row, commented: Row) -> bool:
    """Whether `row` is an entry under the commented size, and cannot be the size itself."""
    rows, columns, *entries = map(int, row.cells)
    if not entries or max(rows, columns) > int(commented.cells[0]):
        return False
    found = 0
    for _, words in _lines(file, row.line + 1):
        if words[0][0] != "%":
            found += 1
            ends = zip(words, (rows, columns), strict=False)
            if any(numbered.is_count(word) and int(word) > most for word, most in ends):
                return True
    # Where neither count fits, the error is to name the line that the format lays down.
    return found + 1 == int(commented.cells[2]) and (found != entries[0] or rows != columns)


def _dense_edges(
    file: File, request: Request, size: Row, symmetry: str, lines: Iterator[Row]
) -> Texts:
    """Read a value a line, column by column. A zero is no edge."""
    nodes = int(size.cells[0])
    # A symmetric matrix lists its lower triangle, a skew-symmetric one without the diagonal.
    below = {"general": None, "skew-symmetric": 1}.get(symmetry, 0)
    cells = (
        (row, column)
        for column in range(1, nodes + 1)
        for row in range(1 if below is None else column + below, nodes + 1)
    )
    found = 0
    for number, words in lines:
        if words[0][0] == "%":
            continue
        found += 1
        row, column = next(cells, (0, 0))
        try:
            is_edge = any([float(word) for word in words])  # noqa: C419 (every word is checked)
        except ValueError:
            raise file.error(number, f"{shown(' '.join(words))} is no number. Mend it.") from None
        if is_edge:
            yield number, [str(row), str(column), *words[: request.weight is not None]]
    declared = nodes**2 if below is None else (nodes - below) * (nodes - below + 1) // 2
    numbered.check_count(file, size.line, declared, found, "value")
