"""A NetworkX graph as numbered arcs, with the lengths that NetworkX's own search would see."""

import decimal
import math
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from relbc.errors import RelbcError
from relbc.text import printable

# relbc adds whole numbers exactly below this.
_EXACT_IN_RELBC = 2**61
_EXACT_IN_FLOAT64 = 2**53
# Keeps sums finite, and the lightest weight within the range of relbc's kernel.
_FLOAT_RANGE = 1e120


class MismatchError(RelbcError, NotImplementedError):
    """relbc would not give NetworkX's scores. NetworkX takes this as a cue to try elsewhere."""


@dataclass(frozen=True)
class Arcs:
    # The number of each node, in the graph's order.
    positions: dict[Hashable, int]
    # Both ways for an undirected edge, once for parallel edges, and loops too.
    pairs: list[tuple[int, int]]
    # None if unweighted. Whole numbers where NetworkX's sums are exact, and floats where not.
    lengths: list[Any] | None
    # A weight function can make the two ways along an undirected edge differ.
    directed: bool

    @property
    def rounded(self) -> bool:
        return self.lengths is not None and isinstance(self.lengths[0], float)

    def known(self, nodes: Iterable[Any]) -> set[int]:
        """The numbers of those that are in the graph."""
        return {self.positions[node] for node in nodes if node in self.positions}


def length_function(graph: Any, weight: Any) -> Callable[[Any, Any, Any], Any]:
    """NetworkX's reading of `weight`: a missing one is 1, and the lightest parallel edge counts."""
    if callable(weight):
        return weight  # type: ignore[no-any-return]
    if graph.is_multigraph():
        return lambda _tail, _head, keyed: min(edge.get(weight, 1) for edge in keyed.values())
    return lambda _tail, _head, edge: edge.get(weight, 1)


def lightest_keys(graph: Any, tail: Any, head: Any, weight: Any) -> list[Any]:
    """The parallel edges that share a pair's score."""
    length, keyed = length_function(graph, weight), graph[tail][head]
    least = length(tail, head, keyed)
    return [key for key, edge in keyed.items() if length(tail, head, {key: edge}) == least]


def read_arcs(graph: Any, weight: Any) -> Arcs:
    positions = {node: position for position, node in enumerate(graph)}
    pairs = [(positions[tail], positions[head]) for tail, head, _ in _adjacent(graph)]
    if weight is None or not pairs:
        return Arcs(positions, pairs, None, graph.is_directed())
    length = length_function(graph, weight)
    lengths = [_positive(length(*arc), arc[:2]) for arc in _adjacent(graph)]
    directed = graph.is_directed()
    if callable(weight) and not directed:
        by_pair = dict(zip(pairs, lengths, strict=True))
        directed = any(by_pair[head, tail] != way for (tail, head), way in by_pair.items())
    whole = _as_whole_numbers(lengths, len(positions))
    return Arcs(positions, pairs, whole or _as_floats(lengths), directed)


def _adjacent(graph: Any) -> Iterable[tuple[Any, Any, Any]]:
    return ((tail, *arc) for tail, heads in graph.adjacency() for arc in heads.items())


def _positive(length: Any, edge: tuple[Any, ...]) -> Any:
    kinds = (int, float, Fraction, decimal.Decimal, np.integer, np.floating)
    if isinstance(length, kinds) and length == length and 0 < length < math.inf:
        return length
    raise MismatchError(
        f"the edge {printable(repr(edge))} has the weight {printable(repr(length))}, and relbc "
        "needs positive, finite numbers"
    )


def _as_whole_numbers(lengths: list[Any], node_count: int) -> list[int] | None:
    """The lengths in a common unit, if no sum along a path is rounded, here or in NetworkX."""
    kinds = set(map(type, lengths))
    fractional = {kind for kind in kinds if not issubclass(kind, int | np.integer)}
    if len({float if issubclass(kind, float | np.floating) else kind for kind in fractional}) > 1:
        return None
    ratios = [_ratio(length) for length in lengths]
    scale = 1
    for denominator in {denominator for _, denominator in ratios}:
        if (scale := math.lcm(scale, denominator)) > 2**1100:
            return None
    units = [numerator * (scale // denominator) for numerator, denominator in ratios]
    longest = min(sum(units), max(units) * node_count)
    return units if longest < min(map(_exact_below, kinds)) else None


def _ratio(length: Any) -> tuple[int, int]:
    if isinstance(length, int | np.integer):
        return int(length), 1
    if isinstance(length, decimal.Decimal):
        # In decimal places, since those are what a Decimal runs out of.
        scale = 10 ** max(0, -int(length.as_tuple().exponent))
        return int(Fraction(length) * scale), scale
    return length.as_integer_ratio()  # type: ignore[no-any-return]


def _exact_below(kind: Any) -> int:
    room = _EXACT_IN_RELBC
    if issubclass(kind, float | np.floating):
        room = 2 ** (np.finfo(float if issubclass(kind, float) else kind).nmant + 1)
    elif issubclass(kind, np.integer):
        room = np.iinfo(kind).max
    elif issubclass(kind, decimal.Decimal):
        room = 10 ** decimal.getcontext().prec
    # relbc's own bound on the longest path has a margin.
    return min(room, _EXACT_IN_RELBC // 2)


def _as_floats(lengths: list[Any]) -> list[float]:
    kinds = set(map(type, lengths))
    whole = sum(int(length) for length in lengths if isinstance(length, int | np.int64))
    if whole >= _EXACT_IN_FLOAT64 or not all(issubclass(x, int | float | np.int64) for x in kinds):
        names = " and ".join(sorted(kind.__name__ for kind in kinds))
        raise MismatchError(f"relbc cannot add up these weights of type {names} as NetworkX does")
    if not 1 / _FLOAT_RANGE < min(lengths) <= max(lengths) < _FLOAT_RANGE:
        raise MismatchError(f"float weights must lie between {1 / _FLOAT_RANGE} and {_FLOAT_RANGE}")
    return list(map(float, lengths))
