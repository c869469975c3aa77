"""The working memory of one thread of the arc kernel."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from relbc.kernels.layout import Layout
from relbc.kernels.problem import GROUP, Floats, Indices, Problem

# In the widest search.
LANES = 32
# What tracing a batch returns in place of a count when it cannot go on.
GAVE_UP = -1


def narrowest(problem: Problem) -> Layout:
    """One source at a time, which lists each edge at most twice."""
    return Layout("arcs", 1, 2 * problem.edge_count)


def group_capacity(layout: Layout, problem: Problem) -> int:
    """How many arcs a group's part of the trace may have."""
    return min(layout.capacity, GROUP * problem.edge_count) * (layout.lanes > GROUP)


class Arcs(NamedTuple):
    """Arcs, each with a mask of the lanes in which it lies on a shortest path.

    In every lane, all arcs into a node come before all arcs out of it.
    """

    tails: Indices
    heads: Indices
    lanes: Indices
    # Empty unless edges are credited.
    edges: Indices


class Trace(NamedTuple):
    """The shortest paths of a batch."""

    # The most sources in a batch.
    lanes: int
    arcs: Arcs
    # The nodes that the batch reached, and by node the lanes that did.
    reached: Indices
    seen: Indices
    # Rows of path lengths; empty if unweighted and nothing needs them.
    distances: NDArray[np.void]
    # The steps taken, by kind.
    work: Floats
    # One number: whether to give up at once.
    stopped: NDArray[np.uint8]


class Levels(NamedTuple):
    """For breadth-first search."""

    frontier: Indices
    frontier_lanes: Indices
    # By node, the lanes that reach it on the level being built.
    arriving: Indices


class Queue(NamedTuple):
    """For Dijkstra's algorithm."""

    # A binary heap from position 1, and by node its position there or 0.
    nodes: Indices
    keys: NDArray[Any]
    positions: Indices
    # By incoming arc, the lanes in which it lies on a shortest path.
    tight: Indices
    # By node, the lanes whose arcs into it are in the trace.
    listed: Indices
    # Rows of (node, lanes, next arc).
    stack: Indices
    # One number: a distance beyond any path.
    infinity: NDArray[Any]


class Sweeps(NamedTuple):
    """For counting paths and accumulating dependencies, for one group of lanes at a time."""

    # The group's part of the trace; empty where a batch is one group.
    arcs: Arcs
    # The trace's distances, with each node's row cut into one for each group.
    distances: NDArray[np.void]
    path_counts: NDArray[np.void]
    # (mass + dependency) / path count, which is a plain sum over a node's successors.
    # A last row stays zero.
    shares: NDArray[np.void]
    # With demand, by node, the trips to it in each lane. It is zero between groups.
    trips: NDArray[np.void]
    # One row: the weight of each lane's source.
    source_weights: NDArray[np.void]
    # A larger path count is not to be trusted.
    count_limit: float
    # By node and by arc of the trace; empty until a path count has passed float64.
    mantissas: Floats
    exponents: NDArray[np.int64]
    factors: Floats


class Group(NamedTuple):
    """The lanes of a batch that the sweeps are working on."""

    sources: Indices
    # The batch's lane of the first of them.
    first_lane: int
    arcs: Arcs
    arc_count: int
    # The nodes that any lane of the batch reached.
    reached: Indices


class Sides(NamedTuple):
    """For the search between two nodes. Until the sides meet no node is on both."""

    # By node: 0 if unseen, else +-(depth + 1), positive on the source's side.
    marks: NDArray[np.int32]
    path_counts: Floats
    # Paths from a node to the far end, itself counted as often as it has twins.
    onward: Floats
    # Two rows: each side's nodes, in the order found.
    queues: Indices
    # Rows of (nearer end, further end, edge): each side's shortest paths, then the arcs between.
    trace: Indices
    # Rows by side: where its last level starts and ends in its queue, and the arcs out of it.
    fronts: NDArray[np.int64]
    stopped: NDArray[np.uint8]

    @classmethod
    def allocate(cls, problem: Problem, stopped: NDArray[np.uint8]) -> "Sides":
        count = problem.node_count
        return cls(
            marks=np.zeros(count, np.int32),
            path_counts=np.zeros(count),
            onward=np.zeros(count),
            queues=np.zeros((2, count + 1), np.uint32),
            trace=np.zeros((problem.edge_count + 1, 3), np.uint32),
            fronts=np.zeros((3, 2), np.int64),
            stopped=stopped,
        )
