"""Times backend="relbc" against relbc.Graph, on street networks with float lengths.

Both start from a NetworkX graph and end with a dict. Exits 1 if their scores differ.
"""

import argparse
import sys

import networkx as nx
import numpy as np

import relbc
from benchmarks import graphs
from benchmarks.contestants import medians_by_turns

NETWORKS = [
    *("maisons-laffitte.graphml.gz", "SiouxFalls_net.tntp.gz", "Anaheim_net.tntp.gz"),
    *("ChicagoSketch_net.tntp.gz", "Goldcoast_network_2016_01.tntp.gz"),
]


def streets(name):
    path = graphs.folder().parent / "roads" / name
    if ".graphml" in name:
        graph = nx.read_graphml(path)
    else:
        links = graphs.load(path.resolve(), directed=True, weight="length").table
        graph = nx.DiGraph()
        graph.add_weighted_edges_from(zip(*links.to_pydict().values(), strict=True), "length")
    for edge in graph.edges.values():
        # OSMnx saves every attribute as text.
        edge["length"] = float(edge["length"])
    return graph


def agree(by_graph, by_backend):
    """A NaN or a missing key fails. The backend has a key for each of parallel edges."""
    summed = dict.fromkeys(by_graph, 0.0)
    for key, score in by_backend.items():
        pair = key[:2] if isinstance(key, tuple) else key
        if score or pair in summed:
            summed[pair] = summed.get(pair, 0.0) + score
    return summed.keys() == by_graph.keys() and np.allclose(
        list(summed.values()), list(by_graph.values()), rtol=1e-9, atol=0
    )


def compare(name, by_edge, repeats):
    network = streets(name)

    def with_graph():
        with relbc.Graph(network, weight="length") as graph:
            score = graph.edge_betweenness if by_edge else graph.betweenness
            return score(progress=False).to_dict()

    def with_backend():
        score = nx.edge_betweenness_centrality if by_edge else nx.betweenness_centrality
        return score(network, weight="length", backend="relbc")

    # This also loads the kernel, outside the timing.
    if not agree(with_graph(), with_backend()):
        sys.exit(f"The scores of {name} differ.")
    direct, backend = medians_by_turns((with_graph, with_backend), repeats)
    print(
        f"{name}, {'edges' if by_edge else 'nodes'}, medians of {repeats}: "
        f"Graph {direct:.3f} s, backend {backend:.3f} s, ratio {backend / direct:.2f}"
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "networks", nargs="*", default=NETWORKS, help="files in roads/, beside RELBC_GRAPHS"
    )
    parser.add_argument("--repeats", type=int, default=9)
    arguments = parser.parse_args()
    for name in arguments.networks:
        for by_edge in (False, True):
            compare(name, by_edge, arguments.repeats)


if __name__ == "__main__":
    main()
