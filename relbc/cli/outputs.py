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
from relbc.peeling import Peeling
from relbc.presenting import display, plots, storing, targets, writing
from relbc.presenting.results import Ids, Result, fetch_result
from relbc.scores import Scores

ROWS_ON_A_TERMINAL = 20


def check_apart(paths: dict[str, str | None]) -> None:
    """Refuse two flags that name one file, since the later output would replace the earlier."""
    given = [(flag, path) for flag, path in paths.items() if path is not None]
    for (flag, path), (other_flag, other) in itertools.combinations(given, 2):
        if targets.same_file(path, other):
            raise OptionError(f"{flag} and {other_flag} name the same file. Give each its own.")


def check(
    graph: Graph,
    *,
    plot: str | None,
    output: str | None = None,
    into: str | None = None,
    database: str | None = None,
    replace: bool = False,
) -> None:
    """Refuse, before a long run, an output that could not be written after it."""
    origin = graph._origin
    # The shell may have redirected a file to standard input.
    inputs = (*origin.files, Path("/dev/stdin"))
    if plot is not None:
        plots.check_target(plot, inputs)
    if output is not None:
        writing.check_target(output, inputs)
    if into is not None:
        storing.check_place(into, database, origin, replace=replace)


def check_contents(graph: Graph, output: str, *, by_edge: bool, threads: int | None) -> None:
    """Refuse, before the search, a format that cannot hold the graph's rows or ids."""
    simple = graph._simplified(threads)

    def ids() -> duckdb.DuckDBPyRelation:
        kind = Ids(simple.id_type, graph._origin.labels)
        nodes = fetch_result(simple.workspace, "node_ids", kind).relation()
        return (nodes.filter("linked") if by_edge else nodes).project("node")

    rows = simple.counts["edges" if by_edge else "nodes"]
    id_type = str(simple.id_type) if graph._origin.labels is None else "VARCHAR"
    writing.check_contents(output, rows, id_type, ids)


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
