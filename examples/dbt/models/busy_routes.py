import relbc


def model(dbt, session):
    """One row per route: the share of all quickest trips that use it."""
    routes = dbt.ref("routes")
    with relbc.Graph(routes, source="origin", target="destination", weight="minutes") as graph:
        scores = graph.edge_betweenness()
    return scores.arrow()
