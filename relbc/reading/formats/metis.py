"""METIS: after the header, line i lists the neighbours of node i. A blank line has none."""

from collections.abc import Iterator
from typing import NamedTuple

from relbc.common.text import shown
from relbc.reading import limits
from relbc.reading.files.file import File
from relbc.reading.formats import numbered
from relbc.reading.request import Reading, Request
from relbc.reading.tabular import text_edges
from relbc.reading.tabular.cells import Texts
from relbc.workspace import Workspace

_UNMATCHED = """
    select min(line) as line, least(source, target), greatest(source, target)
    from text_edges
    where source <> target
    group by least(source, target), greatest(source, target), try_cast(weight as double)
    having count(*) <> 2 * count(*) filter (source < target)
    order by line
    limit 1
"""
_COUNTS = "select count(*), count(*) filter (source = target) from text_edges"
_EACH_ONCE = "(from text_edges where cast(source as bigint) <= cast(target as bigint))"


class _Header(NamedTuple):
    line: int
    nodes: int
    edges: int
    # How many numbers about the node itself open each line.
    node_values: int
    has_weights: bool


def read(workspace: Workspace, file: File, request: Request) -> Reading:
    """Read an undirected graph. Each edge is listed at both its ends, and is given once."""
    lines = ((n, line.split()) for n, line in file.lines() if not line.lstrip().startswith("%"))
    header = _header(file, *next((item for item in lines if item[1]), (1, [])))
    numbered.check_weight(file, request, has_values=header.has_weights)
    columns = ["source", "target", "weight"]
    text_edges.text_table(workspace.connection, "text_edges", columns, _arcs(file, header, lines))
    for line, first, second in workspace.connection.execute(_UNMATCHED).fetchall():
        raise file.error(
            line, f"the edge {first}-{second} is not listed alike at both its ends. Mend the lines."
        )
    [(entries, loops)] = workspace.connection.execute(_COUNTS).fetchall()
    # Writers differ on whether a loop is listed once or twice.
    if 2 * header.edges != entries:
        numbered.check_count(file, header.line, header.edges, (entries + loops) // 2)
    text_edges.store(workspace, _EACH_ONCE, numbered.as_numbered(request), f"{file.name}, line")
    workspace.drop("text_edges")
    numbered.declare_nodes(workspace, header.nodes)
    return Reading(declares_arcs=False)


def _arcs(file: File, header: _Header, lines: Iterator[tuple[int, list[str]]]) -> Texts:
    node, step = 0, 1 + header.has_weights
    for line, words in lines:
        if node == header.nodes and not words:
            continue
        node += 1
        neighbours = words[header.node_values :]
        if node > header.nodes:
            raise file.error(
                line,
                f"there are more lines than the {header.nodes} nodes of the METIS header. Mend "
                "it, or give format='edgelist' if this is a plain list of edges.",
            )
        if len(words) < header.node_values or len(neighbours) % step:
            raise file.error(line, "a weight that the header declares is missing. Mend the line.")
        for at in range(0, len(neighbours), step):
            other = numbered.node_number(file, line, neighbours[at], header.nodes)
            yield line, [str(node), str(other), neighbours[at + 1] if header.has_weights else None]
    numbered.check_count(file, header.line, header.nodes, node, "node")


def _header(file: File, line: int, words: list[str]) -> _Header:
    flags = (words[2] if len(words) > 2 else "").lstrip("0").zfill(3)
    if not (2 <= len(words) <= 4 and all(map(numbered.is_count, words))) or (
        len(flags) > 3 or flags.strip("01")
    ):
        raise file.not_of_format(
            line, f"{shown(' '.join(words))} is no METIS header (nodes, edges, flags)."
        )
    nodes, edges = int(words[0]), int(words[1])
    limits.check_declared(file.at(line), file.size, nodes, edges)
    has_sizes, has_node_weights, has_weights = (flag == "1" for flag in flags)
    node_weights = has_node_weights * max(1, int(words[3]) if len(words) > 3 else 1)
    return _Header(line, nodes, edges, has_sizes + node_weights, has_weights)
