"""The three ways to search: from every source, from `k` pivots, and to within `epsilon`."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from relbc.kernels.problem import Floats, Searches, Sums
from relbc.options.strategy import Strategy
from relbc.reducing.core import Core
from relbc.reducing.network import remainder, run_of
from relbc.running.runner import Runner
from relbc.sampling import pivots
from relbc.sampling.progressive import ProgressiveSampler


class Solution(NamedTuple):
    """What was found at one cutoff. The arrays of several cores can be laid end to end."""

    # credit: by node or edge, the mass of the pairs that pass it, each times its share of paths.
    # margin_below, margin_above: if `epsilon` sampled, how far from the credit the truth can lie.
    # reached_by, reaches: by node, as `Reduction.reach` gives them.
    # pairs: by group, what the credit is divided by to normalise it.
    arrays: dict[str, Floats]
    exact: bool
    # For the record of the run. Those of several cores add up.
    counts: dict[str, Any]
    kernels: frozenset[str]

    @property
    def has_credit(self) -> bool:
        """False only under a strategy that leaves the exact run to its `when_exact`."""
        return "credit" in self.arrays


def search_every_cutoff(runner: Runner, everything: Searches, core: Core) -> list[Solution]:
    """Exactly, and in one pass."""
    reduction = runner.reduction
    summed, count = runner.run(everything).credit, reduction.problem.cutoff_count
    reach, kernels = reduction.reach(core.network, None), frozenset(runner.kernels_run)
    return [
        Solution(
            {"credit": reduction.credit(summed[at::count]), **reach},
            True,
            {"searches": 0 if at else len(everything)},
            kernels,
        )
        for at in range(count)
    ]


def search(runner: Runner, everything: Searches, core: Core, strategy: Strategy) -> Solution:
    """At the cutoff of the runner's problem. `everything` is the searches of an exact run."""
    reduction, searches = runner.reduction, everything
    arrays: dict[str, Floats] = {}
    sums, lost = None, 0.0
    # Groups that are small enough to be bundled are solved sooner than sampled.
    if strategy.epsilon and strategy.samples_to_error and not core.has_several_groups:
        arrays, lost = _sample_to_error(
            runner, everything, strategy, strategy.epsilon * core.pairs[0]
        )
    elif strategy.k:
        searches = _draw_pivots(runner, everything, core, strategy, strategy.k)
    if not arrays and not strategy.when_exact:
        sums = runner.run(searches)
        arrays, lost = {"credit": reduction.credit(sums.credit)}, _lost(runner, searches, sums)
    arrays |= reduction.reach(core.network, sums if strategy.rounds else None)
    counts: dict[str, Any] = {"searches": runner.searches_run}
    if reduction.problem.has_demand:
        counts["trips_without_path"] = lost
    exact = sums is not None and searches is everything
    return Solution(arrays, exact, counts, frozenset(runner.kernels_run))


def _draw_pivots(
    runner: Runner, everything: Searches, core: Core, strategy: Strategy, k: int
) -> Searches:
    """Each group draws with the seed itself, so that adding a group does not shift the others."""
    reduction, network = runner.reduction, core.network
    candidates, count = _whole(everything), len(core.starts) - 1
    owners = run_of(core.starts, reduction.originals[candidates.sources])
    ends = np.bincount(owners, minlength=count).cumsum()
    groups = np.split(np.argsort(owners, kind="stable"), ends[:-1])
    if strategy.pivots == "stratified":
        start = np.random.default_rng(strategy.seed).random()
        symmetric = network.symmetric and not reduction.problem.has_demand
        drawn = pivots.stratified_pivots(
            reduction, candidates, k, start, groups=groups, symmetric=symmetric
        )
    else:
        in_core = strategy.pivots == "uniform in core"
        nodes = reduction.originals if in_core else np.arange(network.node_count)
        with_mass = run_of(core.starts, nodes[network.source_mass[nodes] > 0])
        populations = np.bincount(with_mass, minlength=count).tolist()
        each = zip(groups, populations, strict=True)
        drawn = pivots.uniform_pivots(candidates, each, k, strategy.seed)
    if drawn is candidates:
        return everything
    return replace(drawn, variant=drawn.variant._replace(rough=True))


def _sample_to_error(
    runner: Runner, everything: Searches, strategy: Strategy, error: float
) -> tuple[dict[str, Floats], float]:
    """The credit with its margins, unless an exact run is cheaper, and the trips without a path."""
    sampler = ProgressiveSampler(runner, _whole(everything), error, strategy.delta, strategy.seed)
    arrays = sampler.run(lambda least: strategy.exact_share * runner.exact_steps(everything, least))
    sent = runner.reduction.problem.demand.trips.sum()
    return arrays, float(remainder(sent, np.array(sampler.mass_reached)))


def _lost(runner: Runner, searches: Searches, sums: Sums) -> float:
    """The trips of these searches that found no path."""
    problem = runner.reduction.problem
    if not problem.has_demand:
        return 0.0
    sent = problem.demand.totals()[searches.sources] * searches.weights
    return float(remainder(sent, sums.reaches[searches.sources]).sum())


def _whole(searches: Searches) -> Searches:
    """Counting each pair from one end only is right for all sources, but not for a sample."""
    return replace(searches, variant=searches.variant._replace(halved=False))
