"""From the core to the problem that a kernel searches, and from the kernel's sums back."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relbc.kernels.layout import Workload
from relbc.kernels.problem import Floats, Indices, Problem, Searches, Sums
from relbc.options.strategy import Strategy
from relbc.reducing.blocks import depth_first_forest, split_blocks
from relbc.reducing.core import Core
from relbc.reducing.demand import list_trips
from relbc.reducing.metric import Metric
from relbc.reducing.network import NOWHERE, Network, arcs_among, sorted_edges, sum_by
from relbc.reducing.numbering import SMALL_WORLD_DEPTH, Numbering, number_closely
from relbc.reducing.terminals import split_terminals
from relbc.reducing.twins import find_twins, pairs_of_twins


@dataclass(frozen=True)
class Expansion:
    """Gives each node or edge of the core its shares of the kernel's sums, and what is known."""

    owners: Indices
    positions: Indices
    shares: Floats
    # By owner, the credit that has a closed form.
    known: Floats

    def spread(self, sums: Floats, power: int = 1) -> Floats:
        """`power` is 2 for sums of squares."""
        parts = sums[self.positions] * self.shares**power
        return sum_by(self.owners, parts, len(self.known))


@dataclass(frozen=True)
class Reduction:
    problem: Problem
    source_mass: Floats
    # The problem's connected parts are runs of nodes.
    numbering: Numbering
    # By node of the problem, the node of the core that it stands for.
    originals: Indices
    expansion: Expansion
    # By node of an undirected core, its component's source and target mass, in two columns.
    component_mass: Floats | None
    # Of a demand's trips, those that end where they start, and those with no arc at one end.
    trips_left_out: tuple[float, float]
    # As in `Workload`.
    repeats: int
    memo: dict[str, Any] = field(default_factory=dict)

    @property
    def nbytes(self) -> int:
        """With room for the lists of searches, and for the credit on its way back."""
        expansion = 16 * len(self.expansion.owners) + 40 * len(self.expansion.known)
        return self.problem.nbytes + expansion + 64 * self.problem.node_count

    @property
    def shallow(self) -> bool:
        return self.numbering.depth <= SMALL_WORLD_DEPTH

    @property
    def small_world(self) -> bool:
        return self.shallow and not self.problem.weighted

    def search_steps(self) -> Floats:
        """By node, about how many steps a search from it takes as one of a full batch."""
        problem, starts = self.problem, self.numbering.starts
        nodes = np.diff(starts)
        steps = np.diff(problem.outgoing.offsets[starts]) / 2 + 1.5 * nodes
        return np.repeat(steps * (4 if problem.weighted else 1), nodes)

    def mass_in_reach(self) -> Floats:
        """By node, the most target mass that its search can find, its own included."""
        problem, starts = self.problem, self.numbering.starts
        if problem.has_demand:
            return problem.demand.totals()
        by_part = np.add.reduceat(problem.target_mass, starts[:-1]) if starts[-1] else np.zeros(0)
        return np.repeat(by_part, np.diff(starts))

    def within(self, cutoff: float) -> "Reduction":
        return replace(self, problem=self.problem._replace(cutoff=cutoff))

    def within_each(self, cutoffs: tuple[float, ...]) -> "Reduction":
        """To be searched once for them all, by a kernel that can."""
        shorter = np.array(cutoffs[:-1], float)
        problem = self.problem._replace(cutoff=cutoffs[-1], shorter_cutoffs=shorter)
        return replace(self, problem=problem, repeats=1)

    def workload(self, searches: Searches, memory: int) -> Workload:
        steps, starts = self.search_steps()[searches.sources], self.numbering.starts
        return Workload(
            self.problem,
            searches,
            steps,
            starts,
            self.shallow,
            memory,
            self.repeats,
            self.memo,
        )

    def credit(self, summed: Floats) -> Floats:
        """By node or edge of the core, from what a kernel has added up."""
        return self.expansion.spread(summed) + self.expansion.known

    def reach(self, core: Network, sums: Sums | None) -> dict[str, Floats]:
        """By node of the core, the source mass that reaches it and the target mass it reaches.

        In a directed core that takes `sums` with reach; without, a node has only its own.
        """
        if self.component_mass is not None:
            return {"reached_by": self.component_mass[:, 0], "reaches": self.component_mass[:, 1]}
        reached_by, reaches = core.source_mass.copy(), core.target_mass.copy()
        if sums is not None and len(sums.reaches):
            reached_by[self.numbering.nodes] += sums.reached_by
            reaches[self.numbering.nodes] += sums.reaches / np.where(
                self.source_mass, self.source_mass, 1
            )
        return {"reached_by": reached_by, "reaches": reaches}


