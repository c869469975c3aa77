"""Betweenness straight from its definition, in exact fractions. It shares nothing with relbc."""

from collections import defaultdict
from fractions import Fraction
from itertools import permutations


def simple_arcs(edges, directed):
    """{tail: {head: length}} with no loops, and the lightest of repeated edges."""
    arcs = defaultdict(dict)
    for tail, head, *weight in edges:
        length = Fraction(str(weight[0])) if weight else 1
        for start, end in [(tail, head)] if directed else [(tail, head), (head, tail)]:
            if start != end:
                arcs[start][end] = min(length, arcs[start].get(end, length))
    return arcs


def shortest_paths(arcs, source, terminals=()):
    """{target: (length, every shortest path)}, by extending paths while they are shortest.

    Of equally long paths, those with the fewest arcs of length 0 are the shortest.
    """
    found = {source: ((0, 0), [(source,)])}
    waiting = [((0, 0), (source,))]
    while waiting:
        waiting.sort(key=lambda item: item[0], reverse=True)
        (length, zeros), path = waiting.pop()
        if (length, zeros) > found[path[-1]][0] or (path[-1] in terminals and len(path) > 1):
            continue
        for head, step in arcs[path[-1]].items():
            cost = (length + step, zeros + (step == 0))
            if head not in found or cost < found[head][0]:
                found[head] = (cost, [])
            if cost == found[head][0]:
                found[head][1].append((*path, head))
                waiting.append((cost, (*path, head)))
    return {target: (length, paths) for target, ((length, _), paths) in found.items()}


def pair_weights(nodes, source_weights, target_weights, demand):
    """{(source, target): how much the pair counts}, for two different nodes."""
    if demand is not None:
        trips = defaultdict(Fraction)
        for origin, destination, amount in demand:
            trips[origin, destination] += Fraction(str(amount)) * (origin != destination)
        return trips

    def weight(side, node):
        return 1 if side is None else Fraction(str(side.get(node, 0)))

    return {
        (source, target): weight(source_weights, source) * weight(target_weights, target)
        for source, target in permutations(nodes, 2)
    }


def nodes_of(edges, nodes=()):
    return sorted({*nodes, *(end for edge in edges for end in edge[:2])})


def betweenness(
    edges,
    *,
    nodes=(),
    directed=False,
    by_edge=False,
    normalized=True,
    endpoints=False,
    sources=None,
    targets=None,
    cutoff=None,
    source_weights=None,
    target_weights=None,
    demand=None,
    terminals=(),
):
    nodes, arcs = nodes_of(edges, nodes), simple_arcs(edges, directed)

    def name(tail, head):
        return (tail, head) if directed else (min(tail, head), max(tail, head))

    keys = [name(tail, head) for tail in arcs for head in arcs[tail]] if by_edge else nodes
    scores = dict.fromkeys(keys, Fraction(0))
    weighs = (source_weights, target_weights, demand) != (None, None, None)
    counts = pair_weights(nodes, source_weights, target_weights, demand) if weighs else {}
    for source in set(nodes if sources is None else sources):
        for target, (length, paths) in shortest_paths(arcs, source, terminals or ()).items():
            too_long = cutoff is not None and length > Fraction(str(cutoff))
            if target == source or too_long or (targets is not None and target not in targets):
                continue
            for path in paths:
                inside = path if endpoints else path[1:-1]
                for key in map(name, path, path[1:]) if by_edge else inside:
                    scores[key] += Fraction(
                        counts.get((source, target), int(not weighs)), len(paths)
                    )

    divisor = 1 if directed or demand is not None else 2
    if normalized and weighs:
        divisor = sum(counts.values()) or 1
    elif normalized:
        ends = nodes if by_edge or endpoints else nodes[1:]
        divisor = len(list(permutations(ends, 2))) or 1
    return {key: score / divisor for key, score in scores.items()}


def row_arcs(rows, *, directed=False, zero_weights=None, strength=False):
    """(row's number, tail, head, value) for each way that a row (source, target, ...) offers.

    One value is a length or a `strength`, and two are the lengths there and back.
    """
    for number, (source, target, *values) in enumerate(rows):
        if None in (source, target) or source == target:
            continue
        for ends, value in zip([(source, target), (target, source)], values or [1], strict=False):
            is_absent = value is None or value != value or value < 0
            if not is_absent and (value > 0 or (zero_weights == "keep" and not strength)):
                is_one_way = directed or len(values) == 2
                yield number, *(ends if is_one_way else sorted(ends)), Fraction(str(value))


def table_betweenness(
    rows, *, directed=False, zero_weights=None, strength=False, by_row=False, **options
):
    """`betweenness` of a table of links. `by_row` gives {row's number: score}."""
    parallel = defaultdict(list)
    for number, tail, head, value in row_arcs(
        rows, directed=directed, zero_weights=zero_weights, strength=strength
    ):
        parallel[tail, head].append((number, value))
    edges, shares = [], []
    for ends, found in parallel.items():
        values = [value for _, value in found]
        edges.append((*ends, 1 / sum(values) if strength else min(values)))
        parts = values if strength else [Fraction(value == min(values)) for value in values]
        shares += [(n, ends, part / sum(parts)) for (n, _), part in zip(found, parts, strict=True)]
    nodes = nodes_of([row for row in rows if None not in row[:2]])
    options |= {"by_edge": True} if by_row else {}
    scores = betweenness(edges, nodes=nodes, directed=directed or len(rows[0]) == 4, **options)
    if not by_row:
        return scores
    totals = dict.fromkeys(range(len(rows)), Fraction(0))
    for number, ends, share in shares:
        totals[number] += share * scores[ends]
    return totals


def dependencies(edges, *, directed=False, sources=None):
    """{(source, node): dependency}, without the zeros."""
    return {
        (source, node): score * (1 if directed else 2)
        for source in (nodes_of(edges) if sources is None else sources)
        for node, score in betweenness(
            edges, directed=directed, normalized=False, sources=[source]
        ).items()
        if score
    }


def peel_rounds(edges):
    """{node: round}, removing every node of degree 1 at once."""
    neighbours = {node: set(heads) for node, heads in simple_arcs(edges, False).items()}
    rounds, number = {}, 0
    leaves = [node for node, heads in neighbours.items() if len(heads) == 1]
    while leaves:
        number += 1
        rounds.update(dict.fromkeys(leaves, number))
        parents = [(leaf, next(iter(neighbours[leaf]))) for leaf in leaves]
        for leaf, parent in parents:
            neighbours[parent].discard(leaf)
        leaves = [p for p in {p for _, p in parents} if len(neighbours[p]) == 1 and p not in rounds]
    return rounds
