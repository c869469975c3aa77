"""Carries what peeling left from DuckDB to arrays, in an order that is the same on every run.

Groups are searched in bundles: a large group alone, so that it gets the kernel that suits it, and
small ones many at a time, so that they share the cost of starting a search.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from relbc.common import arrow
from relbc.errors import warn
from relbc.preparing.ends import Ends
from relbc.preparing.forest import PeeledForest
from relbc.preparing.simple_graph import SimpleGraph
from relbc.preparing.weights import convert_weights, lengths_that_may_nearly_tie
from relbc.reducing.core import Core
from relbc.reducing.extent import find_components
from relbc.reducing.metric import Cutoff, hop_metric
from relbc.reducing.network import NOWHERE, Network, sorted_edges
from relbc.reducing.ties import Ties, settle_ties
from relbc.reducing.zeros import lift_zeros

# Nodes times edges of a group whose search takes long enough to be planned for itself.
LARGE_GROUP = 10_000_000


class Bundle(NamedTuple):
    core: Core
    # By node of the core, its id in the SQL tables.
    ids: NDArray[np.int32]
    groups: slice


class Bundler:
    """Cuts the roots of `forest`, and the edges among them, into bundles."""

    def __init__(
        self, graph: SimpleGraph, forest: PeeledForest, *, compiled: bool, settles_ties: bool
    ) -> None:
        self._group_starts, self._ids = graph.groups.starts, forest.roots()
        table, count = graph.workspace.fetch("simple_edges"), len(forest.parent)
        tails, heads = (arrow.to_array(table[end]).view(np.uint32) for end in ("tail", "head"))
        weights = table["weight"] if graph.weighted else None
        del table
        # By id, the lowest id of its component in the whole graph.
        self.components = find_components(count, tails, heads, compiled)
        self._ties, ones = Ties.usual(len(graph.groups)), np.ones(count)
        whole = Network(tails, heads, np.zeros(0), ones, ones, graph.directed)
        floats = lengths_that_may_nearly_tie(weights) if weights and settles_ties else None
        if floats is not None:
            self._ties = settle_ties(replace(whole, weights=floats), self._group_starts)

        # An anti join in SQL takes several times as long.
        numbers = np.full(count, NOWHERE)
        numbers[self._ids] = np.arange(len(self._ids), dtype=np.uint32)
        tails, heads, order = sorted_edges(whole, numbers, compiled, with_order=graph.weighted)
        self._weights = None if weights is None else arrow.take(weights, order)
        sources, targets = forest.source_mass[self._ids], forest.target_mass[self._ids]
        masses = sources.astype(float), targets.astype(float)
        self._network = Network(tails, heads, np.zeros(0), *masses, graph.directed)
        self._starts = self._ids.searchsorted(self._group_starts.astype(np.int32))
        self._edge_starts = tails.searchsorted(self._starts.astype(np.uint32))

    def bundles(self, ends: Ends, cutoffs: Sequence[Cutoff], size: int) -> list[Bundle]:
        """Small groups are bundled up to about `size` nodes and edges; with 0, none are."""
        nodes, edges = np.diff(self._starts), np.diff(self._edge_starts)
        alone = (nodes * edges >= LARGE_GROUP) | (size == 0)
        fillings = np.cumsum((nodes + edges) * ~alone) // max(size, 1)
        differ = (np.diff(self._ties.tolerances) != 0) | np.diff(self._ties.may_lift)
        breaks = np.flatnonzero(alone[1:] | alone[:-1] | (np.diff(fillings) > 0) | differ) + 1
        found = [
            bundle
            for first, end in pairwise([0, *breaks.tolist(), len(nodes)])
            for bundle in self._cut_out(first, end, ends, cutoffs)
        ]
        of_lengths = (message for each in found for message in each.core.metric.warnings)
        for message in dict.fromkeys([*self._ties.warnings, *of_lengths]):
            warn(message)
        return found

    def _cut_out(
        self, first: int, end: int, ends: Ends, cutoffs: Sequence[Cutoff]
    ) -> Iterator[Bundle]:
        """These groups; in parts, if one group's weights would cost another its exact ties."""
        starts, network, metric = self._starts[first : end + 1], self._network, hop_metric(cutoffs)
        nodes, edges = slice(starts[0], starts[-1]), slice(*self._edge_starts[[first, end]])
        if len(starts) < len(self._starts):
            network = network.among(nodes, edges)
        if self._weights is not None and len(network.tails):
            most_hops, tolerance = int(np.diff(starts).max()), float(self._ties.tolerances[first])
            lengths, metric = convert_weights(self._weights[edges], cutoffs, most_hops, tolerance)
            network, tiny_too = replace(network, weights=lengths), bool(self._ties.may_lift[first])
            network, metric = lift_zeros(network, metric, tiny_too=tiny_too)
        if metric.is_approximate and end - first > 1:
            for half in pairwise([first, (first + end) // 2, end]):
                yield from self._cut_out(*half, ends, cutoffs)
        else:
            chosen = ends.among(*self._group_starts[[first, end]])
            core = Core(network, metric, starts - starts[0], ends.pairs[first:end], *chosen)
            yield Bundle(core, self._ids[nodes], slice(first, end))
