"""Shares the flows on the arcs among the inner nodes and the edges of the paths they stand for."""

import numpy as np

from relbc.kernels.elimination.memory import Flows, Splits, Tree
from relbc.kernels.problem import Floats, Variant

_ONE = np.uint64(1)


def unpack(tree: Tree, splits: Splits, variant: Variant, flows: Flows, by_edge: Floats) -> None:
    """From the highest arc down. A node gains only by sums, so one on no path stays at 0."""
    by_arc, moments, triangles = flows.by_arc, flows.moments, splits.triangles
    bands, at = np.uint64(len(tree.cutoffs)), np.uint64(len(triangles))
    while at:
        at -= _ONE
        # Cutoffs leave most arcs without flow, and where the longest has none, so have all.
        if bands > _ONE and not by_arc[(triangles[at, 0] + _ONE) * bands - _ONE]:
            continue
        for band in range(bands):
            whole, first = triangles[at, 0] * bands + band, triangles[at, 1] * bands + band
            second = triangles[at, 2] * bands + band
            flow = credit = by_arc[whole] * splits.triangle_shares[at]
            by_arc[first] += flow
            by_arc[second] += flow
            if variant.linear:
                moment = moments[whole] * splits.triangle_shares[at]
                further = moment + flow * tree.lengths[triangles[at, 1]]
                moments[first] += moment
                moments[second] += further
                credit = 2 * further
            flows.through[triangles[at, 3] * bands + band] += credit
    for row in range(np.uint64(len(splits.edges) * variant.edges)):
        arc, edge = splits.edges[row, 0], splits.edges[row, 1]
        for band in range(bands):
            flow = by_arc[arc * bands + band]
            if variant.linear:
                flow = 2 * moments[arc * bands + band] + flow * tree.lengths[arc]
            by_edge[edge * bands + band] += flow * splits.edge_shares[row]
