"""What the elimination kernel serves, what it costs and what memory it needs."""

import math

import numpy as np

from relbc.kernels.arcs import planner as arcs
from relbc.kernels.arcs.memory import LANES as ARC_LANES
from relbc.kernels.arcs.memory import narrowest
from relbc.kernels.elimination.hierarchy import Hierarchy, build_hierarchy
from relbc.kernels.elimination.memory import LANES
from relbc.kernels.elimination.ordering import Ordering, order_by_fill
from relbc.kernels.layout import (
    DEEP_STEPS,
    LEAST_CHUNK_STEPS,
    NODES_A_SOURCE,
    Layout,
    NodeOrder,
    Proposal,
    Workload,
)
from relbc.kernels.problem import Floats, Kernel, Problem, Variant

# Of the run on another kernel, with the SQL of even the smallest, to find out if a graph fills in.
_TRIAL_SHARE, _SQL_STEPS = 0.02, 3e7
# Of Python, around the compiled loops that build a hierarchy.
_SETTING_UP_STEPS = 2e6
# No graph is ordered in fewer steps.
_ORDERING_STEPS_AN_EDGE = 150
# A mesh of a million nodes has under 30.
_MOST_PAIRS_AN_EDGE = 40
_BUILDING_BYTES_A_PAIR, _BUILDING_BYTES_A_SPLIT = 160, 100
_BUILDING_STEPS_A_PAIR, _BUILDING_STEPS_A_TRIANGLE = 150, 5
# For a batch. About so many of a node's upper neighbours keep their arc to it.
_STEPS_A_NODE, _STEPS_AN_ARC, _ARCS_A_PAIR = 45, 7, 0.65
_STEPS_A_SOURCE = 500
# Where lengths tie everywhere, or sources lie far apart, no node is reached by one arc alone.
_UNEVEN_STEPS = 2.0
# Of the other kernels from sources that lie far apart, against ones that are close.
_SCATTERED_STEPS = 3.0

_ALWAYS = {"edges", "linear", "halved", "weights", "cutoff", "demand", "terminals"}
SERVES = (_ALWAYS | {"endpoints", "reach"}, _ALWAYS | {"several cutoffs"})


def propose(workload: Workload) -> Proposal | None:
    """None if the graph fills in, as any social one will."""
    if workload.small_world:
        return None
    share = share_in_reach(workload)
    others = share * _steps_of_others(workload) if share else 0.0
    ordering = _try_ordering(workload, others * workload.repeats)
    if ordering is None or _expected_steps(workload, ordering, share) > others:
        return None
    if "order" not in workload.memo:
        spare = workload.memory - _BUILDING_BYTES_A_PAIR * ordering.pairs
        most_splits = int(min(2 * ordering.triangles, spare / _BUILDING_BYTES_A_SPLIT, 2**31))
        order = NodeOrder(ordering.nodes)
        order.built = build_hierarchy(workload.problem, order, most_splits, workload.tell)
        workload.memo["order"] = order
    effort = _swept_share(share) * _unevenness(workload)
    return proposal_for("elimination", workload.memo["order"], workload, effort)


def proposal_for(
    kernel: str, order: NodeOrder, workload: Workload, effort: float
) -> Proposal | None:
    """To sweep what was built from `order`. `effort` is against that of a whole and even sweep."""
    if (hierarchy := order.built) is None:
        return None
    split_count = len(hierarchy.splits.triangles)
    layout = Layout(kernel, LANES, split_count, order)
    if bytes_needed(layout, workload.problem, workload.searches.variant) > workload.memory:
        return None
    steps = _steps_by_search(workload, hierarchy, effort)
    # Each chunk unpacks its flows. That must stay a small part of it, yet threads need chunks.
    unpacking = split_count + len(hierarchy.tree.uppers)
    least_chunk_steps = np.clip(steps.sum() / 16, 10 * unpacking, 60 * unpacking)
    return Proposal(layout, steps, max(LEAST_CHUNK_STEPS, float(least_chunk_steps)))


def exact_steps(workload: Workload, alternative: float) -> float:
    if workload.small_world:
        return math.inf
    # A cutoff spares a sample about as much as the exact run.
    ordering = _try_ordering(workload, min(alternative, _steps_of_others(workload)))
    return math.inf if ordering is None else _expected_steps(workload, ordering, 1.0)


