"""What the level kernel serves, what it costs and what memory it needs."""

import math

from relbc.kernels.arcs import planner as arcs
from relbc.kernels.arcs.memory import narrowest
from relbc.kernels.layout import (
    DEEP_STEPS,
    NODES_A_SOURCE,
    Layout,
    Proposal,
    Workload,
    middle_batch,
)
from relbc.kernels.levels.memory import LANES
from relbc.kernels.problem import (
    GROUP,
    SCANNED,
    SWEPT_ARCS,
    SWEPT_NODES,
    Floats,
    Kernel,
    Problem,
    Searches,
    Variant,
)

# With fewer, it is ahead of the arc kernel only by counting each pair once.
_ARCS_A_NODE = 8
_AMPLE_CAPACITY, _MOST_CAPACITY = 2**22, 2**32 - 2**8

SERVES = ({"endpoints", "reach", "halved", "cutoff"},)


def propose(workload: Workload) -> Proposal | None:
    """None if it does not fit, or if a trial shows that its lanes share little."""
    problem, searches = workload.problem, workload.searches
    if not _suits(problem, searches):
        return None
    for layout in _layouts(problem):
        if bytes_needed(layout, problem, searches.variant) <= workload.memory:
            break
    else:
        return None
    steps = workload.steps * _shares_of_targets(workload)
    if len(searches) / LANES < (256 if workload.small_world else 32):
        return Proposal(layout, steps if workload.small_world else steps * DEEP_STEPS)
    batch = middle_batch(steps, LANES)
    work = start(layout, problem).run(searches[batch]).work
    taken = float(35 * work[SCANNED] + 1.5 * work[SWEPT_ARCS] + 12 * work[SWEPT_NODES])
    steps *= taken / steps[batch].sum()
    return None if steps.sum() > DEEP_STEPS * workload.steps.sum() else Proposal(layout, steps)


def exact_steps(workload: Workload, alternative: float) -> float:
    if not _suits(workload.problem, workload.searches):
        return math.inf
    return float(workload.steps.sum()) * (0.5 if workload.searches.variant.halved else 1)


def bytes_needed(layout: Layout, problem: Problem, variant: Variant) -> int:
    nodes = problem.node_count
    lists = 44 * layout.capacity + 8 * min(layout.capacity, GROUP * nodes)
    # It passes on to the arc kernel the searches with too many paths.
    fallback = arcs.bytes_needed(narrowest(problem), problem, variant)
    return fallback + 8 * problem.edge_count + 300 * nodes + lists


def start(layout: Layout, problem: Problem) -> Kernel:
    from relbc.kernels.levels.kernel import LevelKernel

    return LevelKernel(problem, layout)


def _suits(problem: Problem, searches: Searches) -> bool:
    nodes, arcs = problem.node_count, int(problem.outgoing.offsets[-1])
    # It pads each node's arcs, and numbers them in 32 bits.
    fits, many = arcs + 3 * nodes < 2**32, len(searches) * NODES_A_SOURCE >= nodes
    return fits and many and (searches.variant.halved or arcs >= _ARCS_A_NODE * nodes)


def _layouts(problem: Problem) -> list[Layout]:
    nodes = problem.node_count
    ample = min((LANES + 1) * nodes, max(_AMPLE_CAPACITY, 32 * nodes))
    return [Layout("levels", LANES, min(size, _MOST_CAPACITY)) for size in (ample, 6 * nodes)]


def _shares_of_targets(workload: Workload) -> Floats | float:
    """By search, about what share of a whole one it is, when each pair is counted once."""
    if not workload.searches.variant.halved:
        return 1.0
    starts, sources = workload.part_starts, workload.searches.sources
    parts = starts.searchsorted(sources, side="right") - 1
    targets: Floats = (sources - starts[parts]) / (starts[parts + 1] - starts[parts])
    return 0.1 + 0.9 * targets
