"""Turns the kernel's sums into scores: corrected and normalised in SQL, then ranked."""

from contextlib import ExitStack
from dataclasses import replace

import numpy as np

from relbc import arrow
from relbc.kernels.problem import Floats
from relbc.reducing.core import Core
from relbc.results.named_rows import fetch_row_scores
from relbc.results.rows import Ids, Leading, Result, fetch_result
from relbc.sampling.progressive import CreditWithMargins
from relbc.workspace import Workspace

_SAME_TO = 1e-12


def correct(
    workspace: Workspace,
    core: Core,
    credit: CreditWithMargins,
    core_reach: tuple[Floats, Floats],
    ids: Ids,
    *,
    by_edge: bool,
    with_bounds: bool,
    keys: tuple[Leading, ...],
) -> Result:
    """`core_reach` is the source mass that reaches each node of the core, and the target mass that
    it reaches. The variable `run` says how to scale. With `keys`, edges score by input row.
    The rows are yet to be `ranked`.
    """
    reached_by, reaches = core.forest.reach(*core_reach)
    sums: arrow.Columns = {"reached_by": reached_by, "reaches": reaches}
    with ExitStack() as stack:
        if by_edge:
            ends = {"tail": core.ids[core.network.tails], "head": core.ids[core.network.heads]}
            edge_sums = arrow.to_table({**ends, **credit._asdict()})
            stack.enter_context(workspace.register_arrow("edge_sums", edge_sums))
        else:
            for name, of_core in credit._asdict().items():
                sums[name] = np.zeros(len(reaches))
                sums[name][core.ids] = of_core
        sums = {name: by_id[core.forest.row_ids] for name, by_id in sums.items()}
        stack.enter_context(workspace.register_arrow("sums", arrow.to_table(sums)))
        without = () if with_bounds else ("lower", "upper")
        if keys:
            scores = fetch_row_scores(workspace, ids, keys, without)
        else:
            scores = fetch_result(workspace, "edge_scores" if by_edge else "scores", ids, without)
    return scores


def ranked(result: Result) -> Result:
    """Put rows in order of rank and then `sort_key`, with a column `rank` in place of that one.

    A score shares the rank of the next higher if they agree to 12 digits. Rounding each score
    instead would part two equal ones that rounding errors had put either side of a digit.
    """
    table = result.table
    scores, keys = arrow.to_array(table["betweenness"]), arrow.to_array(table["sort_key"])
    order = np.argsort(-scores)
    descending = scores[order]
    starts_a_rank = np.ones(len(order), bool)
    starts_a_rank[1:] = descending[1:] < descending[:-1] * (1 - _SAME_TO)
    ranks = np.maximum.accumulate(starts_a_rank * np.arange(1, len(order) + 1, dtype=np.int64))
    # Three plain sorts take less time than one by two keys.
    by_key = np.argsort(keys[order])
    places = np.sort(ranks[by_key] << 32 | np.arange(len(order))) & (2**32 - 1)
    columns = arrow.to_table({"order": order[by_key[places]], "rank": ranks})
    place = table.column_names.index("sort_key")
    table = table.take(columns["order"]).set_column(place, "rank", columns["rank"])
    return replace(result, table=table)
