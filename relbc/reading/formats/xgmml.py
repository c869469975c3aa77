"""XGMML, Cytoscape's XML. The graphs inside its groups are flattened."""

from collections.abc import Sequence

from relbc.reading.files.file import File
from relbc.reading.files.markup import BOOLEANS, Element, check_one_graph, choice, walk
from relbc.reading.formats.declared import DeclaredGraph
from relbc.reading.request import Reading, Request
from relbc.workspace import Workspace


def read(workspace: Workspace, file: File, request: Request) -> Reading:
    """Read the file's one graph. An edge's own direction counts before the graph's."""
    graph = DeclaredGraph(file, request)
    network_lines: list[int] = []

    def visit(element: Element, around: Sequence[Element]) -> None:
        attributes, found = element.attributes, element.found
        match element.name, around[-1].name if around else "":
            case "att", "node" | "edge" if "name" in attributes and "value" in attributes:
                around[-1].found[attributes["name"]] = attributes["value"]
            case "node" | "edge", "graph" if "xlink:href" in attributes:
                pass  # A group mentions a member that is declared elsewhere.
            case "node", "graph":
                label = attributes.get("label") or attributes.get("name") or found.get("name")
                graph.add_node(element.line, attributes.get("id", label), label)
            case "edge", "graph":
                own = {x: attributes[x] for x in ("id", "label", "weight") if x in attributes}
                ends = attributes.get("source"), attributes.get("target")
                directed = choice(file, element, "cy:directed", BOOLEANS)
                graph.add_edge(element.line, *ends, own | found, directed)
            case "graph", "":
                graph.directed = choice(file, element, "directed", BOOLEANS)
            case "graph", "att" if len(around) == 2:
                # A saved session keeps each network of a collection here.
                network_lines.append(element.line)
            case "node" | "edge", _:
                raise file.error(element.line, f"this {element.name} is outside a graph. Move it.")

    walk(file, "graph", visit)
    check_one_graph(file, network_lines or [1])
    return graph.store(workspace)
