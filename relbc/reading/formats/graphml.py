"""GraphML. Nested graphs are flattened. NetworkX's reader refuses mixed direction."""

from collections.abc import Sequence

from relbc.reading.files.file import File
from relbc.reading.files.markup import BOOLEANS, Element, check_one_graph, choice, walk
from relbc.reading.formats.declared import DeclaredGraph
from relbc.reading.request import Reading, Request
from relbc.workspace import Workspace

_EDGE_DEFAULTS = {"directed": True, "undirected": False}
# Gephi and NetworkX write label, igraph writes name, and yEd draws a NodeLabel.
_LABELS = ("label", "Label", "name", "NodeLabel")


def read(workspace: Workspace, file: File, request: Request) -> Reading:
    graph = DeclaredGraph(file, request)
    key_names: dict[str, str] = {}
    graph_lines: list[int] = []

    def visit(element: Element, around: Sequence[Element]) -> None:
        attributes, found = element.attributes, element.found
        match element.name, around[-1].name if around else "":
            case "default", "key":
                around[-1].found["default"] = element.text
            case "key", "graphml":
                key = attributes.get("id", "")
                key_names[key] = attributes.get("attr.name", key)
                if "default" in found and attributes.get("for", "all") in ("edge", "all"):
                    graph.default_values[key_names[key]] = found["default"]
            case "data", "node" | "edge":
                key = attributes.get("key", "")
                around[-1].found[key_names.get(key, key)] = element.text
            case "NodeLabel", _ if element.text:
                for node in [outer for outer in around if outer.name == "node"][-1:]:
                    node.found.setdefault("NodeLabel", element.text)
            case "node", "graph":
                label = next((found[name] for name in _LABELS if name in found), None)
                graph.add_node(element.line, attributes.get("id"), label)
            case "edge", "graph":
                directed = choice(file, element, "directed", BOOLEANS)
                if directed is None:
                    directed = bool(choice(file, around[-1], "edgedefault", _EDGE_DEFAULTS))
                ends = attributes.get("source"), attributes.get("target")
                # NetworkX writes a multigraph's key as the edge's id.
                own = dict.fromkeys(("id", "key"), attributes["id"]) if "id" in attributes else {}
                graph.add_edge(element.line, *ends, own | found, directed)
            case "graph", "graphml":
                graph_lines.append(element.line)
                graph.directed = bool(choice(file, element, "edgedefault", _EDGE_DEFAULTS))
            case "hyperedge" | "locator", "graph":
                raise file.error(element.line, f"a {element.name} is not read. Write plain edges.")
            case "node" | "edge", "graphml" | "node" | "edge":
                raise file.error(element.line, f"this {element.name} is outside a graph. Move it.")

    walk(file, "graphml", visit)
    check_one_graph(file, graph_lines)
    return graph.store(workspace)
