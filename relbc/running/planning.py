"""Chooses a kernel from the table, and cuts searches into chunks.

Both follow from the graph and the memory limit alone, never from a clock or the number of threads:
floating-point sums depend on how they are grouped, and a call must always give the same bits.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from relbc.common.machine import format_size
from relbc.errors import ResourceError
from relbc.kernels import table
from relbc.kernels.layout import Layout, Planner, Proposal, Workload, needs
from relbc.kernels.problem import Floats, Problem, Variant

_CHUNKS = 64
_MOST_CHUNK_STEPS = 3e8


class Plan(NamedTuple):
    layout: Layout
    # Among the searches in the layout's order, where each chunk starts, and where the last ends.
    bounds: NDArray[np.int64]
    # By chunk, about how many steps it takes.
    steps: Floats


def propose(workload: Workload, kernels: Sequence[str]) -> Proposal | None:
    """That of the first of `kernels` to want the work. One does, unless it has several cutoffs."""
    planners = _serving(workload, kernels)
    return next(filter(None, (planner.propose(workload) for planner in planners)), None)


def exact_steps(workload: Workload, kernels: Sequence[str], alternative: float) -> float:
    """Those of the quickest of `kernels`, to weigh against a sample's `alternative`."""
    return min(each.exact_steps(workload, alternative) for each in _serving(workload, kernels))


def _serving(workload: Workload, kernels: Sequence[str]) -> list[Planner]:
    planners = (table.PLANNERS[name] for name in kernels)
    needed = needs(workload.problem, workload.searches)
    return [each for each in planners if any(needed <= served for served in each.SERVES)]


def cut_into_chunks(proposal: Proposal, workload: Workload) -> Plan:
    steps = proposal.steps[proposal.layout.in_turn(workload.searches.sources)]
    problem, so_far = workload.problem, np.concatenate([[0], steps.cumsum()])
    outputs = problem.edge_count if workload.searches.variant.edges else problem.node_count
    least = max(proposal.least_chunk_steps, 16 * outputs)
    each = max(min(so_far[-1] / _CHUNKS, _MOST_CHUNK_STEPS), least)
    batch_starts = np.arange(0, len(proposal.steps), max(1, proposal.layout.lanes))
    _, firsts = np.unique(so_far[batch_starts] // each, return_index=True)
    bounds = np.append(batch_starts[firsts], len(proposal.steps))
    return Plan(proposal.layout, bounds, np.diff(so_far[bounds]))


def threads_that_fit(layout: Layout, problem: Problem, variant: Variant, memory: int) -> int:
    if (needed := table.bytes_needed(layout, problem, variant)) > memory:
        raise ResourceError(
            f"The search needs {format_size(needed)} for one thread, and the memory limit leaves "
            f"it {format_size(max(memory, 0))}. "
            f"Raise memory_limit by {format_size(needed - memory)} or more."
        )
    return memory // max(1, needed)
