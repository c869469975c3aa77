"""Refuses, before a long run on a `Graph`, an output that would fail after it."""

from pathlib import Path

import duckdb

from relbc.graph import Graph
from relbc.options import Options
from relbc.plotting import plots
from relbc.results.no_scores import no_scores
from relbc.results.rows import Ids, fetch_result
from relbc.saving import storing, writing


def check_files(graph: Graph, *, plot: str | None, output: str | None = None) -> None:
    """Refuse a file that could not be written."""
    # The shell may have redirected a file to standard input.
    inputs = (*graph._origin.files, Path("/dev/stdin"))
    if plot is not None:
        plots.check_target(plot, inputs)
    if output is not None:
        writing.check_target(output, inputs)


def check_contents(graph: Graph, output: str, options: Options) -> None:
    """Refuse a format that cannot hold the graph's rows or ids."""
    simple = graph._simplified(options.threads)
    ids = Ids(simple.id_type, graph._origin.labels)

    def scored_ids() -> duckdb.DuckDBPyRelation:
        nodes = fetch_result(simple.workspace, "node_ids", ids).relation()
        return (nodes.filter("linked") if options.edges else nodes).project("node")

    rows = simple.counts["edges" if options.edges else "nodes"]
    id_type = str(ids.sql_type) if ids.labels is None else "VARCHAR"
    writing.check_contents(output, rows, id_type, scored_ids)


def check_table(
    graph: Graph, table: str, database: str | None, options: Options, *, replace: bool
) -> None:
    """Refuse a table that could not be saved, with the columns that the scores will have."""
    ids = Ids(graph._simplified(options.threads).id_type, graph._origin.labels)
    like = no_scores(ids, by_edge=options.edges, bounded=options.epsilon is not None)
    storing.check_place(table, database, graph._origin, replace=replace, like=like)
