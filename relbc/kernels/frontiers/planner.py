"""What the frontier kernel serves, what it costs and what memory it needs."""

import math

import numpy as np

from relbc.kernels.frontiers.memory import LANES
from relbc.kernels.layout import Layout, Proposal, Workload, bytes_of_sums
from relbc.kernels.problem import Kernel, Problem, Variant

SERVES = ({"endpoints", "linear", "reach"},)
# In a smaller part, the arc kernel's rows stay in the cache.
_LEAST_NODES = 100_000
# A node is on about four levels in the lanes of a batch, and two more lists are made beyond those.
_ENTRIES_A_NODE = 8
# Against a batch of the arc kernel that stays in the cache.
_SLOWER = 4


def propose(workload: Workload) -> Proposal | None:
    problem, searches = workload.problem, workload.searches
    if not (searches.variant.rough and _suits(workload)):
        return None
    layout = Layout(
        "frontiers", LANES, min(_ENTRIES_A_NODE * problem.node_count + LANES, 2**32 - 1)
    )
    if bytes_needed(layout, problem, searches.variant) > workload.memory:
        return None
    return Proposal(layout, workload.steps * _SLOWER)


def exact_steps(workload: Workload, alternative: float) -> float:
    return math.inf


def bytes_needed(layout: Layout, problem: Problem, variant: Variant) -> int:
    by_node = 4 * LANES + 24
    return bytes_of_sums(problem, variant) + by_node * problem.node_count + 8 * layout.capacity


def start(layout: Layout, problem: Problem) -> Kernel:
    from relbc.kernels.frontiers.kernel import FrontierKernel

    return FrontierKernel(problem, layout.capacity)


def _suits(workload: Workload) -> bool:
    return bool(workload.small_world and np.diff(workload.part_starts).max() >= _LEAST_NODES)
