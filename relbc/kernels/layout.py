"""What a kernel is asked to plan for, and what it answers."""

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from relbc.kernels.problem import Floats, Indices, Kernel, Problem, Searches, Variant

# A step takes about a nanosecond. A chunk of fewer is not worth handing to a thread.
LEAST_CHUNK_STEPS = 2e6
# Sources lie close together if there is one for every so many nodes.
NODES_A_SOURCE = 16
# The arc kernel's unweighted search in a deep graph, against one in a small world.
DEEP_STEPS = 3.3


class NodeOrder:
    """An order of the problem's nodes that a kernel has chosen. Sources are searched in it."""

    def __init__(self, nodes: Indices, arcs: Indices | None = None) -> None:
        self.nodes = nodes
        # If they do not follow from the order, the shortcuts: (tail, head) by place in `nodes`.
        self.arcs = np.zeros((0, 2), np.uint32) if arcs is None else arcs
        # What the kernel has built from it in this process, for its threads to share.
        self.built: Any = None

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, NodeOrder)
            and np.array_equal(self.nodes, other.nodes)
            and np.array_equal(self.arcs, other.arcs)
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return NodeOrder, (self.nodes, self.arcs)


class Layout(NamedTuple):
    """A kernel and the shape of its working memory. The same layout gives the same bits."""

    kernel: str
    # Sources at a time.
    lanes: int
    # The length of its longest list: of arcs, of nodes by level, or of the parts of shortcuts.
    capacity: int
    order: NodeOrder | None = None

    def in_turn(self, sources: Indices) -> NDArray[np.intp] | slice:
        """The places of `sources`, in the order in which they are to be searched."""
        if self.order is None:
            return slice(None)
        positions = np.empty_like(self.order.nodes)
        positions[self.order.nodes] = np.arange(len(positions))
        return np.argsort(positions[sources], kind="stable")


class Workload(NamedTuple):
    """Searches to plan. A plan may follow from this alone, never from a clock or the threads."""

    problem: Problem
    searches: Searches
    # By search, about its steps as one of a full batch of the arc kernel in a small world.
    steps: Floats
    # Where each connected part of the problem starts, and where the last ends.
    part_starts: Indices
    # Whether nearly all nodes are a few hops apart.
    shallow: bool
    # Bytes that one thread may take.
    memory: int
    # How many times the problem is searched, with one cutoff each, and what a planner keeps from
    # one to the next. That may save time, but may not change its answer: a resumed run lacks it.
    repeats: int
    memo: dict[str, Any]
    # For long preparations: the threads that may share them, and whom to tell what share of them
    # is done. Telling raises an exception if the run has been given up.
    threads: int = 1
    tell: Callable[[float], None] = lambda share: None

    @property
    def small_world(self) -> bool:
        """Whether any two sources agree on most distances, so that every batch shares its work."""
        return self.shallow and not self.problem.weighted


class Proposal(NamedTuple):
    layout: Layout
    # By search, about how many steps it takes.
    steps: Floats
    least_chunk_steps: float = LEAST_CHUNK_STEPS


class Planner(Protocol):
    """What the module `planner` in each kernel's folder has."""

    # The kernel is offered work whose `needs` all lie within one of these.
    @property
    def SERVES(self) -> tuple[set[str], ...]: ...  # noqa: N802

    def propose(self, workload: Workload) -> Proposal | None:
        """None if a kernel further down the table would do better."""

    def exact_steps(self, workload: Workload, alternative: float) -> float:
        """About what an exact run takes, found in a small part of `alternative` steps."""

    def bytes_needed(self, layout: Layout, problem: Problem, variant: Variant) -> int:
        """The most that one thread takes, with its sums on their way to be merged."""

    def start(self, layout: Layout, problem: Problem) -> Kernel: ...


def needs(problem: Problem, searches: Searches) -> set[str]:
    """What these searches ask of a kernel, beyond node scores of an unweighted graph."""
    asked = {
        **searches.variant._asdict(),
        "weights": problem.weighted,
        "int64": problem.weights.dtype == np.int64,
        "cutoff": problem.has_cutoff,
        "several cutoffs": problem.cutoff_count > 1,
        "demand": problem.has_demand,
        "terminals": len(problem.arrivals) > 0,
        "pairs": searches.targets is not None,
    }
    # It allows a kernel something, and asks nothing.
    del asked["rough"]
    return {name for name, is_asked in asked.items() if is_asked}


def bytes_of_sums(problem: Problem, variant: Variant) -> int:
    """For the few chunks' sums that a thread has waiting."""
    outputs = (problem.edge_count if variant.edges else problem.node_count) * (1 + variant.squares)
    return 3 * 8 * (outputs * problem.cutoff_count + 2 * problem.node_count * variant.reach)


def middle_batch(steps: Floats, lanes: int) -> slice:
    """A typical batch, for a trial."""
    first = int(np.searchsorted(steps.cumsum(), steps.sum() / 2)) // lanes * lanes
    return slice(first, first + lanes)
