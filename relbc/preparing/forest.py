"""The trees that peeling takes off a graph, as arrays."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relbc.kernels.problem import Floats


@dataclass(frozen=True)
class PeeledForest:
    """By id, the columns of sql/forest.sql. The roots are the core."""

    parent: NDArray[np.int32]
    up: NDArray[np.int32]
    down: NDArray[np.int32]
    source_mass: NDArray[Any]
    target_mass: NDArray[Any]
    # The ids in the order of the table's rows.
    row_ids: NDArray[np.int32]

    def roots(self) -> NDArray[np.int32]:
        return np.flatnonzero(self.parent == np.arange(len(self.parent))).astype(np.int32)

    def reach(self, roots_reached_by: Floats, roots_reach: Floats) -> tuple[Floats, Floats]:
        """By id, the source mass that reaches a node and the target mass that it reaches.

        A peeled node reaches its own subtree and, given the arc up, whatever else its parent does.
        """
        roots, one_way = self.roots(), (1 - self.up * self.down).astype(np.float64)
        reached_by, reaches = self.source_mass * one_way, self.target_mass * one_way
        reached_by[roots], reaches[roots] = roots_reached_by, roots_reach
        up, down, above = self.up.copy(), self.down.copy(), self.parent
        up[roots] = down[roots] = 0
        # Pointer doubling: `above` is twice as far up each time.
        while up.any() or down.any():
            reached_by += down * reached_by[above]
            reaches += up * reaches[above]
            up, down, above = up * up[above], down * down[above], above[above]
        return reached_by, reaches
