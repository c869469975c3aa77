"""A program that runs every form of every routine with numba's import blocked, and checks each.

It prints a digest of all the scores, which is the same on every processor. With `--compile` it
may use numba.
"""

import hashlib
import sys
from unittest import mock

import relbc
from relbc.compiling.arguments import describe
from relbc.kernels.arcs import planner as arcs
from relbc.kernels.layout import Layout
from relbc.precompiling import routines
from relbc.preparing import simple_graph
from tests.released.runs import messages, streets
from tests.support import assert_scores, by_igraph, forcing, grid, scale_free

digest = hashlib.sha256()


def check(edges, expected=None, *, by_edge=False, relative=1e-9, **options):
    graph = relbc.Graph(edges, weight=3 if len(edges[0]) == 3 else None)
    score = graph.edge_betweenness if by_edge else graph.betweenness
    scores = score(normalized=False, kernel="compiled", **options)
    if "epsilon" in options:
        rows, exact = scores.df(), by_igraph(edges)
        assert not scores.run.exact
        assert rows["node"].map(exact).between(rows["lower"] - 1e-6, rows["upper"] + 1e-6).all()
    else:
        assert_scores(scores, expected or by_igraph(edges, by_edge=by_edge), relative)
    digest.update(repr(scores.to_dict()).encode())


def arc_kernel():
    # The second mesh has more paths than float32 counts.
    for mesh in (grid(6, 6), grid(17, 17)):
        expected = by_igraph(mesh, by_edge=True)
        # Lengths that need 64-bit integers, with a longer way round that no path takes.
        long = [(a, b, 2**49 + 1) for a, b in mesh] + [(0, 2, 2**51)]
        for lanes in (32, 8, 1):
            layouts = lambda problem, n=lanes: [Layout("arcs", n, 33 * problem.edge_count)]  # noqa: E731
            with mock.patch.object(arcs, "_layouts", layouts):
                check(mesh, expected, by_edge=True, method="two-core")
                check([(a, b, 0.5) for a, b in mesh], expected, by_edge=True, method="two-core")
                check(long, {**expected, (0, 2): 0}, by_edge=True, method="two-core")
    check(scale_free(1500), epsilon=0.05)


def level_kernel():
    check(scale_free(700))
    check(grid(20, 20))
    ring = [(node, (node + 1) % 70_000) for node in range(70_000)]
    check(ring, dict.fromkeys(range(70_000), 3), cutoff=3)


def elimination_kernel():
    edges = streets(40)
    check(edges, by_edge=True)
    check([(tail, head, length**0.5) for tail, head, length in edges])


def hub_kernel():
    edges = [(tail, head, 1 / count) for tail, head, count in messages(400)]
    with forcing("hubs"):
        check(edges, by_edge=True)
        check([(tail, head, round(1 + 9 * length)) for tail, head, length in edges])


def frontier_kernel():
    edges, sample = scale_free(700), {"k": 64}
    expected = relbc.Graph(edges).betweenness(normalized=False, kernel="numpy", **sample).to_dict()
    with forcing("frontiers"):
        # It adds in float32.
        check(edges, expected, relative=2e-6, **sample)


def peeling_in_arrays():
    with mock.patch.object(simple_graph, "_RECURSION_BYTES_A_NODE", 2**50):
        edges = scale_free(2000)
        check(edges, by_igraph(edges), sources=range(2000))


def trips_and_zeros():
    # The link of length zero makes the way by node 2 the shorter.
    edges = [(0, 1, 2), (1, 2, 0), (1, 3, 5), (2, 3, 4)]
    graph = relbc.Graph(edges, weight=3, directed=True, zero_weights="keep")
    trips = [(0, 3, 30), (1, 2, 5), (0, 3, 10)]
    flows = graph.edge_betweenness(demand=trips, normalized=False, kernel="compiled")
    assert_scores(flows, {(0, 1): 40, (1, 2): 45, (1, 3): 0, (2, 3): 40})


def run_jobs():
    arc_kernel()
    level_kernel()
    peeling_in_arrays()
    elimination_kernel()
    hub_kernel()
    frontier_kernel()
    trips_and_zeros()


def main():
    if "--compile" not in sys.argv:
        assert "numba" not in sys.modules
        sys.modules["numba"] = None
    run_jobs()
    unused = [(x.where, describe(f)) for x in routines() for f in x.forms() if f not in x._loaded]
    assert not unused, unused
    print(digest.hexdigest())


if __name__ == "__main__":
    main()
