"""Finds the nodes that a mapping of weights, or a list of trips, names."""

from typing import Any

import numpy as np

from relbc.errors import DataError, OptionError
from relbc.kernels.problem import Floats, Indices
from relbc.reading.request import Origin
from relbc.reducing.simple_graph import SimpleGraph
from relbc.text import shown


def fetch_node_weights(graph: SimpleGraph, origin: Origin, option: str, data: Any) -> Floats:
    """By id. A node that is not listed has 0."""
    weights = np.zeros(graph.counts["nodes"])
    weights[_ids(graph, origin, option, list(data))] = _amounts(option, list(data.values()))
    return weights


def fetch_demand(graph: SimpleGraph, origin: Origin, data: Any) -> tuple[Indices, Indices, Floats]:
    """The origins' and destinations' ids and the trips, a row for each given, in any order."""
    starts, ends, trips = ([row[column] for row in data] for column in range(3))
    origins, destinations = (_ids(graph, origin, "demand", nodes) for nodes in (starts, ends))
    return origins, destinations, _amounts("demand", trips)


def _ids(graph: SimpleGraph, origin: Origin, option: str, nodes: list[Any]) -> Indices:
    rows = graph.workspace.connection.table("nodes").fetchall()
    known = {origin.labels[node] if origin.labels else node: id_ for id_, node in rows}
    if unknown := [node for node in nodes if node not in known]:
        raise OptionError(f"{option} names {shown(unknown[0])}, which the graph does not have.")
    return np.array([known[node] for node in nodes], np.uint32)


def _amounts(option: str, values: list[Any]) -> Floats:
    amounts = np.array(values, float)
    if not (np.isfinite(amounts) & (amounts >= 0)).all():
        raise DataError(f"Each amount in {option} must be finite, and 0 or more.")
    return amounts
