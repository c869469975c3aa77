"""Decides what a run does, from its options and the kind of graph: the table in docs/method.md."""

import math
from dataclasses import dataclass, replace
from typing import Literal

from relbc.errors import OptionError
from relbc.kernels import table
from relbc.kernels.problem import Variant
from relbc.options import Options

ALL_ROUNDS = 2**31 - 1
_ROUNDS = {"brandes": 0, "one-round": 1, "two-core": ALL_ROUNDS, "auto": ALL_ROUNDS}
# These kernels remove nodes beyond the 2-core, which the paper's methods do not.
_WITH_SHORTCUTS = ("hubs", "elimination")
# Nodes times edges of a core that numpy solves sooner than a compiled kernel is loaded.
_TINY_CORE = 400_000
# Nodes and edges of the small groups in one bundle. In numpy, each search takes time for them all.
_BUNDLE, _NUMPY_BUNDLE = 50_000, 2_000


@dataclass(frozen=True)
class Strategy:
    # Of peeling.
    rounds: int
    blocks: bool
    twins: bool
    # Search from the targets, if they are fewer than the sources.
    may_swap_ends: bool
    # Search each pair once, if the sources are the targets.
    may_halve: bool
    variant: Variant
    # How `k` draws: by mass, or evenly from all that peeling left, or from the 2-core alone.
    pivots: Literal["stratified", "uniform", "uniform in core"]
    # Nodes times edges of the largest core that the numpy kernel takes, and who may take a larger.
    numpy_up_to: float
    compiled_kernels: tuple[str, ...]
    # Of the small groups that are searched together; 0 for each alone.
    bundle_size: int
    # The sample, as the options of these names give it.
    k: int | None
    epsilon: float | None
    delta: float
    seed: int
    # Whether `epsilon` may sample.
    samples_to_error: bool = True
    # If given, this strategy only samples. That one follows if an exact run is cheaper.
    when_exact: "Strategy | None" = None
    # The work of `when_exact`, as a share of an exact run's under this strategy.
    exact_share: float = 1.0

    def kernels(self, nodes: int, edges: int) -> tuple[str, ...]:
        return ("numpy",) if nodes * edges <= self.numpy_up_to else self.compiled_kernels


def choose_strategy(
    options: Options, *, directed: bool, weighted: bool, grouped: bool = False
) -> Strategy:
    if options.kernel == "numpy" and weighted:
        raise OptionError(
            'The numpy kernel is unweighted. Use kernel="compiled", or leave weight out.'
        )
    # Peeling merges many nodes into one. It cannot be used where they would have to be told apart:
    # by their distance under a cutoff, by their trips, or by whether paths may pass them.
    rounds = _ROUNDS[options.method] if options.cutoff is None and _is_plain(options) else 0
    strategy = _after_peeling(rounds, options, directed, weighted)
    if rounds and directed and options.epsilon:
        # The corrections would be estimates themselves, which the bound does not cover.
        # Peeling is for all groups at once, so one of several cannot turn back to it.
        when_exact = None if grouped else replace(strategy, samples_to_error=False)
        return replace(_after_peeling(0, options, directed, weighted), when_exact=when_exact)
    return strategy


def _is_plain(options: Options) -> bool:
    """Whether any node may be passed, and a pair counts for the product of its two masses."""
    return options.demand is None and options.terminals is None


def _after_peeling(rounds: int, options: Options, directed: bool, weighted: bool) -> Strategy:
    auto, peels = options.method == "auto", rounds > 0
    reversible = not directed and _is_plain(options)
    # After peeling, SQL adds the endpoints, and needs to know what reaches each node.
    # With demand, the reach tells which trips have no path.
    variant = Variant(
        edges=options.edges,
        endpoints=options.endpoints and not peels,
        reach=(directed and peels) or options.demand is not None,
    )
    # Twins are at most two apart, and their own pairs are credited to inner nodes only.
    twins_count = all(x is None or x >= 2 for x in options.cutoffs) and not variant.endpoints
    in_core = peels and options.method == "two-core"
    tiny = 0 if weighted else _TINY_CORE
    bundle_size = _NUMPY_BUNDLE if options.kernel == "numpy" else _BUNDLE
    return Strategy(
        rounds=rounds,
        blocks=auto and reversible and peels,
        twins=auto and reversible and not weighted and twins_count,
        may_swap_ends=auto and reversible,
        may_halve=reversible,
        variant=variant,
        pivots="stratified" if auto else "uniform in core" if in_core else "uniform",
        numpy_up_to={"auto": tiny, "compiled": -1, "numpy": math.inf}[options.kernel],
        compiled_kernels=tuple(
            name for name in table.COMPILED if auto or name not in _WITH_SHORTCUTS
        ),
        # A bundle's trips are added up as one.
        bundle_size=bundle_size if options.demand is None else 0,
        k=options.k,
        epsilon=options.epsilon,
        delta=options.delta,
        seed=options.seed,
    )
