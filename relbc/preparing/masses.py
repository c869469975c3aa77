"""Weighs what peeling leaves: makes the table `masses`, and gives it as arrays."""

import numpy as np

from relbc.common import arrow
from relbc.kernels.problem import Floats
from relbc.preparing.forest import PeeledForest
from relbc.preparing.simple_graph import SimpleGraph
from relbc.preparing.tree_loops import add_to_parents

# Plain Python is done with so many before compiled code is loaded.
_FEW_LEAVES = 200


def weigh(
    graph: SimpleGraph, as_source: Floats | None, as_target: Floats | None, *, peels: bool
) -> PeeledForest:
    """By id, each node's own mass at either end of a path; None for 1 everywhere."""
    workspace = graph.workspace
    if peels:
        graph.peel()
    if peels and as_source is None and as_target is None and not graph.directed:
        with workspace.grouping_by_id(graph.counts["nodes"]):
            workspace.run("masses")
        row_ids, columns = arrow.by_id(workspace.fetch("forest"))
        return PeeledForest(**columns, row_ids=row_ids)

    if peels:
        graph.find_pendants()
    _, trees = arrow.by_id(workspace.fetch("general/trees" if peels else "general/no_trees"))
    rounds = trees.pop("peel_round")
    ids = np.arange(len(rounds), dtype=np.int32)
    own = [np.ones(len(ids)) if mass is None else mass for mass in (as_source, as_target)]
    source_mass, target_mass, pairs_within = own[0].copy(), own[1].copy(), np.zeros(len(ids))
    children = np.flatnonzero(rounds)
    children = children[np.argsort(rounds[children], kind="stable")]
    links = trees["parent"], trees["up"], trees["down"]
    add = add_to_parents.using(compiled=len(children) > _FEW_LEAVES)
    add(children, *links, source_mass, target_mass, pairs_within)

    sums = {"source_mass": source_mass, "target_mass": target_mass, "pairs_within": pairs_within}
    table = arrow.to_table({"id": ids, **trees, "is_source": own[0], "is_target": own[1], **sums})
    with workspace.register_arrow("summed", table):
        workspace.run("general/masses")
    return PeeledForest(*links, source_mass, target_mass, ids)
