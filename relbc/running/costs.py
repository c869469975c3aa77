"""What searches will cost, from the graph alone. A step takes about a nanosecond."""

import numpy as np

from relbc.kernels.problem import Floats, Problem, Searches
from relbc.reducing.ordering import SMALL_WORLD_DEPTH
from relbc.reducing.reduction import Reduction

# One source at a time, against a full batch in a small world.
NARROW_STEPS = 8
# The level kernel needs sources that lie close together: one for every so many nodes.
_NODES_A_SOURCE = 16
# With fewer, it is ahead of the arc kernel only by counting each pair once.
_ARCS_A_NODE = 8


def search_steps(reduction: Reduction) -> Floats:
    """By node, about how many steps a search from it takes as one of a full batch."""
    problem, starts = reduction.problem, reduction.ordering.starts
    nodes = np.diff(starts)
    steps = np.diff(problem.outgoing.offsets[starts]) / 2 + 1.5 * nodes
    return np.repeat(steps * (4 if problem.weighted else 1), nodes)


def level_shares(reduction: Reduction, searches: Searches) -> Floats:
    """By search, about what share of its `search_steps` the level kernel takes."""
    if not searches.credit.halved:
        return np.ones(len(searches))
    starts = reduction.ordering.starts
    parts = starts.searchsorted(searches.sources, side="right") - 1
    targets: Floats = (searches.sources - starts[parts]) / np.diff(starts)[parts]
    return 0.1 + 0.9 * targets


def exact_share(reduction: Reduction, searches: Searches, compiled: bool) -> float:
    """The steps that the exact run takes, with the sum of their `search_steps` as 1."""
    halves = compiled and searches.credit.halved and suits_levels(reduction.problem, searches)
    return 0.5 if halves else 1.0


def is_small_world(reduction: Reduction) -> bool:
    """Whether any two sources agree on most distances, so that every batch shares its work."""
    return reduction.ordering.depth <= SMALL_WORLD_DEPTH and not reduction.problem.weighted


def suits_levels(problem: Problem, searches: Searches) -> bool:
    """Whether the level kernel can run the searches, and is the faster."""
    credit, nodes, arcs = searches.credit, problem.node_count, int(problem.outgoing.offsets[-1])
    plain = not (problem.weighted or credit.edges or credit.linear or credit.squares)
    # It pads each node's arcs, and numbers them in 32 bits.
    fits = arcs + 3 * nodes < 2**32
    many = len(searches) * _NODES_A_SOURCE >= nodes
    return plain and fits and many and (credit.halved or arcs >= _ARCS_A_NODE * nodes)
