"""Leads rows with the user's own values of `group_by`."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from relbc.common import arrow
from relbc.preparing.simple_graph import SimpleGraph
from relbc.results.rows import Ids, Leading, Result, fetch_result, free_names


def fetch_by_group(graph: SimpleGraph, name: str, ids: Ids) -> Result:
    """As `fetch_result`, of a query that is ordered by its column `group_id`."""
    result = fetch_result(graph.workspace, name, ids)
    rows = replace(result, table=result.table.drop_columns(["group_id"]))
    if not graph.groups.names:
        return rows
    return led_by_groups(rows, graph, arrow.to_array(result.table["group_id"]))


def led_by_groups(result: Result, graph: SimpleGraph, group_ids: NDArray[Any]) -> Result:
    """`group_ids` rise, and are by row of one cutoff. Several cutoffs end up within each group."""
    table, sections = result.table, group_ids
    if result.groups:
        cutoffs = len(result.group_sizes)
        sections = (group_ids.astype(np.int64) * cutoffs + np.arange(cutoffs)[:, None]).ravel()
        order = np.argsort(sections, kind="stable")
        table, sections = arrow.take_rows(table, order), sections[order]
        group_ids = sections // cutoffs
    sizes = np.diff(np.flatnonzero(np.diff(sections, prepend=-1, append=-1)))
    values = group_values(graph, table.column_names)
    leading = arrow.take_rows(values.table, group_ids)
    names = [*leading.column_names, *table.column_names]
    return replace(
        result,
        table=pa.Table.from_arrays([*leading.columns, *table.columns], names),
        groups=(*values.keys, *result.groups),
        group_sizes=tuple(sizes.tolist()),
    )


def group_values(graph: SimpleGraph, taken: Collection[str] = ()) -> Result:
    """A row for each group. A column whose name is `taken` gets group_ before it."""
    workspace = graph.workspace
    fields: Any = workspace.connection.table("groups").types[1].children
    names = free_names(graph.groups.names, taken, "group_")
    columns = tuple(Leading(name, Ids(kind)) for name, (_, kind) in zip(names, fields, strict=True))
    return fetch_result(workspace, "groups/values", Ids(graph.id_type), keys=columns)
