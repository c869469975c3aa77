"""Choices of pivots. Each weights a pivot by mass / chance of being chosen, so each is unbiased."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from relbc.kernels.problem import Floats, Indices, Searches, Variant
from relbc.reducing.reduction import Reduction

# Small blocks may take this share of the steps that the pivots take.
_SMALL_BLOCK_SHARE = 0.25
# A block with so few sources is solved in a time like that of finding it.
_TINY_BLOCK = 8


class Choice(NamedTuple):
    searches: Searches
    exact: bool


def all_sources(reduction: Reduction, variant: Variant) -> Searches:
    """Every search of the exact run. A node with no mass or no way out needs none."""
    has_way_out = np.diff(reduction.problem.outgoing.offsets) > 0
    sources = np.flatnonzero(has_way_out & (reduction.source_mass > 0)).astype(np.uint32)
    return Searches(sources, reduction.source_mass[sources], variant)


def uniform_pivots(
    everything: Searches, population: int, k: int, generator: "np.random.Generator"
) -> Choice:
    """Brandes and Pich's, and the paper's: k of `population` nodes, each as likely as another.

    The population is the sources of `everything`, and after them nodes that need no search.
    """
    if k >= population:
        return Choice(everything, True)
    drawn = np.sort(generator.choice(population, k, replace=False))
    pivots = everything[drawn[drawn < len(everything)]]
    return Choice(Searches(pivots.sources, pivots.weights * population / k, pivots.variant), False)


def stratified_pivots(
    reduction: Reduction, everything: Searches, k: int, start: float, *, symmetric: bool
) -> Choice:
    """The default: small blocks whole, and k pivots by mass, spread evenly over the large ones.

    `start` is uniform in [0, 1). `symmetric` says that each path is also counted backwards, which
    linear scaling needs.
    """
    sampled = in_large_blocks(reduction, everything.sources, k)
    if np.count_nonzero(sampled) <= k:
        return Choice(everything, True)
    chances = np.zeros(reduction.problem.node_count)
    candidates = everything[sampled]
    sizes = candidates.weights * reduction.mass_in_reach()[candidates.sources]
    least = sizes.min(initial=1, where=sizes > 0)
    chances[candidates.sources] = _capped_chances(np.maximum(sizes, least), k)

    # Systematic sampling: the chances lie end to end along the tour, and each unit has a pivot.
    tour = reduction.ordering.tour
    certain = chances >= 1
    tour = tour[(chances[tour] > 0) & ~certain[tour]]
    marks = start + np.arange(k - np.count_nonzero(certain))
    hits = np.minimum(chances[tour].cumsum().searchsorted(marks, side="right"), len(tour) - 1)
    factors = certain + np.bincount(tour[hits], 1 / chances[tour[hits]], len(chances))
    factors[everything.sources[~sampled]] = 1

    sources = np.flatnonzero(factors).astype(np.uint32)
    variant = everything.variant._replace(linear=symmetric and not everything.variant.endpoints)
    return Choice(Searches(sources, (reduction.source_mass * factors)[sources], variant), False)


def in_large_blocks(reduction: Reduction, sources: Indices, pivots: float) -> NDArray[np.bool_]:
    """By source, whether its block is too dear to solve exactly beside so many pivots."""
    if not len(sources):
        return np.zeros(0, bool)
    starts = reduction.ordering.starts
    blocks = starts.searchsorted(sources, side="right") - 1
    counts = np.bincount(blocks, minlength=len(starts) - 1)
    steps_each = reduction.search_steps()[starts[:-1]]
    steps = counts * steps_each
    cheapest_first = np.argsort(steps, kind="stable")
    dearest = cheapest_first[-1]
    spent = np.where(counts > _TINY_BLOCK, steps, 0)[cheapest_first].cumsum()
    large = np.zeros(len(counts), bool)
    large[cheapest_first] = spent > _SMALL_BLOCK_SHARE * pivots * steps_each[dearest]
    large &= counts > _TINY_BLOCK
    large[dearest] = True
    return large[blocks]


def _capped_chances(sizes: Floats, k: int) -> Floats:
    """Chances that sum to k, in proportion to `sizes` but for the heaviest, which have 1."""
    descending = np.sort(sizes)[::-1]
    # The chance for each unit of size, if the first i are taken for certain.
    rates = (k - np.arange(k)) / descending[::-1].cumsum()[::-1][:k]
    return np.minimum(1, sizes * float(rates[np.argmax(rates * descending[:k] <= 1)]))
