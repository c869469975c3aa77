"""The first half of a call: peel and weigh in SQL, and fetch the cores that `solve` takes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from relbc.common import machine
from relbc.kernels.problem import Indices
from relbc.options import Options
from relbc.options.strategy import Strategy, choose_strategy
from relbc.preparing.budget import MemoryBudget
from relbc.preparing.bundles import Bundle, Bundler
from relbc.preparing.ends import Ends
from relbc.preparing.forest import PeeledForest
from relbc.preparing.masses import weigh
from relbc.preparing.simple_graph import SimpleGraph
from relbc.reducing.core import Core
from relbc.reducing.extent import longest_distance
from relbc.results.rows import Ids
from relbc.running.checkpoint import Folder, format_in
from relbc.running.runner import Resources
from relbc.running.stopwatch import Stopwatch
from relbc.solving.searching import Solution

# What is kept of a node or edge of one bundle, at one cutoff, while the others are searched.
_BYTES_A_SUM = 48
# Reducing a core takes about as long as so many searches in it.
_SEARCHES_TO_REDUCE = 200
_FIRST_FORMAT_TO_SETTLE_TIES = 3


class Call(NamedTuple):
    """What one call on a `Graph` works with. All that it needs has been read and numbered."""

    graph: SimpleGraph
    options: Options
    ends: Ends
    budget: MemoryBudget
    stopwatch: Stopwatch

    @property
    def ids(self) -> Ids:
        return Ids(self.graph.id_type, self.graph.origin.labels)

    def strategy(self) -> Strategy:
        graph, origin = self.graph, self.graph.origin
        strategy = choose_strategy(
            self.options,
            directed=graph.directed,
            weighted=graph.weighted,
            grouped=len(graph.groups) > 1,
        )
        by_row = self.options.edges and origin.edge_id
        if strategy.epsilon and by_row and (origin.has_reverse or origin.mirrored):
            # The errors of a row's two directions add up.
            strategy = replace(strategy, epsilon=strategy.epsilon / 2)
        return strategy


@dataclass(frozen=True)
class Peeled:
    """A graph peeled under one strategy."""

    strategy: Strategy
    forest: PeeledForest
    # Each is taken out as it is solved, so that its edges are freed once they are reduced.
    bundles: list[Bundle]
    resources: Resources
    # For the record of the run.
    options: dict[str, Any]
    counts: dict[str, int]
    notes: tuple[str, ...]

    def resources_for(self, bundle: Bundle) -> Resources:
        """Each cutoff of each group has its own passes, and so have all its cutoffs together."""
        return self.resources.skipping(bundle.groups.start * (len(bundle.core.metric.cutoffs) + 1))

    def costs(self) -> list[float]:
        """By bundle, about in proportion to the time that it takes."""
        most = min(self.strategy.k or 2**31, 2**31)

        def cost(core: Core) -> float:
            searches = np.minimum(np.diff(core.starts), most) + _SEARCHES_TO_REDUCE
            return 1 + float(searches @ core.edges_by_group())

        return [cost(bundle.core) for bundle in self.bundles]


def peel_and_solve(
    call: Call, solve_all: Callable[[Peeled], list[Solution]]
) -> tuple[Peeled, list[Solution]]:
    """`solve_all` gives a solution of all the bundles for each cutoff."""
    strategy, graph = call.strategy(), call.graph
    if not strategy.when_exact:
        peeled = peel(call, strategy)
        return peeled, solve_all(peeled)
    # A directed graph is sampled whole, and is peeled only for an exact run.
    with call.stopwatch.stage("peel"):
        left = 1 - graph.peel() / max(1, graph.counts["nodes"])
    whole = peel(call, replace(strategy, exact_share=left**2))
    sampled = solve_all(whole)
    if sampled[0].has_credit:
        return whole, sampled
    peeled = peel(call, strategy.when_exact)
    # The sample has used the first range of the checkpoint's passes.
    peeled = replace(peeled, resources=peeled.resources.skipping(1))
    return peeled, solve_all(peeled)


def peel(call: Call, strategy: Strategy) -> Peeled:
    graph, options, ends = call.graph, call.options, call.ends
    path = None if options.checkpoint is None else Path(options.checkpoint).expanduser()
    format_version = format_in(path)
    with call.stopwatch.stage("peel"):
        endpoints = options.endpoints and not strategy.variant.endpoints
        graph.workspace.define("run", rounds=strategy.rounds, endpoints=endpoints)
        forest = weigh(graph, ends.as_source, ends.as_target, peels=strategy.rounds > 0)
        nodes = len(forest.roots())
        edges = graph.counts["edges"] - (graph.counts["nodes"] - nodes)
        arcs = edges * (2 if ends.is_terminal is not None and not graph.directed else 1)
        call.budget.reserve_for_arrays(
            nodes, arcs, weights=graph.weighted, by_edge=options.edges, others=3 * ends.nbytes
        )
        compiled = "numpy" not in strategy.kernels(graph.counts["nodes"], graph.counts["edges"])
        settles_ties = format_version >= _FIRST_FORMAT_TO_SETTLE_TIES
        bundler = Bundler(graph, forest, compiled=compiled, settles_ties=settles_ties)
        bundles = bundler.bundles(ends, options.cutoffs, strategy.bundle_size)
        sizes = np.bincount(bundler.components, minlength=1)
        notes = _notes_on_cutoffs(call, bundles, bundler.components, compiled)

    networks = [bundle.core.network for bundle in bundles]
    kernels = strategy.kernels(nodes, sum(len(network.tails) for network in networks))
    recorded = {
        **options.recorded(),
        **ends.sizes,
        **({"group_by": list(graph.groups.names)} if graph.groups.names else {}),
        "directed": graph.directed,
        "weighted": graph.weighted,
        "kernel": "numpy" if "numpy" in kernels else "compiled",
    }
    sums = _BYTES_A_SUM * len(options.cutoffs) * (nodes + edges * options.edges)
    beside = sums + sum(network.nbytes for network in networks) if len(bundles) > 1 else 0
    # For edge scores, the ends of the edges are kept to name them by.
    beside += 8 * edges * options.edges
    resources = Resources(
        kernels=kernels,
        threads=options.threads or machine.available_cores(),
        memory=call.budget.left_for_arrays - ends.nbytes - beside,
        client=options.client,
        checkpoint=Folder(path, format_version, recorded) if path else None,
        # Several bundles have one bar for all their work.
        shows_shortcuts=options.progress if len(bundles) == 1 else False,
        stopwatch=call.stopwatch,
    )
    counts = {"components": int(np.count_nonzero(sizes)), "largest_component": int(sizes.max())}
    return Peeled(strategy, forest, bundles, resources, recorded, counts, notes)


def _notes_on_cutoffs(
    call: Call, bundles: Sequence[Bundle], components: Indices, compiled: bool
) -> tuple[str, ...]:
    """A cutoff that no path reaches is most often in other units than the lengths."""
    given = [cutoff for cutoff in call.options.cutoffs if cutoff is not None]
    if not given or call.ends.is_terminal is not None:
        return ()
    # Cutoffs are in rising order, so those that some path may reach are the first so many.
    in_use = 0
    for core, ids, _ in bundles:
        if len(core.network.tails):
            longest = longest_distance(core.network, components[ids] - np.uint32(ids[0]), compiled)
            in_use = max(in_use, sum(cutoff < longest for cutoff in core.metric.cutoffs))
        if in_use >= len(given):
            return ()
    unit = (
        "is in the units of the weights" if call.graph.weighted else "counts hops, without weight"
    )
    return (f"no path is longer than the cutoff {float(given[in_use]):g}, which {unit}",)
