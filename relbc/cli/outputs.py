"""Refuses, before a long run, an output that could not be written after it."""

from relbc.graph import Graph
from relbc.presenting import storing, writing


def check_outputs(
    graph: Graph, *, output: str | None, into: str | None, database: str | None, replace: bool
) -> None:
    origin = graph._origin
    if output is not None:
        writing.check_target(output, origin.files)
    if into is not None:
        storing.check_place(into, origin.home if database is None else database, replace=replace)
