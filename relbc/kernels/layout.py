"""What a kernel is asked to plan for, and what it answers."""

from typing import NamedTuple, Protocol

import numpy as np

from relbc.kernels.problem import Floats, Indices, Kernel, Problem, Searches, Variant

# A step takes about a nanosecond. A chunk of fewer is not worth handing to a thread.
LEAST_CHUNK_STEPS = 2e6


class Layout(NamedTuple):
    """A kernel and the shape of its working memory. The same layout gives the same bits."""

    kernel: str
    # Sources at a time.
    lanes: int
    # How many arcs, or nodes by level, a batch may list.
    capacity: int


class Workload(NamedTuple):
    """Searches to plan. A plan may follow from this alone, never from a clock or the threads."""

    problem: Problem
    searches: Searches
    # By search, about its steps as one of a full batch of the arc kernel in a small world.
    steps: Floats
    # Where each connected part of the problem starts, and where the last ends.
    part_starts: Indices
    # Whether any two sources agree on most distances, so that every batch shares its work.
    small_world: bool
    # Bytes that one thread may take.
    memory: int


class Proposal(NamedTuple):
    layout: Layout
    # By search, about how many steps it takes.
    steps: Floats
    least_chunk_steps: float = LEAST_CHUNK_STEPS


class Planner(Protocol):
    """What the module `planner` in each kernel's folder has."""

    def serves(self, problem: Problem, searches: Searches) -> bool: ...

    def propose(self, workload: Workload) -> Proposal | None:
        """None if a kernel further down the table would do better."""

    def bytes_needed(self, layout: Layout, problem: Problem, variant: Variant) -> int:
        """The most that one thread takes, with its sums on their way to be merged."""

    def start(self, layout: Layout, problem: Problem) -> Kernel: ...


def bytes_of_sums(problem: Problem, variant: Variant) -> int:
    """For the few chunks' sums that a thread has waiting."""
    outputs = (problem.edge_count if variant.edges else problem.node_count) * (1 + variant.squares)
    return 3 * 8 * (outputs + 2 * problem.node_count * variant.reach)


def middle_batch(steps: Floats, lanes: int) -> slice:
    """A typical batch, for a trial."""
    first = int(np.searchsorted(steps.cumsum(), steps.sum() / 2)) // lanes * lanes
    return slice(first, first + lanes)
