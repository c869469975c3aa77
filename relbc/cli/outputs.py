"""Checks where a command's results will go, and prints them.

Only this part of the command line uses private members. The public ones do not tell which files
were read or how many rows there will be, or give a peeling's summary alone, or more rows as text
than a repr has.
"""

import itertools
import os
import sys
from pathlib import Path

import click
import duckdb

from relbc.errors import OptionError
from relbc.graph import Graph
from relbc.options import Options
from relbc.peeling import Peeling
from relbc.plotting import plots
from relbc.results import display
from relbc.results.no_scores import no_scores
from relbc.results.rows import Ids, Result, fetch_result
from relbc.saving import storing, targets, writing
from relbc.scores import Scores

ROWS_ON_A_TERMINAL = 20


def check_apart(paths: dict[str, str | None]) -> None:
    """Refuse two flags that name one file, since the later output would replace the earlier."""
    given = [(flag, path) for flag, path in paths.items() if path is not None]
    for (flag, path), (other_flag, other) in itertools.combinations(given, 2):
        if targets.same_file(path, other):
            raise OptionError(f"{flag} and {other_flag} name the same file. Give each its own.")


def check_files(graph: Graph, *, plot: str | None, output: str | None = None) -> None:
    """Refuse, before a long run, a file that could not be written after it."""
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


def print_scores(scores: Scores, top: int | None) -> None:
    _print(scores._result, top)


def print_peeling(peeling: Peeling, *, by_node: bool) -> None:
    _print(peeling._nodes if by_node else peeling._rounds, None)


def summary(peeling: Peeling) -> str:
    return peeling._summary


def _print(result: Result, top: int | None) -> None:
    if sys.stdout.isatty():
        click.echo(display.as_text(result, ROWS_ON_A_TERMINAL if top is None else top))
        return
    try:
        writing.write_csv(
            (result if top is None else result.head(top)).relation(), sys.stdout.buffer
        )
        sys.stdout.flush()
    except BrokenPipeError:
        # Whoever reads, `head` perhaps, has had enough. Python would flush again as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
