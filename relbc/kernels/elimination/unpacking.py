"""Shares the flows on the arcs among the inner nodes and the edges of the paths they stand for."""

from relbc.kernels.elimination.memory import Flows, Splits, Tree
from relbc.kernels.problem import Floats, Variant


def unpack(tree: Tree, splits: Splits, variant: Variant, flows: Flows, by_edge: Floats) -> None:
    """From the highest arc down. A node gains only by sums, so one on no path stays at 0."""
    by_arc, moments, triangles = flows.by_arc, flows.moments, splits.triangles
    for at in range(len(triangles) - 1, -1, -1):
        whole, first, second = triangles[at, 0], triangles[at, 1], triangles[at, 2]
        flow = credit = by_arc[whole] * splits.triangle_shares[at]
        by_arc[first] += flow
        by_arc[second] += flow
        if variant.linear:
            moment = moments[whole] * splits.triangle_shares[at]
            further = moment + flow * tree.lengths[first]
            moments[first] += moment
            moments[second] += further
            credit = 2 * further
        flows.through[triangles[at, 3]] += credit
    if variant.edges:
        for at in range(len(splits.edges)):
            arc = splits.edges[at, 0]
            flow = by_arc[arc]
            if variant.linear:
                flow = 2 * moments[arc] + flow * tree.lengths[arc]
            by_edge[splits.edges[at, 1]] += flow * splits.edge_shares[at]
