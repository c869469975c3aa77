"""One run, stage by stage: peel and weigh in SQL, reduce, search, and correct in SQL."""

from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from relbc import arrow, machine
from relbc.errors import OptionError
from relbc.kernels.problem import Credit, Sums
from relbc.options import Options
from relbc.presenting.correcting import correct
from relbc.presenting.results import Ids, Result
from relbc.reading.request import Origin
from relbc.reducing.core import Core, fetch_core
from relbc.reducing.forest import fetch_forest
from relbc.reducing.masses import weigh
from relbc.reducing.reduction import Reduction, Steps, reduce_core
from relbc.reducing.simple_graph import SimpleGraph
from relbc.running.costs import exact_share
from relbc.running.memory import MemoryBudget
from relbc.running.runner import Means, Runner
from relbc.running.stopwatch import Stopwatch
from relbc.running.waiting import interruptibly
from relbc.sampling import pivots
from relbc.sampling.bounds import certain_ranks
from relbc.sampling.progressive import Bounded, ProgressiveSampler

_MOST_ROUNDS = {"auto": 2**31 - 1, "two-core": 2**31 - 1, "one-round": 1, "brandes": 0}
# Nodes times edges of a core that numpy solves sooner than the compiled kernel is loaded.
_TINY_CORE = 400_000


class Bench(NamedTuple):
    """What one call on a `Graph` works with."""

    graph: SimpleGraph
    origin: Origin
    budget: MemoryBudget
    stopwatch: Stopwatch

    @property
    def ids(self) -> Ids:
        return Ids(self.graph.id_type, self.origin.labels)


@dataclass(frozen=True)
class Outcome:
    result: Result
    exact: bool
    options: dict[str, Any]
    counts: dict[str, int]


def score(bench: Bench, options: Options) -> Outcome:
    # A cutoff needs the distance of each peeled node.
    peels = options.method != "brandes" and options.cutoff is None
    if not (peels and bench.graph.directed and options.epsilon):
        return Job(bench, options, peels=peels).run()
    # A directed graph's corrections would be estimates themselves, which the bound does not cover.
    # So it is sampled unpeeled, for as long as that beats the exact run on what peeling leaves.
    left = 1 - bench.graph.peel() / max(1, bench.graph.counts["nodes"])
    sampled = Job(bench, options, peels=False).sample_if_cheaper(exact_cost=left**2)
    return sampled or Job(bench, options, peels=True, first_pass=1001).run(exactly=True)


