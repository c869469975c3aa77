"""A NetworkX graph as numbered arcs, with the lengths that NetworkX's own search would see."""

import decimal
import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relbc.common.text import printable
from relbc.errors import RelbcError

# relbc adds whole numbers exactly below this.
_EXACT_IN_RELBC = 2**61
_NUMBERS = (int, float, Fraction, decimal.Decimal, np.integer, np.floating)
# Measured lengths show within so many that their sums round.
_FIRST_FEW = 16


class MismatchError(RelbcError, NotImplementedError):
    """relbc would not give NetworkX's scores. NetworkX takes this as a cue to try elsewhere."""


@dataclass(frozen=True)
class Arcs:
    # The number of each node, in the graph's order.
    positions: dict[Hashable, int]
    # Both ways for an undirected edge, once for parallel edges, and loops too.
    tails: NDArray[np.int64]
    heads: NDArray[np.int64]
    # None if unweighted. Whole numbers where NetworkX's sums are exact, and floats where not.
    lengths: NDArray[Any] | None
    # A weight function can make the two ways along an undirected edge differ.
    directed: bool

    @property
    def pairs(self) -> list[tuple[int, int]]:
        return list(zip(self.tails.tolist(), self.heads.tolist(), strict=True))

    @property
    def rounded(self) -> bool:
        return self.lengths is not None and self.lengths.dtype.kind == "f"

    def known(self, nodes: Iterable[Any]) -> set[int]:
        """The numbers of those that are in the graph."""
        return {self.positions[node] for node in nodes if node in self.positions}


def length_function(graph: Any, weight: Any) -> Callable[[Any, Any, Any], Any]:
    """NetworkX's reading of `weight`: a missing one is 1, and the lightest parallel edge counts."""
    if callable(weight):
        return weight  # type: ignore[no-any-return]
    if graph.is_multigraph():
        return lambda _tail, _head, keyed: min([edge.get(weight, 1) for edge in keyed.values()])
    return lambda _tail, _head, edge: edge.get(weight, 1)


def lightest_keys(graph: Any, tail: Any, head: Any, weight: Any) -> list[Any]:
    """The parallel edges that share a pair's score."""
    length, keyed = length_function(graph, weight), graph[tail][head]
    if len(keyed) == 1:
        return list(keyed)
    least = length(tail, head, keyed)
    return [key for key, edge in keyed.items() if length(tail, head, {key: edge}) == least]


def read_arcs(graph: Any, weight: Any) -> Arcs:
    positions = {node: position for position, node in enumerate(graph)}
    starts = np.array([positions[tail] for tail, _ in graph.adjacency()], np.int64)
    tails = np.repeat(starts, [len(ends) for _, ends in graph.adjacency()])
    heads = np.array([positions[head] for _, ends in graph.adjacency() for head in ends], np.int64)
    directed = graph.is_directed()
    if weight is None or not len(heads):
        return Arcs(positions, tails, heads, None, directed)
    given = read_lengths(graph, weight)
    whole = _as_whole_numbers(given, len(positions))
    lengths: NDArray[Any] = _as_floats(given) if whole is None else whole
    if callable(weight) and not directed:
        there, back = np.lexsort((heads, tails)), np.lexsort((tails, heads))
        directed = bool((lengths[there] != lengths[back]).any())
    return Arcs(positions, tails, heads, lengths, directed)


def read_lengths(graph: Any, weight: Any) -> list[Any]:
    """Each arc's, as given. Raises MismatchError unless all are distances."""
    length = length_function(graph, weight)
    lengths = [
        length(tail, head, edge) for tail, ends in graph.adjacency() for head, edge in ends.items()
    ]
    if not _are_distances(lengths):
        edges = ((tail, head) for tail, ends in graph.adjacency() for head in ends)
        edge, fault = next(x for x in zip(edges, lengths, strict=True) if not _are_distances(x[1:]))
        raise MismatchError(
            f"the edge {printable(repr(edge))} has the weight {printable(repr(fault))}, and relbc "
            "needs positive numbers in the range of a float"
        )
    return lengths


def _are_distances(lengths: Sequence[Any]) -> bool:
    if not all(issubclass(kind, _NUMBERS) for kind in set(map(type, lengths))):
        return False
    try:
        floats = np.array(lengths, np.float64)
    except (OverflowError, ValueError):
        return False
    return bool(((floats > 0) & (floats < math.inf)).all())


def _as_whole_numbers(lengths: list[Any], node_count: int) -> NDArray[np.int64] | None:
    """The lengths in a common unit, if no sum along a path is rounded, here or in NetworkX."""
    if len(lengths) > _FIRST_FEW and _as_whole_numbers(lengths[:_FIRST_FEW], node_count) is None:
        return None
    kinds = set(map(type, lengths))
    fractional = {kind for kind in kinds if not issubclass(kind, int | np.integer)}
    if len({float if issubclass(kind, float | np.floating) else kind for kind in fractional}) > 1:
        return None
    units = list(map(int, lengths)) if not fractional else _in_a_common_unit(lengths)
    if units is None:
        return None
    longest = min(sum(units), max(units) * node_count)
    return np.array(units, np.int64) if longest < min(map(_exact_below, kinds)) else None


def _in_a_common_unit(lengths: list[Any]) -> list[int] | None:
    ratios = [_ratio(length) for length in lengths]
    scale = 1
    for denominator in {denominator for _, denominator in ratios}:
        if (scale := math.lcm(scale, denominator)) > 2**1100:
            return None
    return [numerator * (scale // denominator) for numerator, denominator in ratios]


def _ratio(length: Any) -> tuple[int, int]:
    if isinstance(length, int | np.integer):
        return int(length), 1
    if isinstance(length, decimal.Decimal):
        # In decimal places, since those are what a Decimal runs out of.
        scale = 10 ** max(0, -int(length.as_tuple().exponent))
        return int(Fraction(length) * scale), scale
    return length.as_integer_ratio()  # type: ignore[no-any-return]


def _exact_below(kind: Any) -> int:
    limit = _EXACT_IN_RELBC
    if issubclass(kind, float | np.floating):
        limit = 2 ** (np.finfo(float if issubclass(kind, float) else kind).nmant + 1)
    elif issubclass(kind, np.integer):
        limit = np.iinfo(kind).max
    elif issubclass(kind, decimal.Decimal):
        limit = 10 ** decimal.getcontext().prec
    # relbc's own bound on the longest path has a margin.
    return min(limit, _EXACT_IN_RELBC // 2)


def _as_floats(lengths: list[Any]) -> NDArray[np.float64]:
    if not {np.float16, np.float32}.isdisjoint(map(type, lengths)):
        # By way of text, as `Graph` reads a FLOAT, so that its 0.1 is the float 0.1.
        lengths = [float(str(x)) if isinstance(x, np.floating) else x for x in lengths]
    return np.array(lengths, np.float64)
