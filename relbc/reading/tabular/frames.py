"""The tables in memory as sources of rows: pandas, Polars, numpy, Arrow and lists."""

from collections.abc import Mapping, Sequence
from typing import Any

import duckdb
import numpy as np
import pyarrow as pa

from relbc.common import arrow
from relbc.databases.sqltypes import Column
from relbc.reading import tables, values
from relbc.reading.extra_columns import Role
from relbc.reading.tables import Projection
from relbc.reading.tabular.columns import PEEKED_ROWS
from relbc.reading.tabular.row_source import RowSource
from relbc.reading.values import Values

# Polars exports these in a form that Arrow does not know.
_WIDE_INTEGERS = {"Int128": "HUGEINT", "UInt128": "UHUGEINT"}


class MemoryRows(RowSource):
    """A table whose columns are converted only when chosen."""

    def __init__(self, connection: duckdb.DuckDBPyConnection, data: Any, where: str) -> None:
        super().__init__(connection, where)
        self.data = data

    def columns(self, chosen: Sequence[int]) -> Sequence[Values | list[Any]]:
        """As Arrow data where that alters nothing, else as lists."""
        raise NotImplementedError

    def time_zone(self, at: int) -> str | None:
        """A column's, by Arrow's name for it."""
        return None

    def ordered_categories(self, at: int) -> list[str]:
        """As text, those of an ordered Categorical of pandas or an Enum of Polars."""
        return []

    def select(self, chosen: Sequence[int], roles: Sequence[Role] = ()) -> Projection:
        given = self.columns(chosen)
        typed = [values.any_values(x) if isinstance(x, list) else (x, True) for x in given]
        rows, columns, _ = self.enter_context(
            tables.registered(self.connection, [x for x, _ in typed])
        )
        for place, (at, (_, is_faithful)) in enumerate(zip(chosen, typed, strict=True)):
            if not is_faithful:
                name = at + 1 if isinstance(self.names, int) else repr(self.names[at])
                message = (
                    f"The column {name} holds different objects that are the same as text, such "
                    "as 7 and '7'. Convert them to one type, or leave query out."
                )
                columns[place] = Column(tables.fail_on_use(columns[place].sql, message), "VARCHAR")
        return Projection(rows, columns)


class ListRows(MemoryRows):
    """Tuples, named tuples or dicts, all of one form. `names` are for plain tuples."""

    def __init__(
        self,
        connection: duckdb.DuckDBPyConnection,
        data: Any,
        where: str,
        names: Sequence[str] = (),
    ) -> None:
        super().__init__(connection, data, where)
        self._keys = None
        if data and isinstance(data[0], Mapping):
            self._keys = list(dict.fromkeys(key for row in data for key in row))
            self.names = list(map(str, self._keys))
        else:
            self.names = names or getattr(data[0], "_fields", len(data[0]))

    def peek(self, chosen: Sequence[int]) -> list[list[Any]]:
        return self._cells(self.data[:PEEKED_ROWS], chosen)

    def objects(self, chosen: Sequence[int]) -> list[list[Any]]:
        return self._cells(self.data, chosen)

    columns = objects

    def _cells(self, rows: Sequence[Any], chosen: Sequence[int]) -> list[list[Any]]:
        if self._keys is None:
            return [[row[at] for row in rows] for at in chosen]
        return [[row.get(self._keys[at]) for row in rows] for at in chosen]


