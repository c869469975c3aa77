"""What the formats share whose header declares nodes 1 to n and a number of edges."""

from collections.abc import Sequence
from dataclasses import replace

from relbc.common.text import counted, shown
from relbc.errors import DataError
from relbc.reading import tables
from relbc.reading.extra_columns import weight_option
from relbc.reading.files.file import File
from relbc.reading.request import Request
from relbc.reading.tabular.bulk import load_body
from relbc.reading.tabular.cells import Body, read_rows
from relbc.reading.tabular.columns import as_position, folded
from relbc.workspace import Workspace

_MOST_DIGITS = 30


def is_count(word: str) -> bool:
    """Whether `word` is a whole number without a sign."""
    return word.isascii() and word.isdigit() and len(word) <= _MOST_DIGITS


def node_number(file: File, line: int, word: str, nodes: int) -> int:
    """`word` as one of the declared nodes."""
    if is_count(word) and 1 <= (number := int(word)) <= nodes:
        return number
    raise file.error(
        line, f"{shown(word)} is not one of the declared nodes 1 to {nodes}. Mend it or the header."
    )


def as_numbered(request: Request) -> Request:
    """`request` with the spelling of ids and weights that these formats lay down."""
    return replace(request, ids="integer", decimal=".")


def as_named_weight(request: Request) -> Request:
    """`request` with a weight that passed `check_weight` under its usual name."""
    return request if request.weight is None else replace(request, weight="weight")


def check_weight(file: File, request: Request, *, has_values: bool) -> None:
    """Refuse a `weight` other than the format's own edge value."""
    if request.weight is None:
        return
    option = weight_option(request)
    if not has_values:
        raise DataError(f"The edges of {file.name} have no values. Leave {option} out.")
    if folded(str(request.weight)) != "weight" and as_position(request.weight) != 3:
        raise DataError(
            f"The edges of {file.name} have one value, and it is not named "
            f"{shown(request.weight)}. Ask for it with {option}='weight'."
        )


def check_count(file: File, line: int, declared: int, found: int, noun: str = "edge") -> None:
    """Refuse a body that is not as long as the header on `line` declares."""
    if found != declared:
        cause = "The file may be cut short: copy it again, or mend" if found < declared else "Mend"
        raise file.error(
            line,
            f"the header declares {counted(declared, noun)}, and the file has {found:,}. "
            f"{cause} the header.",
        )


def declare_nodes(workspace: Workspace, nodes: int) -> None:
    """Put 1 to `nodes` into `input_nodes`."""
    workspace.connection.execute(f"insert into input_nodes from range(1, {nodes} + 1)")


def load_numbered(
    workspace: Workspace,
    file: File,
    body: Body,
    chosen: Sequence[int],
    request: Request,
    nodes: int,
) -> int:
    """Read a body of edges between the nodes 1 to `nodes`, and count them."""
    load_body(workspace, file, body, chosen, as_numbered(request))
    strays = workspace.connection.execute(
        "from input_edges where not coalesce("
        f"source between 1 and {nodes} and target between 1 and {nodes}, false) limit 1"
    ).fetchall()
    if strays:
        for line, cells in read_rows(file, body, {}):
            for at in chosen[:2]:
                node_number(file, line, cells[at], nodes)
    declare_nodes(workspace, nodes)
    return tables.count_edges(workspace)
