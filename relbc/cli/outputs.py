"""Checks where a command's results will go, and prints them.

Only this part of the command line uses private members. The public ones do not tell which files
were read, or give a peeling's summary alone, or more rows as text than a repr has.
"""

import os
import sys
from pathlib import Path

import click

from relbc.graph import Graph
from relbc.peeling import Peeling
from relbc.presenting import display, plots, storing, writing
from relbc.presenting.results import Result
from relbc.scores import Scores

ROWS_ON_A_TERMINAL = 20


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
