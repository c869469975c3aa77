"""Refuses, before a long run, an output that could not be written after it."""

from relbc.graph import Graph
from relbc.presenting import plots, storing, writing


def check_outputs(
    graph: Graph,
    *,
    plot: str | None,
    output: str | None = None,
    into: str | None = None,
    database: str | None = None,
    replace: bool = False,
) -> None:
    origin = graph._origin
    if plot is not None:
        plots.check_target(plot, origin.files)
    if output is not None:
        writing.check_target(output, origin.files)
    if into is not None:
        storing.check_place(into, origin.home if database is None else database, replace=replace)