class _Pandas(MemoryRows):
    def __init__(self, connection: duckdb.DuckDBPyConnection, data: Any, where: str) -> None:
        super().__init__(connection, data, where)
        self.names = [str(name) for name in data.columns]
        self._suitable: dict[int, bool] = {}

    def peek(self, chosen: Sequence[int]) -> list[list[Any]]:
        return [self.data.iloc[:PEEKED_ROWS, at].tolist() for at in chosen]

    def objects(self, chosen: Sequence[int]) -> list[list[Any]] | None:
        if all(map(self._suits_arrow, chosen)):
            return None
        return [self.data.iloc[:, at].tolist() for at in chosen]

    def columns(self, chosen: Sequence[int]) -> list[Values | list[Any]]:
        return list(map(self._column, chosen))

    def time_zone(self, at: int) -> str | None:
        column = self.data.iloc[:0, at]
        times = getattr(column.dtype, "categories", column)
        return getattr(pa.array(times).type, "tz", None) if times.dtype.kind == "M" else None

    def ordered_categories(self, at: int) -> list[str]:
        dtype = self.data.dtypes.iloc[at]
        return list(map(str, dtype.categories)) if getattr(dtype, "ordered", False) else []

    def _column(self, at: int) -> Values | list[Any]:
        column = self.data.iloc[:, at]
        if self._suits_arrow(at):
            try:
                return _as_values(pa.array(column, from_pandas=True))
            except pa.ArrowException:
                pass
        elif column.dtype.name == "category":
            # Beside a missing value, pandas would make (0.0, 5.0] of the bin (0, 5].
            categories = [*column.cat.categories, None]
            return [categories[code] for code in column.cat.codes.tolist()]
        return list(column.tolist())

    def _suits_arrow(self, at: int) -> bool:
        from pandas.api.types import infer_dtype

        if at not in self._suitable:
            column = self.data.iloc[:, at]
            column = getattr(column.dtype, "categories", column)
            is_odd = column.dtype.name.lower().startswith(
                ("period", "interval", "sparse", "complex")
            )
            is_plain = column.dtype != object or infer_dtype(column, skipna=True) == "string"
            self._suitable[at] = is_plain and not is_odd
        return self._suitable[at]


class _Polars(MemoryRows):
    def __init__(self, connection: duckdb.DuckDBPyConnection, data: Any, where: str) -> None:
        super().__init__(connection, data.lazy(), where)
        schema = data.collect_schema()
        self.names, self.types = schema.names(), schema.dtypes()
        self.height = getattr(data, "height", None)

    def peek(self, chosen: Sequence[int]) -> list[list[Any]]:
        return [column.to_list() for column in _collected(self.data.head(PEEKED_ROWS), chosen)]

    def head(self, rows: int | None) -> pa.Table:
        return (self.data if rows is None else self.data.head(rows)).collect().to_arrow()

    def objects(self, chosen: Sequence[int]) -> list[list[Any]] | None:
        if all(str(self.types[at]) != "Object" for at in chosen):
            return None
        return [column.to_list() for column in _collected(self.data, chosen)]

    def columns(self, chosen: Sequence[int]) -> list[Values | list[Any]]:
        def converted(column: Any) -> Values | list[Any]:
            if wide := _WIDE_INTEGERS.get(str(column.dtype)):
                return Values(column.cast(str).to_arrow(), wide)
            is_object = str(column.dtype) == "Object"
            return column.to_list() if is_object else _as_values(column.to_arrow())

        return list(map(converted, _collected(self.data, chosen)))

    def time_zone(self, at: int) -> str | None:
        return getattr(self.types[at], "time_zone", None)

    def ordered_categories(self, at: int) -> list[str]:
        return list(self.types[at].categories) if str(self.types[at]).startswith("Enum") else []


class _Numpy(MemoryRows):
    def __init__(self, connection: duckdb.DuckDBPyConnection, data: Any, where: str) -> None:
        super().__init__(connection, np.asanyarray(data), where)
        self.names = data.dtype.names or data.shape[1]

    def peek(self, chosen: Sequence[int]) -> list[list[Any]]:
        return [self._array(at)[:PEEKED_ROWS].tolist() for at in chosen]

    def objects(self, chosen: Sequence[int]) -> list[list[Any]] | None:
        return None if self.data.dtype.kind in "iu" else [self._array(x).tolist() for x in chosen]

    def columns(self, chosen: Sequence[int]) -> list[Values | list[Any]]:
        arrays = list(map(self._array, chosen))
        if self.data.dtype.kind in "iu":
            native = self.data.dtype.newbyteorder("=")
            return [Values(arrow.to_table({"c": x.astype(native)})["c"]) for x in arrays]
        # As Python's objects, nanoseconds would be integers.
        return [[*map(values.plain_time, x)] if x.dtype.kind == "M" else x.tolist() for x in arrays]

    def _array(self, at: int) -> Any:
        names = self.data.dtype.names
        return self.data[names[at]] if names else np.ravel(self.data[:, at])