def reduce_core(given: Core, strategy: Strategy, compiled: bool) -> Reduction:
    """With terminals or trips, `strategy` allows no reduction."""
    core, metric, is_terminal, trips = given.network, given.metric, given.is_terminal, given.trips
    by_edge, exact = strategy.variant.edges, not (strategy.k or strategy.epsilon)
    fewer_targets = np.count_nonzero(core.target_mass) < np.count_nonzero(core.source_mass)
    turned = strategy.may_swap_ends and fewer_targets
    core = core.turned() if turned else core
    forest = None if core.directed else depth_first_forest(core, compiled)
    network, originals = core, np.arange(core.node_count, dtype=np.uint32)
    known = np.zeros(len(core.tails) if by_edge else core.node_count)
    # The core's edges that `network` still has; followed only for edge scores.
    edges = np.arange(len(known) * by_edge, dtype=np.uint32)

    arrivals = originals
    if is_terminal is not None:
        network, originals, arc_edges, arrivals = split_terminals(core, is_terminal)
        edges = arc_edges if by_edge else edges

    if strategy.blocks and forest:
        blocks = split_blocks(core, forest, compiled)
        network, originals = blocks.network, blocks.original
        if by_edge:
            known[blocks.bridges] = network.with_edges(blocks.bridges).pair_mass()
            edges = edges[~blocks.bridges]
        else:
            known += blocks.separated
        network = network.with_edges(~blocks.bridges)
        del blocks

    members, arcs = network, network.undirected_arcs(compiled)
    leaders = np.arange(network.node_count, dtype=np.uint32)
    if strategy.twins:
        leaders = find_twins(network, arcs, compiled, same_mass=by_edge)
        among_twins = pairs_of_twins(network, leaders, by_edge=by_edge)
        known += sum_by(edges if by_edge else originals, among_twins, len(known))
        leads = leaders == np.arange(len(leaders))
        network, arcs = _merge(network, leaders, leads), arcs_among(arcs, leads, compiled)
    sizes = np.bincount(leaders, minlength=len(leaders)).astype(float)

    numbering = number_closely(network, arcs, compiled, exact=exact, by_edge=by_edge)
    del arcs
    numbers = np.full(network.node_count, NOWHERE)
    numbers[numbering.nodes] = np.arange(len(numbering.nodes), dtype=np.uint32)
    network = _renumber(network, numbering.nodes, numbers, compiled)
    numbers, multiplicity = numbers[leaders], sizes[numbering.nodes]

    if by_edge:
        across = leaders[members.tails] != leaders[members.heads]
        tails, heads = numbers[members.tails[across]], numbers[members.heads[across]]
        shares = 1 / (multiplicity[tails] * multiplicity[heads])
        expansion = Expansion(edges[across], _find_edges(network, tails, heads), shares, known)
    else:
        searched = numbers != NOWHERE
        positions = numbers[searched]
        expansion = Expansion(originals[searched], positions, 1 / multiplicity[positions], known)
    del members
    problem, left_out = _problem(network, multiplicity, metric, by_edge, compiled), (0.0, 0.0)
    if is_terminal is not None:
        reached = numbers[arrivals[numbering.nodes]]
        itself = np.arange(len(reached), dtype=np.uint32)
        problem = problem._replace(arrivals=np.where(reached == NOWHERE, itself, reached))
    if trips is not None:
        has_way_out = np.zeros(len(numbers), bool)
        has_way_out[numbering.nodes] = np.diff(problem.outgoing.offsets) > 0
        leaving = np.where(has_way_out, numbers, NOWHERE)
        listed = list_trips(trips, leaving, numbers[arrivals], problem.node_count, compiled)
        problem, left_out = problem._replace(demand=listed.demand), listed[1:]
    return Reduction(
        problem=problem,
        trips_left_out=left_out,
        repeats=len(metric.cutoffs),
        source_mass=network.source_mass,
        numbering=numbering,
        originals=originals[numbering.nodes],
        expansion=expansion,
        component_mass=forest.component_mass()[:, :: -1 if turned else 1] if forest else None,
    )


def _merge(network: Network, leaders: Indices, leads: NDArray[np.bool_]) -> Network:
    """Leave each leader the mass of its twins, and only leaders their edges."""
    count = network.node_count
    return replace(
        network.with_edges(leads[network.tails] & leads[network.heads]),
        source_mass=sum_by(leaders, network.source_mass, count),
        target_mass=sum_by(leaders, network.target_mass, count),
    )


def _renumber(network: Network, nodes: Indices, numbers: Indices, compiled: bool) -> Network:
    weighted = len(network.weights) > 0
    tails, heads, order = sorted_edges(network, numbers, compiled, with_order=weighted)
    return Network(
        tails=tails,
        heads=heads,
        weights=network.weights[order],
        source_mass=network.source_mass[nodes],
        target_mass=network.target_mass[nodes],
        directed=network.directed,
    )


def _find_edges(network: Network, tails: Indices, heads: Indices) -> Indices:
    def keys(tails: Indices, heads: Indices) -> NDArray[np.int64]:
        return tails.astype(np.int64) * network.node_count + heads

    if not network.directed:
        tails, heads = np.minimum(tails, heads), np.maximum(tails, heads)
    wanted = keys(tails, heads)
    return np.searchsorted(keys(network.tails, network.heads), wanted).astype(np.uint32)


def _problem(
    network: Network, multiplicity: Floats, metric: Metric, by_edge: bool, compiled: bool
) -> Problem:
    with_edges = by_edge or len(network.weights) > 0
    if network.directed:
        outgoing = network.outgoing_arcs(compiled, with_edges=with_edges)
        incoming = network.incoming_arcs(compiled, with_edges=with_edges)
    else:
        outgoing = incoming = network.undirected_arcs(compiled, with_edges=with_edges)
    return Problem(
        outgoing=outgoing,
        incoming=incoming,
        weights=network.weights,
        target_mass=network.target_mass,
        multiplicity=multiplicity,
        edge_count=len(network.tails),
        cutoff=metric.cutoffs[0],
        tolerance=metric.tolerance,
        unit=metric.unit,
    )
