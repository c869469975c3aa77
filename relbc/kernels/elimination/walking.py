"""The walk down the tree: distances and path counts on entering a node, and flows on leaving it.

Sources that lie together reach most nodes by one and the same arc. Such a node needs no row of
counts, and its flow is one number.
"""

from typing import Any

import numpy as np

from relbc.compiling.decorators import inlined, inner
from relbc.kernels.elimination.memory import (
    FOUND,
    SOURCES,
    WEIGHTS,
    Batch,
    Climb,
    Flows,
    Stack,
    Targets,
    Tree,
)
from relbc.kernels.problem import FLOAT64_LIMIT, Variant
from relbc.kernels.vectors import load, smaller, store, stretched, total, where, widen

_ZERO, _ONE = np.uint64(0), np.uint64(1)


@inner
def walk_tree(
    tree: Tree,
    variant: Variant,
    batch: Batch,
    root: Any,
    end: Any,
    targets: Targets,
    climb: Climb,
    stack: Stack,
    flows: Flows,
) -> bool:
    """Visit the nodes from `root` up to `end`. False if a path count is out of range."""
    node, open_levels, counted, everywhere = np.uint64(root), _ZERO, True, 0.0
    sums_reach = variant.reach or variant.endpoints
    while True:
        depth = np.uint64(tree.depths[node]) if node < end else _ZERO
        while open_levels > depth:
            open_levels -= _ONE
            left, tight = stack.nodes[open_levels], np.uint64(stack.tight_starts[open_levels])
            even = (
                (stack.tight_starts[open_levels + _ONE] == tight + _ONE)
                & (stack.tight_lanes[tight] == batch.lanes)
                & ((stack.climbed[open_levels] | climb.home_lanes[left] | targets.rows[left]) == 0)
                & (left < batch.first_source)
            )
            if even and not variant.linear:
                _leave_by_one_arc(tree, batch, open_levels, stack.tight_arcs[tight], stack, flows)
                if sums_reach:
                    flows.reached_by[left] += batch.weight
                    everywhere += tree.target_mass[left]
                    flows.through[left] += variant.endpoints * batch.weight * tree.target_mass[left]
            elif stack.reached[open_levels]:
                counted &= _leave(tree, variant, batch, open_levels, targets, climb, stack, flows)
        if node >= end:
            break
        if tree.has_targets[node] and _in_reach(tree, node, climb, stack):
            _enter(tree, node, depth, climb, stack)
            node, open_levels = node + _ONE, depth + _ONE
        else:
            node = np.uint64(tree.ends[node])
    store(stack.lanes, FOUND, load(stack.lanes, FOUND) + everywhere)
    return counted


@inlined
def _in_reach(tree: Tree, node: Any, climb: Climb, stack: Stack) -> bool:
    """Whether any of the node's subtree may lie within the cutoff."""
    if not len(tree.gate_starts) or climb.places[node]:
        return True
    gate = np.uint64(tree.gate_starts[node + _ONE])
    while gate > tree.gate_starts[node]:
        gate -= _ONE
        if stack.reached[tree.gates[gate]]:
            return True
    return False


@inlined
def _enter(tree: Tree, node: Any, depth: Any, climb: Climb, stack: Stack) -> None:
    distances, place = stack.distances, climb.places[node]
    first, last = np.uint64(tree.down_starts[node]), np.uint64(tree.down_starts[node + _ONE])
    # Place 0 is infinitely far.
    nearest = load(climb.distances, place)
    for arc in range(first, last):
        nearest = smaller(load(distances, tree.uppers[arc]) + tree.lengths[arc], nearest)
    store(distances, depth, nearest)

    reached, longest = nearest <= tree.cutoff, stretched(nearest, tree.stretch)
    climbed = (load(climb.distances, place) <= longest) & reached if place else _ZERO
    start = listed = np.uint64(stack.tight_starts[depth])
    seen, tied = climbed, _ZERO
    for arc in range(first, last):
        lanes = (load(distances, tree.uppers[arc]) + tree.lengths[arc] <= longest) & reached
        stack.tight_arcs[listed], stack.tight_lanes[listed] = arc, lanes
        listed += np.uint64(lanes != 0)
        tied |= seen & lanes
        seen |= lanes
    stack.tight_starts[depth + _ONE], stack.nodes[depth] = listed, node
    stack.reached[depth], stack.climbed[depth], stack.tied[depth] = reached, climbed, tied
    stack.even_mass[depth], stack.has_row[depth] = 0.0, False

    if not reached:
        return
    if listed == start + _ONE and not climbed:
        only = stack.tight_arcs[start]
        stack.count_rows[depth] = stack.count_rows[tree.uppers[only]]
        stack.count_factors[depth] = stack.count_factors[tree.uppers[only]] * tree.path_counts[only]
    else:
        paths = where(climbed, load(climb.path_counts, place), 0.0)
        for at in range(start, listed):
            paths = paths + where(stack.tight_lanes[at], _paths_by(tree, at, stack), 0.0)
        store(stack.path_counts, depth, paths)
        stack.count_rows[depth], stack.count_factors[depth] = depth, 1.0


