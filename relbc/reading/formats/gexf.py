"""GEXF, Gephi's format. A dynamic graph is read as all that it ever holds."""

from collections.abc import Sequence

from relbc.reading.files.declared import DeclaredGraph
from relbc.reading.files.file import File, Reading
from relbc.reading.files.markup import Element, check_one_graph, choice, walk
from relbc.reading.request import Request
from relbc.workspace import Workspace

# A mutual edge goes both ways, as an undirected one does.
_EDGE_TYPES = {"directed": True, "undirected": False, "mutual": False}


def read(workspace: Workspace, file: File, request: Request) -> Reading:
    """Read the file's one graph. An edge without a weight weighs 1, as the format lays down."""
    graph = DeclaredGraph(file, request)
    graph.default_values["weight"] = "1"
    titles: dict[str, str] = {}
    graph_lines: list[int] = []

    def visit(element: Element, around: Sequence[Element]) -> None:
        attributes, found = element.attributes, element.found
        match element.name, around[-1].name if around else "":
            case "default", "attribute":
                around[-1].found["default"] = element.text
            case "attribute", "attributes" if around[-1].attributes.get("class") == "edge":
                key = attributes.get("id", "")
                titles[key] = attributes.get("title", key)
                if "default" in found:
                    graph.default_values[titles[key]] = found["default"]
            case "attvalue", "attvalues" if around[-2].name == "edge":
                key = attributes.get("for", attributes.get("id", ""))
                title, value = titles.get(key, key), attributes.get("value", "")
                if around[-2].found.setdefault(title, value) != value:
                    around[-2].found[title] = "a value that changes with time"
            case "node", "nodes":
                graph.add_node(element.line, attributes.get("id"), attributes.get("label"))
            case "edge", "edges":
                own = {"weight": attributes["weight"]} if "weight" in attributes else {}
                ends = attributes.get("source"), attributes.get("target")
                directed = choice(file, element, "type", _EDGE_TYPES)
                graph.add_edge(element.line, *ends, found | own, directed)
            case "graph", "gexf":
                graph_lines.append(element.line)
                graph.directed = bool(choice(file, element, "defaultedgetype", _EDGE_TYPES))
            case "node" | "edge", _:
                raise file.error(
                    element.line, f"this {element.name} is outside <{element.name}s>. Move it."
                )

    walk(file, "gexf", visit)
    check_one_graph(file, graph_lines)
    return graph.store(workspace)
