"""Reads igraph's graphs."""

from dataclasses import replace
from typing import Any

from relbc.errors import DataError, OptionError, warn
from relbc.reading import values
from relbc.reading.memory.objects import read_columns
from relbc.reading.request import Origin, Request
from relbc.reading.tables import add_reverse_arcs
from relbc.text import listed, shown
from relbc.workspace import Workspace

_WHERE = "an igraph Graph"


def is_igraph(data: object) -> bool:
    """Whether `data` is an igraph graph, found without importing igraph."""
    return any(
        kind.__name__ == "Graph" and kind.__module__.partition(".")[0] == "igraph"
        for kind in type(data).__mro__
    )


def read_igraph(workspace: Workspace, graph: Any, request: Request) -> Origin:
    """Read a graph with all its vertices. `weight` names an edge attribute."""
    if isinstance(request.weight, int):
        raise OptionError(f"For {_WHERE}, weight must be the name of an edge attribute.")
    names = _names(graph)
    ids = range(graph.vcount()) if names is None else names
    pairs = graph.get_edgelist()
    columns = [[ids[pair[end]] for pair in pairs] for end in (0, 1)]
    if request.weight is not None:
        if pairs and request.weight not in graph.edge_attributes():
            raise DataError(
                f"No edge of {_WHERE} has the attribute {shown(request.weight)} for weight. The "
                f"attributes are {listed(graph.edge_attributes())}."
            )
        columns.append(graph.es[request.weight] if pairs else [])
    origin = read_columns(workspace, columns, request, _WHERE, declared=ids)
    if request.directed and not graph.is_directed():
        add_reverse_arcs(workspace)
    directed = graph.is_directed() if request.directed is None else request.directed
    notes = ("names as ids",) * (names is not None)
    return replace(origin, directed=directed, notes=(*notes, *origin.notes))


def _names(graph: Any) -> list[Any] | None:
    """The attribute `name`, if every vertex has its own."""
    if "name" not in graph.vertex_attributes():
        return None
    names = list(map(values.plain, graph.vs["name"]))
    try:
        if len(set(names) - {None, ""}) == len(names):
            return names
    except TypeError:
        pass
    warn(
        f"The vertices of {_WHERE} do not each have a name of their own, so the ids are their "
        "indices. Give each its own, or delete the attribute with del graph.vs['name']."
    )
    return None
