"""One run, stage by stage: peel and weigh in SQL, reduce, search, and correct in SQL."""

from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from relbc import arrow, machine
from relbc.kernels.problem import Searches
from relbc.options import Options
from relbc.reading.request import Origin
from relbc.reducing.chosen import fetch_chosen
from relbc.reducing.core import Core, fetch_core
from relbc.reducing.forest import PeeledForest
from relbc.reducing.masses import weigh
from relbc.reducing.reduction import Reduction, Reductions, reduce_core
from relbc.reducing.simple_graph import SimpleGraph
from relbc.results.correcting import correct
from relbc.results.rows import Ids, Result
from relbc.running.memory import MemoryBudget
from relbc.running.runner import Resources, Runner
from relbc.running.stopwatch import Stopwatch
from relbc.running.trial import Prediction, predict
from relbc.running.waiting import interruptibly
from relbc.sampling import pivots
from relbc.sampling.bounds import certain_ranks
from relbc.sampling.searching import Found, search_exactly, search_pivots, search_to_error
from relbc.strategy import Strategy, choose_strategy

# Keeps the checkpoints of an exact run apart from those of the sample that it took over from.
_FIRST_PASS_WHEN_EXACT = 1001


class Context(NamedTuple):
    """What one call on a `Graph` works with."""

    graph: SimpleGraph
    origin: Origin
    budget: MemoryBudget
    stopwatch: Stopwatch

    @property
    def ids(self) -> Ids:
        return Ids(self.graph.id_type, self.origin.labels)

    def strategy(self, options: Options) -> Strategy:
        return choose_strategy(options, directed=self.graph.directed, weighted=self.graph.weighted)


@dataclass(frozen=True)
class Reduced:
    """A graph reduced for one set of options, ready to be searched."""

    strategy: Strategy
    core: Core
    reduction: Reduction
    # Those of the exact run.
    searches: Searches
    resources: Resources
    # For the record of the run.
    options: dict[str, Any]
    counts: dict[str, int]


@dataclass(frozen=True)
class Outcome:
    result: Result
    exact: bool
    options: dict[str, Any]
    counts: dict[str, int]


def score(context: Context, options: Options) -> Outcome:
    strategy = context.strategy(options)
    reduced = reduce(context, options, strategy)
    found = _search(context, options, reduced)
    if found is None:
        assert strategy.when_exact
        del reduced
        reduced = reduce(context, options, strategy.when_exact)
        runner = _runner(reduced, _FIRST_PASS_WHEN_EXACT)
        with context.stopwatch.stage("search"), closing(runner):
            found = search_exactly(runner, reduced.searches)
    return _correct(context, options, reduced, found)


def estimate(context: Context, options: Options) -> Prediction:
    reduced = reduce(context, options, context.strategy(options))
    trial = partial(predict, reduced.reduction, reduced.searches, reduced.resources)
    return interruptibly(trial, context.graph.counts["edges"])


def reduce(context: Context, options: Options, strategy: Strategy) -> Reduced:
    graph = context.graph
    with context.stopwatch.stage("peel"):
        forest, subset_sizes = _peel_and_weigh(context, options, strategy)
        core = _fetch_core(context, options, forest)
    network = core.network
    kernels = strategy.kernels(network.node_count, len(network.tails))
    reductions = Reductions(
        swap_ends=strategy.may_swap_ends,
        blocks=strategy.blocks,
        twins=strategy.twins,
        edges=options.edges,
        compiled="numpy" not in kernels,
        exact=options.k is None and options.epsilon is None,
    )
    with context.stopwatch.stage("reduce"):
        work = partial(reduce_core, network, core.metric, reductions)
        reduction = interruptibly(work, len(network.tails))
    counts = {"core_nodes": network.count_linked_nodes(), "core_edges": len(network.tails)}
    if not options.edges:
        # Only edge scores look at the core's edges again, and the kernel can use the memory.
        network = network.with_edges(np.zeros(len(network.tails), bool))
        core = replace(core, network=network)
    del work
    variant = strategy.variant._replace(halved=strategy.may_halve and network.symmetric)
    resources = Resources(
        kernels=kernels,
        threads=options.threads or machine.available_cores(),
        memory=context.budget.left_for_kernels(reduction, network.nbytes),
        client=options.client,
        checkpoint=None if options.checkpoint is None else Path(options.checkpoint).expanduser(),
        progress=options.progress,
    )
    recorded = {
        **options.recorded(),
        **subset_sizes,
        "directed": graph.directed,
        "weighted": graph.weighted,
        "kernel": "compiled" if resources.compiled else "numpy",
    }
    searches = pivots.all_sources(reduction, variant)
    return Reduced(strategy, core, reduction, searches, resources, recorded, counts)


