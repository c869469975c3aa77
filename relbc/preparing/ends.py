"""What the options say of a path's two ends: who counts, for how much, and who is not passed."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from relbc.kernels.problem import Floats
from relbc.reducing.demand import TripRows

Flags = NDArray[np.bool_]


class Ends(NamedTuple):
    # By id, its mass as a source and as a target; None for 1 everywhere. With `trips`, only
    # whether it is an origin and a destination.
    as_source: Floats | None
    as_target: Floats | None
    is_terminal: Flags | None
    # By group, the weight of the ordered pairs that a normalised score is a share of. With demand,
    # only that of the rows which are left out of `trips`.
    pairs: Floats
    # For the record of the run.
    sizes: dict[str, Any]
    # Those of one group lie together.
    trips: TripRows | None = None
    # The trips that have no path because their group has only one of their ends.
    trips_leaving_group: float = 0.0

    @property
    def nbytes(self) -> int:
        return sum(column.nbytes for column in self.trips or ())

    def among(self, first: int, end: int) -> tuple[Flags | None, TripRows | None]:
        """The terminals and trips of the groups with these ids, numbered from `first`."""
        terminals, trips = self.is_terminal, self.trips
        if terminals is not None:
            terminals = terminals[first:end] if terminals[first:end].any() else None
        if trips is not None and self.as_source is not None and end - first < len(self.as_source):
            bounds = np.array([first, end], np.uint32)
            own = trips.where(slice(*trips.origins.searchsorted(bounds)))
            trips = TripRows(own.origins - bounds[0], own.destinations - bounds[0], own.trips)
        return terminals, trips
