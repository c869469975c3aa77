"""What the searches for shortcuts share, and the working memory of each thread."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from relbc.kernels.problem import Floats, Indices
from relbc.kernels.rows import Rows, rows

# Nearly every node has a label for each of the first so many hubs, so those are kept as a row.
TOP_HUBS = 32
# The columns of `Visits.records`, and the bits of the last.
NODE, ROOT, PARENT, ROLES = range(4)
IS_SHORTCUT, IS_LABEL = 1, 2
# The columns of `Labels.lists`.
START, SIZE, ROOM = range(3)

Singles = NDArray[np.float32]


class Arcs(NamedTuple):
    """Those that leave v are at `offsets[v]:offsets[v + 1]`."""

    offsets: Indices
    heads: Indices
    lengths: Floats


class Labels(NamedTuple):
    """By node, its distances from some hubs, or else to them. They need only be upper bounds."""

    top: Rows
    # By node, where its other labels are in the next two arrays, which are the same memory.
    lists: Indices
    hubs: Indices
    distances: Singles

    @classmethod
    def empty(cls, node_count: int) -> "Labels":
        top, pool = rows(node_count, TOP_HUBS, np.float32), np.zeros((0, 2), np.uint32)
        top["lanes"] = np.inf
        return cls(top, np.zeros((node_count, 3), np.uint32), pool, pool.view(np.float32))


class Visits(NamedTuple):
    """The nodes that searches settled, in that order."""

    records: Indices
    distances: Singles
    # How many there are, and the steps that finding them took.
    totals: NDArray[np.int64]

    @classmethod
    def with_room(cls, count: int) -> "Visits":
        records = np.empty((count, 4), np.uint32)
        return cls(records, np.empty(count, np.float32), np.zeros(2, np.int64))

    def filled(self) -> "Visits":
        count = self.totals[0]
        return Visits(self.records[:count], self.distances[:count], self.totals)


class Scratch(NamedTuple):
    """For Dijkstra's algorithm. Between searches all distances are infinite."""

    # By node: the shortest offer, or the length of a way round that beats all offers.
    distances: Floats
    # By node in the heap: the shortest way by an earlier hub, and the node that it came from.
    by_hubs: Singles
    parents: Indices
    # Of the highest inner node of each path to it, the lowest. Higher nodes have smaller numbers.
    highest_inner: Indices
    heap: Indices
    keys: Floats
    positions: Indices
    touched: Indices
    # By hub, the root's distance to it.
    to_hubs: Singles

    @classmethod
    def allocate(cls, node_count: int) -> "Scratch":
        def indices() -> Indices:
            return np.zeros(node_count + 2, np.uint32)

        return cls(
            distances=np.full(node_count, np.inf),
            by_hubs=np.zeros(node_count, np.float32),
            parents=indices(),
            highest_inner=indices(),
            heap=indices(),
            keys=np.zeros(node_count + 2),
            positions=indices(),
            touched=indices(),
            to_hubs=np.full(node_count, np.inf, np.float32),
        )
