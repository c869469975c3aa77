"""Combines chosen ids, node weights and trips into masses by node."""

import math
from itertools import pairwise
from typing import Any

import numpy as np

from relbc.ends.amounts import fetch_demand, fetch_node_weights
from relbc.ends.chosen import fetch_chosen
from relbc.errors import DataError
from relbc.kernels.problem import Floats
from relbc.options import Options
from relbc.preparing.ends import Ends, Flags
from relbc.preparing.groups import Groups
from relbc.preparing.simple_graph import SimpleGraph
from relbc.reading.request import Origin
from relbc.reducing.demand import TripRows
from relbc.reducing.network import NOWHERE

# Products of weights must stay clear of both ends of a float's range.
_LIGHTEST_PAIRS, _HEAVIEST_PAIRS = 1e-250, 1e300


def read_ends(graph: SimpleGraph, origin: Origin, options: Options) -> Ends:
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
    if options.demand is not None:
        rows = fetch_demand(graph, origin, options.demand)
        sizes["demand"] = len(rows.trips)
        _check_range(rows.trips.sum() or 1, "trips of demand")
        rows, leaving = _within_groups(rows, graph.groups)
        rows, left_out = _between(rows, sources, targets, graph.groups)
        origins, destinations = np.zeros((2, graph.counts["nodes"]))
        travelled = (rows.trips > 0) & (rows.origins != rows.destinations)
        origins[rows.origins[travelled]] = destinations[rows.destinations[travelled]] = 1
        not_searched = left_out + leaving
        return Ends(origins, destinations, terminals, not_searched, sizes, rows, math.fsum(leaving))

    as_source, as_target = weights.get("source_weights"), weights.get("target_weights")
    if weights:
        pairs = _of_all_pairs(as_source, as_target, graph.groups)
    else:
        others = graph.groups.sizes - (0 if options.edges or options.endpoints else 1)
        pairs = np.where(others >= 2, others * (others - 1), 1).astype(float)
    masses = _within(as_source, sources), _within(as_target, targets)
    return Ends(*masses, terminals, pairs, sizes)


def _within(weights: Floats | None, chosen: Flags | None) -> Floats | None:
    if chosen is None:
        return weights
    return np.where(chosen, 1.0 if weights is None else weights, 0.0)


def _of_all_pairs(as_source: Floats | None, as_target: Floats | None, groups: Groups) -> Floats:
    sources, targets = (
        np.ones(groups.starts[-1]) if x is None else x for x in (as_source, as_target)
    )

    def of_group(ids: slice) -> float:
        # The targets before each node and those after it, since a difference could lose small ones.
        before, after = (np.append(0, x.cumsum())[:-1] for x in (targets[ids], targets[ids][::-1]))
        others = before + after[::-1]
        with np.errstate(over="ignore", under="ignore"):
            total = float((sources[ids] * others).sum())
        if ((sources[ids] > 0) & (others > 0)).any():
            _check_range(total, "products of source_weights and target_weights")
        return total

    return np.array([of_group(slice(*ends)) for ends in pairwise(groups.starts)])


def _check_range(total: float, what: str) -> None:
    if not _LIGHTEST_PAIRS < total < _HEAVIEST_PAIRS:
        raise DataError(
            f"The {what} are too {'small' if total < 1 else 'large'} for floats to share them out. "
            "Scale them so that the largest is near 1, which changes no normalised score."
        )


def _within_groups(rows: TripRows, groups: Groups) -> tuple[TripRows, Floats]:
    """The rows whose group has both ends, by origin, and by group the trips of the others."""
    if not groups.names:
        return rows, np.zeros(1)
    leaves = (rows.origins == NOWHERE) | (rows.destinations == NOWHERE)
    leaving, rows = rows.where(leaves), rows.where(~leaves)
    lost = groups.add_up(np.minimum(leaving.origins, leaving.destinations), leaving.trips)
    return rows.where(np.argsort(rows.origins)), lost


def _between(
    rows: TripRows, sources: Flags | None, targets: Flags | None, groups: Groups
) -> tuple[TripRows, Floats]:
    """The rows with chosen ends, and by group the others' trips between different nodes."""
    if sources is None and targets is None:
        return rows, np.zeros(len(groups))
    kept = np.ones(len(rows.trips), bool)
    for chosen, ids in ((sources, rows.origins), (targets, rows.destinations)):
        kept &= True if chosen is None else chosen[ids]
    left_out = rows.where(~kept & (rows.origins != rows.destinations))
    return rows.where(kept), groups.add_up(left_out.origins, left_out.trips)
