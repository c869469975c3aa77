"""Opens mappings, Series, frames and lists that hold weights or trips."""

from collections.abc import Iterable, Mapping, Set
from typing import Any

from relbc.common.text import shown
from relbc.errors import DataError, OptionError
from relbc.reading.tabular.columns import refuse_groups
from relbc.reading.tabular.frames import ListRows, is_frame, library_of, open_frame
from relbc.reading.tabular.row_source import RowSource
from relbc.reading.trips.columns import TripOption, matrix_error, names_nodes


def open_memory(data: Any, option: TripOption) -> RowSource:
    is_pandas = library_of(data) == "pandas" and hasattr(data, "iloc")
    if is_frame(data):
        has_ids = is_pandas and _index_holds_ids(data, option)
        return open_frame(option.workspace.connection, _with_index(data) if has_ids else data)
    if is_pandas:
        return _open_series(data, option)
    if isinstance(data, Mapping):
        return _open_items(list(data.items()), option)
    is_scalar = isinstance(data, bytes) or getattr(data, "ndim", None) == 0
    if isinstance(data, Iterable) and not is_scalar:
        return _open_list(list(data), option)
    raise OptionError(
        f"{option.name} must be a mapping, a Series, or a frame, table, file or list of "
        f"{option.form}, not {shown(data)}."
    )


def _open_items(items: list[Any], option: TripOption) -> RowSource:
    if option.width == 3:
        for key, _ in items:
            if not (isinstance(key, tuple) and len(key) == 2):
                raise OptionError(
                    f"{option.name} has the key {shown(key)}. Give a mapping from (origin, "
                    "destination) to trips, or a frame of these three."
                )
        items = [(origin, destination, trips) for (origin, destination), trips in items]
    return ListRows(option.workspace.connection, items, "a mapping", option.columns)


def _open_series(series: Any, option: TripOption) -> RowSource:
    import pandas as pd

    index = series.index
    if isinstance(index, pd.RangeIndex) and not index.name and names_nodes(str(series.name)):
        raise OptionError(
            f"{option.name} is the column {shown(series.name)}, which seems to hold ids. Give "
            f"the frame of {option.form}, or a Series with the ids as its index."
        )
    if index.nlevels != option.width - 1:
        refuse_groups(option.name, index.names, option.origin.group_by)
        # Its ids may be tuples.
        return _open_items(list(zip(index.tolist(), series.tolist(), strict=True)), option)
    frame = _with_index(series.to_frame(option.columns[-1]))
    if option.width == 2:
        frame.columns = option.columns
    return open_frame(option.workspace.connection, frame)


def _open_list(rows: list[Any], option: TripOption) -> RowSource:
    if not all(isinstance(row, Mapping) for row in rows):
        width = len(getattr(rows[0], "_fields", option.columns))
        for number, row in enumerate(rows, 1):
            is_row = hasattr(row, "__len__") and not isinstance(row, str | bytes | Mapping | Set)
            if not is_row or len(row) != width:
                if is_row and len(row) == len(rows) > 1 and option.width == 3 and number == 1:
                    raise matrix_error(option, option.name)
                raise DataError(
                    f"Row {number} of {option.name} is {shown(row)}. Give each as {option.form}."
                )
        rows = [row if isinstance(row, tuple | list) else list(row) for row in rows]
    # Lists get no names, so that three of them are still looked at as a possible matrix.
    is_plain = not rows or (isinstance(rows[0], tuple) and not hasattr(rows[0], "_fields"))
    return ListRows(option.workspace.connection, rows, "a list", option.columns * is_plain)


def _index_holds_ids(frame: Any, option: TripOption) -> bool:
    """Whether the index may hold ids. Row numbers do not, even with gaps from a filter."""
    index, names = frame.index, list(frame.columns)
    if any(name is not None for name in index.names):
        return not {*index.names} <= {*names}
    labels = index[: len(names) + 1].tolist()
    if index.dtype.kind not in "iu":
        return len(index) > 0
    is_numbered = labels == list(range(len(labels))) and type(index).__name__ == "RangeIndex"
    return not is_numbered and (len(names) < option.width or labels == names)


def _with_index(frame: Any) -> Any:
    """With the levels of its index as its first columns."""
    levels = frame.index.names
    unnamed = ["" if len(levels) == 1 else f"level {at}" for at in range(len(levels))]
    names = [own if name is None else name for name, own in zip(levels, unnamed, strict=True)]
    flat = frame.set_axis(range(len(frame.columns)), axis=1)
    flat = flat.reset_index(names=[f"level {at}" for at in range(len(levels))])
    return flat.set_axis([*names, *frame.columns], axis=1)
