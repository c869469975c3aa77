"""GML: nested lists of keys and values. NetworkX's reader refuses repeated edges and labels."""

import html
import re
from collections.abc import Iterator

from relbc.common.text import shown
from relbc.reading import limits
from relbc.reading.files.file import File
from relbc.reading.formats.declared import DeclaredGraph
from relbc.reading.request import Reading, Request
from relbc.workspace import Workspace

_TOKEN = re.compile(r'"[^"]*"?|[\[\]]|#.*|[^\s\[\]"]+')
_KEY = re.compile(r"[A-Za-z_][\w.-]*")
_ENTITY = re.compile(r"&#?\w{1,32};")
_SINGLE_KEYS = ("id", "source", "target")


def read(workspace: Workspace, file: File, request: Request) -> Reading:
    graph = DeclaredGraph(file, request)
    graphs = 0
    for path, line, values in _lists(file):
        if path == ["graph", "node"]:
            graph.add_node(line, values.get("id"), values.get("label", values.get("name")))
        elif path == ["graph", "edge"]:
            source, target = values.pop("source", None), values.pop("target", None)
            graph.add_edge(line, source, target, values, _direction(file, line, values))
        elif path == ["graph"]:
            graph.directed = bool(_direction(file, line, values))
            graphs += 1
            if graphs > 1:
                raise file.error(line, "a second graph starts. Give the file exactly one.")
        elif path in (["node"], ["edge"], ["graph", "node", "edge"], ["graph", "edge", "edge"]):
            raise file.error(line, f"this {path[-1]} is not directly in the graph. Check brackets.")
    if not graphs:
        raise file.error(1, "there is no 'graph [ ... ]'. Check the format.")
    return graph.store(workspace)


def _direction(file: File, line: int, values: dict[str, str]) -> bool | None:
    if values.get("directed") not in (None, "0", "1"):
        raise file.error(line, f"directed is {shown(values['directed'])}, not 0 or 1.")
    return values["directed"] == "1" if "directed" in values else None


def _lists(file: File) -> Iterator[tuple[list[str], int, dict[str, str]]]:
    """Each list as it closes: the keys that lead to it, its line, and its plain values."""
    path: list[str] = []
    opened: list[tuple[int, dict[str, str]]] = [(1, {})]
    tokens = _tokens(file)
    for line, key in tokens:
        if key == "]" and path:
            yield path.copy(), *opened.pop()
            path.pop()
            continue
        _, value = next(tokens, (line, "]"))
        if not _KEY.fullmatch(key) or value == "]":
            raise file.error(line, f"{shown(key)} is not a key with a value. Mend it.")
        if value == "[":
            if len(path) == limits.NESTING:
                raise file.too_deep(line, "lists")
            path.append(key)
            opened.append((line, {}))
        elif key in _SINGLE_KEYS and key in opened[-1][1] and len(path) == 2:
            raise file.error(line, f"this {path[-1]} has a second {key}. Remove one.")
        else:
            opened[-1][1][key] = _ENTITY.sub(lambda x: html.unescape(x[0]), value.strip('"'))
    if path:
        raise file.error(
            opened[-1][0], f"{shown(path[-1])} is never closed. The file may be cut short."
        )


def _tokens(file: File) -> Iterator[tuple[int, str]]:
    lines = file.lines()
    for number, line in lines:
        tokens = _TOKEN.findall(line)
        while tokens and tokens[-1].count('"') == 1 and tokens[-1][0] == '"':
            # The string goes on in the next lines.
            pieces = [tokens.pop()]
            for _, more in lines:
                pieces.append(more)
                if '"' in more:
                    break
            else:
                raise file.error(number, "a quote is never closed. The file may be cut short.")
            tokens += _TOKEN.findall("\n".join(pieces))
        yield from ((number, token) for token in tokens if token[0] != "#")
