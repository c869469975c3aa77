"""GEXF, Gephi's format. A dynamic graph is read as all that it ever holds."""

from collections.abc import Sequence

from relbc.common.text import shown
from relbc.reading.files.file import File
from relbc.reading.files.markup import Element, check_one_graph, choice, walk
from relbc.reading.formats.declared import DeclaredGraph
from relbc.reading.request import Reading, Request
from relbc.workspace import Workspace

# A mutual edge goes both ways, as an undirected one does.
_EDGE_TYPES = {"directed": True, "undirected": False, "mutual": False}
_TIMES = frozenset({"start", "end", "startopen", "endopen", "timestamp"})
# What an edge has beside its attvalues.
_OWN: Sequence[str] = ("id", "label", "kind")
# Marks an edge that has a dynamic weight. No XML text can spell it.
_OVERRIDDEN = "\0"


def read(workspace: Workspace, file: File, request: Request) -> Reading:
    """Read the file's one graph. An edge without a weight weighs 1, as the format lays down."""
    graph = DeclaredGraph(file, request)
    graph.default_values["weight"] = "1"
    titles: dict[str, str] = {}
    dynamic: set[str] = set()
    # The first line on which each attribute of an edge takes a second value.
    changing: dict[str, int] = {}
    graph_lines: list[int] = []
    notes: list[str] = []

    def visit(element: Element, around: Sequence[Element]) -> None:
        attributes, found = element.attributes, element.found
        match element.name, around[-1].name if around else "":
            case "default", "attribute":
                around[-1].found["default"] = element.text
            case "attribute", "attributes" if around[-1].attributes.get("class") == "edge":
                key = attributes.get("id", "")
                titles[key] = attributes.get("title", key)
                if around[-1].attributes.get("mode") == "dynamic":
                    dynamic.add(key)
                if "default" in found:
                    graph.default_values[titles[key]] = found["default"]
            case "attvalue", "attvalues" if around[-2].name == "edge":
                key = attributes.get("for", attributes.get("id", ""))
                title, value = titles.get(key, key), attributes.get("value", "")
                is_timed = key in dynamic or not _TIMES.isdisjoint(attributes)
                # A dynamic weight takes the place of the edge's own.
                is_weight = is_timed and "weight" in (key.lower(), title.lower())
                for name in [title, *["weight", _OVERRIDDEN] * is_weight]:
                    if not _are_equal(around[-2].found.setdefault(name, value), value):
                        changing.setdefault(name, element.line)
            case "node", "nodes":
                graph.add_node(element.line, attributes.get("id"), attributes.get("label"))
            case "edge", "edges":
                if found.pop(_OVERRIDDEN, None) is None and "weight" in attributes:
                    found["weight"] = attributes["weight"]
                ends = attributes.get("source"), attributes.get("target")
                directed = choice(file, element, "type", _EDGE_TYPES)
                own = {name: attributes[name] for name in _OWN if name in attributes}
                if "networkx_key" in found:
                    own["key"] = found["networkx_key"]
                graph.add_edge(element.line, *ends, own | found, directed)
            case "graph", "gexf":
                graph_lines.append(element.line)
                if attributes.get("mode") == "dynamic":
                    notes.append("all times taken together")
                graph.directed = bool(choice(file, element, "defaultedgetype", _EDGE_TYPES))
            case "node" | "edge", _:
                raise file.error(
                    element.line, f"this {element.name} is outside <{element.name}s>. Move it."
                )

    walk(file, "gexf", visit)
    check_one_graph(file, graph_lines)
    for name, line in changing.items():
        if option := graph.option_for(name):
            raise file.error(
                line,
                f"this edge's {shown(name)} has several values over time, and a path needs one. "
                f"Export the graph at one time, or leave {option} out.",
            )
    return graph.store(workspace).noting(*notes)


def _are_equal(first: str, second: str) -> bool:
    try:
        return first == second or float(first) == float(second)
    except ValueError:
        return False
