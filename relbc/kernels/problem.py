"""The one interface of every kernel: a graph with masses, searches to run on it, and their sums.

A search from s with weight w adds to node v

    w * sum over targets t of target_mass[t] * (share of the shortest s-t paths that pass v)

With the masses of one round of peeling that is the paper's (1 + deg1(s)) * (delta + zeta).
"""

from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import DTypeLike, NDArray

Indices = NDArray[np.uint32]
Floats = NDArray[np.float64]

# Lanes in a row of float64, which is one cache line.
GROUP = 8
# Vector loads and stores may run this far past the last entry that counts: arrays have the room.
SLACK = 16
# The largest path count that leaves room in float64's range for mass / paths.
FLOAT64_LIMIT = 2.0**900
# Kinds of step: an arc looked at (or a node listed on a level), an arc relaxed in all lanes, an arc
# swept, a node swept.
SCANNED, RELAXED, SWEPT_ARCS, SWEPT_NODES = range(STEP_KINDS := 4)


class Adjacency(NamedTuple):
    """Arcs by node: those of v are at `offsets[v]:offsets[v + 1]`."""

    offsets: Indices
    neighbours: Indices
    # The edge that each arc belongs to; empty when neither weights nor edge scores need it.
    edges: Indices


class Demand(NamedTuple):
    """Trips by origin: those from v are at `offsets[v]:offsets[v + 1]`, one row for each pair."""

    offsets: Indices
    destinations: Indices
    trips: Floats

    def totals(self) -> Floats:
        """By origin."""
        totals, has_rows = np.zeros(len(self.offsets) - 1), np.diff(self.offsets) > 0
        if has_rows.any():
            totals[has_rows] = np.add.reduceat(self.trips, self.offsets[:-1][has_rows])
        return totals


_NO_NODES = np.zeros(0, np.uint32)


class Problem(NamedTuple):
    """A graph to search. An undirected one has the same arrays as `outgoing` and `incoming`."""

    outgoing: Adjacency
    incoming: Adjacency
    # By edge, float64 or int64; empty when unweighted.
    weights: NDArray[Any]
    target_mass: Floats
    # How many twins a node stands for: that many paths leave it for each that arrives.
    multiplicity: Floats
    edge_count: int
    # The longest path that counts, in the type of `weights`.
    cutoff: float
    # Path lengths within this ratio tie.
    tolerance: float
    # A length of which every weight is a whole multiple, but for rounding; 0 if none is known.
    unit: float = 0.0
    # If it has offsets, each search's target masses; `target_mass` is then 1 at the destinations.
    demand: Demand = Demand(_NO_NODES, _NO_NODES, np.zeros(0))
    # If not empty, by node, another that stands for it where paths end: no target of its search.
    arrivals: Indices = _NO_NODES
    # In rising order. With any, each node's or edge's credit is one for each, and then `cutoff`'s.
    shorter_cutoffs: Floats = np.zeros(0)

    @property
    def node_count(self) -> int:
        return len(self.target_mass)

    @property
    def directed(self) -> bool:
        return int(self.outgoing.offsets[-1]) == self.edge_count

    @property
    def weighted(self) -> bool:
        return len(self.weights) > 0

    @property
    def has_cutoff(self) -> bool:
        return self.cutoff < 2**61

    @property
    def cutoff_count(self) -> int:
        return len(self.shorter_cutoffs) + 1

    @property
    def has_demand(self) -> bool:
        return len(self.demand.offsets) > 0

    @property
    def shares_targets(self) -> bool:
        """Whether every search has all other nodes as its targets, with the same masses."""
        return not self.has_demand and not len(self.arrivals)

    @property
    def nbytes(self) -> int:
        by_node = (self.target_mass, self.multiplicity, self.arrivals)
        arrays = (*self.outgoing, *self.incoming, *self.demand, self.weights, *by_node)
        return sum({id(array): array.nbytes for array in arrays}.values())


class Variant(NamedTuple):
    """Which variant of betweenness a search adds up."""

    # Credit the edges of a path in place of its inner nodes.
    edges: bool = False
    # Credit a path's two ends as well.
    endpoints: bool = False
    # Scale credit by 2 d(s, v) / d(s, t), after Geisberger, Sanders and Schultes.
    linear: bool = False
    # Also sum the mass that reaches, and is reached from, each node.
    reach: bool = False
    # Also sum the square of each search's credit.
    squares: bool = False
    # For all the searches of a problem whose paths also count backwards. A kernel may then take as
    # targets only the nodes numbered below the source, and count them twice.
    halved: bool = False
    # The searches are a sample, whose own error is so much larger that float32 will do.
    rough: bool = False


class Sums(NamedTuple):
    """What searches have added up. An array that was not asked for is empty."""

    # By node, or by edge.
    credit: Floats
    squares: Floats
    reached_by: Floats
    reaches: Floats
    # The steps taken, by kind. They stand in for time where a choice must be repeatable.
    work: Floats

    @classmethod
    def zeros(cls, problem: Problem, variant: Variant) -> "Sums":
        size = (problem.edge_count if variant.edges else problem.node_count) * problem.cutoff_count
        reach_size = problem.node_count * variant.reach
        sizes = (size, size * variant.squares, reach_size, reach_size, STEP_KINDS)
        return cls(*(np.zeros(size) for size in sizes))

    def plus(self, other: "Sums") -> "Sums":
        return Sums(*(mine + theirs for mine, theirs in zip(self, other, strict=True)))


@dataclass(frozen=True)
class Searches:
    """Sources with their weights, or else pairs of weight 1, which only the arc kernel takes."""

    sources: Indices
    weights: Floats
    variant: Variant
    targets: Indices | None = None

    def __len__(self) -> int:
        return len(self.sources)

    def __getitem__(self, part: slice | NDArray[Any]) -> "Searches":
        targets = None if self.targets is None else self.targets[part]
        return Searches(self.sources[part], self.weights[part], self.variant, targets)


class Kernel(Protocol):
    """Runs searches on one problem, on one thread."""

    def run(self, searches: Searches) -> Sums: ...

    def stop(self) -> None:
        """From another thread: make `run` return soon, with sums that are of no use."""


def example_problem(weight_type: DTypeLike | None) -> tuple[Problem, Searches, Sums]:
    """One edge, with every type as in a real run: for naming the forms that a wheel must hold."""
    arcs = Adjacency(*(np.array(row, np.uint32) for row in ([0, 1, 2], [1, 0], [0, 0])))
    weights = np.ones(0) if weight_type is None else np.ones(1, weight_type)
    cutoff = weights.dtype.type(1).item()
    problem = Problem(arcs, arcs, weights, np.ones(2), np.ones(2), 1, cutoff, 0.0)
    return problem, Searches(arcs.edges, np.ones(2), Variant()), Sums.zeros(problem, Variant())
