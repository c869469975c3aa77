"""Tells a matrix from a table of edges, which may be square by chance."""

from enum import Enum, auto
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relbc.reading.matrices.cells import is_word
from relbc.reading.matrices.grid import Outline
from relbc.reading.matrices.labels import are_same, count_shared, first_number
from relbc.reading.tabular import naming

_BITS = ("0", "1", "0.0", "1.0", "")
# A table of edges with a weight has three columns, and one with so many is rare.
_WIDE = 5
_TOO_WIDE_FOR_CHANCE = 10


class Likeness(Enum):
    EDGES = auto()
    # More likely a matrix, but it makes sense as edges.
    DOUBTFUL = auto()
    # It makes no sense as edges, but is not square or has unlike labels.
    UNCLEAR_MATRIX = auto()
    MATRIX = auto()


def has_matrix_labels(outline: Outline) -> bool:
    """Whether the labels alone show a matrix: the rows have those of the columns."""
    rows, columns = outline.rows, outline.columns
    if rows is None or columns is None or not outline.is_whole:
        return False
    # Any table may be numbered on both sides: by pandas from 0, and by R as 1, 2 and X1, X2.
    first = first_number(rows)
    is_numbered = first is not None and first == first_number(columns)
    if is_numbered and (first == 0 or not count_shared(rows, columns)):
        return False
    return are_same(rows, columns)


def is_flawed_matrix(outline: Outline) -> bool:
    """Whether a grid that cannot be read as a matrix is one, but for a cell or a column."""
    height = len(outline.body)
    if not (outline.is_whole and min(height, outline.width) >= 3 >= abs(outline.width - height)):
        return False
    top, *below = ([line.first, *line.rest] for line in outline.grid.lines())
    inner = [cell for row in below for cell in row[1:]]
    words = sum(map(is_word, inner))
    names = list(filter(is_word, top))
    if max(count_shared([row[end] for row in below], names) for end in (0, -1)) > height / 2:
        return words < len(inner) / 2
    is_plain = outline.rows is None and outline.columns is None and height == outline.width > 3
    return (
        is_plain and words <= 1 and sum(str(cell) in _BITS for cell in inner) + words == len(inner)
    )


def judge(outline: Outline, entries: NDArray[Any]) -> Likeness:
    """What a grid of numbers is, by its signs of a matrix and by what edges it would give."""
    if has_matrix_labels(outline):
        return Likeness.MATRIX
    likeness = _by_entries(outline, entries)
    names = [str(name) for name in (outline.corner, *(outline.columns or ()))]
    if likeness is Likeness.EDGES or not naming.has_endpoints(names):
        return likeness
    # Names such as node1 and node2 suit the columns of a matrix too.
    filled = np.nan_to_num(entries)
    if likeness is Likeness.MATRIX and (_is_binary(filled) or np.array_equal(filled, filled.T)):
        return likeness if len(filled) > 3 else Likeness.DOUBTFUL
    return Likeness.DOUBTFUL if likeness is Likeness.UNCLEAR_MATRIX else Likeness.EDGES


def _by_entries(outline: Outline, entries: NDArray[Any]) -> Likeness:
    height, width = entries.shape
    rows, columns = outline.rows, outline.columns
    if height < 3 - outline.has_bare_corner or width < 3 - outline.has_bare_corner:
        return Likeness.EDGES
    if rows is not None and len(set(map(str, rows))) < height:
        return Likeness.EDGES
    filled = np.nan_to_num(entries)
    ends = filled[:, :2]
    # As edges, these would join no more than the nodes 0 and 1, or often 0 with itself.
    is_binary = _is_binary(filled)
    is_senseless = height > 2 and (is_binary or (~ends.any(axis=1)).sum() >= max(2, height / 4))
    is_named_twice = first_number(rows) is None and first_number(columns) is None
    if is_named_twice and rows and columns and 2 * count_shared(rows, columns) > height:
        return Likeness.UNCLEAR_MATRIX
    if outline.is_whole and height == width > 2 and not is_named_twice:
        return _of_square(outline, filled, is_binary, is_senseless)
    are_words = rows is not None and all(map(is_word, rows))
    is_cross_table = outline.has_bare_corner and is_named_twice and are_words
    if is_senseless:
        return Likeness.UNCLEAR_MATRIX if is_cross_table else Likeness.DOUBTFUL
    return Likeness.DOUBTFUL if is_cross_table and _are_odd_edges(ends) else Likeness.EDGES


def _of_square(
    outline: Outline, filled: NDArray[Any], is_binary: bool, is_senseless: bool
) -> Likeness:
    size = len(filled)
    is_symmetric = np.array_equal(filled, filled.T)
    is_hollow = not filled.diagonal().any()
    are_odd = _are_odd_edges(filled[:, :2])
    # A plain first column of words may hold the sources of edges.
    may_have_sources = outline.rows is not None and not outline.has_bare_corner
    if (
        (is_symmetric and is_hollow)
        or (is_binary and (is_symmetric or is_hollow or not may_have_sources))
        or (size > 3 and are_odd and (is_symmetric or is_hollow))
        or (size >= _WIDE and (is_hollow or (is_senseless and not may_have_sources)))
    ):
        return Likeness.MATRIX
    has_fractions = bool((filled[:, :2] % 1).any())
    if size == 3:
        is_doubtful = is_hollow or is_senseless or has_fractions or (is_symmetric and are_odd)
    else:
        # A first column that numbers the rows is reason enough for odd edges.
        is_unexplained = are_odd and (has_fractions or (np.diff(filled[:, 0]) != 1).any())
        is_doubtful = is_hollow or is_symmetric or is_unexplained or size >= _TOO_WIDE_FOR_CHANCE
    return Likeness.DOUBTFUL if is_doubtful else Likeness.EDGES


def _is_binary(filled: NDArray[Any]) -> bool:
    return bool(((filled == 0) | (filled == 1)).all())


def _are_odd_edges(ends: NDArray[Any]) -> bool:
    """Whether these pairs have a loop, a repeat or a fraction, or no two of them meet."""
    pairs = set(map(tuple, ends.tolist()))
    return (
        len(pairs) < len(ends)
        or any(source == target or source % 1 or target % 1 for source, target in pairs)
        or len({end for pair in pairs for end in pair}) == ends.size
    )
