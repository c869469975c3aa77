"""UCINET's DL: a matrix of ties, written out, as a triangle, or as a list of its entries."""

from collections.abc import Iterator, Sequence
from itertools import chain
from typing import NamedTuple

from relbc.common.text import listed, shown
from relbc.errors import DataError, OptionError, warn
from relbc.reading.files.file import File
from relbc.reading.formats import numbered
from relbc.reading.formats.declared import DeclaredGraph
from relbc.reading.formats.ucinet_header import Header, read_header, words_of
from relbc.reading.request import Reading, Request
from relbc.reading.tabular.cells import Row
from relbc.reading.tabular.columns import as_position, folded
from relbc.workspace import Workspace

_MISSING = (".", "NA")
_NEXT_MATRIX = (["!"], ["|"])


class _Tie(NamedTuple):
    line: int
    row: int
    column: int
    value: str


class _Side:
    """The rows or the columns, numbered from 1. Labels in the data are numbered as they come."""

    def __init__(self, file: File, header: Header, side: str) -> None:
        self._file = file
        self.size = header.size(side)
        self.is_embedded = side in header.embedded
        self.labels = list(header.labels.get(side, ()))
        self._numbers = {label: number for number, label in enumerate(self.labels, 1)}

    def number(self, line: int, word: str) -> int:
        if not self.is_embedded:
            if not numbered.is_count(word):
                raise self._file.error(
                    line, f"{shown(word)} is no node number. Put 'labels embedded' before 'data:'."
                )
            return numbered.node_number(self._file, line, word, self.size)
        if word not in self._numbers:
            if len(self.labels) == self.size:
                raise self._file.error(
                    line,
                    f"{shown(word)} is one label more than the {self.size:,} that are declared. "
                    "Mend it or the header.",
                )
            self.labels.append(word)
            self._numbers[word] = len(self.labels)
        return self._numbers[word]

    def names(self) -> list[str]:
        """A label for each node, or for none. A list of ties does not name a lone node."""
        unnamed = range(len(self.labels) + 1, self.size + 1) if self.labels else ()
        return self.labels + [f"unnamed {number}" for number in unnamed]


def read(workspace: Workspace, file: File, request: Request) -> Reading:
    """Read one matrix of the file. A zero is no tie, and a tie without a value weighs 1."""
    lines = file.lines()
    header, rest = read_header(file, lines)
    texts = chain([(header.line, rest)], lines)
    body = [Row(number, words) for number, text in texts if (words := words_of(text))]
    numbered.check_weight(file, request, has_values=not header.format.startswith("nodelist"))
    rows, columns = _Side(file, header, "row"), _Side(file, header, "col")
    is_list = "list" in header.format
    if header.format.endswith("1"):
        rows = columns = rows if rows.labels or not columns.labels else columns
    matrices = (_listed if is_list else _written_out)(file, header, body, rows, columns)
    ties = matrices[_chosen_matrix(file, header, request)]
    graph = DeclaredGraph(file, numbered.as_named_weight(request))
    graph.directed = None
    if is_two_mode := _is_two_mode(file, header, rows, columns):
        row_keys, column_keys = _declare_two_modes(graph, rows, columns)
    else:
        row_keys, column_keys = _declare_one_mode(graph, rows, columns)
    arcs = [
        (line, row_keys[row - 1], column_keys[column - 1], value)
        for line, row, column, value in ties
    ]
    values = {(source, target): float(value) for _, source, target, value in arcs}
    is_one_way = any(values.get(ends[::-1]) != value for ends, value in values.items())
    if not (is_list or is_two_mode):
        is_full = header.format == "fullmatrix"
        graph.directed = is_full and is_one_way
        if is_full and not is_one_way:
            arcs = [arc for arc in arcs if int(arc[1]) <= int(arc[2])]
    elif is_one_way and not is_two_mode and request.directed is None:
        warn(
            f"The format {header.format} of {file.name} lists ordered pairs, and they are read as "
            "undirected. Say which they are with directed=True or directed=False."
        )
    for line, source, target, value in arcs:
        graph.add_edge(line, source, target, {"weight": value})
    return graph.store(workspace).noting(before=[header.format, *["two modes"] * is_two_mode])


def _chosen_matrix(file: File, header: Header, request: Request) -> int:
    count = header.size("matrix")
    names = header.labels.get("matrix", [])
    choices = listed(names or range(1, count + 1))
    if request.sheet is None:
        if count > 1:
            raise DataError(f"{file.name} holds {count:,} matrices: {choices}. Choose with sheet.")
        return 0
    for at, name in enumerate(names):
        if isinstance(request.sheet, str) and folded(name) == folded(request.sheet):
            return at
    if (position := as_position(request.sheet)) and position <= count:
        return position - 1
    raise OptionError(
        f"For {file.name}, sheet must be one of {choices}, not {shown(request.sheet)}."
    )


