"""What NetworkX learns of the backend. `import networkx` loads this, so it imports nothing."""

FUNCTIONS = (
    "betweenness_centrality",
    "betweenness_centrality_subset",
    "edge_betweenness_centrality",
    "edge_betweenness_centrality_subset",
)


def describe() -> dict[str, object]:
    note = "Declines calls in which relbc would not give NetworkX's scores, as with a weight of 0."
    return {
        "backend_name": "relbc",
        "project": "relbc",
        "package": "relbc",
        "short_summary": "Betweenness centrality on a reduced graph, compiled and threaded.",
        "functions": {name: {"additional_docs": note} for name in FUNCTIONS},
    }
