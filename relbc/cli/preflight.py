"""Refuses, before a long run on a `Graph`, an output that would fail after it."""

from pathlib import Path

import duckdb
import numpy as np

from relbc.graph import Graph, origin_of, simplified
from relbc.options import Options
from relbc.plotting import plots
from relbc.results.grouping import group_values, led_by_groups
from relbc.results.named_rows import key_columns
from relbc.results.no_scores import no_scores
from relbc.results.rows import Ids, Result, fetch_result
from relbc.saving import storing, writing


def check_files(
    graph: Graph, options: Options, *, plot: str | None, output: str | None = None
) -> None:
    """Refuse a file that could not be written."""
    # The shell may have redirected a file to standard input.
    inputs = (*origin_of(graph, options).input_files, Path("/dev/stdin"))
    if plot is not None:
        plots.check_target(plot, inputs)
    if output is not None:
        writing.check_target(output, inputs)


def check_contents(graph: Graph, output: str, options: Options) -> None:
    """Refuse a format that cannot hold the graph's rows or ids."""
    simple, like = simplified(graph, options.threads), _no_scores(graph, options)

    def scored_ids() -> duckdb.DuckDBPyRelation:
        if like.keys:
            rows = fetch_result(simple.workspace, "rows/ids", like.ids, keys=like.keys)
            return rows.with_kinds().relation()
        nodes = fetch_result(simple.workspace, "node_ids", like.ids).with_kinds().relation()
        return (nodes.filter("linked") if options.edges else nodes).project("node")

    rows = simple.counts["edges" if options.edges else "nodes"]
    if like.keys:
        rows = simple.workspace.row("rows/counts")["input_rows"]
    types = {ids.type_name for ids in (like.with_kinds().ids, *(key.ids for key in like.keys))}
    writing.check_contents(output, rows * len(options.cutoffs), types, scored_ids)
    if simple.groups.names:
        groups = group_values(simple)
        writing.check_contents(output, 0, {x.ids.type_name for x in groups.keys}, groups.relation)


def check_table(
    graph: Graph, table: str, database: str | None, options: Options, *, replace: bool
) -> None:
    """Refuse a table that could not be saved, with the columns that the scores will have."""
    like = _no_scores(graph, options).with_kinds()
    storing.check_place(table, database, origin_of(graph, options), replace=replace, like=like)


def _no_scores(graph: Graph, options: Options) -> Result:
    simple = simplified(graph, options.threads)
    origin = simple.origin
    like = no_scores(
        Ids(simple.id_type, origin.labels),
        by_edge=options.edges,
        bounded=options.epsilon is not None,
        by_cutoff=isinstance(options.cutoff, tuple),
        keys=key_columns(simple, origin.edge_id if options.edges else ()),
    )
    return led_by_groups(like, simple, np.zeros(0, np.intp)) if origin.group_by else like
