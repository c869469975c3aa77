"""Makes `peeled` in arrays by node, where its SQL has too little memory.

It is a recursive query, whose working state DuckDB cannot spill. Here a node takes some tens of
bytes, in one linear pass.
"""

import numpy as np

from relbc.common import arrow
from relbc.preparing.tree_loops import peel_leaves
from relbc.workspace import Workspace


def peel(workspace: Workspace) -> int:
    """Make `peeled` from `degrees`. Returns its rows."""
    _, columns = arrow.by_id(workspace.fetch("arrays/degrees"))
    degree, neighbour, size = columns.values()
    peel_round, queue = np.zeros((2, len(size)), np.int32)
    peel_leaves(degree, neighbour, size, peel_round, queue)
    columns = {"peel_round": peel_round, "neighbour": neighbour, "size": size}
    table = arrow.to_table({"id": np.arange(len(size), dtype=np.int32), **columns})
    with workspace.register_arrow("by_id", table):
        return workspace.run("arrays/peeled")
