"""Makes `peeled` and `masses` in arrays by node, where their SQL has too little memory.

Both are recursive queries, whose working state DuckDB cannot spill. Here a node takes some tens of
bytes, and each table is one linear pass.
"""

import numpy as np

from relbc import arrow
from relbc.reducing.tree_loops import add_to_parents, peel_leaves
from relbc.workspace import Workspace


def peel(workspace: Workspace, nodes: int) -> int:
    """Make `peeled` from `degrees`. Returns its rows."""
    columns = _by_id(workspace, "degrees", nodes, degree=0, neighbours=0, size=1)
    degree, neighbour, size = columns.values()
    peel_round, queue = np.zeros((2, nodes), np.int32)
    peel_leaves(degree, neighbour, size, peel_round, queue)
    columns = {"peel_round": peel_round, "neighbour": neighbour, "size": size}
    return _store(workspace, "arrays/peeled", columns, nodes)


def weigh(workspace: Workspace, nodes: int) -> int:
    """Make `masses` from `pendants` and `own_mass`. Returns its rows."""
    rounds = _by_id(workspace, "peeled", nodes, peel_round=0)["peel_round"]
    links = _by_id(workspace, "pendants", nodes, parent=-1, up=1, down=1)
    own = _by_id(workspace, "own_mass", nodes, is_source=0, is_target=0)
    masses = {
        "source_mass": own["is_source"].copy(),
        "target_mass": own["is_target"].copy(),
        "pairs_within": np.zeros(nodes, np.int64),
    }
    add_to_parents(np.argsort(rounds), *links.values(), *masses.values())
    arcs = _by_id(workspace, "degrees", nodes, arcs=0)["arcs"].astype(np.int64)
    return _store(workspace, "arrays/masses", {**links, **own, **masses, "arcs": arcs}, nodes)


def _by_id(workspace: Workspace, table: str, nodes: int, **defaults: int) -> arrow.Columns:
    """The named columns of `table`, with their defaults where a node has no row or no value."""
    columns = {name: np.full(nodes, value, np.int32) for name, value in defaults.items()}
    listed = ", ".join(f"coalesce({name}, {value}) as {name}" for name, value in defaults.items())
    with workspace.step(table):
        rows = workspace.connection.sql(f"select id, {listed} from {table}")
        given = arrow.fetch(rows)
    ids = arrow.to_array(given["id"])
    for name, column in columns.items():
        column[ids] = arrow.to_array(given[name])
    return columns


def _store(workspace: Workspace, step: str, columns: arrow.Columns, nodes: int) -> int:
    table = arrow.to_table({"id": np.arange(nodes, dtype=np.int32), **columns})
    with workspace.register_arrow("by_id", table):
        return workspace.run(step)
