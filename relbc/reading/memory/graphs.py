"""Reads the graphs of NetworkX and igraph."""

from typing import Any

from relbc.errors import warn
from relbc.reading import values
from relbc.reading.attributes import attribute_columns, edge_columns
from relbc.reading.memory.objects import read_columns
from relbc.reading.request import Reading, Request
from relbc.workspace import Workspace

_IGRAPH = "an igraph Graph"


def read_networkx(workspace: Workspace, graph: Any, request: Request) -> Reading:
    """Read a graph or multigraph with all its nodes. `weight` names an edge attribute."""
    where = f"a NetworkX {type(graph).__name__}"
    edges = graph.edges(keys=True, data=True) if graph.is_multigraph() else graph.edges(data=True)
    columns = edge_columns(list(edges), request, where)
    reading = Reading(where, declares_arcs=graph.is_directed())
    return read_columns(workspace, columns, request, reading, list(graph))


def read_igraph(workspace: Workspace, graph: Any, request: Request) -> Reading:
    """Read a graph with all its vertices. `weight` names an edge attribute."""
    names = _names(graph)
    ids = range(graph.vcount()) if names is None else names
    pairs = graph.get_edgelist()
    ends = [[ids[pair[end]] for pair in pairs] for end in (0, 1)]
    columns = attribute_columns(
        ends, graph.edge_attributes(), lambda name: graph.es[name], request, _IGRAPH
    )
    notes = ("names as ids",) * (names is not None)
    reading = Reading(_IGRAPH, notes=notes, declares_arcs=graph.is_directed())
    return read_columns(workspace, columns, request, reading, ids)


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
        f"The vertices of {_IGRAPH} do not each have a name of their own, so the ids are their "
        "indices. Give each its own, or delete the attribute with del graph.vs['name']."
    )
    return None