class _Arrow(MemoryRows):
    """A table, or a stream that starts again with the rows that a look at its head has taken."""

    def __init__(self, connection: duckdb.DuckDBPyConnection, data: Any, where: str) -> None:
        if not isinstance(data, pa.Table | pa.RecordBatchReader):
            data = pa.RecordBatchReader.from_stream(data)
        super().__init__(connection, data, where)
        self.names, self.types = data.schema.names, data.schema.types
        self.height = getattr(data, "num_rows", None)

    def peek(self, chosen: Sequence[int]) -> list[list[Any]]:
        return list(map(_as_text, self.head(PEEKED_ROWS).select(chosen).columns))

    def head(self, rows: int | None) -> pa.Table:
        if isinstance(self.data, pa.Table):
            return self.data.slice(0, rows)
        first, self.data = arrow.peek(self.data, rows)
        return first

    def select(self, chosen: Sequence[int], roles: Sequence[Role] = ()) -> Projection:
        if isinstance(self.data, pa.Table):
            return super().select(chosen, roles)
        schema = pa.schema(
            self.data.schema.field(x).with_name(f"c{i}") for i, x in enumerate(chosen)
        )
        batches = (
            pa.RecordBatch.from_arrays([batch.column(at) for at in chosen], schema=schema)
            for batch in self.data
        )
        stream = pa.RecordBatchReader.from_batches(schema, batches)
        self.enter_context(arrow.registered(self.connection, "arrow_stream", stream))
        return Projection("arrow_stream", tables.columns_of(self.connection, "arrow_stream"))

    def columns(self, chosen: Sequence[int]) -> list[Values]:
        return [_as_values(self.data.column(at)) for at in chosen]

    def time_zone(self, at: int) -> str | None:
        return getattr(self.types[at], "tz", None)


def open_frame(connection: duckdb.DuckDBPyConnection, data: Any, where: str = "") -> MemoryRows:
    """Of data that `is_frame`. `where` names the file that it came from, if any."""
    kind, noun = {
        "pandas": (_Pandas, "a pandas table"),
        "Polars": (_Polars, "a Polars table"),
        "numpy": (_Numpy, "a numpy array"),
        "Arrow": (_Arrow, "an Arrow table"),
    }[library_of(data)]
    return kind(connection, data, where or noun)


def is_frame(data: Any) -> bool:
    """Whether `data` is a table with columns, and not one column or something else."""
    library = library_of(data)
    if library == "numpy":
        return bool(data.ndim == (1 if data.dtype.names else 2))
    if library in ("pandas", "Polars"):
        return hasattr(type(data), "select_dtypes") or hasattr(type(data), "lazy")
    return hasattr(data, "__arrow_c_stream__") and not isinstance(data, pa.ChunkedArray)


def library_of(data: object) -> str:
    """pandas, Polars, numpy or, for anything else, Arrow."""
    packages = {kind.__module__.partition(".")[0] for kind in type(data).__mro__}
    return next((x for x in ("pandas", "Polars", "numpy") if x.lower() in packages), "Arrow")


def _as_values(array: Any) -> Values:
    """DuckDB has no floats of 16 bits."""
    return Values(array.cast(pa.float32()) if array.type == pa.float16() else array)


def _as_text(column: pa.ChunkedArray) -> list[Any]:
    """Python has no value for some of Arrow's types, and for others pandas would be imported."""
    try:
        return list(column.cast(pa.large_string()).to_pylist())
    except pa.ArrowException:
        return [None] * len(column)


def _collected(lazy_frame: Any, chosen: Sequence[int]) -> list[Any]:
    """Polars' columns, worked out in one pass."""
    import polars

    distinct = list(dict.fromkeys(chosen))
    columns = lazy_frame.select(polars.nth(distinct)).collect().get_columns()
    return [columns[distinct.index(at)] for at in chosen]
