"""The paper's Algorithm 1: each source's dependency on each node, by one round of peeling."""

from contextlib import closing

import numpy as np

from relbc import arrow
from relbc.errors import ResourceError
from relbc.kernels.arcs.memory import narrowest
from relbc.kernels.arcs.planner import NARROW_STEPS
from relbc.kernels.layout import Layout
from relbc.kernels.problem import Searches, Variant
from relbc.options import Options
from relbc.preparing import Context, read_ends, reduce
from relbc.results.rows import Result, fetch_result
from relbc.running.executor import Chunk, Threads

_MOST_ROWS = 100_000_000
# A row is held by numpy, by DuckDB as it sorts, and as the result.
_BYTES_A_ROW = 128


def fetch_dependencies(context: Context, options: Options, memory_limit: int) -> Result:
    """`options` have the method one-round, and the chosen sources."""
    reduced = reduce(context, options, context.strategy(options), read_ends(context, options))
    reduction, core_ids = reduced.reduction, reduced.core.ids
    chosen = reduced.options["sources"]
    sources = context.graph.counts["nodes"] if chosen is None else chosen
    largest = int(np.diff(reduction.ordering.starts).max(initial=1))
    most_rows = min(_MOST_ROWS, memory_limit // _BYTES_A_ROW)
    if sources * largest > most_rows:
        raise ResourceError(
            f"The table for {sources:,} sources could have {sources * largest:,} rows, and the "
            f"limit is {most_rows:,}. Pass sources, at most {most_rows // largest:,} at a time."
        )

    problem, problem_ids = reduction.problem, core_ids[reduction.ordering.nodes]
    roots = reduced.searches.sources
    searches = Searches(roots, np.ones(len(roots)), Variant(reach=True))
    # Each root has a row of its own: the target mass that it reaches, which may be none.
    reaches = np.zeros(len(core_ids))
    parts = [(core_ids, core_ids, reaches)]
    if len(roots):
        layout = narrowest(problem) if reduced.resources.compiled else Layout("numpy", 0, 0)
        steps = NARROW_STEPS * reduction.search_steps()
        chunks = [Chunk(searches[at : at + 1], steps[root]) for at, root in enumerate(roots)]
        with closing(Threads(problem, 1).map(layout, chunks, 1)) as results:
            for root, sums in zip(roots, results, strict=True):
                reaches[reduction.ordering.nodes[root]] = sums.reaches[root]
                reached = np.flatnonzero(sums.reached_by)
                root_id = np.full(len(reached), problem_ids[root])
                parts.append((root_id, problem_ids[reached], sums.credit[reached]))
    columns = map(np.concatenate, zip(*parts, strict=True))
    table = arrow.to_table(dict(zip(("root", "id", "dependency"), columns, strict=True)))
    del parts
    with context.graph.workspace.register_arrow("core_rows", table):
        return fetch_result(context.graph.workspace, "dependencies", context.ids)
