"""Pajek: *Vertices, then sections of arcs and edges as pairs, lists or a matrix."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from relbc.common.text import listed, shown
from relbc.reading import limits
from relbc.reading.files.file import File
from relbc.reading.formats import numbered
from relbc.reading.formats.declared import LABELS_PASSED_OVER, DeclaredGraph
from relbc.reading.request import Reading, Request
from relbc.reading.tabular.header_signs import is_number
from relbc.workspace import Workspace

_VERTEX = re.compile(r'\s*(\S+)\s*(?:"((?:[^"]|"(?!\s|$))*)"|(\S*))')
_LINKS = ("*arcs", "*edges", "*arcslist", "*edgeslist", "*matrix")
# A project file has these beside its network. They hold nothing of the graph.
_OTHERS = ("*partition", "*vector", "*permutation", "*cluster", "*hierarchy")


class _Section(NamedTuple):
    line: int
    words: list[str]
    rows: list[tuple[int, str]]

    @property
    def name(self) -> str:
        return self.words[0].lower().partition(":")[0]


class _Link(NamedTuple):
    line: int
    source: int
    target: int
    value: str | None
    directed: bool


def read(workspace: Workspace, file: File, request: Request) -> Reading:
    """Read the file's one network. A line without a value weighs 1, as the format lays down."""
    vertices, *sections = _network(file)
    counts = vertices.words[1:3]
    if not counts or not numbered.is_count(counts[0]):
        raise file.error(vertices.line, "*Vertices is not followed by their number. Add it.")
    nodes = int(counts[0])
    limits.check_declared(file.at(vertices.line), file.size, nodes)
    first_mode = int(counts[-1]) if numbered.is_count(counts[-1]) and counts[1:] else 0
    labels = _labels(file, vertices, nodes)
    if not sections and 0 < len(labels) < nodes:
        numbered.check_count(file, vertices.line, nodes, len(labels), "node")
    links = [link for section in sections for link in _links(file, section, nodes, first_mode)]
    has_values = not links or any(link.value is not None for link in links)
    numbered.check_weight(file, request, has_values=has_values)
    graph = DeclaredGraph(file, numbered.as_named_weight(request))
    graph.directed = None
    if request.ids is not None:
        labels = {node: labels.get(node) for node in range(1, nodes + 1)}
    # Nodes without a line of their own have no label. They are added in bulk below.
    is_listed = len(labels) == nodes
    named = labels if is_listed else {end: None for link in links for end in link[1:3]}
    for node, label in named.items():
        graph.add_node(vertices.line, str(node), label)
    for line, source, target, value, directed in links:
        graph.add_edge(line, str(source), str(target), {"weight": value or "1"}, directed)
    reading = graph.store(workspace)
    if is_listed:
        return reading
    numbered.declare_nodes(workspace, nodes)
    return reading.noting(*[LABELS_PASSED_OVER] * any(labels.values()))


def _network(file: File) -> list[_Section]:
    """*Vertices and the sections of links that belong to it."""
    sections: list[_Section] = []
    current = None
    in_network = True
    for number, line in file.lines():
        text = line.strip(" \t\x1a")
        if not text or text[0] in "%#":
            continue
        if text[0] != "*":
            if current is None:
                raise file.error(number, f"{shown(line)} is in no section. Start with *Vertices.")
            current.rows.append((number, text))
            continue
        current = _Section(number, text.split(), [])
        if current.name == "*network":
            current, in_network = None, True
        elif current.name in _OTHERS:
            in_network = False
        elif current.name == "*vertices" and in_network and sections:
            raise file.error(number, "a second network starts. Give the file exactly one.")
        elif current.name == "*vertices":
            sections += [current] * in_network
        elif current.name in _LINKS and sections:
            sections.append(current)
        else:
            raise file.error(
                number, f"{shown(text)} is out of place. After *Vertices come {listed(_LINKS)}."
            )
    if not sections:
        raise file.error(1, "there is no *Vertices line. Check the format.")
    return sections


def _labels(file: File, vertices: _Section, nodes: int) -> dict[int, str | None]:
    labels: dict[int, str | None] = {}
    for line, text in vertices.rows:
        word, quoted, bare = (_VERTEX.findall(text) or [(text, "", "")])[0]
        node = numbered.node_number(file, line, word, nodes)
        if node in labels:
            raise file.error(line, f"vertex {node} is listed again. Is *Edges or *Arcs missing?")
        if bare.startswith('"'):
            raise file.error(line, f"{shown(text)} opens a quote that is never closed. Mend it.")
        labels[node] = quoted or bare or None
    return labels


def _links(file: File, section: _Section, nodes: int, first_mode: int) -> Iterator[_Link]:
    if section.name == "*matrix":
        yield from _matrix(file, section, nodes, first_mode)
        return
    directed = section.name.startswith("*arcs")
    for line, text in section.rows:
        words = text.split() or [text]
        if words[0].endswith(":"):
            # The number of a relation.
            words = words[1:] or words
        if section.name.endswith("list"):
            source, *targets = _numbers(file, line, [word.lstrip("-") for word in words], nodes)
            yield from (_Link(line, source, target, None, directed) for target in targets)
        elif len(words) < 2:
            raise file.error(line, f"{shown(text)} is not two vertices. The file may be cut short.")
        else:
            source, target = _numbers(file, line, words[:2], nodes)
            # What follows may be drawing options, such as 'c Blue', or times in brackets.
            has_value = len(words) > 2 and (len(words) == 3 or not words[2].isalpha())
            value = words[2] if has_value and words[2][0] != "[" else None
            yield _Link(line, source, target, value, directed)


def _matrix(file: File, section: _Section, nodes: int, first_mode: int) -> Iterator[_Link]:
    """A square matrix holds arcs. That of a two-mode network holds edges between the modes."""
    entries = [(line, word) for line, text in section.rows for word in text.split()]
    width = nodes - first_mode
    numbered.check_count(file, section.line, (first_mode or nodes) * width, len(entries), "value")
    for index, (line, word) in enumerate(entries):
        if not is_number(word):
            raise file.error(line, f"{shown(word)} is not a number. Mend it.")
        if word.lower().partition("e")[0].strip("+-0.,"):
            row, column = divmod(index, width)
            yield _Link(line, row + 1, first_mode + column + 1, word, not first_mode)


def _numbers(file: File, line: int, words: Sequence[str], nodes: int) -> list[int]:
    return [numbered.node_number(file, line, word, nodes) for word in words]
