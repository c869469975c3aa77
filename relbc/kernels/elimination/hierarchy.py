"""Builds, from a problem and an order of its nodes, the tree and the shortcuts that are swept."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from relbc.kernels.elimination import shortcuts
from relbc.kernels.elimination.memory import Splits, Tree
from relbc.kernels.elimination.ordering import NONE, positions_of, tree_of
from relbc.kernels.elimination.shortcuts import DOWN, UP
from relbc.kernels.layout import NodeOrder
from relbc.kernels.problem import FLOAT64_LIMIT, Floats, Indices, Problem

# An offer is a distance plus a length, and must stay within int32.
_INT32_INFINITY = 2**30 - 1
# Going round the shortest cycle must never tie with not going round it.
_CLEAR_OF_TIES = 2
_PAIRS_WORTH_TELLING, _RUNS = 1_000_000, 40

Tell = Callable[[float], None]


@dataclass(frozen=True, eq=False)
class Hierarchy:
    # By number in the tree, the problem's node, and the other way round.
    nodes: Indices
    positions: Indices
    tree: Tree
    splits: Splits

    @property
    def height(self) -> int:
        return int(self.tree.depths.max()) + 1

    def tree_within(self, problem: Problem) -> Tree:
        """With the problem's cutoffs. One hierarchy serves them all."""
        tree, unit = self.tree, problem.unit if problem.tolerance and problem.unit else 1
        cutoffs = np.append(problem.shorter_cutoffs, problem.cutoff) / unit
        cutoffs = np.minimum(cutoffs, np.nextafter(tree.infinity, 0))
        gate_starts = tree.gate_starts if problem.has_cutoff else tree.gate_starts[:0]
        return tree._replace(cutoff=float(cutoffs[-1]), cutoffs=cutoffs, gate_starts=gate_starts)

    @property
    def nbytes(self) -> int:
        parts = (self.nodes, self.positions, *self.tree, *self.splits)
        return sum(part.nbytes for part in parts if isinstance(part, np.ndarray))


class _Pairs(NamedTuple):
    """Each node with each of its upper neighbours, the highest first."""

    starts: Indices
    # By pair, the depth of its upper end.
    depths: Indices
    # By upper end, rows of (pair, its lower end).
    lower_starts: Indices
    lower: Indices


