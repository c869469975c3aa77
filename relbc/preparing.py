"""The first half of a run: peel and weigh in SQL, then reduce the core to a problem."""

from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from relbc import machine
from relbc.kernels.problem import Searches
from relbc.options import Options
from relbc.reading.request import Origin
from relbc.reducing.core import Core, fetch_core
from relbc.reducing.ends import Ends, fetch_ends
from relbc.reducing.masses import weigh
from relbc.reducing.reduction import Reduction, Reductions, reduce_core
from relbc.reducing.simple_graph import SimpleGraph
from relbc.results.rows import Ids
from relbc.running.memory import MemoryBudget
from relbc.running.runner import Resources
from relbc.running.stopwatch import Stopwatch
from relbc.running.waiting import interruptibly
from relbc.sampling import pivots
from relbc.strategy import Strategy, choose_strategy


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
    # The weight of the ordered pairs that a normalised score is a share of.
    pairs: float
    # For the record of the run.
    options: dict[str, Any]
    counts: dict[str, Any]


def read_ends(context: Context, options: Options) -> Ends:
    with context.stopwatch.stage("peel"):
        return fetch_ends(context.graph, context.origin, options)


def reduce(context: Context, options: Options, strategy: Strategy, ends: Ends) -> Reduced:
    graph = context.graph
    pairs = _pairs(graph, options) if ends.pair_weight is None else ends.pair_weight
    with context.stopwatch.stage("peel"):
        _define_run(graph, options, strategy, pairs)
        core = _peel_and_weigh(context, options, strategy, ends)
    kernels = strategy.kernels(core.network.node_count, len(core.network.tails))
    with context.stopwatch.stage("reduce"):
        reduction = _reduce_core(core, options, strategy, ends, compiled="numpy" not in kernels)
    network = core.network
    counts: dict[str, Any] = {
        "core_nodes": network.count_linked_nodes(),
        "core_edges": len(network.tails),
    }
    if not options.edges:
        # Only edge scores look at the core's edges again, and the kernel can use the memory.
        network = network.with_edges(np.zeros(len(network.tails), bool))
        core = replace(core, network=network)
    resources = Resources(
        kernels=kernels,
        threads=options.threads or machine.available_cores(),
        memory=context.budget.left_for_kernels(reduction, network.nbytes + ends.nbytes),
        client=options.client,
        checkpoint=None if options.checkpoint is None else Path(options.checkpoint).expanduser(),
        progress=options.progress,
    )
    recorded = {
        **options.recorded(),
        **ends.sizes,
        "directed": graph.directed,
        "weighted": graph.weighted,
        "kernel": "compiled" if resources.compiled else "numpy",
    }
    if ends.trips is not None:
        at_home, stranded = reduction.trips_left_out
        travelling = float(reduction.problem.demand.trips.sum()) + stranded
        counts |= {"trips": travelling + at_home, "trips_at_home": at_home}
        pairs += travelling
        _define_run(graph, options, strategy, pairs)
    variant = strategy.variant._replace(halved=strategy.may_halve and network.symmetric)
    searches = pivots.all_sources(reduction, variant)
    return Reduced(strategy, core, reduction, searches, resources, pairs or 1, recorded, counts)


def _define_run(graph: SimpleGraph, options: Options, strategy: Strategy, pairs: float) -> None:
    # An undirected pair is searched from both ends, but a trip is made once.
    raw_divisor = 1 if graph.directed or options.demand is not None else 2
    graph.workspace.define(
        "run",
        rounds=strategy.rounds,
        divisor=float((pairs or 1) if options.normalized else raw_divisor),
        endpoints=options.endpoints and not strategy.variant.endpoints,
    )


def _peel_and_weigh(context: Context, options: Options, strategy: Strategy, ends: Ends) -> Core:
    graph = context.graph
    forest = weigh(graph, ends.as_source, ends.as_target, peels=strategy.rounds > 0)
    nodes = len(forest.roots())
    edges = graph.counts["edges"] - (graph.counts["nodes"] - nodes)
    if ends.is_terminal is not None and not graph.directed:
        edges *= 2
    context.budget.reserve_for_arrays(
        nodes, edges, weights=graph.weighted, by_edge=options.edges, others=3 * ends.nbytes
    )
    return fetch_core(graph, forest, options.cutoffs)


def _reduce_core(
    core: Core, options: Options, strategy: Strategy, ends: Ends, *, compiled: bool
) -> Reduction:
    wanted = Reductions(
        swap_ends=strategy.may_swap_ends,
        blocks=strategy.blocks,
        twins=strategy.twins,
        edges=options.edges,
        compiled=compiled,
        exact=options.k is None and options.epsilon is None,
    )
    work = partial(reduce_core, core.network, core.metric, wanted, ends.is_terminal, ends.trips)
    return interruptibly(work, len(core.network.tails))


def _pairs(graph: SimpleGraph, options: Options) -> float:
    nodes = graph.counts["nodes"]
    others = nodes if options.edges or options.endpoints else nodes - 1
    return others * (others - 1) if others >= 2 else 1
