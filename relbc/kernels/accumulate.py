"""Brandes' two sweeps over the trace of a batch, with masses and in every lane at once.

With share(v) = (mass(v) + dependency(v)) / paths(v), both sweeps are sums along arcs:

    paths(head) += multiplicity(tail) * paths(tail)     in the trace's order
    share(tail) += multiplicity(tail) * share(head)     in reverse
"""

import math

import numpy as np

from relbc.kernels.compiling import inner
from relbc.kernels.problem import Credit, Indices, Problem, Sums
from relbc.kernels.scratch import Tally, Trace
from relbc.kernels.vectors import load, prefetch, store, total, where, widen

# How many arcs ahead rows are fetched. No more than the trace's slack.
_AHEAD = np.uint64(12)
# paths * (mass / paths) is this close to mass, so a smaller dependency is none.
_ROUNDING = 2.0**-50
_EXPONENT_STEP = 256
_ONE = np.uint64(1)


@inner
def count_paths(
    problem: Problem, sources: Indices, arc_count: int, scaled: bool, trace: Trace, tally: Tally
) -> None:
    """The forward sweep."""
    tails, heads, lanes, counts = trace.tails, trace.heads, trace.lanes, tally.path_counts
    multiplicity, factors = problem.multiplicity, tally.factors
    for lane, source in enumerate(sources):
        store(counts, source, where(1 << lane, 1.0, load(counts, source)))
    for arc in range(np.uint64(arc_count)):
        prefetch(counts, heads[arc + _AHEAD])
        tail, head = tails[arc], heads[arc]
        factor = factors[arc] if scaled else multiplicity[tail]
        known = load(counts, head)
        store(counts, head, where(lanes[arc], known + load(counts, tail) * factor, known))


@inner
def start_shares(
    problem: Problem, credit: Credit, reached: Indices, trace: Trace, tally: Tally
) -> bool:
    """Give each node its own mass as a target. False if a path count is out of range."""
    counts, shares, seen, distances = tally.path_counts, tally.shares, trace.seen, trace.distances
    target_mass, source_weights = problem.target_mass, load(tally.source_weights, 0)
    too_many = 0
    for node in reached:
        paths = widen(load(counts, node))
        too_many |= paths > tally.count_limit
        counted = seen[node]
        mass = source_weights * target_mass[node]
        if credit.linear:
            distance = widen(load(distances, node))
            counted &= distance > 0
            mass = mass / distance
        store(shares, node, where(counted, mass / paths, 0.0))
    return not too_many


@inner
def pass_shares_back(
    problem: Problem, arc_count: int, scaled: bool, trace: Trace, tally: Tally
) -> None:
    """The backward sweep."""
    tails, heads, lanes, shares = trace.tails, trace.heads, trace.lanes, tally.shares
    multiplicity, factors = problem.multiplicity, tally.factors
    arc = np.uint64(arc_count)
    while arc:
        arc -= _ONE
        prefetch(shares, heads[max(arc, _AHEAD) - _AHEAD])
        tail, head = tails[arc], heads[arc]
        factor = factors[arc] if scaled else multiplicity[tail]
        known = load(shares, tail)
        store(shares, tail, where(lanes[arc], known + load(shares, head) * factor, known))


@inner
def credit_nodes(
    problem: Problem,
    credit: Credit,
    sources: Indices,
    reached: Indices,
    trace: Trace,
    tally: Tally,
    sums: Sums,
) -> None:
    """Add each node's dependencies to `sums`."""
    counts, shares, seen, distances = tally.path_counts, tally.shares, trace.seen, trace.distances
    target_mass, source_weights = problem.target_mass, load(tally.source_weights, 0)
    credits, squares = sums.credit, sums.squares
    if not credit.endpoints:
        for lane, source in enumerate(sources):
            store(shares, source, where(1 << lane, 0.0, load(shares, source)))
    for node in reached:
        own = source_weights * target_mass[node]
        carried = widen(load(counts, node)) * load(shares, node)
        if credit.linear:
            carried = carried * widen(load(distances, node))
        dependency = carried - own
        dependency = where(dependency > own * _ROUNDING, dependency, 0.0)
        if credit.endpoints:
            dependency = dependency + where(seen[node], own, 0.0)
        if credit.linear:
            dependency = dependency * 2.0
        credits[node] += total(dependency)
        if credit.squares:
            squares[node] += total(dependency * dependency)


@inner
def credit_edges(
    problem: Problem,
    credit: Credit,
    arc_count: int,
    scaled: bool,
    trace: Trace,
    tally: Tally,
    sums: Sums,
) -> None:
    """Add what each arc carries to its edge. In one lane an edge carries in one direction only."""
    tails, heads, lanes, edges = trace.tails, trace.heads, trace.lanes, trace.edges
    counts, shares, distances = tally.path_counts, tally.shares, trace.distances
    multiplicity, factors = problem.multiplicity, tally.factors
    credits, squares = sums.credit, sums.squares
    for arc in range(np.uint64(arc_count)):
        tail, head = tails[arc], heads[arc]
        factor = factors[arc] if scaled else multiplicity[tail]
        carried = widen(load(counts, tail)) * factor * load(shares, head)
        if credit.linear:
            carried = carried * (widen(load(distances, tail)) + widen(load(distances, head)))
        carried = where(lanes[arc], carried, 0.0)
        credits[edges[arc]] += total(carried)
        if credit.squares:
            squares[edges[arc]] += total(carried * carried)


@inner
def sum_reach(
    problem: Problem, sources: Indices, reached: Indices, trace: Trace, tally: Tally, sums: Sums
) -> None:
    """Add the weights of the sources that reach a node, and the weighted mass that each reaches."""
    seen, source_weights = trace.seen, load(tally.source_weights, 0)
    found = source_weights * 0.0
    for node in reached:
        sums.reached_by[node] += total(where(seen[node], source_weights, 0.0))
        found = where(seen[node], found + problem.target_mass[node], found)
    for lane, source in enumerate(sources):
        sums.reaches[source] += total(where(1 << lane, found * source_weights, 0.0))


@inner
def scale_arcs(
    problem: Problem, source: int, arc_count: int, reached: Indices, trace: Trace, tally: Tally
) -> None:
    """For one source, give each node a power of two that keeps its path count in range.

    Only ratios of counts matter, so the sweeps work unchanged once each arc's factor carries the
    ratio of its two ends' powers.
    """
    tails, heads, multiplicity = trace.tails, trace.heads, problem.multiplicity
    mantissas, exponents = tally.mantissas, tally.exponents
    for node in reached:
        mantissas[node], exponents[node] = 0.0, 0
    mantissas[source] = 1.0
    for arc in range(arc_count):
        tail, head = tails[arc], heads[arc]
        exponent = max(exponents[tail], exponents[head])
        paths = _shift(mantissas[head], exponents[head] - exponent)
        paths += _shift(mantissas[tail] * multiplicity[tail], exponents[tail] - exponent)
        if paths > 2.0**_EXPONENT_STEP:
            paths, exponent = _shift(paths, -_EXPONENT_STEP), exponent + _EXPONENT_STEP
        mantissas[head], exponents[head] = paths, exponent
    for arc in range(arc_count):
        tail, head = tails[arc], heads[arc]
        tally.factors[arc] = _shift(multiplicity[tail], exponents[tail] - exponents[head])


@inner
def _shift(value: float, exponent: int) -> float:
    return math.ldexp(value, max(exponent, -4096)) if exponent else value
