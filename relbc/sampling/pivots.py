"""Choices of pivots. Each weights a pivot by mass / chance of being chosen, so each is unbiased.

Each returns the very searches that it was given, if k is enough for them all.
"""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from relbc.kernels.problem import Floats, Indices, Searches, Variant
from relbc.reducing.network import run_of, sum_by
from relbc.reducing.reduction import Reduction

# Small blocks may take this share of the steps that the pivots take.
_SMALL_BLOCK_SHARE = 0.25
# A block with so few sources is solved in a time like that of finding it.
_TINY_BLOCK = 8

Places = NDArray[np.intp]


def all_sources(reduction: Reduction, variant: Variant) -> Searches:
    """Every search of the exact run. A node with no mass or no way out needs none."""
    has_way_out = np.diff(reduction.problem.outgoing.offsets) > 0
    sources = np.flatnonzero(has_way_out & (reduction.source_mass > 0)).astype(np.uint32)
    return Searches(sources, reduction.source_mass[sources], variant)


def uniform_pivots(
    everything: Searches, groups: Iterable[tuple[Places, int]], k: int, seed: int
) -> Searches:
    """Brandes and Pich's, and the paper's: k nodes of each group, each as likely as another.

    A group is its places in `everything`, and its population: those, and nodes that need no search.
    """
    weights, exact = everything.weights.copy(), True
    for places, population in groups:
        if k < population:
            drawn = np.random.default_rng(seed).choice(population, k, replace=False)
            pivots = places[drawn[drawn < len(places)]]
            weights[places], exact = 0, False
            weights[pivots] = everything.weights[pivots] * population / k
    return everything if exact else replace(everything, weights=weights)[weights > 0]


def stratified_pivots(
    reduction: Reduction,
    everything: Searches,
    k: int,
    start: float,
    *,
    groups: Iterable[Places],
    symmetric: bool,
) -> Searches:
    """The default: small blocks whole, and k pivots by mass, spread evenly over the large ones.

    Each of `groups`, its places in `everything`, has k of its own. `start` is uniform in [0, 1).
    `symmetric` says that each path is also counted backwards, which linear scaling needs.
    """
    sources, tour = everything.sources, reduction.numbering.tour
    blocks, steps = blocks_of(reduction, sources)
    sizes = everything.weights * reduction.mass_in_reach()[sources]
    stops = np.empty_like(tour)
    stops[tour] = np.arange(len(tour))
    factors, exact = np.ones(len(sources)), True
    for places in groups:
        if len(places) > k:
            sampled = places[in_large_blocks(blocks[places], steps[places], k)]
            if len(sampled) > k:
                sampled, exact = sampled[np.argsort(stops[sources[sampled]])], False
                factors[sampled] = _draw_evenly(sizes[sampled], k, start)
    if exact:
        return everything
    variant = everything.variant._replace(linear=symmetric and not everything.variant.endpoints)
    return Searches(sources, everything.weights * factors, variant)[factors > 0]


def blocks_of(reduction: Reduction, sources: Indices) -> tuple[NDArray[np.intp], Floats]:
    """By source, its block and the steps of its search."""
    return run_of(reduction.numbering.starts, sources), reduction.search_steps()[sources]


def in_large_blocks(blocks: NDArray[np.intp], steps: Floats, pivots: float) -> NDArray[np.bool_]:
    """By source, whether its block is too dear to solve exactly beside so many pivots.

    The sources are in order, and come as `blocks_of` gives them.
    """
    if not len(blocks):
        return np.zeros(0, bool)
    firsts = np.flatnonzero(np.diff(blocks, prepend=-1, append=-1))
    counts, steps_each = np.diff(firsts), steps[firsts[:-1]]
    in_all = counts * steps_each
    cheapest_first = np.argsort(in_all, kind="stable")
    dearest = cheapest_first[-1]
    spent = np.where(counts > _TINY_BLOCK, in_all, 0)[cheapest_first].cumsum()
    large = np.zeros(len(counts), bool)
    large[cheapest_first] = spent > _SMALL_BLOCK_SHARE * pivots * steps_each[dearest]
    large &= counts > _TINY_BLOCK
    large[dearest] = True
    return np.repeat(large, counts)


def _draw_evenly(sizes: Floats, k: int, start: float) -> Floats:
    """By source, 1 / its chance if it is drawn, and else 0.

    Systematic sampling: the chances lie end to end, and each unit of them has a pivot.
    """
    chances = _capped_chances(np.maximum(sizes, sizes.min(initial=1, where=sizes > 0)), k)
    certain = chances >= 1
    others = np.flatnonzero((chances > 0) & ~certain)
    marks = start + np.arange(k - np.count_nonzero(certain))
    hits = np.minimum(chances[others].cumsum().searchsorted(marks, side="right"), len(others) - 1)
    return certain + sum_by(others[hits], 1 / chances[others[hits]], len(sizes))


def _capped_chances(sizes: Floats, k: int) -> Floats:
    """Chances that sum to k, in proportion to `sizes` but for the heaviest, which have 1."""
    descending = np.sort(sizes)[::-1]
    # The chance for each unit of size, if the first i are taken for certain.
    rates = (k - np.arange(k)) / descending[::-1].cumsum()[::-1][:k]
    return np.minimum(1, sizes * float(rates[np.argmax(rates * descending[:k] <= 1)]))
