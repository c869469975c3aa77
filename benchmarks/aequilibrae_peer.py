"""Times AequilibraE in a Python that has it: GIVEN.npz RESULT.npz. It imports nothing of relbc's.

Only its all-or-nothing assignment is timed, and not the making of its graph and matrix.
"""

import sys
import time

import numpy as np
import pandas as pd
from aequilibrae.matrix import AequilibraeMatrix
from aequilibrae.paths import AssignmentResults, Graph
from aequilibrae.paths.all_or_nothing import allOrNothing

given = np.load(sys.argv[1])
zones, (tails, heads) = given["zones"], given["links"].T
links = np.arange(1, len(tails) + 1)
graph = Graph()
graph.network = pd.DataFrame(
    {"link_id": links, "a_node": tails, "b_node": heads, "direction": 1, "length": given["lengths"]}
)
graph.prepare_graph(zones)
graph.set_graph("length")
graph.set_blocked_centroid_flows(True)

matrix = AequilibraeMatrix()
matrix.create_empty(zones=len(zones), matrix_names=["trips"], memory_only=True)
matrix.index[:] = zones
matrix.matrices[:, :, 0] = given["trips"]
matrix.computational_view(["trips"])

runs = []
for _ in range(3):
    results = AssignmentResults()
    results.set_cores(0)
    results.prepare(graph, matrix)
    started = time.perf_counter()
    allOrNothing("cars", matrix, graph, results).execute()
    runs.append(time.perf_counter() - started)
flows = results.get_load_results()["trips_tot"].reindex(links, fill_value=0)
np.savez(sys.argv[2], seconds=np.median(runs), flows=flows.to_numpy())
