"""What the threads of the elimination kernel share, and the working memory of each."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from relbc.kernels.problem import Floats, Indices
from relbc.kernels.rows import Rows

LANES = 64
Masks = NDArray[np.uint64]


class Tree(NamedTuple):
    """The nodes, numbered from the root with each subtree in one run, and the kept arcs."""

    parents: Indices
    depths: Indices
    # By node, where its subtree ends, and whether that has any target mass.
    ends: Indices
    has_targets: NDArray[np.bool_]
    target_mass: Floats
    # By node, where the arcs down into it start, and where those up from it do.
    down_starts: Indices
    up_starts: Indices
    # By arc: the depth of its tail if it goes down, and its head if it goes up.
    uppers: Indices
    # int32 where that is exact, else float64.
    lengths: NDArray[Any]
    path_counts: Floats
    # With a cutoff, by node, the depths of its upper neighbours: the only ways into its subtree.
    gate_starts: Indices
    gates: Indices
    # A distance beyond any path, the longest that counts, and the ratio within which two tie.
    infinity: float
    cutoff: float
    stretch: float
    # In rising order, up to `cutoff`. Whatever holds a flow has a band for each, side by side.
    cutoffs: Floats


class Splits(NamedTuple):
    """How the flow on an arc is shared among the paths that it stands for."""

    # Rows of (arc, first part, second part, the node between them), the lowest arcs first.
    triangles: Indices
    triangle_shares: Floats
    # Rows of (arc, the problem's edge with the same ends).
    edges: Indices
    edge_shares: Floats


class Targets(NamedTuple):
    """Where they differ between searches, as `Problem.demand` and `Problem.arrivals` have it."""

    # By node, where its trips start and end in the next two lists. All are empty without demand.
    starts: Indices
    ends: Indices
    destinations: Indices
    trips: Floats
    # By node of the problem, and by node of the tree: its row in `masses`, or 0.
    problem_rows: Indices
    rows: Indices
    # The trips to each destination in each lane, and the same memory as plain numbers.
    masses: Rows
    mass_cells: Floats
    arrivals: Indices


class Batch(NamedTuple):
    sources: Indices
    # A bit for each source, and the sum of their weights.
    lanes: Any
    weight: float
    # Nodes from this one on are not targets of every lane.
    first_source: Any


class Climb(NamedTuple):
    """The search up from a batch's sources. Their ancestors have a place each, from 1."""

    # By node, its place or 0, and by place, its node.
    places: Indices
    nodes: Indices
    # By node: the lanes in which it is the source, or stands for the source as a target.
    source_lanes: Masks
    # By place: the shortest runs of arcs up to it, and the flow that each of those carries on.
    distances: Rows
    path_counts: Rows
    shares: Rows
    # The arcs of those runs, as rows of (arc, place of its tail), and their lanes.
    tight_arcs: Indices
    tight_lanes: Masks


class Stack(NamedTuple):
    """The walk down the tree. By depth, for the node that is being visited and its ancestors."""

    nodes: Indices
    distances: Rows
    # A node's path counts are a multiple of a row: its own or, most often, an ancestor's.
    path_counts: Rows
    count_rows: Indices
    count_factors: Floats
    # The flow that goes on down from it: a mass in every lane alike, and a row if `has_row`.
    even_mass: Floats
    flows: Rows
    has_row: NDArray[np.bool_]
    # The lanes that reach it, those that reach it by climbing, and those that have several ways.
    reached: Masks
    climbed: Masks
    tied: Masks
    # Where the arcs into it that lie on shortest paths start, in the two lists that follow.
    tight_starts: Indices
    tight_arcs: Indices
    tight_lanes: Masks
    # Rows of: each lane's weight, its source, and the target mass that it has reached.
    lanes: Rows


class Flows(NamedTuple):
    """What a chunk has added up, in the tree's numbers."""

    by_arc: Floats
    # For linear credit: each flow times the distance from its source to the arc.
    moments: Floats
    # By node: the flow that passes it, the source mass that reaches it, and the mass it reaches.
    through: Floats
    reached_by: Floats
    reaches: Floats
    # One number: whether to give up at once.
    stopped: NDArray[np.uint8]


WEIGHTS, SOURCES, FOUND = range(3)