@inlined
def _paths_by(tree: Tree, at: Any, stack: Stack) -> Any:
    """The paths that come by one of the tight arcs."""
    arc = stack.tight_arcs[at]
    factor = stack.count_factors[tree.uppers[arc]] * tree.path_counts[arc]
    return load(stack.path_counts, stack.count_rows[tree.uppers[arc]]) * factor


@inlined
def _leave_by_one_arc(
    tree: Tree, batch: Batch, depth: Any, arc: Any, stack: Stack, flows: Flows
) -> None:
    node, above = stack.nodes[depth], tree.uppers[arc]
    passing = stack.even_mass[depth] * batch.weight
    stack.even_mass[above] += stack.even_mass[depth] + tree.target_mass[node]
    if stack.has_row[depth]:
        row = load(stack.flows, depth)
        passing += total(row)
        _hand_up(stack, above, row)
    flows.through[node] += passing
    flows.by_arc[arc] += passing + tree.target_mass[node] * batch.weight


@inlined
def _hand_up(stack: Stack, depth: Any, flow: Any) -> None:
    # The last row stays zero, and reading it saves a branch.
    known = depth if stack.has_row[depth] else np.uint32(len(stack.flows) - 1)
    store(stack.flows, depth, load(stack.flows, known) + flow)
    stack.has_row[depth] = True


@inlined
def _leave(
    tree: Tree,
    variant: Variant,
    batch: Batch,
    depth: Any,
    targets: Targets,
    climb: Climb,
    stack: Stack,
    flows: Flows,
) -> bool:
    node, weights = stack.nodes[depth], load(stack.lanes, WEIGHTS)
    place = climb.places[node]
    row = targets.rows[node]
    mass = load(targets.masses, row) if row else where(_ZERO, weights, tree.target_mass[node])
    inner_lanes = ending_lanes = stack.reached[depth] & ~climb.home_lanes[node]
    if node >= batch.first_source:
        ending_lanes &= load(stack.lanes, SOURCES) > node
    if variant.reach or variant.endpoints:
        flows.reached_by[node] += total(where(ending_lanes, weights, 0.0))
        found = load(stack.lanes, FOUND)
        store(stack.lanes, FOUND, where(ending_lanes, found + mass, found))

    handed = load(stack.flows, depth if stack.has_row[depth] else np.uint64(len(stack.flows) - 1))
    handed = where(inner_lanes, handed + weights * stack.even_mass[depth], 0.0)
    ending = weights * mass
    if variant.linear:
        distance = where(inner_lanes, widen(load(stack.distances, depth)), 1.0)
        flows.through[node] += 2 * total(handed * distance)
        ending = ending / distance
    else:
        flows.through[node] += total(handed)
    ending = where(ending_lanes, ending, 0.0)
    if variant.endpoints:
        flows.through[node] += total(ending)
    flow, counted = handed + ending, True

    climbed, tied = stack.climbed[depth], stack.tied[depth]
    if climbed | tied:
        # From here on, the flow of each path.
        paths = where(stack.reached[depth], load(stack.path_counts, depth), 1.0)
        flow, counted = flow / paths, not paths > FLOAT64_LIMIT
        if climbed:
            store(climb.shares, place, where(climbed, flow, 0.0))
    for at in range(np.uint64(stack.tight_starts[depth]), stack.tight_starts[depth + _ONE]):
        arc, lanes = stack.tight_arcs[at], stack.tight_lanes[at]
        part = where(lanes, flow * _paths_by(tree, at, stack) if climbed | tied else flow, 0.0)
        _hand_up(stack, tree.uppers[arc], part)
        flows.by_arc[arc] += total(part)
        if variant.linear:
            far = widen(load(stack.distances, tree.uppers[arc]))
            flows.moments[arc] += total(where(lanes, part * far, 0.0))
    return counted
