"""Tells text that is laid out in sections, and so is no one table, from a list of edges."""

import re
from collections.abc import Sequence
from itertools import chain

from relbc.common.text import listed, shown
from relbc.errors import DataError, warn
from relbc.reading.files.file import File, NeedsOptionError
from relbc.reading.request import Request
from relbc.reading.tabular.cells import Row
from relbc.reading.tabular.header_signs import is_number

_HEAD = 2**16
_TOTAL = re.compile(r'(?i)"?((grand )?totals?|sum):?"?')
_EDGES = r"(?i:edges|links|arcs|ties|connections)"
_NODES_OR_EDGES = rf"((?i:nodes|vertices)|{_EDGES})"
# [PIPES], $Nodes, @arcs, *ELEMENT, *Tie data, EDGE_DATA_SECTION, SECTION Graph, Edges: or # Edges.
_HEADING = re.compile(
    r"(?m)^ *(\[[A-Za-z][\w .-]*\]|[$@*][A-Za-z]\w+|\*[A-Za-z]\w+( data| properties|, *\w+=.*)"
    rf"|[A-Z_]+_SECTION|SECTION \w+|(?P<mark>[#%]+ *)?{_NODES_OR_EDGES}:?)[ \t,;\r]*$"
)
# The line above a node's neighbours: '# ash', '>ash' or 'ash:'.
_OWNER = re.compile(r"[#>] ?([^#\t]+)|(\S+):")
_NEIGHBOUR = re.compile(r"\s*[^\s,;|]+(\s+\S+)?\s*")


def check_sections(file: File, request: Request, first_line: int | None, *, is_named: bool) -> None:
    """Refuse a file with a heading among its rows, and warn if it may be a comment or a title.

    The rows start at `first_line`, if any were found, under a header that `is_named` as edges are.
    """
    head = file.head(_HEAD).decode("utf-8-sig", "ignore")
    if request.comment is not None or not (_HEADING.search(head) or _lists_nodes_first(head)):
        return
    lines = file.lines((request.skip or 0) + 1)
    found = {at: match for at, line in lines if (match := _HEADING.match(line))}
    titles = [match[1] for match in found.values()]
    below = [match for at, match in found.items() if at >= (first_line or 0)]
    remedy = (
        "Export the edges alone as CSV, or copy their section into a file of its own, with a "
        "column for each end."
    )
    sections = listed(dict.fromkeys(titles or ["#"]))
    is_tgf = file.extension == "tgf" and request.format is None
    if is_tgf or (len(found) > 1 and any(not match["mark"] for match in below)):
        raise DataError(f"{file.name} is no table: it has the sections {sections}. {remedy}")
    others = [title for title in titles if not re.search(_EDGES, title)]
    if below:
        is_mixed = 0 < len(others) < len(titles)
    else:
        is_mixed = len(found) > 1 and titles[-1] in others and not is_named
    if first_line and request.format is None and (is_mixed or _lists_nodes_first(head)):
        warn(
            f"{file.name} seems to have sections ({sections}), and all rows from "
            f"line {first_line} on are read as edges. {remedy} If they are edges, give "
            "format='edgelist'."
        )


def check_neighbour_lists(file: File, rows: Sequence[Row], request: Request) -> None:
    """Refuse the form of LGL: '# node' above a line for each neighbour, perhaps with a weight."""
    if request.format is not None or request.comment is not None:
        return
    lists: dict[str, list[str]] = {}
    for number, line in file.lines():
        words = line.split()
        if number > rows[-1].line:
            break
        if owner := _OWNER.fullmatch(line.strip()):
            neighbours = lists.setdefault(owner[1] or owner[2], [])
        elif lists and _NEIGHBOUR.fullmatch(line) and all(map(is_number, words[1:])):
            neighbours.append(words[0])
        elif words:
            return
    named = {*chain(*lists.values())} & {*lists}
    is_simple = all(len({node, *own}) == len(own) + 1 for node, own in lists.items())
    # A query, or an option such as source_weights, may well want rows of a name and a number.
    has_names = request.query is None and sum(map(bool, lists.values())) > 1
    has_names = has_names and not any(map(is_number, chain(*lists.values())))
    if not lists or not (file.extension == "lgl" or (is_simple and (named or has_names))):
        return
    first = next(line for _, line in file.lines() if line.strip())
    message = (
        f"{file.name} seems to list each node's neighbours under a line such as "
        f"{shown(first)}, as LGL does. Write one edge a line, or give relbc the graph of "
        "igraph.Graph.Read_Lgl(path, directed=False). If each line is an edge, give "
        "format='edgelist'."
    )
    # Under numbers, or names that are no nodes, the rows may be the periods of a true edge list.
    if file.extension == "lgl" or (named and not all(map(is_number, lists))):
        raise NeedsOptionError(message)
    warn(message)


def check_last_row(where: str, cells: Sequence[str]) -> None:
    """Warn of a row of totals, whose label is in a column that is not read."""
    if _TOTAL.fullmatch(cells[0]) and any(map(is_number, cells)):
        warn(
            f"The last row of {where} starts with {shown(cells[0])}, and is read as an edge. If it "
            "holds totals, remove it."
        )


def _lists_nodes_first(head: str) -> bool:
    """Whether a lone '#' parts a line for each node from edges between those, as in TGF."""
    above, *below = re.split(r"\n#[ \r]*\n", head, maxsplit=1)
    if not below or "#" in above:
        return False
    nodes = [words[0] for words in map(str.split, above.splitlines()) if words]
    ends = {end for line in below[0].split("\n")[:-1] for end in line.split()[:2]}
    has_labels = ends.isdisjoint(word for x in above.splitlines() for word in x.split()[1:])
    return bool(ends) and ends <= {*nodes} and len({*nodes}) == len(nodes) and has_labels
