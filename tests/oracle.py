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


def shortest_paths(arcs, source):
    """{target: (length, every shortest path)}, by extending paths while they are shortest."""
    found = {source: (0, [(source,)])}
    waiting = [(0, (source,))]
    while waiting:
        waiting.sort(key=lambda item: item[0], reverse=True)
        length, path = waiting.pop()
        if length > found[path[-1]][0]:
            continue
        for head, step in arcs[path[-1]].items():
            if head not in found or length + step < found[head][0]:
                found[head] = (length + step, [])
            if length + step == found[head][0]:
                found[head][1].append((*path, head))
                waiting.append((length + step, (*path, head)))
    return found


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
):
    nodes, arcs = nodes_of(edges, nodes), simple_arcs(edges, directed)

    def name(tail, head):
        return (tail, head) if directed else (min(tail, head), max(tail, head))

    keys = [name(tail, head) for tail in arcs for head in arcs[tail]] if by_edge else nodes
    scores = dict.fromkeys(keys, Fraction(0))
    for source in set(nodes if sources is None else sources):
        for target, (length, paths) in shortest_paths(arcs, source).items():
            too_long = cutoff is not None and length > Fraction(str(cutoff))
            if target == source or too_long or (targets is not None and target not in targets):
                continue
            for path in paths:
                inside = path if endpoints else path[1:-1]
                for key in map(name, path, path[1:]) if by_edge else inside:
                    scores[key] += Fraction(1, len(paths))

    divisor = 1 if directed else 2
    if normalized:
        ends = nodes if by_edge or endpoints else nodes[1:]
        divisor = len(list(permutations(ends, 2))) or 1
    return {key: score / divisor for key, score in scores.items()}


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
