"""The paper's Algorithm 1: each source's dependency on each node, by one round of peeling."""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relbc.common import arrow
from relbc.errors import ResourceError
from relbc.kernels.arcs.memory import narrowest
from relbc.kernels.arcs.planner import NARROW_STEPS
from relbc.kernels.layout import Layout
from relbc.kernels.problem import Searches, Variant
from relbc.pipeline.peeled import Call, peel
from relbc.reducing.reduction import Reduction, reduce_core
from relbc.results.grouping import fetch_by_group
from relbc.results.rows import Result
from relbc.running.executor import Chunk, Threads
from relbc.sampling.pivots import all_sources

_MOST_ROWS = 100_000_000
# A row is held by numpy, by DuckDB as it sorts, and as the result.
_BYTES_A_ROW = 128


def fetch_dependencies(call: Call, memory_limit: int) -> Result:
    """The call's options have the method one-round, and the chosen sources."""
    graph, ends = call.graph, call.ends
    # Each search gives sums for all nodes of its bundle.
    peeled = peel(call, replace(call.strategy(), bundle_size=0))
    compiled, ids = peeled.resources.compiled, [bundle.ids for bundle in peeled.bundles]
    groups = [reduce_core(bundle.core, peeled.strategy, compiled) for bundle in peeled.bundles]
    del peeled
    chosen = np.arange(graph.counts["nodes"])
    if ends.as_source is not None:
        chosen = np.flatnonzero(ends.as_source)
    _check_size(groups, np.diff(chosen.searchsorted(graph.groups.starts)), memory_limit)
    parts = chain.from_iterable(map(partial(_rows, compiled=compiled), groups, ids))
    columns = map(np.concatenate, zip(*parts, strict=True))
    table = arrow.to_table(dict(zip(("root", "id", "dependency"), columns, strict=True)))
    with graph.workspace.register_arrow("core_rows", table):
        return fetch_by_group(graph, "dependencies", call.ids)


def _check_size(groups: Sequence[Reduction], sources: NDArray[np.intp], memory_limit: int) -> None:
    """`sources` are counted by group."""
    largest = [int(np.diff(each.numbering.starts).max(initial=1)) for each in groups]
    rows, most_rows = int(sources @ largest), min(_MOST_ROWS, memory_limit // _BYTES_A_ROW)
    if rows > most_rows:
        # One id is a source in every group that has it.
        at_a_time = most_rows // sum(largest)
        remedy = f"Pass sources, at most {at_a_time:,} at a time."
        raise ResourceError(
            f"The table for {sources.sum():,} sources could have {rows:,} rows, and the limit is "
            f"{most_rows:,}. {remedy if at_a_time or len(groups) == 1 else 'Read fewer groups.'}"
        )


def _rows(
    reduction: Reduction, core_ids: NDArray[np.int32], compiled: bool
) -> list[tuple[NDArray[Any], ...]]:
    """Parts of the table `core_rows`."""
    problem, problem_ids = reduction.problem, core_ids[reduction.originals]
    roots = all_sources(reduction, Variant()).sources
    searches = Searches(roots, np.ones(len(roots)), Variant(reach=True))
    # Each root has a row of its own: the target mass that it reaches, which may be none.
    reaches = np.zeros(len(core_ids))
    parts: list[tuple[NDArray[Any], ...]] = [(core_ids, core_ids, reaches)]
    if len(roots):
        layout = narrowest(problem) if compiled else Layout("numpy", 0, 0)
        steps = NARROW_STEPS * reduction.search_steps()
        chunks = [Chunk(searches[at : at + 1], steps[root]) for at, root in enumerate(roots)]
        with closing(Threads(problem, 1).map(layout, chunks, 1)) as results:
            for root, sums in zip(roots, results, strict=True):
                reaches[reduction.originals[root]] = sums.reaches[root]
                reached = np.flatnonzero(sums.reached_by)
                root_id = np.full(len(reached), problem_ids[root])
                parts.append((root_id, problem_ids[reached], sums.credit[reached]))
    return parts
