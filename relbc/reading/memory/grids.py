"""Makes grids of arrays, lists of lists, frames and DuckDB relations."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from relbc.common.text import shown
from relbc.errors import DataError
from relbc.reading.matrices.cells import first_of_count, is_word
from relbc.reading.matrices.dense import may_be_matrix, names_endpoints, read_grid
from relbc.reading.matrices.grid import Grid, Line, most_rows_sampled
from relbc.reading.matrices.labels import are_same
from relbc.reading.request import Reading, Request
from relbc.reading.tabular.frames import library_of
from relbc.reading.tabular.row_source import RowSource
from relbc.workspace import Workspace

_NUMBER_TYPES = ("INT", "FLOAT", "DOUBLE", "DECIMAL", "BOOL", "NULL")
_TEXT_TYPES = ("STRING", "VARCHAR", "CATEGORICAL", "ENUM", "DICTIONARY")
_PANDAS_INDEX = "__index_level_0__"
# Arrow imports pandas to make an array, which only a large matrix is worth.
_FEW_CELLS = 100_000


def read_matrix(
    workspace: Workspace, rows: RowSource, request: Request, *, is_stored: bool = True
) -> Reading | None:
    """Store the matrix in a typed table, if it holds one. `is_stored` is as in `Grid`."""
    if rows.is_text or not may_be_matrix(request):
        return None
    is_matrix, data = request.format == "matrix", getattr(rows, "data", None)
    if make_grid := {"numpy": _array_grid, "pandas": _pandas_grid}.get(library_of(data)):
        grid = make_grid(data, rows.where, is_matrix)
    else:
        grid = _table_grid(rows, is_matrix)
    return read_grid(workspace, replace(grid, is_stored=is_stored), request) if grid else None


def read_lists(workspace: Workspace, data: Any, request: Request) -> Reading | None:
    """Store the matrix in a list of lists, if it holds one."""
    where = "a list of lists"
    if request.format == "matrix":
        data = list(data)
    elif not (may_be_matrix(request) and isinstance(data, list | tuple) and _is_squarish(data)):
        return None
    for number, row in enumerate(data, 1):
        if isinstance(row, str | bytes | Mapping) or not _is_row(row):
            if request.format != "matrix":
                return None
            raise DataError(f"Row {number} of the matrix is {shown(row)}. Give a list of entries.")
    return read_grid(workspace, _unnamed_grid(data, where), request)


def read_file_rows(
    workspace: Workspace,
    names: Sequence[str] | int,
    rows: Sequence[Sequence[Any]],
    request: Request,
    where: str,
) -> Reading | None:
    """Store the matrix in a file's rows of Python values, if they hold one."""
    is_named = not isinstance(names, int)
    may_fit = _is_squarish(rows) and (isinstance(names, int) or not names_endpoints(names))
    if not (request.format == "matrix" or (may_fit and may_be_matrix(request))):
        return None
    grid = _unnamed_grid([row for row in [*[names] * is_named, *rows] if row], where)
    grid = replace(grid, is_stored=True, has_header=is_named or grid.has_header)
    return read_grid(workspace, grid, request)


def _is_row(row: Any) -> bool:
    return isinstance(row, Sequence | np.ndarray) and getattr(row, "ndim", 1) == 1 and len(row) > 0


def _is_squarish(rows: Sequence[Any]) -> bool:
    # The fields of a named tuple are a table's.
    if len(rows) < 3 or not _is_row(rows[0]) or hasattr(rows[0], "_fields"):
        return False
    return len(rows[0]) > 2 and abs(len(rows[0]) - len(rows)) <= 1


def _unnamed_grid(rows: Any, where: str) -> Grid:
    """Labels can only be among the cells, and then one of the first is text or missing."""
    dtype = getattr(rows, "dtype", np.dtype(object))
    has_labels = dtype.kind not in "biuf" and len(rows) > 0
    has_labels = has_labels and any(
        cell is None or isinstance(cell, str) or is_word(cell) for cell in (*rows[0], rows[-1][0])
    )
    known = None if has_labels else False
    return Grid(
        where,
        lambda: (Line(number, row[0], row[1:]) for number, row in enumerate(rows, 1)),
        has_header=known,
        has_row_labels=known,
        entry_type=_entry_type(dtype),
    )


def _named_grid(
    names: Sequence[Any],
    first: Sequence[Any],
    rest: NDArray[Any],
    where: str,
    has_row_labels: bool | None = None,
) -> Grid:
    def lines() -> Iterator[Line]:
        yield Line(0, names[0], names[1:])
        yield from map(Line, range(1, len(first) + 1), first, rest)

    return Grid(where, lines, True, has_row_labels, entry_type=_entry_type(rest.dtype))


