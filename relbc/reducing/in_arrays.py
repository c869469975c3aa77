"""Makes `peeled` and `masses` in arrays by node, where their SQL has too little memory.

Both are recursive queries, whose working state DuckDB cannot spill. Here a node takes some tens of
bytes, and each table is one linear pass.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from relbc import arrow
from relbc.reducing.loops import loop
from relbc.workspace import Workspace

Integers = NDArray[Any]


def peel(workspace: Workspace, nodes: int) -> int:
    """Make `peeled` from `degrees`. Returns its rows."""
    columns = _by_id(workspace, "degrees", nodes, degree=0, neighbours=0, size=1)
    degree, neighbour, size = columns.values()
    peel_round, queue = np.zeros((2, nodes), np.int32)
    loop(_peel, compiled=True)(degree, neighbour, size, peel_round, queue)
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
    loop(_add_to_parents, compiled=True)(np.argsort(rounds), *links.values(), *masses.values())
    arcs = _by_id(workspace, "degrees", nodes, arcs=0)["arcs"].astype(np.int64)
    return _store(workspace, "arrays/masses", {**links, **own, **masses, "arcs": arcs}, nodes)


def _peel(
    degree: Integers, neighbours: Integers, size: Integers, peel_round: Integers, queue: Integers
) -> None:
    """`neighbours` is the XOR of a node's, and so ends as the last one that a peeled node had."""
    start = end = number = 0
    for node in range(len(degree)):
        if degree[node] == 1:
            queue[end] = node
            end += 1
    while start < end:
        leaves, start, number = queue[start:end], end, number + 1
        for leaf in leaves:
            # It may have lost its last two neighbours in one round, and is then a root.
            if degree[leaf] == 1:
                peel_round[leaf] = number
        for leaf in leaves:
            parent = neighbours[leaf]
            if peel_round[leaf] and not peel_round[parent]:
                degree[parent] -= 1
                neighbours[parent] ^= leaf
                size[parent] += size[leaf]
                if degree[parent] == 1:
                    queue[end] = parent
                    end += 1


def _add_to_parents(
    children_first: Integers,
    parent: Integers,
    up: Integers,
    down: Integers,
    source_mass: Integers,
    target_mass: Integers,
    pairs_within: Integers,
) -> None:
    for node in children_first:
        if parent[node] >= 0:
            sources, targets = up[node] * source_mass[node], down[node] * target_mass[node]
            source_mass[parent[node]] += sources
            target_mass[parent[node]] += targets
            pairs_within[parent[node]] += np.int64(sources) * targets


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
