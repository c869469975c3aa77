"""With `edge_id`, hands each edge's score back to the input rows that it was made of."""

from collections.abc import Sequence

from relbc.common.text import counted
from relbc.errors import warn
from relbc.preparing.simple_graph import SimpleGraph
from relbc.results.columns import EDGE_IDS, computed_columns
from relbc.results.rows import Ids, Leading, Result, fetch_result, free_names
from relbc.workspace import Workspace

# Kept free under any options, so that a key has the same name in every run.
_OWN_NAMES = ("cutoff", *EDGE_IDS, *computed_columns(by_edge=True, bounded=True))


def key_columns(graph: SimpleGraph, edge_id: Sequence[str]) -> tuple[Leading, ...]:
    """One is `edge`. Several keep their names, with edge_ before one that is taken."""
    if not edge_id:
        return ()
    rows = graph.workspace.connection.table("named_rows")
    types = dict(zip(rows.columns, rows.types, strict=True))
    taken = (*_OWN_NAMES, *graph.groups.names)
    names = free_names(edge_id if len(edge_id) > 1 else ["edge"], taken, "edge_")
    return tuple(Leading(name, Ids(types[f"key_{at}"])) for at, name in enumerate(names, 1))


def check_row_names(graph: SimpleGraph, *, by_row: bool) -> None:
    """Warn of ids by which scores would not join back, or of rows that may count twice."""
    faults = graph.workspace.row("rows/counts")
    found = [
        counted(faults[kind], f"row {one}", f"rows {many}")
        for kind, one, many in (
            ("repeated", "repeats the id of another", "repeat the id of another"),
            ("missing", "lacks an id", "lack an id"),
        )
        if faults[kind]
    ]
    if found and (by_row or faults["repeated"]):
        effect = "The strengths of repeated rows add up, so remove any that are mere copies."
        if by_row:
            effect = "Each row has its own score, but a join on the id will not find it alone."
        warn(
            f"edge_id does not name every row: {' and '.join(found)}. {effect} "
            "Give edge_id the columns that tell the rows apart."
        )


def fetch_row_scores(
    workspace: Workspace, ids: Ids, keys: tuple[Leading, ...], without: Sequence[str]
) -> Result:
    by_edge = workspace.fetch("edge_scores").drop_columns(["source", "target"])
    with workspace.register_arrow("edge_scores", by_edge):
        return fetch_result(workspace, "rows/scores", ids, without, keys)
