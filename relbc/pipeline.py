"""One run, stage by stage: peel and weigh in SQL, reduce, search, and correct in SQL."""

import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from relbc import arrow, machine
from relbc.errors import OptionError
from relbc.kernels.problem import Credit, Floats, Searches, Sums
from relbc.options import Options
from relbc.presenting.ranking import ranked
from relbc.presenting.results import Ids, Result, fetch_result
from relbc.reading.request import Origin
from relbc.reducing.core import Core, fetch_core
from relbc.reducing.forest import fetch_forest
from relbc.reducing.masses import weigh
from relbc.reducing.reduction import Reduction, Steps, reduce_core
from relbc.reducing.simple_graph import SimpleGraph
from relbc.running.memory import MemoryBudget
from relbc.running.runner import Means, Runner
from relbc.running.waiting import interruptibly
from relbc.sampling import pivots
from relbc.sampling.bounds import certain_ranks
from relbc.sampling.progressive import Bounded, ProgressiveSampler

_MOST_ROUNDS = {"auto": 2**31, "two-core": 2**31, "one-round": 1, "brandes": 0}
# Nodes times edges of a core that numpy solves sooner than the compiled kernel is loaded.
_TINY_CORE = 400_000


class Stopwatch:
    def __init__(self) -> None:
        self.seconds: dict[str, float] = {}

    @contextmanager
    def stage(self, name: str) -> Iterator[None]:
        started = time.perf_counter()
        yield
        self.seconds[name] = self.seconds.get(name, 0) + time.perf_counter() - started


@dataclass(frozen=True)
class Outcome:
    result: Result
    exact: bool
    options: dict[str, Any]
    counts: dict[str, int]