def _entry_type(dtype: np.dtype[Any]) -> Any:
    return np.result_type(dtype, np.float32) if dtype.kind in "biuf" else np.float64


def _array_grid(data: Any, where: str, is_matrix: bool) -> Grid | None:
    if not is_matrix:
        if data.dtype.kind not in "biufOU" or data.shape[1] < 3:
            return None
        data = data[: most_rows_sampled(data.shape[1]) + 1]
    if not data.size:
        return _unnamed_grid([], where)
    if names := data.dtype.names:
        cells = np.array(data.tolist(), object)
        return _named_grid(names, cells[:, 0].tolist(), cells[:, 1:], where)
    if data.dtype.kind == "c":
        raise DataError(f"The entries of {where} are complex. Give their absolute values.")
    # A masked entry is no edge.
    data = data.filled(0) if hasattr(data, "filled") else data
    return _unnamed_grid(np.asarray(data), where)


def _pandas_grid(data: Any, where: str, is_matrix: bool) -> Grid | None:
    index, columns = data.index, data.columns
    if not is_matrix:
        has_levels = index.nlevels > 1 and columns.nlevels == 1
        if len(columns) < 3 - (len(index) == 2 or not _is_default(index)) or has_levels:
            return None
        if names_endpoints([*index.names, *columns]):
            return None
        data = data.iloc[: most_rows_sampled(len(columns) + 1)]
    if not len(columns):
        return _unnamed_grid([], where)
    first = data.iloc[:, 0].tolist()
    if _is_default(index) and columns.dtype.kind == "i" and first_of_count(columns) == 0:
        return _unnamed_grid(data.to_numpy(), where)
    has_index = not _is_default(index) or _names_positions(data)
    if has_index and 2 * sum(map(is_word, first)) <= len(first):
        corner = "" if index.name is None or columns.name is not None else index.name
        return _named_grid([corner, *columns], data.index.tolist(), data.to_numpy(), where, True)
    return _named_grid(list(columns), first, data.iloc[:, 1:].to_numpy(), where)


def _is_default(index: Any) -> bool:
    is_range = type(index).__name__ == "RangeIndex" and index.name is None
    return is_range and (index.start, index.step) == (0, 1)


def _names_positions(data: Any) -> bool:
    """Whether the columns are the numbers of the rows in another order, as after `frame[order]`."""
    names = list(data.columns)
    if first_of_count(names) is not None or not are_same(range(len(data)), names):
        return False
    return not np.array_equal(entries := data.to_numpy(), entries.T)


def _table_grid(rows: RowSource, is_matrix: bool) -> Grid | None:
    """No row is fetched unless the names and types leave room for a matrix."""
    assert not isinstance(rows.names, int)
    names, types, where = rows.names, rows.types, rows.where
    if not is_matrix:
        if len(names) < 3 or names_endpoints(names):
            return None
        kinds = [_kind(column_type) for column_type in types]
        # NA among numbers makes a column text.
        is_squarish = rows.height in (len(names) - 1, len(names))
        if None in kinds or ("text" in kinds[1:-1] and not is_squarish):
            return None
    table = rows.head(None if is_matrix else most_rows_sampled(len(names)))
    if not table.num_columns:
        return _unnamed_grid([], where)
    names, columns = list(names), table.columns
    # pandas stores its index after the columns.
    ends_in_text = _kind(types[-1]) == "text" and _kind(types[0]) == "number"
    if ends_in_text or names[-1] == _PANDAS_INDEX or are_same(columns[-1].to_pylist(), names[:-1]):
        names, columns = [names[-1], *names[:-1]], [columns[-1], *columns[:-1]]
    is_small = len(table) * len(names) < _FEW_CELLS
    arrays = [
        np.fromiter(column.to_pylist(), object, len(table)) if is_small else column.to_numpy()
        for column in columns[1:]
    ]
    rest = np.column_stack(arrays) if arrays else np.empty((len(table), 0))
    grid = _named_grid(names, columns[0].to_pylist(), rest, where)
    is_narrow = all(column.type == pa.float32() for column in columns[1:])
    return replace(grid, entry_type=np.float32) if is_narrow else grid


def _kind(column_type: Any) -> str | None:
    """By the type's name in Arrow, Polars or DuckDB."""
    name = str(column_type).upper()
    if name.startswith(_TEXT_TYPES) or name == "LARGE_STRING":
        return "text"
    is_nested = any(mark in name for mark in "<[") or name.startswith(("LIST", "STRUCT", "ARRAY"))
    is_other = is_nested or "INTERVAL" in name or "INT128" in name or name.startswith("MAP")
    return "number" if not is_other and any(part in name for part in _NUMBER_TYPES) else None
