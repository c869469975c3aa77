"""The working memory of one thread of the level kernel."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from relbc.kernels.problem import Floats, Indices
from relbc.kernels.rows import Rows

# Rows past the graph's own, which are never marked.
SPARE_NODES = 16
# Of a node in a list of arcs: the shorter where it will do.
NUMBER_TYPES = (np.uint16, np.uint32)
# In a batch, and masks in a tile of its lists.
LANES, TILE_SIZE = 128, 64


class Padded(NamedTuple):
    """Arcs by node, filled up to a multiple of four with arcs to spare nodes."""

    offsets: Indices
    neighbours: NDArray[Any]


class Arranged(NamedTuple):
    """A problem with its nodes numbered by degree."""

    outgoing: Padded
    incoming: Padded
    target_mass: Floats
    multiplicity: Floats
    # By node, its number in the problem.
    originals: Floats
    cutoff: float


class Batch(NamedTuple):
    """The levels of a batch. A node has one entry for each level on which some lane finds it."""

    nodes: Indices
    # By entry, its node's arcs.
    arcs_out: Indices
    arcs_in: Indices
    # By entry, its lanes, and those of them in which a shortest path goes on to a target.
    lanes: Rows
    onward: Rows
    # By level, where its entries start.
    starts: Indices
    # Masks by node, which are zero between batches.
    seen: Rows
    arriving: Rows
    # By node, the lanes in which it leads to a target. Only those of one level mean anything.
    wanted: Rows
    # One number: whether to give up at once.
    stopped: NDArray[np.uint8]


class Group(NamedTuple):
    """The entries of a batch that concern eight of its lanes, and the sums along them."""

    nodes: Indices
    lanes: Indices
    # Two for each level: where its parents start, which paths go on from, and then its leaves.
    starts: Indices
    # Likewise: the arcs out of a level's parents, and those into all its nodes.
    arc_counts: Indices
    # By node, its lanes on the level that arcs are being followed to.
    marks: NDArray[np.uint8]
    # By node and lane, first multiplicity * paths, and then the share
    # (mass + dependency) / paths, which is a plain sum over a node's successors.
    rows: Rows
    # The rows of one level's parents, while shares are added up in their place.
    set_aside: Rows
    # Two rows: each lane's weight, and the problem's node at which its targets end.
    sources: Rows
