"""Times graph-tool in a Python that has it: GRAPH.npz RESULT.npz. It imports nothing of relbc's."""

import sys
import time

import graph_tool
import numpy as np
from graph_tool.centrality import betweenness

given = np.load(sys.argv[1])
graph = graph_tool.Graph(directed=bool(given["directed"]))
graph.add_vertex(int(given["node_count"]))
graph.add_edge_list(given["edges"])
weights = graph.new_edge_property("double", given["weights"]) if "weights" in given else None
pivots = given["sample"] if "sample" in given else None  # noqa: SIM401

runs, deadline = [], time.perf_counter() + 2
while len(runs) < 15 and (not runs or time.perf_counter() < deadline):
    started = time.perf_counter()
    by_node, by_edge = betweenness(graph, pivots=pivots, weight=weights, norm=False)
    runs.append(time.perf_counter() - started)
np.savez(sys.argv[2], seconds=np.median(runs), scores=(by_edge if given["by_edge"] else by_node).a)