class Job:
    """A graph reduced for one set of options, ready to be searched."""

    def __init__(
        self,
        graph: SimpleGraph,
        origin: Origin,
        options: Options,
        budget: MemoryBudget,
        stopwatch: Stopwatch,
    ) -> None:
        self._graph, self._options, self._stopwatch = graph, options, stopwatch
        self._origin, self._budget = origin, budget
        if options.kernel == "numpy" and graph.weighted:
            raise OptionError(
                'The numpy kernel is unweighted. Use kernel="compiled", or leave weight out.'
            )
        # A cutoff needs the distance of each peeled node. With epsilon, a directed graph's
        # corrections would be estimates themselves, which the bound does not cover.
        unpeeled = options.cutoff is not None or (graph.directed and options.epsilon is not None)
        self._peels = not unpeeled and options.method != "brandes"
        self._credit = Credit(
            edges=options.edges,
            endpoints=options.endpoints and not self._peels,
            reach=graph.directed and self._peels,
        )
        self.node_count = graph.counts["nodes"]
        with stopwatch.stage("peel"):
            rounds = min(graph.rounds, _MOST_ROUNDS[options.method] * self._peels)
            self._define_run(rounds)
            self.subset_sizes = weigh(graph, origin, options.sources, options.targets)
            self._forest = fetch_forest(graph.workspace)
            self.core = self._fetch_core()
        network = self.core.network
        tiny = network.node_count * len(network.tails) <= _TINY_CORE and not len(network.weights)
        compiled = options.kernel == "compiled" or (options.kernel == "auto" and not tiny)
        with stopwatch.stage("reduce"):
            self.reduction = interruptibly(lambda: self._reduce(compiled), len(network.tails))
        self.means = Means(
            compiled=compiled,
            threads=options.threads or machine.available_cores(),
            memory=budget.left_for_kernels(self.reduction, network.nbytes),
            client=options.client,
            checkpoint=None
            if options.checkpoint is None
            else Path(options.checkpoint).expanduser(),
            progress=options.progress,
        )
        self.everything = pivots.all_sources(self.reduction, self._credit)

    def run(self) -> Outcome:
        graph, options = self._graph, self._options
        recorded = {
            **options.recorded(),
            **self.subset_sizes,
            "directed": graph.directed,
            "weighted": graph.weighted,
            "kernel": "compiled" if self.means.compiled else "numpy",
        }
        runner = Runner(self.reduction, self.means, recorded)
        with self._stopwatch.stage("search"), closing(runner):
            credit, sums, exact = self._search(runner)
        with self._stopwatch.stage("correct"):
            self._budget.favour_sql()
            result = ranked(self._correct(credit, sums))
        network = self.core.network
        counts = {
            **graph.counts,
            "core_nodes": self._nodes_with_edges(),
            "core_edges": len(network.tails),
            "searches": runner.searches_run,
        }
        if options.epsilon is not None:
            lower, upper = (arrow.to_array(result.table[side]) for side in ("lower", "upper"))
            counts["certain_ranks"] = len(lower) if exact else certain_ranks(lower, upper)
        return Outcome(result, exact, {**recorded, "threads": self.means.threads}, counts)

    def _pairs(self) -> int:
        """The ordered pairs that a normalised score is a share of."""
        nodes, options = self._graph.counts["nodes"], self._options
        others = nodes if options.edges or options.endpoints else nodes - 1
        return others * (others - 1) if others >= 2 else 1

    def _define_run(self, rounds: int) -> None:
        graph, options = self._graph, self._options
        # An undirected pair is searched from both ends.
        divisor = self._pairs() if options.normalized else 1 if graph.directed else 2
        endpoints = options.endpoints and self._peels
        graph.workspace.define("run", rounds=rounds, divisor=float(divisor), endpoints=endpoints)

    def _fetch_core(self) -> Core:
        graph, options = self._graph, self._options
        nodes = len(self._forest.roots())
        edges = graph.counts["edges"] - (graph.counts["nodes"] - nodes)
        self._budget.make_room_for_arrays(
            nodes, edges, weights=graph.weighted, by_edge=options.edges
        )
        return fetch_core(graph, self._forest, options.cutoff)

    def _reduce(self, compiled: bool) -> Reduction:
        network, options = self.core.network, self._options
        reduces = options.method == "auto" and not network.directed
        # Twins are at most two apart, and their own pairs are credited to inner nodes only.
        twins_hold = not len(network.weights) and self.core.metric.cutoff >= 2
        steps = Steps(
            blocks=reduces and self._peels,
            twins=reduces and twins_hold and not self._credit.endpoints,
            edges=options.edges,
            compiled=compiled,
        )
        sources, targets = map(np.count_nonzero, (network.source_mass, network.target_mass))
        # Undirected paths can be walked from whichever end has fewer nodes.
        self._turned = reduces and targets < sources
        return reduce_core(network.turned() if self._turned else network, self.core.metric, steps)

    def _search(self, runner: Runner) -> tuple[Bounded, Sums | None, bool]:
        """The core's credit, the kernel's sums if they came from one pass, and whether exact."""
        options, everything = self._options, self.everything
        if options.epsilon is not None:
            error = options.epsilon * self._pairs()
            sampler = ProgressiveSampler(runner, everything, error, options.delta, options.seed)
            if bounded := sampler.run():
                return bounded, None, False
        searches, exact = (everything, True) if options.k is None else self._pivots(options.k)
        sums = runner.run(searches)
        expansion = self.reduction.expansion
        credit = expansion.spread(sums.credit) + expansion.known
        return Bounded(credit, *np.zeros((2, len(credit)))), sums, exact

    def _pivots(self, k: int) -> tuple[Searches, bool]:
        network, options = self.core.network, self._options
        generator = np.random.default_rng(options.seed)
        if options.method == "auto":
            symmetric = not network.directed and np.array_equal(
                network.source_mass, network.target_mass
            )
            start = generator.random()
            return pivots.stratified_pivots(
                self.reduction, self.everything, k, start, symmetric=symmetric
            )
        in_population = network.source_mass > 0
        if self._peels and options.method == "two-core":
            in_population = in_population[self.reduction.ordering.nodes]
        return pivots.uniform_pivots(self.everything, int(in_population.sum()), k, generator)

    def _nodes_with_edges(self) -> int:
        network = self.core.network
        has_edge = np.zeros(network.node_count, bool)
        has_edge[network.tails] = has_edge[network.heads] = True
        return int(np.count_nonzero(has_edge))

    def _reach(self, sums: Sums | None) -> tuple[Floats, Floats]:
        """By node of the core, the source mass that reaches it and the target mass it reaches."""
        network, reduction = self.core.network, self.reduction
        if reduction.component_mass is not None:
            sources, targets = reduction.component_mass.T
            return (targets, sources) if self._turned else (sources, targets)
        reached_by, reaches = network.source_mass.copy(), network.target_mass.copy()
        if sums is not None and self._credit.reach:
            reached_by[reduction.ordering.nodes] += sums.reached_by
            reaches[reduction.ordering.nodes] += sums.reaches / np.maximum(reduction.source_mass, 1)
        return reached_by, reaches

    def _correct(self, bounded: Bounded, sums: Sums | None) -> Result:
        graph, options, ids, network = self._graph, self._options, self.core.ids, self.core.network
        workspace, count = graph.workspace, graph.counts["nodes"]
        reached_by, reaches = self._forest.reach(*self._reach(sums))
        by_node: arrow.Columns = {
            "id": np.arange(count, dtype=np.int32),
            "reached_by": reached_by,
            "reaches": reaches,
        }
        credit = dict(zip(("credit", "margin_below", "margin_above"), bounded, strict=True))
        with ExitStack() as stack:
            if options.edges:
                by_edge: arrow.Columns = {
                    "tail": ids[network.tails],
                    "head": ids[network.heads],
                    **credit,
                }
                stack.enter_context(workspace.lend("edge_sums", arrow.to_table(by_edge)))
            else:
                for name, of_core in credit.items():
                    by_node[name] = np.zeros(count)
                    by_node[name][ids] = of_core
            stack.enter_context(workspace.lend("sums", arrow.to_table(by_node)))
            return fetch_result(
                workspace,
                "edge_scores" if options.edges else "scores",
                Ids(graph.id_type, self._origin.labels),
                without=("lower", "upper") if options.epsilon is None else (),
            )
