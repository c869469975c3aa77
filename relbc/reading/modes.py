"""With `two_mode`, numbers the nodes of the two columns apart, so that a run sees plain ids."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from relbc.common import arrow
from relbc.common.text import printable, shown
from relbc.databases import transport
from relbc.errors import OptionError
from relbc.reading import ids
from relbc.reading.kinds import TwoModes, split_kind
from relbc.reading.request import Origin
from relbc.workspace import Workspace


def separate(workspace: Workspace, origin: Origin, names: Sequence[str], nodes: object) -> Origin:
    """Put positions in `input_edges` and `input_nodes`. `names` are those of the two columns."""
    connection = workspace.connection
    first, second = map(printable, names or ("column1", "column2"))
    kinds = (first, second) if first != second else (f"{first}_1", f"{second}_2")
    given = ids.python_ids(workspace, nodes, origin, "nodes", kinds)
    listed = [split_kind(node, kinds) for node in given if node is not None]
    if origin.mirrored or connection.execute("from input_nodes limit 1").fetchall():
        raise OptionError(
            f"two_mode is for a table with one edge a row, and {origin.description} declares its "
            "own nodes or edges, as a matrix or a graph format does. Leave two_mode out."
        )
    labels = _add_listed(workspace, origin, listed)
    workspace.move_input_edges("two_mode_edges")
    workspace.run("two_modes/nodes")
    workspace.run("two_modes/edges")
    workspace.run("two_modes/listed")
    found = connection.sql("select side, node from two_mode_nodes order by place asc")
    id_type = found.types[1]
    table = arrow.fetch(found.project(f"side, {transport.outbound('node', id_type)} as node"))
    workspace.drop("two_mode_nodes", "two_mode_edges", "listed_0", "listed_1")
    modes = TwoModes(kinds, table, str(id_type), labels, origin.has_reverse)
    for side, node in listed:
        if side is None and not modes.places(node):
            raise OptionError(
                f"nodes holds {shown(node)}, which has no edge to tell its kind. {modes.how(node)}"
            )
    return replace(origin, labels=modes, notes=(*origin.notes, "two modes"))


def _add_listed(
    workspace: Workspace, origin: Origin, listed: Sequence[tuple[int | None, Any]]
) -> list[Any] | None:
    """Make a table of each side's listed nodes. Returns the origin's labels, with any new ones."""
    places = {label: at for at, label in enumerate(origin.labels or ())}
    for side in (0, 1):
        own = [node for its_side, node in listed if its_side == side]
        if origin.labels is not None:
            own = [places.setdefault(node, len(places)) for node in own]
        if own:
            ids.add_nodes(workspace, own, origin)
        workspace.connection.execute(
            f"create temp table listed_{side} as from input_nodes; delete from input_nodes"
        )
    return None if origin.labels is None else list(places)