def build_hierarchy(
    problem: Problem, order: NodeOrder, most_splits: int, tell: Tell = lambda share: None
) -> Hierarchy | None:
    """None if its paths are too many to list or to count, or its lengths too far apart to add."""
    nodes, fills_in = order.nodes, not len(order.arcs)
    positions = positions_of(nodes)
    parents = tree_of(nodes, problem.outgoing, problem.incoming) if fills_in else _tree_over(order)
    depths, ends, mass_below = np.empty_like(nodes), np.empty_like(nodes), np.empty(len(nodes))
    target_mass = problem.target_mass[nodes]
    shortcuts.measure_tree(parents, target_mass, depths, ends, mass_below)
    if fills_in:
        pairs, uppers, given = _list_pairs(problem, nodes, positions, parents, depths)
    else:
        pairs, uppers, given, is_absent = _given_pairs(problem, order, positions, depths)
    arcs, edges, weights, multiplicity = _given_arcs(problem, given)

    stretch, spread = 1 + problem.tolerance, np.zeros((int(depths.max()) + 1, 2))
    lengths, runs = np.full(given.shape, np.inf), _runs_of_middles(pairs)
    lengths.ravel()[arcs] = weights
    for turn, run in enumerate(reversed(runs)):
        tell(turn / len(runs) / 3)
        shortcuts.offer_shortcuts(*pairs, lengths, spread, *run)
    if fills_in:
        distances = lengths.copy()
        for turn, run in enumerate(runs, len(runs)):
            tell(turn / len(runs) / 3)
            shortcuts.find_distances(*pairs, distances, spread, *run)
    else:
        distances = np.where(is_absent, -1.0, lengths)
    np.putmask(lengths, lengths > distances * stretch, np.inf)
    shortest = weights <= distances.ravel()[arcs] * stretch
    del distances, given
    arcs, edges, multiplicity = arcs[shortest], edges[shortest], multiplicity[shortest]

    counts, listed = np.zeros(lengths.shape), 0
    triangles = np.empty((most_splits + 2 * len(spread), 4), np.uint32)
    counts.ravel()[arcs] = multiplicity
    scratch = (np.empty(len(spread), np.uint32), np.full_like(spread, -1))
    for turn, run in enumerate(reversed(runs), 2 * len(runs)):
        tell(turn / len(runs) / 3)
        listed = shortcuts.list_splits(
            *pairs, lengths, stretch, counts, *scratch, triangles, listed, *run
        )
        if listed < 0:
            return None
    longest = _longest_distance(pairs.starts, uppers, lengths, counts)
    blurred = weights.min() <= _CLEAR_OF_TIES * problem.tolerance * longest
    exact = problem.unit > 0 and longest < (_INT32_INFINITY if problem.tolerance else 2**53)
    if not counts.max() < FLOAT64_LIMIT or (blurred and not exact):
        return None

    is_kept = counts > 0
    down, up = (np.flatnonzero(is_kept[:, way]) for way in (DOWN, UP))
    kept = np.concatenate([2 * down + DOWN, 2 * up + UP])
    short = exact and longest < _INT32_INFINITY
    tree = Tree(
        parents=parents,
        depths=depths,
        ends=ends,
        has_targets=mass_below > 0,
        target_mass=target_mass,
        down_starts=down.searchsorted(pairs.starts).astype(np.uint32),
        up_starts=(len(down) + up.searchsorted(pairs.starts)).astype(np.uint32),
        uppers=np.concatenate([pairs.depths[down], uppers[up]]),
        lengths=lengths.ravel()[kept].astype(np.int32 if short else np.float64),
        path_counts=counts.ravel()[kept],
        # Only where the shortcuts have filled in are a node's pairs the only ways below it.
        gate_starts=pairs.starts if fills_in else pairs.starts[:0],
        gates=pairs.depths,
        infinity=float(_INT32_INFINITY) if short else np.inf,
        cutoff=np.inf,
        stretch=stretch,
        cutoffs=np.zeros(0),
    )
    numbers = np.empty(counts.size, np.uint32)
    numbers[kept] = np.arange(len(kept), dtype=np.uint32)
    triangles, shares = triangles[:listed].copy(), np.empty(listed)
    shortcuts.renumber_splits(numbers, tree.path_counts, triangles, shares)
    splits = Splits(
        triangles=triangles,
        triangle_shares=shares,
        edges=np.column_stack([numbers[arcs], edges]),
        edge_shares=multiplicity / counts.ravel()[arcs],
    )
    return Hierarchy(nodes, positions, tree, splits)


def _runs_of_middles(pairs: _Pairs) -> list[tuple[int, int]]:
    """The nodes, in runs of about equally many triangles."""
    count = len(pairs.starts) - 1
    if len(pairs.depths) < _PAIRS_WORTH_TELLING:
        return [(0, count)]
    joints, lows = pairs.lower.T
    so_far = np.append(0, np.cumsum(joints - pairs.starts[lows], dtype=float))[pairs.lower_starts]
    bounds = so_far.searchsorted(np.linspace(0, so_far[-1], _RUNS + 1)[1:-1])
    return list(pairwise(np.unique([0, *bounds, count]).tolist()))


def _tree_over(order: NodeOrder) -> Indices:
    """The parents of a tree in which the nodes are in order, and each arc joins an ancestor."""
    last_below, parents = np.arange(len(order.nodes), dtype=np.uint32), np.empty_like(order.nodes)
    np.maximum.at(last_below, np.minimum(*order.arcs.T), np.maximum(*order.arcs.T))
    shortcuts.nest_subtrees(last_below, parents)
    return parents


