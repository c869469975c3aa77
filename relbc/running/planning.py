"""Chooses the kernel's layout and cuts searches into chunks.

Both follow from the graph and the memory limit alone, never from a clock or the number of threads:
floating-point sums depend on how they are grouped, and a call must always give the same bits.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from relbc.errors import ResourceError
from relbc.kernels import reference
from relbc.kernels.layout import ARC_LANES, GROUP, LEVEL_LANES, Layout
from relbc.kernels.problem import Credit, Floats, Problem, Searches
from relbc.machine import format_size
from relbc.reducing.reduction import Reduction
from relbc.running.costs import (
    NARROW_STEPS,
    is_small_world,
    level_shares,
    search_steps,
    suits_levels,
)

_CHUNKS = 64
_LEAST_CHUNK_STEPS = 2e6
_MOST_CHUNK_STEPS = 3e8
_ROOMY_TRACE = 2**24
# A few batches of scattered sources gain too little from the widest search to repay more memory.
_FEW_BATCHES = 64
_SAMPLE_BYTES = 2e9
_NUMPY_STEPS = 30
_ROOMY_LEVELS, _MOST_ROOM = 2**22, 2**32 - 2**8
# The arc kernel's search in a deep graph, against one in a small world.
_DEEP_STEPS = 3.3


class Plan(NamedTuple):
    layout: Layout
    # Where each chunk starts, and where the last ends.
    bounds: NDArray[np.int64]
    # By chunk, about how many steps it takes.
    steps: Floats


def plan_searches(reduction: Reduction, searches: Searches, memory: int, compiled: bool) -> Plan:
    problem = reduction.problem
    steps = search_steps(reduction)[searches.sources]
    if not compiled:
        size = max(reference.BATCH_SIZE, problem.node_count + len(problem.outgoing.neighbours))
        layout = _fitting([Layout(0, min(size, int(2 * steps.sum())))], problem, searches, memory)
        return _cut(layout, steps * _NUMPY_STEPS, problem, searches.credit, 5e7)

    if suits_levels(problem, searches) and (
        plan := _plan_levels(reduction, searches, steps, memory)
    ):
        return plan
    return _plan_arcs(reduction, searches, steps, memory)


def plan_pairs(problem: Problem, pairs: Searches, steps_each: float, memory: int) -> Plan:
    # The pair search takes about what a search from one source does.
    layout = _fitting([single_source_layout(problem, True)], problem, pairs, memory)
    steps = np.full(len(pairs), steps_each)
    return _cut(layout, steps, problem, pairs.credit, _LEAST_CHUNK_STEPS)


def single_source_layout(problem: Problem, compiled: bool) -> Layout:
    return Layout.narrowest(problem) if compiled else Layout(0, 0)


def threads_that_fit(plan: Plan, problem: Problem, searches: Searches, memory: int) -> int:
    _fitting([plan.layout], problem, searches, memory)
    return memory // max(1, plan.layout.bytes_needed(problem, searches.credit))


def _level_layouts(problem: Problem) -> list[Layout]:
    nodes = problem.node_count
    roomy = min((LEVEL_LANES + 1) * nodes, max(_ROOMY_LEVELS, 32 * nodes))
    return [Layout(LEVEL_LANES, min(room, _MOST_ROOM)) for room in (roomy, 6 * nodes)]


def _plan_levels(
    reduction: Reduction, searches: Searches, whole_steps: Floats, memory: int
) -> Plan | None:
    """None if the level kernel does not fit, or if a trial shows that its lanes share little."""
    problem, credit = reduction.problem, searches.credit
    fitting = (x for x in _level_layouts(problem) if x.bytes_needed(problem, credit) <= memory)
    if (layout := next(fitting, None)) is None:
        return None
    steps, small_world = whole_steps * level_shares(reduction, searches), is_small_world(reduction)
    if len(searches) / LEVEL_LANES >= (256 if small_world else 32):
        batch = _middle_batch(steps, LEVEL_LANES)
        steps *= layout.steps(layout.kernel(problem).run(searches[batch]).work) / steps[batch].sum()
        if steps.sum() > _DEEP_STEPS * whole_steps.sum():
            return None
    elif not small_world:
        steps *= _DEEP_STEPS
    return _cut(layout, steps, problem, credit, _LEAST_CHUNK_STEPS)


def _middle_batch(steps: Floats, lanes: int) -> slice:
    first = int(np.searchsorted(steps.cumsum(), steps.sum() / 2)) // lanes * lanes
    return slice(first, first + lanes)


def _plan_arcs(reduction: Reduction, searches: Searches, steps: Floats, memory: int) -> Plan:
    problem = reduction.problem
    layouts = _arc_layouts(problem)
    batches = len(searches) / ARC_LANES
    if batches < _FEW_BATCHES:
        layouts = [
            layout
            for layout in layouts
            if layout.lanes < ARC_LANES
            or layout.bytes_needed(problem, searches.credit) <= _SAMPLE_BYTES
        ]
    layout = _fitting(layouts, problem, searches, memory)
    small_world = is_small_world(reduction)
    if steps.sum() > _LEAST_CHUNK_STEPS:
        # A trial batch is run where it costs little beside the rest, or much is unknown.
        if batches >= (1024 if small_world and math.isinf(problem.cutoff) else 16):
            layout, ratio = _probe(layout, layouts[-1], problem, searches, steps)
            steps *= ratio
        elif not small_world:
            layout, steps = layouts[-1], steps * NARROW_STEPS
    return _cut(layout, steps, problem, searches.credit, _LEAST_CHUNK_STEPS)


def _arc_layouts(problem: Problem) -> list[Layout]:
    """From the fastest to the smallest."""
    edges = problem.edge_count

    def layout(lanes: int, room: int) -> Layout:
        return Layout(lanes, min((lanes + 1) * edges, max(room, 3 * edges)))

    return [
        layout(ARC_LANES, _ROOMY_TRACE),
        layout(ARC_LANES, 0),
        layout(GROUP, 0),
        Layout.narrowest(problem),
    ]


def _fitting(layouts: list[Layout], problem: Problem, searches: Searches, memory: int) -> Layout:
    for layout in layouts:
        if (needed := layout.bytes_needed(problem, searches.credit)) <= memory:
            return layout
    raise ResourceError(
        f"The search needs {format_size(needed)} for one thread, and the memory limit leaves it "
        f"{format_size(max(memory, 0))}. "
        f"Raise memory_limit by {format_size(needed - memory)} or more."
    )


def _probe(
    wide: Layout, narrow: Layout, problem: Problem, searches: Searches, steps: Floats
) -> tuple[Layout, float]:
    """Try a typical batch both ways. Returns the cheaper layout and how far off `steps` was."""
    kernel = wide.kernel(problem)
    batch = _middle_batch(steps, ARC_LANES)
    one = slice(batch.start, batch.start + 1)
    together = wide.steps(kernel.run(searches[batch]).work) / steps[batch].sum()
    alone = narrow.steps(kernel.run(searches[one]).work) / steps[one].sum()
    # A source that reaches little says nothing for the narrow path.
    return (narrow, alone) if 1 < alone < together else (wide, together)


def _cut(layout: Layout, steps: Floats, problem: Problem, credit: Credit, least: float) -> Plan:
    so_far = np.concatenate([[0], steps.cumsum()])
    outputs = problem.edge_count if credit.edges else problem.node_count
    each = max(min(so_far[-1] / _CHUNKS, _MOST_CHUNK_STEPS), least, 16 * outputs)
    batch_starts = np.arange(0, len(steps), max(1, layout.lanes))
    _, firsts = np.unique(so_far[batch_starts] // each, return_index=True)
    bounds = np.append(batch_starts[firsts], len(steps))
    return Plan(layout, bounds, np.diff(so_far[bounds]))
