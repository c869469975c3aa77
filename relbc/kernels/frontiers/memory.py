"""The working memory of one thread of the frontier kernel."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from relbc.kernels.problem import Indices
from relbc.kernels.rows import Rows

LANES = 32
# So many arcs are listed before their rows are added up, and each row is fetched so far ahead.
BLOCK, AHEAD = 4096, 32


class Levels(NamedTuple):
    """An entry is a node on one level, and the lanes in which it is on that level."""

    nodes: Indices
    lanes: Indices
    # By level, where its entries start.
    starts: Indices
    # Where the connected parts that hold the batch's sources start, and where they end.
    span: NDArray[np.uint64]


class Board(NamedTuple):
    """By node."""

    # In each lane its count of paths, which the sweep back replaces by its share.
    rows: Rows
    seen: Indices
    # The lanes in which it is on the level whose rows are being read. All zero in between.
    marks: Indices
    # The lanes in which it is next to that level. All zero in between.
    beside: Indices


class Block(NamedTuple):
    """Some entries' arcs to the marked level: where each leads, and in which lanes."""

    neighbours: Indices
    lanes: Indices
    # By entry, where its arcs end.
    ends: Indices
    # One row: the weight of each lane's source.
    weights: Rows
    stopped: NDArray[np.uint8]
