"""Stores a matrix's entries as edges, and decides whether they have a direction."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from relbc.common import arrow
from relbc.common.text import shown
from relbc.errors import DataError, OptionError, warn
from relbc.reading import ids, limits, values
from relbc.reading.extra_columns import extra_columns, weight_option
from relbc.reading.matrices.labels import Nodes, find_nodes
from relbc.reading.request import Reading, Request
from relbc.reading.tables import store_values
from relbc.reading.tabular.columns import folded
from relbc.workspace import Workspace


class Entries(NamedTuple):
    """The row, column and value of each entry that is an edge. No place occurs twice."""

    rows: NDArray[Any]
    columns: NDArray[Any]
    values: NDArray[Any]

    def where(self, mask: NDArray[Any]) -> "Entries":
        return Entries(*(part[mask] for part in self))


def names_entries(weight: str | int | None) -> bool:
    """Whether `weight` is left out, or asks for a matrix's entries."""
    return weight is None or folded(str(weight)) == "weight"


def warn_of(where: str, doubts: Sequence[str]) -> None:
    for doubt in doubts:
        warn(f"In the matrix of {where}, {doubt}.")


def store(
    workspace: Workspace,
    entries: Entries,
    nodes: Nodes,
    request: Request,
    where: str,
    *,
    is_half: bool = False,
) -> Reading:
    """Make `input_edges` and `input_nodes`. A matrix `is_half` if one triangle stands for both."""
    for each in (each for each in extra_columns(request) if each.name != "weight"):
        raise OptionError(
            f"The data, {where}, is a matrix, and {each.option} is for a table with one edge a "
            f"row. Leave {each.option} out."
        )
    if not names_entries(request.weight):
        raise OptionError(
            f"The data, {where}, is a matrix, whose entries are not named {shown(request.weight)}. "
            f"Ask for them with {weight_option(request)}='weight'. For a table of edges, give "
            "source and target."
        )
    warn_of(where, nodes.doubts)
    sources = _positions(nodes.of_rows, entries.rows)
    edges = Entries(sources, _positions(nodes.of_columns, entries.columns), entries.values)
    is_directed = False
    if nodes.is_two_mode:
        kind = "two-mode"
    elif is_half:
        kind = "one triangle of a symmetric"
    elif _is_symmetric(edges, len(nodes.ids)):
        kind = "symmetric"
        edges = edges if request.directed else edges.where(edges.rows <= edges.columns)
    else:
        kind, is_directed = "asymmetric", True
    labels = _store_edges(workspace, edges, nodes.ids, request, where)
    note = f"{kind} matrix of {len(nodes.of_rows):,} by {len(nodes.of_columns):,}"
    is_directed = is_directed if request.directed is None else request.directed
    return Reading(
        where,
        notes=(note,),
        declares_arcs=is_directed or None,
        labels=labels,
        has_nodes=labels is not None,
    )


def read_sparse(workspace: Workspace, data: Any, request: Request, where: str = "") -> Reading:
    """Read a matrix of any form. Entries in one place add up, as they do in SciPy."""
    where = where or f"a SciPy {type(data).__name__}"
    if len(data.shape) != 2:
        raise DataError(f"The data, {where}, has the shape {data.shape}. Give a matrix.")
    if data.dtype.kind == "c":
        raise DataError(f"The entries of {where} are complex. Give their absolute values.")
    if max(data.shape) > limits.NODES:
        raise DataError(f"The data, {where}, has more nodes than the limit of {limits.NODES:,}.")
    by_rows = data.tocsr(copy=True)
    by_rows.sum_duplicates()
    listed = by_rows.tocoo(copy=False)
    entries = Entries(listed.row, listed.col, listed.data)
    entries = entries.where(np.isfinite(listed.data) & (listed.data != 0))
    nodes = find_nodes(None, None, data.shape, where)
    return store(workspace, entries, nodes, request, where)


def _positions(places: Sequence[int], indices: NDArray[Any]) -> NDArray[np.int64]:
    if isinstance(places, range):
        return indices.astype(np.int64, copy=False) + places.start
    return np.take(np.array(places, np.int64), indices)


def _is_symmetric(edges: Entries, size: int) -> bool:
    above, below = edges.rows < edges.columns, edges.rows > edges.columns
    if above.sum() != below.sum():
        return False
    halves = []
    transposed = Entries(edges.columns, edges.rows, edges.values)
    for low, high, entries in (edges.where(above), transposed.where(below)):
        places = low * size + high
        order = places.argsort(kind="stable")
        halves.append((places[order], entries[order].astype(np.float64)))
    (places, entries), (mirror_places, mirrored) = halves
    # A computed matrix, such as numpy's corrcoef, is symmetric only up to rounding.
    rounding = 8 * np.finfo(edges.values.dtype).eps if edges.values.dtype.kind == "f" else 0
    return np.array_equal(places, mirror_places) and np.allclose(entries, mirrored, rounding, 0)


def _store_edges(
    workspace: Workspace, edges: Entries, node_ids: Sequence[Any], request: Request, where: str
) -> list[Any] | None:
    """Returns the ids if no one SQL type holds them. The tables then have positions."""
    labels = None
    if isinstance(node_ids, range):
        numbers = np.arange(node_ids.start, node_ids.stop, dtype=np.int64)
        typed = values.Values(arrow.to_table({"node": numbers})["node"], "BIGINT")
    elif (found := values.id_values(node_ids)) is not None:
        typed = found
    else:
        added = ids.python_ids(workspace, request.nodes, Reading(where), "nodes")
        typed, labels = values.ids_or_positions([*node_ids, *added], where)
    table = arrow.to_table({"source": edges.rows, "target": edges.columns})
    columns = [typed._replace(array=typed.array.take(ends)) for ends in table.columns]
    if request.weight is not None:
        weights, sql_type = _weights(edges.values)
        columns.append(values.Values(arrow.to_table({"weight": weights})["weight"], sql_type))
    store_values(workspace, columns, typed.array, where, request)
    return labels


def _weights(entries: NDArray[Any]) -> tuple[NDArray[Any], str]:
    """Integers where all are whole, since those tie exactly."""
    if entries.dtype.kind in "bi" or ((abs(entries) < 2**53) & (entries % 1 == 0)).all():
        return entries.astype(np.int64), "BIGINT"
    if entries.dtype == np.float32:
        return entries, "FLOAT"
    return entries.astype(np.float64), "DOUBLE"
