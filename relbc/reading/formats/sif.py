"""Cytoscape's SIF: a line has a source, a kind of interaction and its targets, or a lone node."""

import re
from collections.abc import Sequence

from relbc.common.text import shown
from relbc.errors import warn
from relbc.reading.files.detect import INTERACTION
from relbc.reading.files.file import File
from relbc.reading.formats import numbered
from relbc.reading.formats.declared import DeclaredGraph
from relbc.reading.request import Reading, Request
from relbc.reading.tabular import header_signs
from relbc.reading.tabular.cells import Row, split_row
from relbc.reading.tabular.header import SAMPLE_ROWS
from relbc.workspace import Workspace

_COMMENT = re.compile(r"\s*#+(\s|$)")
_NAME_OF_KINDS = re.compile(r"(?i)(interaction|relation|relationship|edge)([ _]?type)?|type")
_NUMBER = re.compile(r"[+-]?[0-9.]+([eE][+-]?[0-9]+)?")
_AS_TABLE = "If it is a table with one edge a line, give format='edgelist', source and target."


def read(workspace: Workspace, file: File, request: Request) -> Reading:
    """Read an edge from each source to each of its targets, whatever their kind."""
    numbered.check_weight(file, request, has_values=False)
    rows = _rows(file)
    headers = rows[: _has_header(file, rows, request)]
    rows = rows[len(headers) :]
    _check(file, rows)
    graph = DeclaredGraph(file, request)
    graph.directed = None
    nodes: dict[str, int] = {}
    for line, cells in rows:
        nodes.setdefault(cells[0], line)
        for target in filter(None, cells[2:]):
            nodes.setdefault(target, line)
            graph.add_edge(line, cells[0], target, {})
    for node, line in nodes.items():
        graph.add_node(line, node)
    return graph.store(workspace).noting(before=[f"header on line {x.line}" for x in headers])


def _rows(file: File) -> list[Row]:
    lines = [(number, line) for number, line in file.lines() if not _COMMENT.match(line)]
    # Where tabs part the fields, names may hold spaces.
    delimiter = "\t" if any("\t" in line.strip() for _, line in lines) else " "
    rows = (Row(n, split_row(file, n, line, iter(()), delimiter)) for n, line in lines)
    return [row for row in rows if any(row.cells)]


def _has_header(file: File, rows: Sequence[Row], request: Request) -> bool:
    """The format has no header, but a table that is saved as SIF often keeps its own."""
    if request.header is not None or len(rows) < 2 or len(names := rows[0].cells) < 3:
        return bool(request.header)
    first = Row(rows[0].line, names[:3])
    below = [Row(line, cells[:3]) for line, cells in rows[1:] if len(cells) > 2]
    kinds = {row.cells[1] for row in below}
    if names[1] in kinds or INTERACTION.fullmatch(names[1]):
        return False
    verdict: bool | None = bool(_NAME_OF_KINDS.fullmatch(names[1]))
    if not verdict and {names[0], names[2]}.isdisjoint(x for row in rows[1:] for x in row.cells):
        is_named = header_signs.names_endpoints(first, below[:SAMPLE_ROWS])
        verdict = is_named or header_signs.is_header(first, below[:SAMPLE_ROWS], (0, 2))
    if verdict is None and len(kinds) < len(below):
        warn(
            f"{file.at(first.line)}: {shown(names)} is read as an edge, but shares no word with "
            "the other lines and may be a header. Say which with header=True or header=False."
        )
    if verdict and any(names[3:]):
        raise file.error(first.line, f"this header has more columns than SIF. {_AS_TABLE}")
    return bool(verdict)


def _check(file: File, rows: Sequence[Row]) -> None:
    """Refuse or point out what would be another graph if it were read as SIF."""
    linking = [row.cells for row in rows if any(row.cells[2:])]
    kinds = {cells[1] for cells in linking}
    for line, cells in rows:
        if not cells[0] or (len(cells) == 2 and cells[1]):
            raise file.error(
                line, f"{shown(' '.join(cells))} is not a source, a kind and a target. {_AS_TABLE}"
            )
        if not any(cells[1:]) and kinds.intersection(cells[0].split()[1:-1]):
            raise file.error(
                line, f"{shown(cells[0])} is not parted as the other lines are. Mend it."
            )
    if not linking:
        raise file.error(1, f"no line has a source, a kind and a target, as in SIF. {_AS_TABLE}")
    if all(_NUMBER.fullmatch(cells[-1]) and not _NUMBER.fullmatch(cells[0]) for cells in linking):
        warn(
            f"Every edge line of {file.name} ends in a number, such as {shown(linking[0][-1])}. "
            f"SIF has no weights, so these are read as nodes. {_AS_TABLE}"
        )