def bytes_needed(layout: Layout, problem: Problem, variant: Variant) -> int:
    """With the hierarchy, although threads share it."""
    hierarchy = _hierarchy(layout, problem)
    tree, nodes = hierarchy.tree, problem.node_count
    rows = min(nodes, LANES * hierarchy.height) + hierarchy.height
    rows += int(np.count_nonzero(problem.target_mass)) * problem.has_demand // 2
    cutoffs = problem.cutoff_count
    own = rows * LANES * (8 + 8 * cutoffs + tree.lengths.itemsize) + 56 * nodes
    own += (16 + 16 * cutoffs) * (len(tree.uppers) + nodes)
    # It passes on to the arc kernel the searches with too many paths.
    return hierarchy.nbytes + own + arcs.bytes_needed(narrowest(problem), problem, variant)


def start(layout: Layout, problem: Problem) -> Kernel:
    from relbc.kernels.elimination.kernel import EliminationKernel

    return EliminationKernel(problem, _hierarchy(layout, problem))


def _hierarchy(layout: Layout, problem: Problem) -> Hierarchy:
    """A checkpoint, or a task on a cluster, brings only the order."""
    assert layout.order
    if layout.order.built is None:
        layout.order.built = build_hierarchy(problem, layout.order, layout.capacity)
    hierarchy: Hierarchy = layout.order.built
    return hierarchy


def _steps_of_others(workload: Workload) -> float:
    steps = float(workload.steps.sum())
    if not workload.problem.weighted and not workload.small_world:
        steps *= DEEP_STEPS * (0.55 if workload.searches.variant.halved else 1)
    return steps * _SCATTERED_STEPS if _is_scattered(workload) else steps


def _is_scattered(workload: Workload) -> bool:
    return len(workload.searches) * NODES_A_SOURCE < workload.problem.node_count


def share_in_reach(workload: Workload) -> float:
    """Of a search's work, about what a cutoff leaves: from a trial, if that costs little."""
    if not workload.problem.has_cutoff:
        return 1.0
    if len(workload.searches) * _TRIAL_SHARE < ARC_LANES:
        return 0.0
    return min(1.0, arcs.propose(workload).steps.sum() / _steps_of_others(workload))


def _try_ordering(workload: Workload, alternative: float) -> Ordering | None:
    edges, most_steps = workload.problem.edge_count, _TRIAL_SHARE * (alternative + _SQL_STEPS)
    if alternative < _SETTING_UP_STEPS or most_steps < _ORDERING_STEPS_AN_EDGE * edges:
        return None
    ordering: Ordering | None = workload.memo.get("ordering")
    if ordering is None:
        most_pairs = min(_MOST_PAIRS_AN_EDGE * edges, workload.memory // _BUILDING_BYTES_A_PAIR)
        ordering = order_by_fill(workload.problem, most_steps, min(max(most_pairs, 0), 2**30))
        workload.memo["ordering"] = ordering
    return ordering if ordering and ordering.steps <= most_steps else None


def _expected_steps(workload: Workload, ordering: Ordering, share: float) -> float:
    searches, starts = workload.searches, workload.part_starts
    part_sizes = np.diff(starts)[starts.searchsorted(searches.sources, side="right") - 1]
    visits = np.maximum(part_sizes / LANES, 1).sum() * (0.5 if searches.variant.halved else 1)
    arcs_a_node = _ARCS_A_PAIR * ordering.pairs / workload.problem.node_count
    sweeps = visits * (_STEPS_A_NODE + _STEPS_AN_ARC * arcs_a_node) * _unevenness(workload)
    building = _BUILDING_STEPS_A_TRIANGLE * ordering.triangles
    building += _BUILDING_STEPS_A_PAIR * ordering.pairs + _SETTING_UP_STEPS
    climbs = _STEPS_A_SOURCE * len(searches)
    return float(building / workload.repeats + _swept_share(share) * sweeps + climbs)


def _swept_share(share: float) -> float:
    """The walk also enters the ancestors of what is in reach, and lanes differ at its rim."""
    return math.sqrt(share)


def _unevenness(workload: Workload) -> float:
    even = workload.problem.weighted and not _is_scattered(workload)
    return 1.0 if even else _UNEVEN_STEPS


def _steps_by_search(workload: Workload, hierarchy: Hierarchy, effort: float) -> Floats:
    tree, numbers = hierarchy.tree, np.arange(len(hierarchy.nodes) + 1)
    so_far = _STEPS_A_NODE * numbers + _STEPS_AN_ARC * tree.down_starts.astype(float)
    sources = hierarchy.positions[workload.searches.sources]
    roots = np.maximum.accumulate(numbers[:-1] * (tree.depths == 0))[sources]
    ends = sources if workload.searches.variant.halved else tree.ends[roots]
    steps: Floats = (so_far[ends] - so_far[roots]) / LANES
    return effort * steps + _STEPS_A_SOURCE