def _peel_and_weigh(
    context: Context, options: Options, strategy: Strategy
) -> tuple[PeeledForest, dict[str, Any]]:
    graph = context.graph
    graph.peel()
    # An undirected pair is searched from both ends.
    divisor = _pairs(graph, options) if options.normalized else 1 if graph.directed else 2
    graph.workspace.define(
        "run",
        rounds=strategy.rounds,
        divisor=float(divisor),
        endpoints=options.endpoints and not strategy.variant.endpoints,
    )
    ends = {"sources": options.sources, "targets": options.targets}
    chosen = {
        name: None if ids is None else fetch_chosen(graph, context.origin, name, ids).astype(float)
        for name, ids in ends.items()
    }
    sizes = {name: None if mass is None else int(mass.sum()) for name, mass in chosen.items()}
    return weigh(graph, *chosen.values()), sizes


def _fetch_core(context: Context, options: Options, forest: PeeledForest) -> Core:
    graph = context.graph
    nodes = len(forest.roots())
    edges = graph.counts["edges"] - (graph.counts["nodes"] - nodes)
    context.budget.reserve_for_arrays(nodes, edges, weights=graph.weighted, by_edge=options.edges)
    return fetch_core(graph, forest, options.cutoff)


def _search(context: Context, options: Options, reduced: Reduced) -> Found | None:
    """None if sampling would cost more than the strategy's `when_exact`."""
    graph, strategy, searches = context.graph, reduced.strategy, reduced.searches
    with context.stopwatch.stage("search"), closing(_runner(reduced)) as runner:
        if options.k:
            network = reduced.core.network
            return search_pivots(runner, searches, network, strategy.pivots, options)
        if options.epsilon:
            unpeeled = 1 - graph.peel() / max(1, graph.counts["nodes"])
            exact_cost = unpeeled**2 if strategy.when_exact else 1.0
            found = search_to_error(runner, searches, _pairs(graph, options), exact_cost, options)
            if found or strategy.when_exact:
                return found
        return search_exactly(runner, searches)


def _correct(context: Context, options: Options, reduced: Reduced, found: Found) -> Outcome:
    with context.stopwatch.stage("correct"):
        context.budget.allot_to_sql()
        result = correct(
            context.graph.workspace,
            reduced.core,
            found.credit,
            reduced.reduction.reach(reduced.core.network, found.sums),
            context.ids,
            by_edge=options.edges,
            with_bounds=options.epsilon is not None,
        )
    counts = {**context.graph.counts, **reduced.counts, "searches": found.searches_run}
    if options.epsilon is not None:
        lower, upper = (arrow.to_array(result.table[side]) for side in ("lower", "upper"))
        counts["certain_ranks"] = len(lower) if found.exact else certain_ranks(lower, upper)
    recorded = {**reduced.options, "threads": reduced.resources.threads}
    return Outcome(result, found.exact, recorded, counts)


def _runner(reduced: Reduced, first_pass: int = 1) -> Runner:
    return Runner(reduced.reduction, reduced.resources, reduced.options, first_pass)


def _pairs(graph: SimpleGraph, options: Options) -> int:
    """The ordered pairs that a normalised score is a share of."""
    nodes = graph.counts["nodes"]
    others = nodes if options.edges or options.endpoints else nodes - 1
    return others * (others - 1) if others >= 2 else 1
