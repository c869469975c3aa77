"""Finds the nodes that a table of weights or of trips names, and refuses its faults."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa

from relbc.common import arrow
from relbc.common.text import counted, shown
from relbc.errors import DataError, RelbcError
from relbc.kernels.problem import Floats
from relbc.preparing.simple_graph import SimpleGraph
from relbc.reading import values
from relbc.reading.request import Origin
from relbc.reducing.demand import TripRows

_AMOUNT_FAULTS = {
    "missing": "missing or NaN",
    "text": "not a number",
    "negative": "negative",
    "infinite": "infinite",
}


def fetch_node_weights(graph: SimpleGraph, origin: Origin, option: str, data: Any) -> Floats:
    """By id. A node that is not listed has 0, and the rows of one that is listed twice add up."""
    rows = _fetch(graph, origin, option, data, ("node", "weight"), "trips/node_weights")
    # From the least up, so that the order of the rows does not change a bit.
    order = np.argsort(rows["amount"])
    weights = np.bincount(rows["id"][order], rows["amount"][order], graph.counts["nodes"])
    return weights.astype(float, copy=False)


def fetch_demand(graph: SimpleGraph, origin: Origin, data: Any) -> TripRows:
    """A row for each given, in any order. In a group that lacks one end, that is `NOWHERE`."""
    step = "groups/demand" if graph.groups.names else "trips/demand"
    rows = _fetch(graph, origin, "demand", data, ("origin", "destination", "trips"), step)
    origins, destinations = (rows[end].view(np.uint32) for end in ("origin", "destination"))
    return TripRows(origins, destinations, rows["amount"])


def _fetch(
    graph: SimpleGraph, origin: Origin, option: str, data: Any, roles: tuple[str, ...], step: str
) -> arrow.Columns:
    from relbc.reading.trips.columns import TripOption
    from relbc.reading.trips.loading import given_amounts, unknown_ids

    workspace = graph.workspace
    asked = TripOption(option, roles, workspace, origin, partial(_are_nodes, graph, origin))
    with given_amounts(data, asked) as count:
        with _planned_for(graph, count):
            sound = workspace.fetch(step)
        # A row counts in any number of groups, so there the count of rows proves nothing.
        if len(sound) < count or graph.groups.names:
            for fault in workspace.fetch("trips/faults").to_pylist():
                if fault["kind"] == "unknown":
                    raise unknown_ids(option, fault["count"], fault["origin"])
                raise _faulty_rows(option, roles, origin, fault)
    columns = arrow.to_columns(sound)
    with np.errstate(over="ignore"):
        if np.isinf(columns["amount"].sum()):
            raise DataError(f"The sum of {option} is too large for a float. Scale it down.")
    return columns


@contextmanager
def _planned_for(graph: SimpleGraph, rows: int) -> Iterator[None]:
    """DuckDB takes Arrow's rows for one, and would hash them all in place of the nodes."""
    workspace, edge_rows = graph.workspace, graph.counts["input_rows"]
    workspace.expect_rows(max(rows, edge_rows))
    try:
        with workspace.joining_as_written():
            yield
    finally:
        workspace.expect_rows(edge_rows)


def _faulty_rows(
    option: str, roles: tuple[str, ...], origin: Origin, fault: dict[str, Any]
) -> RelbcError:
    nodes = [fault["origin"], fault["destination"]][: len(roles) - 1]
    if origin.labels is not None:
        nodes = [node and origin.labels[int(node)] for node in nodes]
    example = ", ".join(shown(cell) for cell in (*nodes, fault["amount"]))
    rows = f"{option} has {counted(fault['count'], 'row')}"
    if fault["kind"] == "no id":
        return DataError(f"{rows} with a missing id, such as ({example}). Mend or remove them.")
    return DataError(
        f"{rows} whose amount is {_AMOUNT_FAULTS[fault['kind']]}, such as ({example}). Each "
        "must be a finite number, 0 or more: mend or remove them."
    )


def _are_nodes(graph: SimpleGraph, origin: Origin, texts: Sequence[str]) -> bool:
    if origin.labels is not None:
        return {*texts} <= set(map(str, origin.labels))
    table = pa.table([values.any_values(texts)[0].array], ["name"])
    with graph.workspace.register_arrow("column_names", table):
        return bool(graph.workspace.row("trips/names_are_nodes")["are_nodes"])
