"""What NetworkX learns of the backend. `import networkx` loads this, so it imports nothing."""

FUNCTIONS = (
    "betweenness_centrality",
    "betweenness_centrality_subset",
    "edge_betweenness_centrality",
    "edge_betweenness_centrality_subset",
)


def describe() -> dict[str, object]:
    note = "Float lengths tie within a relative 1e-10. A weight of 0 or less is declined."
    return {
        "backend_name": "relbc",
        "project": "relbc",
        "package": "relbc",
        "short_summary": "Betweenness centrality on a reduced graph, compiled and threaded.",
        "functions": {name: {"additional_docs": note} for name in FUNCTIONS},
    }
