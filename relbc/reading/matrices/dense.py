"""Reads a grid as a matrix, if it is said or seen to be one."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relbc.common.text import shown
from relbc.errors import DataError, OptionError, warn
from relbc.reading import values
from relbc.reading.matrices import edges
from relbc.reading.matrices.cells import as_integer, first_of_count
from relbc.reading.matrices.grid import Grid, Outline, find_outline, read_entries
from relbc.reading.matrices.labels import Nodes, find_nodes, first_lone
from relbc.reading.matrices.likeness import Likeness, has_matrix_labels, is_flawed_matrix, judge
from relbc.reading.options import EXTRA_OPTIONS
from relbc.reading.request import Reading, Request
from relbc.reading.tabular.columns import has_usual_names
from relbc.workspace import Workspace

# With more columns than this, 'source' and 'target' may just be two nodes of a matrix.
_MOST_NAMED_COLUMNS = 100
_IF_EDGES = "If it has one edge a row, name its columns with source and target."
_WHOLE = re.compile(r"[+-]?[0-9]{1,18}(\.0*)?")
# pandas, Polars and DuckDB tell repeated names apart by a suffix.
_ENTRY_AS_NAME = re.compile(r"-?[0-9.]+(e[+-][0-9]+)?(\.[0-9]+|_[0-9]+|_duplicated_[0-9]+)?")


def may_be_matrix(request: Request) -> bool:
    """Whether the options leave room for a matrix."""
    for_tables = ("query", "source", "target", *EXTRA_OPTIONS)
    is_named = any(getattr(request, option) is not None for option in for_tables)
    return request.format == "matrix" or not (is_named or request.format == "edgelist")


def check_options(request: Request, *, is_database: bool = False) -> None:
    """Refuse the options of a table of edges for a matrix. A database's query may give one."""
    for option in ("source", "target", *(() if is_database else ("query",))):
        if request.format == "matrix" and getattr(request, option) is not None:
            raise OptionError(
                f"{option} is for a table of edges, and has no meaning for a matrix. Leave out "
                f"{option} or format."
            )


def names_endpoints(names: Sequence[Any]) -> bool:
    """Whether a table of a few columns has names such as source and target."""
    return len(names) <= _MOST_NAMED_COLUMNS and has_usual_names(list(map(str, names)))


def read_grid(workspace: Workspace, grid: Grid, request: Request) -> Reading | None:
    """Store the matrix in `grid`. None leaves the data to be read as a table of edges."""
    is_declared = request.format == "matrix"
    outline = find_outline(grid, is_matrix=is_declared)
    if is_declared:
        if outline is None or not (outline.body and outline.width):
            raise DataError(f"The matrix of {grid.where} has no entries. Check how it was made.")
        entries = read_entries(outline, request, is_matrix=True)
    elif outline is None or (found := _entries_if_matrix(outline, request)) is None:
        return None
    else:
        entries = found
    _refuse_entries_as_names(outline)
    nodes = find_nodes(outline.rows, outline.columns, (len(entries), outline.width), grid.where)
    if grid.is_text or outline.rows is None:
        nodes = replace(nodes, ids=_typed(nodes, request, grid))
    if grid.is_stored and not isinstance(nodes.ids, range) and not values.id_values(nodes.ids):
        nodes = replace(nodes, ids=list(map(str, nodes.ids)))
    is_half = not nodes.is_two_mode and _is_half(entries)
    edges.warn_of(grid.where, outline.doubts + _doubts(outline, entries, nodes, request, is_half))
    # An infinite distance is the usual way to write that there is no edge.
    rows, columns = np.nonzero(np.isfinite(entries) & (entries != 0))
    listed = edges.Entries(rows, columns, entries[rows, columns])
    return edges.store(workspace, listed, nodes, request, grid.where, is_half=is_half)


def _entries_if_matrix(outline: Outline, request: Request) -> NDArray[Any] | None:
    is_labelled = has_matrix_labels(outline)
    if is_labelled and outline.has_bare_corner:
        return read_entries(outline, request, is_matrix=True)
    names_a_column = outline.width <= 3 and not edges.names_entries(request.weight)
    is_named = not is_labelled and names_endpoints([outline.corner, *(outline.columns or ())])
    if outline.width < 2 or names_a_column or is_named:
        return None
    try:
        entries = read_entries(outline, request, is_matrix=False)
    except DataError as error:
        if not is_flawed_matrix(outline):
            return None
        if is_labelled:
            return read_entries(outline, request, is_matrix=True)
        raise DataError(
            f"{error} The data looks like a matrix, which has its labels first and no other "
            f"columns. {_IF_EDGES}"
        ) from None
    likeness, where = judge(outline, entries), outline.grid.where
    if likeness is Likeness.MATRIX:
        # Read again, now that it is known to be a matrix, to ask about an unclear decimal mark.
        asks = outline.grid.is_text and request.weight is not None
        return read_entries(outline, request, is_matrix=True) if asks else entries
    if likeness is not Likeness.EDGES:
        _refuse_entries_as_names(outline)
    remedy = f"If it is a matrix, give format='matrix'. {_IF_EDGES}"
    if likeness is Likeness.UNCLEAR_MATRIX:
        lone = shown(first_lone(outline.rows or (), outline.columns or ()))
        raise DataError(
            f"The data, {where}, looks like a matrix, but the label {lone} is on one side only. "
            + remedy
        )
    if likeness is Likeness.DOUBTFUL:
        warn(f"The data, {where}, may be an adjacency matrix, and is read as edges. {remedy}")
    return None


