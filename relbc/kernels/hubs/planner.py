"""What the hub kernel serves and what it costs. It sweeps as the elimination kernel does."""

import math
from contextlib import closing

import numpy as np

from relbc.kernels.elimination import planner as elimination
from relbc.kernels.elimination.hierarchy import build_hierarchy
from relbc.kernels.elimination.ordering import order_by_fill
from relbc.kernels.elimination.planner import SERVES as SERVES
from relbc.kernels.elimination.planner import bytes_needed as bytes_needed
from relbc.kernels.elimination.planner import start as start
from relbc.kernels.hubs.memory import TOP_HUBS
from relbc.kernels.layout import NodeOrder, Proposal, Workload

# Of the longest lengths against the shortest, without a twentieth at either end.
_LEAST_SPREAD, _LENGTHS_SAMPLED = 2.5, 4000
_EDGES_A_NODE = 4
# For each edge.
_TRIAL_STEPS, _FEW_PAIRS = 300, 5
# The arc kernel's lanes share little in such a graph, so it takes so many times its usual steps.
_UNSHARED_STEPS = 4
# Of Python, around the compiled loops.
_SETTING_UP_STEPS = 7e7
# For the trees that give the order.
_ORDERING_STEPS_AN_EDGE, _ORDERING_STEPS_A_NODE = 150, 5000
# Building takes about so many times the steps that its searches count, and sweeping so many.
_BUILDING_STEPS, _SWEEPING_STEPS = 3, 7
# Against a sweep of a road, whose sources mostly agree on the way to a node.
_UNEVEN_STEPS = 6.0
_BYTES_AN_EDGE, _BYTES_A_NODE, _BYTES_A_SHORTCUT, _BYTES_A_SPLIT = 64, 600, 200, 100
_MOST_SPLITS_A_SHORTCUT = 16


def propose(workload: Workload) -> Proposal | None:
    """None if another kernel would be quicker, as where nearly all lengths are equal."""
    if not _suits(workload):
        return None
    others = _steps_of_others(workload)
    order = _try_building(workload, others * workload.repeats)
    return _proposal(workload, order, others) if order else None


def exact_steps(workload: Workload, alternative: float) -> float:
    order = _try_building(workload, alternative) if _suits(workload) else None
    proposal = _proposal(workload, order, math.inf) if order else None
    return float(proposal.steps.sum()) if proposal else math.inf


def _suits(workload: Workload) -> bool:
    """A social graph in which a way round by short edges often beats a long one."""
    problem = workload.problem
    if not (workload.shallow and problem.weighted):
        return False
    lengths = np.sort(problem.weights[:: 1 + problem.edge_count // _LENGTHS_SAMPLED])
    rare = len(lengths) // 20
    if lengths[-1 - rare] <= _LEAST_SPREAD * lengths[rare]:
        return False
    # A sparse one may not fill in at all, and then elimination is the quicker way.
    edges, is_sparse = problem.edge_count, problem.edge_count < _EDGES_A_NODE * problem.node_count
    return not (is_sparse and order_by_fill(problem, _TRIAL_STEPS * edges, _FEW_PAIRS * edges))


def _steps_of_others(workload: Workload) -> float:
    return _UNSHARED_STEPS * float(workload.steps.sum()) * elimination.share_in_reach(workload)


def _proposal(workload: Workload, order: NodeOrder, others: float) -> Proposal | None:
    proposal = elimination.proposal_for("hubs", order, workload, _UNEVEN_STEPS)
    return proposal if proposal and proposal.steps.sum() < others else None


def _try_building(workload: Workload, most_steps: float) -> NodeOrder | None:
    """Whether it is given up depends on `most_steps`, but what is built does not."""
    problem, memo = workload.problem, workload.memo
    edges, nodes = problem.edge_count, problem.node_count
    least = _SETTING_UP_STEPS + _ORDERING_STEPS_AN_EDGE * edges + _ORDERING_STEPS_A_NODE * nodes
    room = workload.memory - _BYTES_AN_EDGE * edges - _BYTES_A_NODE * nodes
    if most_steps < 2 * least or room < 0:
        return None
    # What a sweep costs for each step of building is in proportion to the sources.
    sweeping = _SWEEPING_STEPS * min(1, len(workload.searches) / nodes)
    allowed = (most_steps - least) / (_BUILDING_STEPS + sweeping)
    # The order if there is one, and the steps that were foreseen for its searches.
    order, foreseen = memo.get("hubs", (None, 0.0))
    if order is None and foreseen <= allowed:
        order, foreseen = memo["hubs"] = _build(workload, allowed, room)
    return order if foreseen <= allowed else None


def _build(workload: Workload, most_steps: float, room: int) -> tuple[NodeOrder | None, float]:
    from relbc.kernels.hubs.building import Builder

    problem, foreseen, told = workload.problem, 0.0, 0.0
    workload.tell(0)
    with closing(Builder(problem, workload.part_starts, workload.threads)) as builder:
        builder.order_by_trees()
        rounds = builder.rounds()
        for turn, (first, end) in enumerate(rounds):
            steps = builder.search_round(first, end)
            # The rounds grow as fast as their searches shrink, until those die away near the end.
            to_come = steps * math.log(rounds[-1][1] / end) / math.log((end + 1) / (first + 1)) / 2
            if end >= TOP_HUBS:
                foreseen = max(foreseen, builder.steps + to_come)
            if builder.nbytes + _BYTES_A_SHORTCUT * builder.shortcut_count > room:
                return None, math.inf
            if foreseen > most_steps:
                return None, foreseen
            told = max(
                told, min(builder.steps / (builder.steps + to_come + 1), 2 * turn / len(rounds))
            )
            workload.tell(told)
        order = builder.finish()
    del builder
    most_splits = min(_MOST_SPLITS_A_SHORTCUT * len(order.arcs), room // _BYTES_A_SPLIT, 2**31)
    order.built = build_hierarchy(problem, order, most_splits)
    return order, foreseen
