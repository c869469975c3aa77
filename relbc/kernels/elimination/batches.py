"""Brandes' algorithm from 64 sources at a time, on a hierarchy of shortcuts.

Every shortest path is, in exactly one way, a run of arcs up the tree and then a run down. So a
batch climbs through its sources' ancestors, and then walks the tree from the root with no queue.
Only the rows of a node's ancestors are alive, a stack that stays in the cache at any size of graph.
Flows are kept by arc, and shared out among the edges and the inner nodes once for a chunk.

Dibbelt, Strasser and Wagner, "Customizable contraction hierarchies", 2016. Delling, Goldberg,
Nowatzyk and Werneck, "PHAST: hardware-accelerated shortest path trees", 2011.
"""

import numpy as np

from relbc.compiling.decorators import inner
from relbc.kernels.elimination.climbing import climb_up, pass_shares_down
from relbc.kernels.elimination.memory import (
    FOUND,
    LANES,
    SOURCES,
    WEIGHTS,
    Batch,
    Climb,
    Flows,
    Stack,
    Targets,
    Tree,
)
from relbc.kernels.elimination.walking import walk_tree
from relbc.kernels.problem import Floats, Indices, Variant
from relbc.kernels.vectors import load, store, total, where

_ONE = np.uint64(1)


def run_batches(
    tree: Tree,
    variant: Variant,
    sources: Indices,
    weights: Floats,
    targets: Targets,
    climb: Climb,
    stack: Stack,
    flows: Flows,
) -> bool:
    """Add the searches, in rising order of source. False on too many paths, or on being stopped."""
    for first in range(0, len(sources), LANES):
        part = slice(first, first + LANES)
        batch = _fill_lanes(tree, variant, sources[part], weights[part], stack)
        _set_targets(batch, targets, climb, True)
        places, tight_count = climb_up(tree, batch, climb)
        counted = not flows.stopped[0]
        for root in climb.nodes[1:places]:
            if tree.depths[root] == 0:
                end = min(tree.ends[root], batch.sources[-1]) if variant.halved else tree.ends[root]
                counted &= walk_tree(tree, variant, batch, root, end, targets, climb, stack, flows)
        pass_shares_down(tree, variant, tight_count, climb, flows)
        _set_targets(batch, targets, climb, False)
        for node in climb.nodes[1:places]:
            climb.places[node] = 0
        if not counted:
            return False
        if variant.reach or variant.endpoints:
            found = load(stack.lanes, FOUND) * load(stack.lanes, WEIGHTS)
            for lane, source in enumerate(batch.sources):
                flows.reaches[source] += total(where(_ONE << np.uint64(lane), found, 0.0))
    return True


@inner
def _set_targets(batch: Batch, targets: Targets, climb: Climb, present: bool) -> None:
    """Mark what is particular to each lane, or clear it again."""
    for lane, source in enumerate(batch.sources):
        for own in (source, targets.arrivals[source]):
            climb.source_lanes[own] = (
                climb.source_lanes[own] | _ONE << np.uint64(lane) if present else np.uint64(0)
            )
        if len(targets.starts):
            for at in range(np.uint64(targets.starts[source]), np.uint64(targets.ends[source])):
                cell = np.uint64(targets.problem_rows[targets.destinations[at]] * LANES + lane)
                targets.mass_cells[cell] = targets.trips[at] * present


@inner
def _fill_lanes(
    tree: Tree, variant: Variant, sources: Indices, weights: Floats, stack: Stack
) -> Batch:
    for row in (WEIGHTS, SOURCES, FOUND):
        store(stack.lanes, row, 0.0)
    lanes, weight = np.uint64(0), 0.0
    for lane, source in enumerate(sources):
        bit, own = _ONE << np.uint64(lane), weights[lane] * (1 + variant.halved)
        store(stack.lanes, WEIGHTS, where(bit, own, load(stack.lanes, WEIGHTS)))
        store(stack.lanes, SOURCES, where(bit, source, load(stack.lanes, SOURCES)))
        lanes, weight = lanes | bit, weight + own
    return Batch(
        sources, lanes, weight, sources[0] if variant.halved else np.uint32(len(tree.ends))
    )
