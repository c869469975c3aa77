"""One run, stage by stage: peel and weigh in SQL, reduce, search, and correct in SQL."""

from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from typing import Any

from relbc import arrow
from relbc.errors import warn
from relbc.options import Options
from relbc.preparing import Context, Reduced, read_ends, reduce
from relbc.reducing.reduction import Reduction
from relbc.results.correcting import correct, ranked
from relbc.results.named_rows import key_columns, share_out
from relbc.results.rows import Result, stacked
from relbc.results.runs import describe_trips
from relbc.running.runner import Runner
from relbc.running.trial import TrialRunner
from relbc.running.waiting import begin, result_of
from relbc.sampling.bounds import certain_ranks
from relbc.sampling.searching import (
    Found,
    search_every_cutoff,
    search_exactly,
    search_pivots,
    search_to_error,
)

# Keeps apart the checkpoints of each cutoff, and of an exact run that takes over from a sample.
_PASSES_A_SEARCH = 1000

MakeRunner = Callable[[Reduced, Reduction, int], Runner]


@dataclass(frozen=True)
class Outcome:
    result: Result
    exact: bool
    options: dict[str, Any]
    counts: dict[str, Any]


def score(context: Context, options: Options) -> Outcome:
    def runner(reduced: Reduced, reduction: Reduction, first_pass: int) -> Runner:
        return Runner(reduction, reduced.resources, reduced.options, first_pass)

    if options.edges and context.origin.edge_id:
        with context.stopwatch.stage("simplify"):
            share_out(context.graph)
    # One cutoff's scores are ranked on a thread while SQL corrects the next one's.
    corrected = (_correct(context, options, *each) for each in _search(context, options, runner))
    earlier = islice(corrected, len(options.cutoffs) - 1)
    ranking = [begin(partial(_rank, options, each)) for each in earlier]
    [last] = corrected
    with context.stopwatch.stage("correct"):
        last = _rank(options, last)
        parts = [*map(result_of, ranking), last]
        outcome = _join_cutoffs(parts, options) if isinstance(options.cutoff, tuple) else parts[0]
    if outcome.counts.get("trips_without_path") and options.cutoffs[-1] is None:
        warn(
            f"{describe_trips(outcome.counts, outcome.exact)} Those without a path are in no "
            "score. Check the graph for gaps and one-way dead ends, and any terminals."
        )
    return outcome


def estimate(context: Context, options: Options) -> tuple[float, int, int, int, bool]:
    """The seconds, bytes, threads and searches that `score` would take, and whether it is exact."""
    trials: list[TrialRunner] = []

    def runner(reduced: Reduced, reduction: Reduction, _: int) -> Runner:
        trials.append(TrialRunner(reduction, reduced.resources))
        return trials[-1]

    found = [(each.exact, each.searches_run) for _, each in _search(context, options, runner)]
    stages = context.stopwatch.seconds
    seconds = sum(stages.values()) + sum(each.seconds - each.seconds_tried for each in trials)
    # Correcting takes about as long as peeling did.
    seconds += stages["peel"] * len(found)
    memory, threads = max(each.memory for each in trials), max(each.threads for each in trials)
    return seconds, memory, threads, sum(count for _, count in found), all(x for x, _ in found)


def _search(
    context: Context, options: Options, make_runner: MakeRunner
) -> Iterator[tuple[Reduced, Found]]:
    """Once for each cutoff, on a graph that is reduced once."""
    strategy, ends = context.strategy(options), read_ends(context, options)
    reduced = reduce(context, options, strategy, ends)
    cutoffs = reduced.core.metric.cutoffs
    if len(cutoffs) > 1 and not (options.k or options.epsilon):
        first_pass = 1 + len(cutoffs) * _PASSES_A_SEARCH
        runner = make_runner(reduced, reduced.reduction.within_each(cutoffs), first_pass)
        with context.stopwatch.stage("search"), closing(runner):
            together = search_every_cutoff(runner, reduced.searches)
        yield from ((reduced, found) for found in together)
        if together:
            return
    for number, cutoff in enumerate(cutoffs):
        runner = make_runner(
            reduced, reduced.reduction.within(cutoff), 1 + number * _PASSES_A_SEARCH
        )
        found = _sample_or_search(context, options, reduced, runner)
        if found is None:
            assert strategy.when_exact
            del reduced, runner
            reduced = reduce(context, options, strategy.when_exact, ends)
            runner = make_runner(reduced, reduced.reduction, 1 + _PASSES_A_SEARCH)
            with context.stopwatch.stage("search"), closing(runner):
                found = search_exactly(runner, reduced.searches)
        yield reduced, found


def _sample_or_search(
    context: Context, options: Options, reduced: Reduced, runner: Runner
) -> Found | None:
    """None if sampling would cost more than the strategy's `when_exact`."""
    graph, strategy, searches = context.graph, reduced.strategy, reduced.searches
    with context.stopwatch.stage("search"), closing(runner):
        if options.k:
            return search_pivots(runner, searches, reduced.core.network, strategy.pivots, options)
        if options.epsilon:
            peeled = graph.peel() if strategy.when_exact else 0
            exact_cost = (1 - peeled / max(1, graph.counts["nodes"])) ** 2
            # The errors of a row's two directions add up.
            origin = context.origin
            halves = options.edges and origin.edge_id and (origin.has_reverse or origin.mirrored)
            pairs = reduced.pairs / (2 if halves else 1)
            found = search_to_error(runner, searches, pairs, exact_cost, options)
            if found or strategy.when_exact:
                return found
        return search_exactly(runner, searches)


def _correct(context: Context, options: Options, reduced: Reduced, found: Found) -> Outcome:
    graph, strategy = context.graph, reduced.strategy
    with context.stopwatch.stage("correct"):
        context.budget.allot_to_sql()
        result = correct(
            graph.workspace,
            reduced.core,
            found.credit,
            reduced.reduction.reach(reduced.core.network, found.sums if strategy.rounds else None),
            context.ids,
            by_edge=options.edges,
            with_bounds=options.epsilon is not None,
            keys=key_columns(graph, context.origin.edge_id if options.edges else ()),
        )
    counts = {**graph.counts, **reduced.counts, "searches": found.searches_run}
    if options.demand is not None:
        _, stranded = reduced.reduction.trips_left_out
        counts["trips_without_path"] = stranded + found.trips_without_path
    recorded = {**reduced.options, "threads": reduced.resources.threads}
    return Outcome(result, found.exact, recorded, counts)


def _rank(options: Options, outcome: Outcome) -> Outcome:
    result, counts = ranked(outcome.result), outcome.counts
    if options.epsilon is not None:
        lower, upper = (arrow.to_array(result.table[side]) for side in ("lower", "upper"))
        certain = len(lower) if outcome.exact else certain_ranks(lower, upper)
        counts = {**counts, "certain_ranks": certain}
    return replace(outcome, result=result, counts=counts)


def _join_cutoffs(parts: list[Outcome], options: Options) -> Outcome:
    """The trips without a path are those of the largest cutoff."""
    counts = {**parts[-1].counts, "searches": sum(part.counts["searches"] for part in parts)}
    if options.epsilon is not None:
        counts["certain_ranks"] = min(part.counts["certain_ranks"] for part in parts)
    lengths = [float("inf" if cutoff is None else cutoff) for cutoff in options.cutoffs]
    result = stacked([part.result for part in parts], "cutoff", lengths)
    return Outcome(result, all(part.exact for part in parts), parts[0].options, counts)
