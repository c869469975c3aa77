"""What the arc kernel serves, what it costs and what memory it needs."""

import math

from relbc.kernels.arcs.memory import LANES, group_capacity, narrowest
from relbc.kernels.layout import (
    LEAST_CHUNK_STEPS,
    Layout,
    Proposal,
    Workload,
    bytes_of_sums,
    middle_batch,
)
from relbc.kernels.problem import (
    GROUP,
    RELAXED,
    SCANNED,
    SWEPT_ARCS,
    SWEPT_NODES,
    Floats,
    Kernel,
    Problem,
    Variant,
)

# One source at a time, against a full batch in a small world.
NARROW_STEPS = 8
_AMPLE_CAPACITY = 2**24
# A few batches of scattered sources gain too little from the widest search to repay more memory.
_FEW_BATCHES = 64
_SAMPLE_BYTES = 2e9

_ALWAYS = {"edges", "endpoints", "squares", "cutoff"}
SERVES = (
    _ALWAYS | {"linear", "reach", "halved", "weights", "int64", "demand", "terminals"},
    _ALWAYS | {"pairs"},
)


def propose(workload: Workload) -> Proposal:
    """The narrowest layout if no other fits, whether or not that one does."""
    problem, searches, steps = workload.problem, workload.searches, workload.steps
    if searches.targets is not None:
        return Proposal(narrowest(problem), steps)
    batches = len(searches) / LANES

    def fits(layout: Layout) -> bool:
        needed = bytes_needed(layout, problem, searches.variant)
        wasteful = batches < _FEW_BATCHES and layout.lanes == LANES and needed > _SAMPLE_BYTES
        return needed <= workload.memory and not wasteful

    layouts = _layouts(problem)
    layout = next(filter(fits, layouts), None)
    if layout is None or steps.sum() <= LEAST_CHUNK_STEPS:
        return Proposal(layout or layouts[-1], steps)
    # A trial batch is run where it costs little beside the rest, or much is unknown.
    if batches >= (1024 if workload.small_world and math.isinf(problem.cutoff) else 16):
        return _try_both(layout, layouts[-1], workload)
    if workload.small_world:
        return Proposal(layout, steps)
    return Proposal(layouts[-1], steps * NARROW_STEPS)


def exact_steps(workload: Workload, alternative: float) -> float:
    return float(workload.steps.sum())


def bytes_needed(layout: Layout, problem: Problem, variant: Variant) -> int:
    nodes, arcs = problem.node_count, len(problem.outgoing.neighbours)
    distances = layout.lanes * (8 if problem.weighted else 4 * variant.linear) * nodes
    search = 52 * nodes + 4 * arcs if problem.weighted else 20 * nodes
    lists = (12 + 4 * variant.edges) * (layout.capacity + group_capacity(layout, problem))
    rows = (16 + 8 * problem.has_demand) * min(layout.lanes, GROUP) * nodes
    return bytes_of_sums(problem, variant) + distances + search + lists + rows


def start(layout: Layout, problem: Problem) -> Kernel:
    from relbc.kernels.arcs.kernel import ArcKernel

    return ArcKernel(problem, layout)


def _layouts(problem: Problem) -> list[Layout]:
    """From the fastest to the smallest."""
    edges = problem.edge_count

    def layout(lanes: int, capacity: int) -> Layout:
        return Layout("arcs", lanes, min((lanes + 1) * edges, max(capacity, 3 * edges)))

    return [layout(LANES, _AMPLE_CAPACITY), layout(LANES, 0), layout(GROUP, 0), narrowest(problem)]


def _try_both(wide: Layout, narrow: Layout, workload: Workload) -> Proposal:
    """The cheaper of the two on a typical batch."""
    searches, steps = workload.searches, workload.steps
    kernel = start(wide, workload.problem)
    batch = middle_batch(steps, LANES)
    one = slice(batch.start, batch.start + 1)
    together = _steps_taken(wide, kernel.run(searches[batch]).work) / steps[batch].sum()
    alone = _steps_taken(narrow, kernel.run(searches[one]).work) / steps[one].sum()
    # A source that reaches little says nothing for the narrow path.
    layout, ratio = (narrow, alone) if 1 < alone < together else (wide, together)
    return Proposal(layout, steps * ratio)


def _steps_taken(layout: Layout, work: Floats) -> float:
    relaxed, arc, node = (13, 6, 9) if layout.lanes > 1 else (9, 5, 6)
    swept = arc * work[SWEPT_ARCS] + node * work[SWEPT_NODES]
    return float(work[SCANNED] + relaxed * work[RELAXED] + swept)
