"""One run, stage by stage: peel and weigh in SQL, reduce, search, and correct in SQL."""

from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relbc import arrow
from relbc.errors import warn
from relbc.options import Options
from relbc.preparing import Context, Peeled
from relbc.reading.kinds import TwoModes
from relbc.reading.request import Origin
from relbc.results.correcting import correct, group_ids_of
from relbc.results.grouping import led_by_groups
from relbc.results.named_rows import key_columns, share_out
from relbc.results.ranking import ranked
from relbc.results.rows import Result, stacked
from relbc.results.runs import describe_trips
from relbc.running.waiting import begin, result_of
from relbc.sampling.bounds import certain_ranks
from relbc.solving import Solved, solve, solve_every_bundle


@dataclass(frozen=True)
class Outcome:
    result: Result
    exact: bool
    options: dict[str, Any]
    counts: dict[str, Any]
    # With `group_by`, the group of each row of one cutoff.
    group_ids: NDArray[np.intp] | None


def score(context: Context, options: Options) -> Outcome:
    if options.edges and context.origin.edge_id:
        with context.stopwatch.stage("simplify"):
            share_out(context.graph)
    peeled, by_cutoff = solve(context, options, solve_every_bundle)
    with context.stopwatch.stage("correct"):
        context.budget.allot_to_sql()
        # One cutoff's scores are ranked on a thread while SQL corrects the next one's.
        corrected = (_correct(context, peeled, solved) for solved in by_cutoff)
        earlier = islice(corrected, len(by_cutoff) - 1)
        ranking = [begin(partial(_rank, options, each)) for each in earlier]
        last = _rank(options, next(corrected))
        parts = [*map(result_of, ranking), last]
        outcome = _join_cutoffs(parts, options) if isinstance(options.cutoff, tuple) else last
        if outcome.group_ids is not None:
            result = led_by_groups(outcome.result, context.graph, outcome.group_ids)
            outcome = replace(outcome, result=result)
    if outcome.counts.get("trips_without_path") and options.cutoffs[-1] is None:
        warn(
            f"{describe_trips(outcome.counts, outcome.exact)} Those without a path are in no "
            "score. Check the graph for gaps and one-way dead ends, and any terminals."
        )
    return outcome


def _correct(context: Context, peeled: Peeled, solved: Solved) -> Outcome:
    graph, options = context.graph, peeled.options
    # An undirected pair is searched from both ends, but a trip is made once.
    raw_divisor = 1.0 if graph.directed or options.demand is not None else 2.0
    result = correct(
        graph,
        peeled.forest,
        solved.sums,
        solved.pairs if options.normalized else np.full(len(solved.pairs), raw_divisor),
        context.ids,
        by_edge=options.edges,
        with_bounds=options.epsilon is not None,
        keys=key_columns(graph, context.origin.edge_id if options.edges else ()),
    )
    counts = {**graph.counts, **solved.counts}
    if options.demand is not None:
        for name in ("trips", "trips_without_path"):
            counts[name] += peeled.ends.trips_leaving_group
    recorded = {**peeled.recorded, **_meanings(context.origin), "threads": peeled.resources.threads}
    group_ids = group_ids_of(result, graph) if graph.groups.names else None
    return Outcome(result, solved.exact, recorded, counts, group_ids)


def _meanings(origin: Origin) -> dict[str, Any]:
    """The options of `Graph` that say what its rows mean, where they are in use."""
    meanings = {
        "strength": origin.weights == "strength",
        "reverse_weight": origin.has_reverse,
        "zero_weights": origin.zero_weights,
        "edge_id": list(origin.edge_id),
        "two_mode": isinstance(origin.labels, TwoModes),
    }
    return {name: value for name, value in meanings.items() if value}


def _rank(options: Options, outcome: Outcome) -> Outcome:
    result, counts = ranked(outcome.result, outcome.group_ids), outcome.counts
    group_ids = None if outcome.group_ids is None else np.sort(outcome.group_ids)
    if options.epsilon is not None:
        certain = len(result.table) if outcome.exact else _certain_ranks(result, group_ids)
        counts = {**counts, "certain_ranks": certain}
    return replace(outcome, result=result, counts=counts, group_ids=group_ids)


def _certain_ranks(result: Result, group_ids: NDArray[np.intp] | None) -> int:
    """The fewest of any group that was sampled."""
    lower, upper = (arrow.to_array(result.table[side]) for side in ("lower", "upper"))
    if group_ids is None:
        return certain_ranks(lower, upper)
    sampled = np.unique(group_ids[lower < upper])
    rows = map(slice, group_ids.searchsorted(sampled), group_ids.searchsorted(sampled + 1))
    return min((certain_ranks(lower[own], upper[own]) for own in rows), default=len(lower))


def _join_cutoffs(parts: list[Outcome], options: Options) -> Outcome:
    """The trips without a path are those of the largest cutoff."""
    counts = {**parts[-1].counts, "searches": sum(part.counts["searches"] for part in parts)}
    if options.epsilon is not None:
        counts["certain_ranks"] = min(part.counts["certain_ranks"] for part in parts)
    lengths = [float("inf" if cutoff is None else cutoff) for cutoff in options.cutoffs]
    result = stacked([part.result for part in parts], "cutoff", lengths)
    return replace(parts[0], result=result, exact=all(part.exact for part in parts), counts=counts)
