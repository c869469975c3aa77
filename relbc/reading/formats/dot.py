"""Graphviz's DOT. pydot leaves subgraphs, ports and default attributes for its caller to apply."""

from collections import ChainMap
from dataclasses import dataclass, field
from itertools import pairwise, product
from typing import NamedTuple

from relbc.common.text import shown
from relbc.errors import warn
from relbc.reading import limits
from relbc.reading.files.file import File
from relbc.reading.formats.declared import DeclaredGraph
from relbc.reading.formats.dot_tokens import Tokens
from relbc.reading.request import Reading, Request
from relbc.workspace import Workspace


class _Edge(NamedTuple):
    line: int
    source: str
    target: str
    attributes: dict[str, str]


@dataclass
class _Scope:
    """The graph or a subgraph. A subgraph whose name comes again goes on where it left off."""

    edge_defaults: ChainMap[str, str]
    depth: int = 0
    members: dict[str, None] = field(default_factory=dict)
    subgraphs: dict[str, "_Scope"] = field(default_factory=dict)


def read(workspace: Workspace, file: File, request: Request) -> Reading:
    """Read the file's one graph. Where only some edges have a weight, the others weigh 1."""
    parsed = _Parser(file)
    graph = DeclaredGraph(file, request)
    graph.directed = parsed.directed
    for node, attributes in parsed.nodes.items():
        # igraph writes name. In a label, \N stands for the id.
        name = attributes.get("label", attributes.get("name", "")).replace("\\N", node)
        graph.add_node(1, node, name=name)
    edges = list(parsed.edges.values())
    for edge in edges:
        graph.add_edge(*edge)
    if any("weight" in edge.attributes for edge in edges):
        graph.default_values["weight"] = "1"
    reading = graph.store(workspace)
    _warn_of_drawing(file, edges, parsed.directed, request)
    return reading


def _warn_of_drawing(file: File, edges: list[_Edge], directed: bool, request: Request) -> None:
    """Point out the first edge that the picture shows otherwise than it is read."""
    usual = "forward" if directed else "none"
    for line, source, target, attributes in edges:
        if "invis" in attributes.get("style", ""):
            doubt = (
                "is invisible, and counts like any other. Remove it if it only serves the layout"
            )
        elif (arrows := attributes.get("dir") or usual) != usual and request.directed is None:
            doubt = (
                f"is drawn with dir={shown(arrows)}, which is not read. Write each arc as it runs, "
                "or say with directed how all are meant"
            )
        else:
            continue
        warn(f"{file.at(line)}: the edge {shown((source, target))} {doubt}.")
        return


class _Parser:
    """Follows the grammar, and gathers `nodes` and `edges`."""

    def __init__(self, file: File) -> None:
        self._file = file
        self._tokens = tokens = Tokens(file)
        self._most_edges = limits.NODES_ON_TRUST + file.size
        self.nodes: dict[str, dict[str, str]] = {}
        # By number or, as a strict graph has no parallel edges, by their ends.
        self.edges: dict[object, _Edge] = {}
        if tokens.next.kind not in ("strict", "graph", "digraph"):
            raise file.not_of_format(tokens.next.line, "DOT starts with 'graph' or 'digraph'.")
        self._is_strict = bool(tokens.take("strict"))
        self.directed = tokens.expect("graph", "digraph").kind == "digraph"
        if tokens.next.kind == "id":
            tokens.name()
        self._block(_Scope(ChainMap()))
        tokens.take(";")
        if tokens.next.kind != "end":
            raise file.error(tokens.next.line, "more follows the graph. Give the file exactly one.")

    def _block(self, scope: _Scope) -> None:
        tokens = self._tokens
        tokens.expect("{")
        while not tokens.take("}"):
            if keyword := tokens.take("graph", "node", "edge"):
                attributes = self._attributes()
                if keyword.kind == "edge":
                    scope.edge_defaults.update(attributes)
            elif not tokens.take(";"):
                self._statement(scope)

    def _statement(self, scope: _Scope) -> None:
        tokens = self._tokens
        line, is_about_nodes = tokens.next.line, tokens.next.kind == "id"
        chain = [self._ends(scope)]
        while tokens.next.kind in ("->", "--"):
            tokens.expect("->" if self.directed else "--")
            chain.append(self._ends(scope))
        attributes = self._attributes()
        if len(chain) == 1 and is_about_nodes:
            for node in chain[0]:
                self.nodes[node].update(attributes)
        for sources, targets in pairwise(chain):
            if len(self.edges) + len(sources) * len(targets) > self._most_edges:
                raise self._file.error(
                    line,
                    f"subgraphs are joined by more than {self._most_edges:,} edges, the limit for "
                    "a file of this size. Give the edges as a plain list.",
                )
            for ends in product(sources, targets):
                pair = ends if self.directed else frozenset(ends)
                key = pair if self._is_strict else len(self.edges)
                edge = self.edges.setdefault(key, _Edge(line, *ends, dict(scope.edge_defaults)))
                edge.attributes.update(attributes)

    def _ends(self, scope: _Scope) -> list[str]:
        """The nodes of a subgraph, or of a list. A setting such as rankdir=LR has none."""
        tokens = self._tokens
        if tokens.next.kind in ("subgraph", "{"):
            nodes = self._subgraph(scope)
        else:
            nodes = [tokens.name()]
            if tokens.take("="):
                tokens.name()
                return []
            while mark := tokens.take(":", ","):
                name = tokens.name()
                # After a colon comes a port, which is a place on the same node.
                nodes += [name] * (mark.kind == ",")
        for node in nodes:
            self.nodes.setdefault(node, {})
            scope.members[node] = None
        return nodes

    def _subgraph(self, scope: _Scope) -> list[str]:
        tokens = self._tokens
        if scope.depth == limits.NESTING:
            raise self._file.too_deep(tokens.next.line, "subgraphs")
        inner = _Scope(scope.edge_defaults.new_child(), scope.depth + 1)
        if tokens.take("subgraph") and tokens.next.kind == "id":
            inner = scope.subgraphs.setdefault(tokens.name(), inner)
        self._block(inner)
        return list(inner.members)

    def _attributes(self) -> dict[str, str]:
        tokens, attributes = self._tokens, {}
        while tokens.take("["):
            while not tokens.take("]"):
                name = tokens.name()
                attributes[name] = tokens.name() if tokens.take("=") else "true"
                tokens.take(",", ";")
        return attributes
