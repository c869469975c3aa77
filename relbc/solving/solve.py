"""Reduces a core, plans its searches, runs them, and expands their sums."""

from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from relbc.common import machine
from relbc.kernels.problem import Searches
from relbc.options.strategy import Strategy
from relbc.reducing.core import Core
from relbc.reducing.reduction import Reduction, reduce_core
from relbc.running.runner import Resources, Runner
from relbc.running.stopwatch import Stopwatch
from relbc.running.waiting import interruptibly
from relbc.sampling.pivots import all_sources
from relbc.solving.searching import Solution, search, search_every_cutoff

_WORTH_RELEASING = 30 * 10**6

MakeRunner = Callable[[Reduction, Resources], Runner]


def solve(
    core: Core, strategy: Strategy, resources: Resources, make_runner: MakeRunner = Runner
) -> list[Solution]:
    """A solution for each of the core's cutoffs. It needs no database, and keeps nothing."""
    stopwatch = resources.stopwatch or Stopwatch()
    with stopwatch.stage("reduce"):
        work = partial(reduce_core, core, strategy, resources.compiled)
        reduction = interruptibly(work, len(core.network.tails))
    counts: dict[str, Any] = {
        "core_nodes": core.network.count_linked_nodes(),
        "core_edges": len(core.network.tails),
    }
    at_home, stranded = reduction.trips_left_out
    travelling = float(reduction.problem.demand.trips.sum()) + stranded
    if core.trips is not None:
        counts |= {"trips": travelling + at_home, "trips_at_home": at_home}
    # The edges are not needed again, and the kernel can use their memory.
    network, pairs = core.network.without_edges(), core.pairs + travelling
    core = replace(core, network=network, pairs=np.where(pairs, pairs, 1))
    del work
    resources = resources._replace(memory=left_for_kernels(resources.memory, core, reduction))
    variant = strategy.variant._replace(halved=strategy.may_halve and network.symmetric)
    everything = all_sources(reduction, variant)
    with stopwatch.stage("search"):
        solutions = _at_each_cutoff(reduction, everything, core, strategy, resources, make_runner)
    for solution in solutions:
        solution.arrays["pairs"] = core.pairs
        if core.trips is not None:
            solution.counts["trips_without_path"] += stranded
    return [each._replace(counts=counts | each.counts) for each in solutions]


def left_for_kernels(memory: int, core: Core, reduction: Reduction) -> int:
    if reduction.nbytes > _WORTH_RELEASING:
        machine.release_freed_memory()
    return memory - core.network.nbytes - reduction.nbytes


def joined(solutions: Sequence[Solution]) -> Solution:
    """Those of several cores, as if of one."""
    if len(solutions) == 1:
        return solutions[0]
    arrays, exact, counts, kernels = zip(*solutions, strict=True)

    def of_all(name: str) -> Any:
        # A core that was solved exactly has no margins.
        return [own[name] if name in own else 0 * own["credit"] for own in arrays]

    return Solution(
        {name: np.concatenate(of_all(name)) for name in set().union(*arrays)},
        all(exact),
        {name: sum(each[name] for each in counts) for name in counts[0]},
        frozenset().union(*kernels),
    )


def _at_each_cutoff(
    reduction: Reduction,
    everything: Searches,
    core: Core,
    strategy: Strategy,
    resources: Resources,
    make_runner: MakeRunner,
) -> list[Solution]:
    cutoffs = core.metric.cutoffs
    if len(cutoffs) > 1 and not (strategy.k or strategy.epsilon):
        all_at_once = reduction.within_each(cutoffs)
        with closing(make_runner(all_at_once, resources.skipping(len(cutoffs)))) as runner:
            if runner.has_kernel_for(everything):
                return search_every_cutoff(runner, everything, core)
    solutions = []
    for turn, cutoff in enumerate(cutoffs):
        with closing(make_runner(reduction.within(cutoff), resources.skipping(turn))) as runner:
            solutions.append(search(runner, everything, core, strategy))
    return solutions
