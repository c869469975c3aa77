"""Writes the kernel's sums back, for SQL to add the degree-1 corrections and normalise."""

from contextlib import ExitStack

import numpy as np

from relbc import arrow
from relbc.kernels.problem import Floats
from relbc.reducing.core import Core
from relbc.results.ranking import ranked
from relbc.results.rows import Ids, Result, fetch_result
from relbc.sampling.progressive import CreditWithMargins
from relbc.workspace import Workspace


def correct(
    workspace: Workspace,
    core: Core,
    credit: CreditWithMargins,
    core_reach: tuple[Floats, Floats],
    ids: Ids,
    *,
    by_edge: bool,
    with_bounds: bool,
) -> Result:
    """`core_reach` is the source mass that reaches each node of the core, and the target mass that
    it reaches. The variable `run` says how to scale.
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
        step = "edge_scores" if by_edge else "scores"
        scores = fetch_result(workspace, step, ids, () if with_bounds else ("lower", "upper"))
    return ranked(scores)