def _listed(
    file: File, header: Header, body: Sequence[Row], rows: _Side, columns: _Side
) -> list[list[_Tie]]:
    matrices: list[list[_Tie]] = [[]]
    for line, words in body:
        if words in _NEXT_MATRIX:
            matrices.append([])
            continue
        row, others, value = rows.number(line, words[0]), words[1:], "1"
        if header.format.startswith("edgelist") and len(words) > 2:
            if len(words) > 3:
                raise file.error(
                    line,
                    f"{shown(' '.join(words))} is more than two nodes and a value. Put quotes "
                    "round a label that has a space.",
                )
            others, value = words[1:2], words[2]
        ties = [_Tie(line, row, columns.number(line, word), value) for word in others]
        matrices[-1] += ties if _is_tie(file, line, value) else []
    if len(matrices) > header.size("matrix") and not matrices[-1]:
        matrices.pop()
    numbered.check_count(file, header.line, header.size("matrix"), len(matrices), "list")
    return matrices


def _written_out(
    file: File, header: Header, body: Sequence[Row], rows: _Side, columns: _Side
) -> list[list[_Tie]]:
    """Line ends mean nothing here: a long row may take several lines."""
    words = [(line, word) for line, cells in body if cells not in _NEXT_MATRIX for word in cells]
    is_full = header.format == "fullmatrix"
    if rows.size != columns.size and not (is_full and header.has_diagonal):
        raise file.error(header.line, "only a square matrix has a half or a diagonal. Give n=.")
    entries = rows.size * columns.size if is_full else rows.size * (rows.size + 1) // 2
    entries -= 0 if header.has_diagonal else rows.size
    labels = sum(side.size for side in (rows, columns) if side.is_embedded)
    count = header.size("matrix")
    numbered.check_count(file, header.line, count * (entries + labels), len(words), "value")
    following = iter(words)
    return [list(_matrix(file, header, following, rows, columns)) for _ in range(count)]


def _matrix(
    file: File, header: Header, words: Iterator[tuple[int, str]], rows: _Side, columns: _Side
) -> Iterator[_Tie]:
    def numbers(side: _Side) -> Iterator[int]:
        for position in range(1, side.size + 1):
            yield side.number(*next(words)) if side.is_embedded else position

    column_numbers = list(numbers(columns))
    for position, row in enumerate(numbers(rows)):
        first = position if header.format == "upperhalf" else 0
        last = position + 1 if header.format == "lowerhalf" else columns.size
        for at in range(first, last):
            if at != position or header.has_diagonal:
                line, value = next(words)
                if _is_tie(file, line, value):
                    yield _Tie(line, row, column_numbers[at], value)
    if any(0 < len(side.labels) < side.size for side in (rows, columns)):
        raise file.error(header.line, "two rows or columns have one label. Give each its own.")


def _is_tie(file: File, line: int, value: str) -> bool:
    try:
        return value not in _MISSING and abs(float(value)) > 0
    except ValueError:
        raise file.error(line, f"{shown(value)} is not a number. Mend it.") from None


def _is_two_mode(file: File, header: Header, rows: _Side, columns: _Side) -> bool:
    if rows is columns:
        return False
    if rows.size != columns.size or header.format.endswith("2"):
        return True
    are_labelled = bool(rows.labels and columns.labels)
    if are_labelled and set(rows.labels) == set(columns.labels):
        return False
    if "n" in header.counts and are_labelled:
        warn(
            f"The rows and columns of {file.name} have different labels, and are read as the same "
            "nodes in the same order. If they are different things, write nr= and nc= for n=."
        )
    return "n" not in header.counts


def _declare_one_mode(
    graph: DeclaredGraph, rows: _Side, columns: _Side
) -> tuple[list[str], list[str]]:
    """Declare the nodes, and return their keys in the order of the rows and of the columns."""
    keys = [str(number) for number in range(1, rows.size + 1)]
    names = rows.names() or columns.names()
    for at, key in enumerate(keys):
        graph.add_node(1, key, names[at] if names else None)
    by_name = dict(zip(names, keys, strict=False))
    is_reordered = len(by_name) == len(keys) and by_name.keys() == set(columns.labels)
    return keys, [by_name[label] for label in columns.labels] if is_reordered else keys


def _declare_two_modes(
    graph: DeclaredGraph, rows: _Side, columns: _Side
) -> tuple[list[str], list[str]]:
    """Likewise. Where a name could be of either mode, all are marked as in KONECT's files."""
    is_marked = not set(rows.names()).isdisjoint(columns.names())
    keys: dict[str, list[str]] = {}
    for mark, side in (("left", rows), ("right", columns)):
        keys[mark] = [f"{mark} {number}" for number in range(1, side.size + 1)]
        labels = [f"{mark} {name}" if is_marked else name for name in side.names()]
        for key, label in zip(keys[mark], labels or keys[mark], strict=True):
            graph.add_node(1, key, label)
    return keys["left"], keys["right"]
