"""What is left to search after peeling, as arrays."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from relbc.kernels.problem import Floats
from relbc.reducing.demand import TripRows
from relbc.reducing.metric import Metric
from relbc.reducing.network import Network, Starts


@dataclass(frozen=True)
class Core:
    """One graph, or a bundle of groups. Its edges are in the order of `sorted_edges`."""

    network: Network
    metric: Metric
    # Where each group starts among the nodes, and where the last ends.
    starts: Starts
    # By group, the weight of the ordered pairs that a normalised score is a share of. That of
    # `trips` is yet to be added.
    pairs: Floats
    # By node, whether paths may only start or end there.
    is_terminal: NDArray[np.bool_] | None = None
    # If given, the only pairs that count. The masses then only mark origins and destinations.
    trips: TripRows | None = None

    @property
    def has_several_groups(self) -> bool:
        return len(self.starts) > 2

    def edges_by_group(self) -> NDArray[np.intp]:
        return np.diff(self.network.tails.searchsorted(self.starts.astype(np.uint32)))
