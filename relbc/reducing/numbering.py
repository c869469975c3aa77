"""Numbers the nodes so that each run of them lies close together in the graph.

Sources that are close agree on most distances, so a batch of them shares most of its work.
"""

from typing import NamedTuple

import numpy as np

from relbc.compiling.loops import Loop
from relbc.kernels.problem import GROUP, Adjacency, Indices
from relbc.reducing.clusters import by_nearest_hubs, in_balls
from relbc.reducing.network import Network

# In a graph this shallow, any two nodes agree on most distances to within a level or two.
SMALL_WORLD_DEPTH = 10
_LANDMARKS = 6
# A batch of the level kernel, and one of the arc kernel. Checkpoints depend on this numbering.
_LARGE_BALL, _BALL = 128, 32


class Numbering(NamedTuple):
    # The nodes that have an edge, one connected part after another.
    nodes: Indices
    # Where each part starts, and where the last ends.
    starts: Indices
    # Positions in `nodes`, in a depth-first order of a breadth-first forest: the sampler's strata.
    tour: Indices
    # The levels that hold nine in ten nodes of the largest part, whatever tendrils it has.
    depth: int


class _Forest(NamedTuple):
    """A breadth-first forest. `nodes` and `starts` are as in `Numbering`."""

    nodes: Indices
    starts: Indices
    # The nodes again, depth first.
    tour: Indices
    # By node, from 1.
    levels: Indices
    has_odd_cycle: bool

    @property
    def largest(self) -> slice:
        part = np.diff(self.starts).argmax()
        return slice(self.starts[part], self.starts[part + 1])

    @property
    def sides(self) -> Indices:
        """Sources on the same side of a bipartite graph see half as many distinct levels."""
        return self.levels % np.uint32(1 if self.has_odd_cycle else 2)


def number_closely(
    network: Network, arcs: Adjacency, compiled: bool, *, exact: bool, by_edge: bool
) -> Numbering:
    """Breadth-first from the largest hub, which makes runs of siblings.

    In a mesh or a road network those runs are long thin rings, so there balls are cut out instead.
    An `exact` run repays more care. `arcs` are the network's, without direction.
    """
    weighted = len(network.weights) > 0
    careful = exact and compiled and not weighted
    degrees = np.diff(arcs.offsets)
    hubs_first = np.argsort(~degrees, kind="stable")[: np.count_nonzero(degrees)].astype(np.uint32)
    forest = _grow_forest(arcs, hubs_first, compiled)
    nodes = forest.nodes
    if not len(nodes):
        return Numbering(nodes, forest.starts, forest.tour, 0)
    largest = nodes[forest.largest]
    depth = int(forest.levels[largest[int(0.9 * len(largest))]])

    if depth <= SMALL_WORLD_DEPTH:
        if careful and network.directed:
            outgoing = network.outgoing_arcs(compiled, with_edges=False)
            largest[:] = by_nearest_hubs(outgoing, largest, np.zeros_like(degrees))
        elif careful:
            largest[:] = by_nearest_hubs(arcs, largest, forest.levels)
    elif careful and network.symmetric and not by_edge and 16 * depth**2 > len(largest):
        # Targets are the nodes before the source. Round the middle, few others lie between them.
        roots = np.insert(hubs_first, 0, _middle(arcs, largest))
        forest = _grow_forest(arcs, roots, compiled)
        nodes = in_balls(arcs, forest.nodes, forest.sides, (_LARGE_BALL, _BALL), compiled)
        balls = _positions(nodes, len(degrees))[forest.nodes] // _BALL
        nodes = forest.nodes[np.argsort(balls, kind="stable")]
    elif weighted or 4 * depth**2 > len(largest):
        kinds = np.zeros_like(degrees) if weighted else forest.sides
        nodes = in_balls(arcs, nodes, kinds, (_BALL, GROUP), compiled)
    return Numbering(nodes, forest.starts, _positions(nodes, len(degrees))[forest.tour], depth)


def _positions(nodes: Indices, node_count: int) -> Indices:
    positions = np.zeros(node_count, np.uint32)
    positions[nodes] = np.arange(len(nodes))
    return positions


def _middle(arcs: Adjacency, part: Indices) -> int:
    """The node of a part that is least far from a few that lie far apart."""
    distances, landmark = [], part[-1:]
    for _ in range(_LANDMARKS):
        distances.append(_grow_forest(arcs, landmark, compiled=True).levels[part])
        landmark = part[[np.min(distances, axis=0).argmax()]]
    return int(part[np.max(distances, axis=0).argmin()])


def _grow_forest(arcs: Adjacency, roots: Indices, compiled: bool) -> _Forest:
    nodes, starts, tour, levels = np.zeros((4, len(arcs.offsets)), np.uint32)
    parents = np.arange(len(nodes), dtype=np.uint32)
    parts, has_odd_cycle = divmod(
        _breadth_first.using(compiled)(
            arcs.offsets, arcs.neighbours, roots, nodes, starts, parents, levels
        ),
        2,
    )
    nodes, tour = nodes[: starts[parts]], tour[: starts[parts]]
    sizes, free = np.ones_like(tour), np.arange(len(tour), dtype=np.uint32)
    _depth_first.using(compiled)(parents, sizes, free, tour)
    return _Forest(nodes, starts[: parts + 1], nodes[tour], levels[:-1], bool(has_odd_cycle))


@Loop
def _breadth_first(
    offsets: Indices,
    neighbours: Indices,
    roots: Indices,
    nodes: Indices,
    starts: Indices,
    parents: Indices,
    levels: Indices,
) -> int:
    """Returns twice the number of parts, plus 1 if there is an odd cycle."""
    has_odd_cycle = False
    parts = position = count = 0
    for root in roots:
        if levels[root]:
            continue
        levels[root], nodes[count] = 1, root
        count += 1
        while position < count:
            node = nodes[position]
            for arc in range(offsets[node], offsets[node + 1]):
                head = neighbours[arc]
                has_odd_cycle |= levels[head] == levels[node]
                if not levels[head]:
                    levels[head], nodes[count], parents[count] = levels[node] + 1, head, position
                    count += 1
            position += 1
        parts += 1
        starts[parts] = count
    return 2 * parts + int(has_odd_cycle)


@Loop
def _depth_first(parents: Indices, sizes: Indices, free: Indices, tour: Indices) -> None:
    """From a forest whose parents come before their children, all by position."""
    count = len(tour)
    for position in range(count - 1, -1, -1):
        if parents[position] != position:
            sizes[parents[position]] += sizes[position]
    for position in range(count):
        place = free[parents[position]]
        free[parents[position]] += sizes[position]
        tour[place], free[position] = position, place + 1
