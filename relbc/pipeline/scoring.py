"""A call for scores: has each bundle solved, and corrects and ranks the sums."""

from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relbc.common import arrow
from relbc.errors import warn
from relbc.options import Options
from relbc.pipeline.peeled import Call, Peeled, peel_and_solve
from relbc.preparing.bundles import Bundle
from relbc.results.columns import BOUNDS
from relbc.results.correcting import correct, group_ids_of
from relbc.results.grouping import led_by_groups
from relbc.results.named_rows import check_row_names, key_columns
from relbc.results.ranking import ranked
from relbc.results.rows import Result, stacked
from relbc.results.runs import Run, describe_trips
from relbc.running.progress import Bundles
from relbc.running.waiting import begin, result_of
from relbc.sampling.bounds import certain_ranks
from relbc.solving.searching import Solution
from relbc.solving.solve import joined, solve


@dataclass(frozen=True)
class _Scored:
    """The rows of one cutoff, or of all."""

    result: Result
    exact: bool
    counts: dict[str, Any]
    # With `group_by`, the group of each row of one cutoff.
    group_ids: NDArray[np.intp] | None


def score(call: Call) -> tuple[Result, Run]:
    graph, options, origin = call.graph, call.options, call.graph.origin
    if origin.edge_id and (options.edges or origin.weights == "strength"):
        with call.stopwatch.stage("simplify"):
            check_row_names(graph, by_row=options.edges)
            if options.edges:
                graph.run_on_numbered("rows/shares")
    peeled, by_cutoff = peel_and_solve(call, partial(_solve_every_bundle, options))
    with call.stopwatch.stage("correct"):
        call.budget.allot_to_sql()
        # One cutoff's scores are ranked on a thread while SQL corrects the next one's.
        corrected = (_correct(call, peeled, solution) for solution in by_cutoff)
        earlier = islice(corrected, len(by_cutoff) - 1)
        ranking = [begin(partial(_rank, options, each)) for each in earlier]
        last = _rank(options, next(corrected))
        parts = [*map(result_of, ranking), last]
        scored = _join_cutoffs(parts, options) if isinstance(options.cutoff, tuple) else last
        result = scored.result
        if scored.group_ids is not None:
            result = led_by_groups(result, graph, scored.group_ids)
    if scored.counts.get("trips_without_path") and options.cutoffs[-1] is None:
        warn(
            f"{describe_trips(scored.counts, scored.exact)} Those without a path are in no "
            "score. Check the graph for gaps and one-way dead ends, and any terminals."
        )
    return result, Run(
        edges_from=origin.description,
        notes=(*origin.notes, *peeled.notes),
        options={**peeled.options, **graph.meanings, "threads": peeled.resources.threads},
        counts={**graph.counts, **peeled.counts, **scored.counts},
        exact=scored.exact,
        seconds=call.stopwatch.seconds,
        kernels=tuple(sorted(frozenset().union(*(each.kernels for each in by_cutoff)))),
    )


def _solve_every_bundle(options: Options, peeled: Peeled) -> list[Solution]:
    by_bundle, bundles = [], peeled.bundles
    with closing(Bundles(peeled.costs(), options.progress)) as progress:
        bundles.reverse()
        while bundles:
            ends = _ends_of_edges(bundles[-1]) if options.edges else {}
            resources = peeled.resources_for(bundles[-1])._replace(show_progress=progress.of_pass)
            by_bundle.append(solve(bundles.pop().core, peeled.strategy, resources))
            for solution in by_bundle[-1]:
                solution.arrays.update(ends)
            progress.end_bundle()
    return [joined(solutions) for solutions in zip(*by_bundle, strict=True)]


def _ends_of_edges(bundle: Bundle) -> dict[str, Any]:
    network = bundle.core.network
    return {"tail": bundle.ids[network.tails], "head": bundle.ids[network.heads]}


def _correct(call: Call, peeled: Peeled, solution: Solution) -> _Scored:
    graph, options, pairs = call.graph, call.options, solution.arrays["pairs"]
    # An undirected pair is searched from both ends, but a trip is made once.
    raw_divisor = 1.0 if graph.directed or options.demand is not None else 2.0
    result = correct(
        graph,
        peeled.forest,
        solution.arrays,
        pairs if options.normalized else np.full(len(pairs), raw_divisor),
        call.ids,
        by_edge=options.edges,
        with_bounds=options.epsilon is not None,
        keys=key_columns(graph, graph.origin.edge_id if options.edges else ()),
    )
    counts = solution.counts
    if options.demand is not None:
        for name in ("trips", "trips_without_path"):
            counts[name] += call.ends.trips_leaving_group
    group_ids = group_ids_of(result, graph) if graph.groups.names else None
    return _Scored(result, solution.exact, counts, group_ids)


def _rank(options: Options, scored: _Scored) -> _Scored:
    result, counts = ranked(scored.result, scored.group_ids), scored.counts
    group_ids = None if scored.group_ids is None else np.sort(scored.group_ids)
    if options.epsilon is not None:
        certain = len(result.table) if scored.exact else _certain_ranks(result, group_ids)
        counts = {**counts, "certain_ranks": certain}
    return _Scored(result, scored.exact, counts, group_ids)


def _certain_ranks(result: Result, group_ids: NDArray[np.intp] | None) -> int:
    """The fewest of any group that was sampled."""
    lower, upper = (arrow.to_array(result.table[side]) for side in BOUNDS)
    if group_ids is None:
        return certain_ranks(lower, upper)
    sampled = np.unique(group_ids[lower < upper])
    rows = map(slice, group_ids.searchsorted(sampled), group_ids.searchsorted(sampled + 1))
    return min((certain_ranks(lower[own], upper[own]) for own in rows), default=len(lower))


def _join_cutoffs(parts: list[_Scored], options: Options) -> _Scored:
    """The trips without a path are those of the largest cutoff."""
    counts = {**parts[-1].counts, "searches": sum(part.counts["searches"] for part in parts)}
    if options.epsilon is not None:
        counts["certain_ranks"] = min(part.counts["certain_ranks"] for part in parts)
    lengths = [float("inf" if cutoff is None else cutoff) for cutoff in options.cutoffs]
    result = stacked([part.result for part in parts], "cutoff", lengths)
    return replace(parts[0], result=result, exact=all(part.exact for part in parts), counts=counts)