class Job:
    """A graph reduced for one set of options, ready to be searched."""

    def __init__(self, bench: Bench, options: Options, *, peels: bool, first_pass: int = 1) -> None:
        """`first_pass` keeps the checkpoints of two jobs of one run apart."""
        graph = bench.graph
        if options.kernel == "numpy" and graph.weighted:
            raise OptionError(
                'The numpy kernel is unweighted. Use kernel="compiled", or leave weight out.'
            )
        self._bench, self._options, self._peels = bench, options, peels
        credit = Credit(
            edges=options.edges,
            endpoints=options.endpoints and not peels,
            reach=graph.directed and peels,
        )
        with bench.stopwatch.stage("peel"):
            self.subset_sizes = self._peel_and_weigh()
            self.core = self._fetch_core()
        network = self.core.network
        tiny = network.node_count * len(network.tails) <= _TINY_CORE and not len(network.weights)
        compiled = options.kernel == "compiled" or (options.kernel == "auto" and not tiny)
        with bench.stopwatch.stage("reduce"):
            self.reduction = self._reduce(credit, compiled)
        self._core_counts = {
            "core_nodes": network.count_linked_nodes(),
            "core_edges": len(network.tails),
        }
        if not options.edges:
            # Only edge scores look at the core's edges again, and the kernel can use the room.
            network = network.with_edges(np.zeros(len(network.tails), bool))
            self.core = replace(self.core, network=network)
        self.everything = pivots.all_sources(self.reduction, credit)
        self.exact_run = replace(self.everything, credit=credit._replace(halved=network.symmetric))
        folder = options.checkpoint
        self.means = Means(
            compiled=compiled,
            threads=options.threads or machine.available_cores(),
            memory=bench.budget.left_for_kernels(self.reduction, network.nbytes),
            client=options.client,
            checkpoint=None if folder is None else Path(folder).expanduser(),
            progress=options.progress,
        )
        self._recorded = {
            **options.recorded(),
            **self.subset_sizes,
            "directed": graph.directed,
            "weighted": graph.weighted,
            "kernel": "compiled" if compiled else "numpy",
        }
        self._runner = Runner(self.reduction, self.means, self._recorded, first_pass)

    def run(self, *, exactly: bool = False) -> Outcome:
        options, expansion = self._options, self.reduction.expansion
        with self._bench.stopwatch.stage("search"), closing(self._runner):
            credit, sums, exact = None if exactly else self._sample(1.0), None, False
            if credit is None:
                searches, exact = self._pivots(options.k) if options.k else (self.everything, True)
                sums = self._runner.run(self.exact_run if exact else searches)
                summed = expansion.spread(sums.credit) + expansion.known
                credit = Bounded(summed, *np.zeros((2, len(summed))))
        return self._finish(credit, sums, exact)

    def sample_if_cheaper(self, exact_cost: float) -> Outcome | None:
        """`exact_cost` is that of another job's exact run, with this job's as 1."""
        with self._bench.stopwatch.stage("search"), closing(self._runner):
            credit = self._sample(exact_cost)
        return None if credit is None else self._finish(credit, None, exact=False)

    def _sample(self, exact_cost: float) -> Bounded | None:
        """Credit to within `epsilon`, if that is asked for and is cheaper than the exact run."""
        options = self._options
        if options.epsilon is None:
            return None
        error = options.epsilon * self._pairs()
        sampler = ProgressiveSampler(
            self._runner, self.everything, error, options.delta, options.seed
        )
        share = exact_share(self.reduction, self.exact_run, self.means.compiled)
        return sampler.run(exact_cost * share)

    def _pairs(self) -> int:
        """The ordered pairs that a normalised score is a share of."""
        nodes, options = self._bench.graph.counts["nodes"], self._options
        others = nodes if options.edges or options.endpoints else nodes - 1
        return others * (others - 1) if others >= 2 else 1

    def _peel_and_weigh(self) -> dict[str, int | None]:
        graph, options = self._bench.graph, self._options
        graph.peel()
        # An undirected pair is searched from both ends.
        divisor = self._pairs() if options.normalized else 1 if graph.directed else 2
        graph.workspace.define(
            "run",
            rounds=_MOST_ROUNDS[options.method] * self._peels,
            divisor=float(divisor),
            endpoints=options.endpoints and self._peels,
        )
        return weigh(graph, self._bench.origin, options.sources, options.targets)

    def _fetch_core(self) -> Core:
        graph, options = self._bench.graph, self._options
        forest = fetch_forest(graph.workspace)
        nodes = len(forest.roots())
        edges = graph.counts["edges"] - (graph.counts["nodes"] - nodes)
        self._bench.budget.make_room_for_arrays(
            nodes, edges, weights=graph.weighted, by_edge=options.edges
        )
        return fetch_core(graph, forest, options.cutoff)

    def _reduce(self, credit: Credit, compiled: bool) -> Reduction:
        network, metric = self.core.network, self.core.metric
        reduces = self._options.method == "auto" and not network.directed
        # Twins are at most two apart, and their own pairs are credited to inner nodes only.
        twins_hold = not len(network.weights) and metric.cutoff >= 2 and not credit.endpoints
        steps = Steps(
            turn=reduces,
            blocks=reduces and self._peels,
            twins=reduces and twins_hold,
            edges=credit.edges,
            compiled=compiled,
            exact=self._options.k is None and self._options.epsilon is None,
        )
        return interruptibly(lambda: reduce_core(network, metric, steps), len(network.tails))

    def _pivots(self, k: int) -> pivots.Choice:
        network, method = self.core.network, self._options.method
        generator = np.random.default_rng(self._options.seed)
        if method == "auto":
            return pivots.stratified_pivots(
                self.reduction, self.everything, k, generator.random(), symmetric=network.symmetric
            )
        in_population = network.source_mass > 0
        if self._peels and method == "two-core":
            in_population = in_population[self.reduction.ordering.nodes]
        return pivots.uniform_pivots(self.everything, int(in_population.sum()), k, generator)

    def _finish(self, credit: Bounded, sums: Sums | None, exact: bool) -> Outcome:
        bench, options, network = self._bench, self._options, self.core.network
        with bench.stopwatch.stage("correct"):
            bench.budget.favour_sql()
            result = correct(
                bench.graph.workspace,
                self.core,
                credit,
                self.reduction.reach(network, sums),
                bench.ids,
                by_edge=options.edges,
                with_bounds=options.epsilon is not None,
            )
        counts = {
            **bench.graph.counts,
            **self._core_counts,
            "searches": self._runner.searches_run,
        }
        if options.epsilon is not None:
            lower, upper = (arrow.to_array(result.table[side]) for side in ("lower", "upper"))
            counts["certain_ranks"] = len(lower) if exact else certain_ranks(lower, upper)
        return Outcome(result, exact, {**self._recorded, "threads": self.means.threads}, counts)
