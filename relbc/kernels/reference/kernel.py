"""Brandes' algorithm with masses, in numpy: the kernel to read. It is unweighted.

Several searches run as one, on as many copies of the graph, a level at a time. Memory is a few
arrays with an entry for each node or arc of each copy. Path counts are a mantissa and a power of
two, so they cannot overflow.

Brandes, "A faster algorithm for betweenness centrality", 2001. Masses: Tsourakakis, "A note on
computing betweenness centrality from the 2-core", 2024.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from relbc.kernels.problem import Floats, Problem, Searches, Sums

# Arcs and nodes in all copies together: enough to amortise numpy's calls.
BATCH_SIZE = 500_000

Positions = NDArray[np.int64]


class _Level(NamedTuple):
    """The arcs of shortest paths into one level. Node v of copy c is at c * node_count + v."""

    tails: Positions
    heads: Positions
    arcs: Positions
    # The share of the head's paths that come by this arc.
    shares: Floats


class NumpyKernel:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._offsets = problem.outgoing.offsets.astype(np.int64)
        self._degrees = np.diff(self._offsets)
        self._stopped = False

    def run(self, searches: Searches) -> Sums:
        sums = Sums.zeros(self._problem, searches.variant)
        copies = max(1, BATCH_SIZE // (len(self._offsets) + int(self._offsets[-1])))
        for start in range(0, len(searches), copies):
            if not self._stopped:
                sums = sums.plus(self._run_batch(searches[start : start + copies]))
        return sums

    def stop(self) -> None:
        self._stopped = True

    def _search(self, sources: Positions, size: int) -> tuple[Positions, list[_Level]]:
        """The depth of every node, or -1, and the levels from the sources outwards."""
        problem = self._problem
        depths = np.full(size, -1)
        mantissas, exponents = np.zeros(size), np.zeros(size, np.int32)
        depths[sources], mantissas[sources] = 0, 1
        multiplicity = np.tile(problem.multiplicity, len(sources))
        frontier = sources
        levels: list[_Level] = []
        while len(frontier) and len(levels) + 1 <= problem.cutoff and not self._stopped:
            nodes = frontier % problem.node_count
            degrees = self._degrees[nodes]
            arcs = np.repeat(self._offsets[nodes] - degrees.cumsum() + degrees, degrees)
            arcs += np.arange(len(arcs))
            heads = np.repeat(frontier - nodes, degrees) + problem.outgoing.neighbours[arcs]
            onward = np.flatnonzero(depths[heads] < 0)
            tails, heads, arcs = np.repeat(frontier, degrees)[onward], heads[onward], arcs[onward]

            np.maximum.at(exponents, heads, exponents[tails])
            paths = np.ldexp(mantissas[tails], exponents[tails] - exponents[heads])
            paths *= multiplicity[tails]
            np.add.at(mantissas, heads, paths)
            levels.append(_Level(tails, heads, arcs, paths / mantissas[heads]))

            # Each new node keeps the number of one of its arcs, and so joins the frontier once.
            depths[heads] = onward
            frontier = heads[depths[heads] == onward]
            depths[frontier] = len(levels)
            mantissas[frontier], gained = np.frexp(mantissas[frontier])
            exponents[frontier] += gained
        return depths, levels

    def _target_masses(self, searches: Searches) -> Floats:
        problem, (offsets, destinations, trips) = self._problem, self._problem.demand
        if not problem.has_demand:
            return problem.target_mass
        masses = np.zeros((len(searches), problem.node_count))
        for row, source in zip(masses, searches.sources, strict=True):
            own = slice(offsets[source], offsets[source + 1])
            row[destinations[own]] = trips[own]
        return masses

    def _run_batch(self, searches: Searches) -> Sums:
        problem, variant = self._problem, searches.variant
        copies, node_count = len(searches), problem.node_count
        sources = np.arange(copies) * node_count + searches.sources
        depths, levels = self._search(sources, copies * node_count)

        reached = (depths > 0).reshape(copies, node_count)
        if len(problem.arrivals):
            reached[np.arange(copies), problem.arrivals[searches.sources]] = False
        masses = reached * (searches.weights[:, None] * self._target_masses(searches))
        ending = masses.ravel() / (np.maximum(depths, 1) if variant.linear else 1)
        # The paper's delta + zeta.
        dependencies = np.zeros(len(depths))
        by_edge = np.zeros((copies, problem.edge_count * variant.edges))
        for tails, heads, arcs, shares in reversed(levels):
            carried = shares * (ending[heads] + dependencies[heads])
            np.add.at(dependencies, tails, carried)
            if variant.edges:
                scale = depths[tails] + depths[heads] if variant.linear else 1
                by_edge[tails // node_count, problem.outgoing.edges[arcs]] = carried * scale

        if variant.linear:
            dependencies *= 2 * depths
        if variant.endpoints:
            dependencies += ending
        else:
            dependencies[sources] = 0
        credits = by_edge if variant.edges else dependencies.reshape(copies, node_count)

        sums = Sums.zeros(problem, variant)
        sums.credit[:] = credits.sum(axis=0)
        if variant.squares:
            sums.squares[:] = (credits**2).sum(axis=0)
        if variant.reach:
            sums.reached_by[:] = (reached * searches.weights[:, None]).sum(axis=0)
            np.add.at(sums.reaches, searches.sources, masses.sum(axis=1))
        return sums
