"""DIMACS: 'p kind nodes edges', then 'a' lines for arcs or 'e' lines for edges."""

from relbc.common.text import shown
from relbc.reading import limits
from relbc.reading.files.file import File
from relbc.reading.formats import numbered
from relbc.reading.request import Reading, Request
from relbc.reading.tabular.cells import Body
from relbc.workspace import Workspace

# Comments, and lines about one node.
_NOT_EDGES = ("c", "n", "v", "d", "x")


def read(workspace: Workspace, file: File, request: Request) -> Reading:
    """Read the graph. The last value of an arc, which is its length or cost, is the weight."""
    lines = ((number, line.split()) for number, line in file.lines())
    telling = (item for item in lines if item[1] and not item[1][0].startswith(_NOT_EDGES))
    line, problem = next(telling, (1, []))
    if len(problem) < 4 or problem[0] != "p" or not all(map(numbered.is_count, problem[2:4])):
        raise file.not_of_format(
            line, f"{shown(' '.join(problem))} is no DIMACS line such as 'p sp 4 5'."
        )
    nodes, declared = int(problem[2]), int(problem[3])
    limits.check_declared(file.at(line), file.size, nodes, declared)
    first_line, first = next(telling, (line + 1, ["e", "1", "1", "1"]))
    # The PACE challenges leave the letter out.
    tag = first[0] if first[0] in ("a", "e") else ""
    start = len(tag)
    width = max(len(first), start + 2)
    numbered.check_weight(file, request, has_values=width > start + 2)
    chosen = [start, start + 1] + [width - 1] * (request.weight is not None)
    body = Body(" ", first_line, width, width, _NOT_EDGES, tag=tag)
    found = numbered.load_numbered(workspace, file, body, chosen, request, nodes)
    # Some colouring benchmarks list each edge both ways, and count it once.
    if not (tag == "e" and found == 2 * declared and _lists_both_ways(workspace)):
        numbered.check_count(file, line, declared, found)
    elif request.strength is not None:
        # Strengths add up, so the second listing would double each.
        workspace.connection.execute("delete from input_edges where source > target")
    return Reading(declares_arcs=tag == "a", zero_weights="keep")


def _lists_both_ways(workspace: Workspace) -> bool:
    one_way = "select source, target from input_edges except select target, source from input_edges"
    return not workspace.connection.execute(f"{one_way} limit 1").fetchall()
