"""Turns the kernel's sums into scores, corrected and normalised in SQL."""

from contextlib import ExitStack

import numpy as np
from numpy.typing import NDArray

from relbc.common import arrow
from relbc.kernels.problem import Floats
from relbc.preparing.forest import PeeledForest
from relbc.preparing.simple_graph import SimpleGraph
from relbc.reducing.network import run_of
from relbc.results.columns import BOUNDS
from relbc.results.named_rows import fetch_row_scores
from relbc.results.ranking import place_of_sort_key
from relbc.results.rows import Ids, Leading, Result, fetch_result


def correct(
    graph: SimpleGraph,
    forest: PeeledForest,
    found: arrow.Columns,
    divisors: Floats,
    ids: Ids,
    *,
    by_edge: bool,
    with_bounds: bool,
    keys: tuple[Leading, ...],
) -> Result:
    """Rows that are yet to be ranked. With `keys`, edges score by input row.

    `found` has the arrays of a `Solution`, and for edges their ends. `divisors` are by group.
    """
    workspace, groups = graph.workspace, graph.groups
    reached_by, reaches = forest.reach(found["reached_by"], found["reaches"])
    by_id = np.repeat(divisors, groups.sizes)
    sums: arrow.Columns = {"reached_by": reached_by, "reaches": reaches, "divisor": by_id}
    none = np.zeros(len(found["credit"]))
    credit = {name: found.get(name, none) for name in ("credit", "margin_below", "margin_above")}
    with ExitStack() as stack:
        if by_edge:
            ends = {end: found[end] for end in ("tail", "head")}
            edge_sums = arrow.to_table({**ends, **credit, "divisor": by_id[ends["tail"]]})
            stack.enter_context(workspace.register_arrow("edge_sums", edge_sums))
        else:
            roots = forest.roots()
            for name, of_core in credit.items():
                sums[name] = np.zeros(len(reaches))
                sums[name][roots] = of_core
        sums = {name: column[forest.row_ids] for name, column in sums.items()}
        stack.enter_context(workspace.register_arrow("sums", arrow.to_table(sums)))
        without = () if with_bounds else BOUNDS
        if keys:
            return fetch_row_scores(workspace, ids, keys, without)
        return fetch_result(workspace, "edge_scores" if by_edge else "scores", ids, without)


def group_ids_of(scores: Result, graph: SimpleGraph) -> NDArray[np.intp]:
    """By row of what `correct` gave, whose sort key is a place, a node's id or an edge's two."""
    sort_keys = arrow.to_array(scores.table.column(place_of_sort_key(scores)))
    if scores.keys:
        places = graph.workspace.fetch("groups/first_places")["first_place"]
        return run_of(arrow.to_array(places), sort_keys)
    is_by_node = scores.id_columns == ["node"]
    return run_of(graph.groups.starts, sort_keys if is_by_node else sort_keys >> 32)