def _refuse_entries_as_names(outline: Outline) -> None:
    names = outline.columns or []
    if (
        not outline.grid.is_text
        and outline.rows is None
        and len(outline.body) + 1 == len(names)
        and all(isinstance(name, str) and _ENTRY_AS_NAME.fullmatch(name) for name in names)
        and None in map(as_integer, names)
    ):
        raise DataError(
            f"The columns of {outline.grid.where} have names such as {shown(names[-1])}, which "
            "seem to be the first row of a matrix. Read it again without a header (in pandas, "
            "with header=None), or give relbc the file."
        )


def _typed(nodes: Nodes, request: Request, grid: Grid) -> Any:
    """Labels that could only be text are integers if all spell one."""
    labels = nodes.ids
    if request.ids == "text":
        return list(map(str, labels))
    if isinstance(labels, range):
        return labels
    if request.ids == "integer":
        numbers = [int(x.partition(".")[0]) if _WHOLE.fullmatch(x) else None for x in labels]
        if None in numbers or len(set(numbers)) < len(labels):
            raise DataError(f"The labels of {grid.where} are not distinct integers. Leave ids out.")
        return numbers
    numbers = list(map(as_integer, labels))
    return labels if None in numbers else numbers


def _is_half(entries: NDArray[Any]) -> bool:
    """Whether one triangle is left blank, and the other is written out or has zeros."""
    if len(entries) != entries.shape[1] or len(entries) < 3 or not np.isnan(entries).any():
        return False
    below = np.tri(len(entries), k=-1, dtype=bool)
    halves = entries[below], entries.T[below]
    return any(
        np.isnan(blank).all() and (not np.isnan(written).any() or (written == 0).any())
        for blank, written in (halves, halves[::-1])
    )


def _doubts(
    outline: Outline, entries: NDArray[Any], nodes: Nodes, request: Request, is_half: bool
) -> list[str]:
    doubts = []
    is_blank = np.isnan(entries)
    is_square = len(entries) == outline.width
    is_bare = outline.rows is None and outline.columns is None
    if is_square and not (is_half or nodes.is_two_mode) and request.directed is None:
        is_edge = ~is_blank & (entries != 0)
        is_one_sided = np.triu(is_edge, 1).any() != np.tril(is_edge, -1).any()
        if is_one_sided and not (entries == 0).any():
            doubts.append(
                "one triangle is blank, and the other was taken for arcs. Say that it is with "
                "directed=True, or that it holds undirected edges with directed=False"
            )
    if is_half and is_bare and np.nan_to_num(entries.diagonal()).any():
        doubts.append(
            "the triangle was taken to include the diagonal. If it does not, add a diagonal of 0"
        )
    if nodes.is_two_mode and is_bare and is_blank.any() and not (entries == 0).any():
        doubts.append(
            "there are no labels and no zeros, so that a blank row or column may have been lost. "
            "It was taken for a two-mode graph. Label it, or write 0 for no edge"
        )
    if is_square and outline.grid.has_header is None and _may_have_other_header(outline, entries):
        doubts.append(
            "the first row and column may be labels or entries. Say which with header=True or "
            "header=False"
        )
    return doubts


def _may_have_other_header(outline: Outline, entries: NDArray[Any]) -> bool:
    """Whether the first row equals the first column: as labels would, or symmetric entries."""
    if outline.has_bare_corner:
        labels = outline.columns or []
        are_numbers = None not in map(as_integer, labels) and first_of_count(labels) is None
        return are_numbers and labels == outline.rows and bool(np.isnan(entries.diagonal()).all())
    top = entries[0, 1:]
    return (
        outline.rows is None
        and outline.columns is None
        and len(set(top.tolist())) == len(top) > 2
        and np.array_equal(top, entries[1:, 0])
        and bool(np.isin(entries[1:, 1:], (0, 1)).all())
    )