def _given_pairs(
    problem: Problem, order: NodeOrder, positions: Indices, depths: Indices
) -> tuple[_Pairs, Indices, Indices, NDArray[np.bool_]]:
    """As `_list_pairs`, of the order's own arcs, and in two columns the arcs that it lacks."""
    (tails, heads), numbers = order.arcs.T.astype(np.int64), np.arange(len(positions) + 1)
    keys, pair_of = np.unique(
        np.maximum(tails, heads) << 32 | np.minimum(tails, heads), return_inverse=True
    )
    is_absent = np.full((len(keys), 2), problem.directed)
    is_absent[pair_of, np.where(tails > heads, UP, DOWN)] = False
    lows, uppers = (keys >> 32).astype(np.uint32), keys.astype(np.uint32)
    by_upper = np.argsort(uppers, kind="stable").astype(np.uint32)
    starts, lower_starts = (
        each.searchsorted(numbers).astype(np.uint32) for each in (lows, uppers[by_upper])
    )
    given, marks = np.full((len(keys), 2), NONE, np.uint32), np.full_like(positions, NONE)
    lower = np.column_stack([by_upper, lows[by_upper]])
    graph = (*problem.outgoing[:2], *problem.incoming[:2], order.nodes)
    shortcuts.find_given(*graph, lower_starts, lower, marks, given)
    return _Pairs(starts, depths[uppers], lower_starts, lower), uppers, given, is_absent


def _longest_distance(starts: Indices, uppers: Indices, lengths: Floats, counts: Floats) -> float:
    """At least the length of any shortest path."""
    by_node = np.empty((len(starts) - 1, 4))
    shortcuts.bound_distances(starts, uppers, lengths, counts, by_node)
    runs, to_root = np.split(by_node.T.copy(), 2)
    cut_off = np.isinf(to_root)
    by_the_root = np.where(cut_off, 0, to_root).max(axis=1).sum()
    # A path that cannot go by way of the root lies wholly among nodes that are cut off from it.
    pairs = np.repeat(cut_off[UP] | cut_off[DOWN], np.diff(starts)).nonzero()
    apart = lengths[pairs][counts[pairs] > 0].sum()
    return float(min(runs.max(axis=1).sum(), max(by_the_root, apart)))


def _list_pairs(
    problem: Problem, nodes: Indices, positions: Indices, parents: Indices, depths: Indices
) -> tuple[_Pairs, Indices, Indices]:
    """The pairs, their upper ends, and in two columns the problem's arcs among them."""
    starts, lower_starts = np.zeros((2, len(nodes) + 1), np.uint32)

    def visit(free: Indices, count: int) -> tuple[Indices, Indices, Indices]:
        uppers, lower = np.empty(count, np.uint32), np.empty((count, 2), np.uint32)
        given, marks = np.full((count, 2), NONE, np.uint32), np.full_like(nodes, NONE)
        graph = (*problem.outgoing[:2], *problem.incoming[:2], nodes, positions, parents)
        shortcuts.list_pairs(*graph, marks, free, lower_starts, uppers, lower, given)
        return uppers, lower, given

    visit(starts[1:], 0)
    np.cumsum(starts, out=starts)
    uppers, lower, given = visit(starts.copy(), int(starts[-1]))
    return _Pairs(starts, depths[uppers], lower_starts, lower), uppers, given


def _given_arcs(
    problem: Problem, given: Indices
) -> tuple[NDArray[np.intp], Indices, Floats, Floats]:
    """The arcs that the problem has: their edges, their weights, and their tails' multiplicity."""
    outgoing, incoming = problem.outgoing, problem.incoming
    down, up = (np.flatnonzero(given[:, way] != NONE) for way in (DOWN, UP))
    out, into = given[down, DOWN], given[up, UP]
    arcs = np.concatenate([2 * down + DOWN, 2 * up + UP])
    edges = np.zeros(len(arcs), np.uint32)
    if len(outgoing.edges):
        edges = np.concatenate([outgoing.edges[out], incoming.edges[into]])
    weights = problem.weights[edges] if problem.weighted else np.ones(len(arcs))
    if problem.tolerance and problem.unit:
        weights = np.rint(weights / problem.unit)
    of_tails = np.repeat(problem.multiplicity, np.diff(outgoing.offsets))[out]
    multiplicity = np.concatenate([of_tails, problem.multiplicity[incoming.neighbours[into]]])
    return arcs, edges, weights, multiplicity
