"""Lists a table's trips by origin, in an order that does not depend on that of its rows."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from relbc.compiling.loops import Loop
from relbc.kernels.problem import Demand, Floats, Indices
from relbc.reducing.network import NOWHERE


class TripRows(NamedTuple):
    """By the graph's ids. A pair may have several rows."""

    origins: Indices
    destinations: Indices
    trips: Floats

    def where(self, rows: slice | NDArray[Any]) -> "TripRows":
        return TripRows(self.origins[rows], self.destinations[rows], self.trips[rows])


class ListedTrips(NamedTuple):
    demand: Demand
    # The trips left out: those that end where they start, and those with no arc at one end.
    at_home: float
    stranded: float


def list_trips(
    rows: TripRows, departures: Indices, arrivals: Indices, node_count: int, compiled: bool
) -> ListedTrips:
    """`departures` and `arrivals` give, by id, the problem's nodes that trips leave and reach."""
    origins, destinations, trips = departures[rows.origins], arrivals[rows.destinations], rows.trips
    at_home = rows.origins == rows.destinations
    stranded = ((origins == NOWHERE) | (destinations == NOWHERE)) & ~at_home
    left_out = math.fsum(trips[at_home]), math.fsum(trips[stranded])
    destinations[at_home | stranded | (trips == 0)] = NOWHERE
    del at_home, stranded

    # Sorted by destination and then, keeping that order, by origin.
    for _ in range(2):
        offsets = np.zeros(node_count + 2, np.uint32)
        others, amounts = np.empty_like(origins), np.empty_like(trips)
        _sort_by.using(compiled)(destinations, origins, trips, offsets, others, amounts)
        count = offsets[-1]
        origins = np.repeat(np.arange(node_count, dtype=np.uint32), np.diff(offsets[:-1]))
        destinations, trips = others[:count], amounts[:count]
    count = _add_repeats.using(compiled)(offsets[:-1], destinations, trips)
    return ListedTrips(Demand(offsets[:-1], destinations[:count], trips[:count]), *left_out)


@Loop
def _sort_by(
    keys: Indices,
    others: Indices,
    trips: Floats,
    offsets: Indices,
    by_key: Indices,
    sorted_trips: Floats,
) -> None:
    """A counting sort. All but the last of `offsets` end as where each key's rows start."""
    for key in keys:
        if key != NOWHERE:
            offsets[key + 2] += 1
    for at in range(2, len(offsets)):
        offsets[at] += offsets[at - 1]
    for row in range(len(keys)):
        if keys[row] != NOWHERE:
            place = offsets[keys[row] + 1]
            offsets[keys[row] + 1] += 1
            by_key[place], sorted_trips[place] = others[row], trips[row]


@Loop
def _add_repeats(offsets: Indices, destinations: Indices, trips: Floats) -> int:
    """Make one row of each pair's, added from the least up. Returns how many are left."""
    kept = first = 0
    for origin in range(len(offsets) - 1):
        end, offsets[origin] = int(offsets[origin + 1]), kept
        while first < end:
            last = first + 1
            while last < end and destinations[last] == destinations[first]:
                last += 1
            # Shell's sort, since a table may have a row for every single trip.
            gap = (last - first) // 2
            while gap:
                for row in range(first + gap, last):
                    amount, place = trips[row], row
                    while place >= first + gap and trips[place - gap] > amount:
                        trips[place] = trips[place - gap]
                        place -= gap
                    trips[place] = amount
                gap = (gap + 1) // 3 if gap > 1 else 0
            total = 0.0
            for row in range(first, last):
                total += trips[row]
            destinations[kept], trips[kept] = destinations[first], total
            kept, first = kept + 1, last
    offsets[-1] = kept
    return kept
