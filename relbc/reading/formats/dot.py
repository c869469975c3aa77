"""Graphviz's DOT. pydot leaves subgraphs, ports and default attributes for its caller to apply."""

import re
from collections import ChainMap
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise, product
from typing import NamedTuple

from relbc.common.text import shown
from relbc.errors import DataError, warn
from relbc.reading import limits
from relbc.reading.files.file import File
from relbc.reading.formats.declared import DeclaredGraph
from relbc.reading.request import Reading, Request
from relbc.workspace import Workspace

_LETTER = r"A-Za-z_\x80-\U0010ffff"
_TOKEN = re.compile(
    rf"""
    (?P<gap> [ \t\n\f\x1a\ufeff]+ | (?://|\#)[^\n]* | /\*.*?\*/ )
    | (?P<mark> -> | -- | [{{}}\[\]=;,:+] )
    | (?P<word> [{_LETTER}][{_LETTER}0-9]* | -?(?:\.[0-9]+|[0-9]+(?:\.[0-9]*)?)(?![{_LETTER}0-9.]) )
    | "(?P<quoted> [^"\\]*(?:\\.[^"\\]*)* )"
    """,
    re.VERBOSE | re.DOTALL,
)
_ESCAPE = re.compile(r"\\.", re.DOTALL)
# Any other backslash is part of the id.
_ESCAPED = {'\\"': '"', "\\\n": ""}
_ANGLE = re.compile("[<>]")
_KEYWORDS = frozenset({"strict", "graph", "digraph", "subgraph", "node", "edge"})


class _Token(NamedTuple):
    """`kind` is 'id', 'end', a keyword in lower case, or the punctuation itself."""

    kind: str
    text: str
    line: int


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
        self._following = _scan(file)
        self._next = next(self._following)
        self._most_edges = limits.NODES_ON_TRUST + file.size
        self.nodes: dict[str, dict[str, str]] = {}
        # By number or, as a strict graph has no parallel edges, by their ends.
        self.edges: dict[object, _Edge] = {}
        if self._next.kind not in ("strict", "graph", "digraph"):
            raise file.not_of_format(self._next.line, "DOT starts with 'graph' or 'digraph'.")
        self._is_strict = bool(self._take("strict"))
        self.directed = self._expect("graph", "digraph").kind == "digraph"
        if self._next.kind == "id":
            self._name()
        self._block(_Scope(ChainMap()))
        self._take(";")
        if self._next.kind != "end":
            raise file.error(self._next.line, "more follows the graph. Give the file exactly one.")

    def _block(self, scope: _Scope) -> None:
        self._expect("{")
        while not self._take("}"):
            if keyword := self._take("graph", "node", "edge"):
                attributes = self._attributes()
                if keyword.kind == "edge":
                    scope.edge_defaults.update(attributes)
            elif not self._take(";"):
                self._statement(scope)

    def _statement(self, scope: _Scope) -> None:
        line, is_about_nodes = self._next.line, self._next.kind == "id"
        chain = [self._ends(scope)]
        while self._next.kind in ("->", "--"):
            self._expect("->" if self.directed else "--")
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
        if self._next.kind in ("subgraph", "{"):
            nodes = self._subgraph(scope)
        else:
            nodes = [self._name()]
            if self._take("="):
                self._name()
                return []
            while mark := self._take(":", ","):
                name = self._name()
                # After a colon comes a port, which is a place on the same node.
                nodes += [name] * (mark.kind == ",")
        for node in nodes:
            self.nodes.setdefault(node, {})
            scope.members[node] = None
        return nodes

    def _subgraph(self, scope: _Scope) -> list[str]:
        if scope.depth == limits.NESTING:
            raise self._file.too_deep(self._next.line, "subgraphs")
        inner = _Scope(scope.edge_defaults.new_child(), scope.depth + 1)
        if self._take("subgraph") and self._next.kind == "id":
            inner = scope.subgraphs.setdefault(self._name(), inner)
        self._block(inner)
        return list(inner.members)

    def _attributes(self) -> dict[str, str]:
        attributes = {}
        while self._take("["):
            while not self._take("]"):
                name = self._name()
                attributes[name] = self._name() if self._take("=") else "true"
                self._take(",", ";")
        return attributes

    def _take(self, *kinds: str) -> _Token | None:
        """The next token, if it is of one of these kinds."""
        if self._next.kind not in kinds:
            return None
        taken, self._next = self._next, next(self._following)
        return taken

    def _expect(self, *kinds: str) -> _Token:
        """The next token, which must be of one of these kinds."""
        if token := self._take(*kinds):
            return token
        raise self._unexpected(" or ".join("a name" if k == "id" else f"'{k}'" for k in kinds))

    def _name(self) -> str:
        """An id, whose parts may be joined with +."""
        parts = [self._expect("id").text]
        while self._take("+"):
            parts.append(self._expect("id").text)
        return "".join(parts)

    def _unexpected(self, wanted: str) -> DataError:
        kind, text, line = self._next
        if kind == "end":
            return self._file.error(line, f"DOT needs {wanted} here. The file may be cut short.")
        return self._file.error(line, f"DOT needs {wanted} in place of {shown(text)}. Mend it.")


def _scan(file: File) -> Iterator[_Token]:
    text = file.path.read_text(encoding="utf-8")
    start, line = 0, 1
    while start < len(text):
        if match := _TOKEN.match(text, start):
            end = match.end()
            if match.lastgroup == "quoted":
                name = _ESCAPE.sub(lambda pair: _ESCAPED.get(pair[0], pair[0]), match["quoted"])
                yield _Token("id", name, line)
            elif match.lastgroup != "gap":
                is_id = match.lastgroup == "word" and match[0].lower() not in _KEYWORDS
                yield _Token("id" if is_id else match[0].lower(), match[0], line)
        elif end := _end_of_html(text, start):
            yield _Token("id", text[start + 1 : end - 1], line)
        else:
            rest = text[start : start + 80].partition("\n")[0]
            raise file.error(
                line,
                f"{shown(rest)} is not DOT. Close any quote or comment, and put quotes round a "
                "name that has punctuation or starts with a digit.",
            )
        line += text.count("\n", start, end)
        start = end
    while True:
        yield _Token("end", "", line)


def _end_of_html(text: str, start: int) -> int:
    """Where the id in balanced angle brackets ends, or 0 if there is none at `start`."""
    depth = 0
    for angle in _ANGLE.finditer(text, start) if text[start] == "<" else ():
        depth += 1 if angle[0] == "<" else -1
        if not depth:
            return angle.end()
    return 0
