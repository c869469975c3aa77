"""What the options say of a path's two ends: who counts, for how much, and who is not passed."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from relbc.kernels.problem import Floats
from relbc.options import Options
from relbc.reading.request import Origin
from relbc.reducing.amounts import fetch_demand, fetch_node_weights
from relbc.reducing.chosen import fetch_chosen
from relbc.reducing.demand import TripRows
from relbc.reducing.simple_graph import SimpleGraph


class Ends(NamedTuple):
    # By id, its mass as a source and as a target; None for 1 everywhere. With `trips`, only
    # whether it is an origin and a destination.
    as_source: Floats | None
    as_target: Floats | None
    trips: TripRows | None
    is_terminal: NDArray[np.bool_] | None
    # With weights, that of all ordered pairs of two different nodes. With demand, that of the
    # rows which `sources` and `targets` left out of `trips`.
    pair_weight: float | None
    # For the record of the run.
    sizes: dict[str, Any]

    @property
    def nbytes(self) -> int:
        return sum(column.nbytes for column in self.trips or ())


def fetch_ends(graph: SimpleGraph, origin: Origin, options: Options) -> Ends:
    def given(*names: str) -> dict[str, Any]:
        return {name: value for name in names if (value := getattr(options, name)) is not None}

    chosen = {
        name: fetch_chosen(graph, origin, name, ids)
        for name, ids in given("sources", "targets", "terminals").items()
    }
    weights = {
        name: fetch_node_weights(graph, origin, name, data)
        for name, data in given("source_weights", "target_weights").items()
    }
    sizes: dict[str, Any] = {"sources": None, "targets": None}
    sizes |= {name: int(np.count_nonzero(x)) for name, x in {**chosen, **weights}.items()}
    sources, targets, terminals = (chosen.get(x) for x in ("sources", "targets", "terminals"))
    if terminals is not None and not terminals.any():
        terminals = None
    if options.demand is not None:
        rows = TripRows(*fetch_demand(graph, origin, options.demand))
        sizes["demand"] = len(rows.trips)
        rows, left_out = _between(rows, sources, targets)
        origins, destinations = np.zeros((2, graph.counts["nodes"]))
        travelled = (rows.trips > 0) & (rows.origins != rows.destinations)
        origins[rows.origins[travelled]] = destinations[rows.destinations[travelled]] = 1
        return Ends(origins, destinations, rows, terminals, left_out, sizes)

    as_source, as_target = weights.get("source_weights"), weights.get("target_weights")
    pair_weight = _of_all_pairs(as_source, as_target, graph.counts["nodes"]) if weights else None
    masses = _within(as_source, sources), _within(as_target, targets)
    return Ends(*masses, None, terminals, pair_weight, sizes)


def _within(weights: Floats | None, chosen: NDArray[np.bool_] | None) -> Floats | None:
    if chosen is None:
        return weights
    return np.where(chosen, 1.0 if weights is None else weights, 0.0)


def _of_all_pairs(as_source: Floats | None, as_target: Floats | None, nodes: int) -> float:
    sources, targets = (np.ones(nodes) if x is None else x for x in (as_source, as_target))
    # The targets before each node and those after it, since a difference could lose small ones.
    before, after = (np.append(0, side.cumsum())[:-1] for side in (targets, targets[::-1]))
    return float((sources * (before + after[::-1])).sum())


def _between(
    rows: TripRows, sources: NDArray[np.bool_] | None, targets: NDArray[np.bool_] | None
) -> tuple[TripRows, float]:
    """The rows with chosen ends, and the trips between different nodes that the others have."""
    if sources is None and targets is None:
        return rows, 0.0
    kept = np.ones(len(rows.trips), bool)
    for chosen, ids in ((sources, rows.origins), (targets, rows.destinations)):
        kept &= True if chosen is None else chosen[ids]
    left_out = math.fsum(rows.trips[~kept & (rows.origins != rows.destinations)])
    return TripRows(rows.origins[kept], rows.destinations[kept], rows.trips[kept]), left_out
