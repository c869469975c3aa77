"""Reads edges from tables in memory: pandas, Polars, numpy and whatever speaks Arrow."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from relbc import arrow
from relbc.errors import DataError
from relbc.reading.columns import choose_columns, describe_columns, has_usual_names
from relbc.reading.request import Origin, Request
from relbc.reading.tables import Column, columns_of, reading, store_edges
from relbc.workspace import Workspace, first_line

# Polars exports these in a form that Arrow does not know.
_WIDE_INTEGERS = {"Int128": "HUGEINT", "UInt128": "UHUGEINT"}


class Frame:
    """A table whose columns are converted only when chosen."""

    def __init__(self, data: Any) -> None:
        self.library = _library(data)
        self.names: Sequence[str] | int
        if self.library == "pandas":
            self.names = [str(name) for name in data.columns]
        elif self.library == "Polars":
            data = data.lazy()
            self.names = data.collect_schema().names()
        elif self.library == "numpy":
            self.names = data.dtype.names or data.shape[1]
        else:
            if not isinstance(data, pa.Table | pa.RecordBatchReader):
                data = pa.RecordBatchReader.from_stream(data)
            self.names = data.schema.names
        self._data = data
        article = "an" if self.library == "Arrow" else "a"
        self.where = f"{article} {self.library} {'array' if self.library == 'numpy' else 'table'}"

    def objects(self, chosen: Sequence[int]) -> list[list[Any]] | None:
        """The chosen columns as lists, if one holds Python objects that Arrow might alter."""
        if self.library == "pandas":
            columns = [self._data.iloc[:, index] for index in chosen]
            if not all(map(_suits_arrow, columns)):
                return [column.tolist() for column in columns]
        elif self.library == "numpy" and self._data.dtype.kind not in "iu":
            return [self._numpy_column(index).tolist() for index in chosen]
        elif self.library == "Polars" and "Object" in self._polars_types(chosen):
            return [column.to_list() for column in self._polars_columns(chosen)]
        return None

    def misleading_shape(self) -> str | None:
        """What the table seems to be, if it holds a graph in another way than an edge a row."""
        if self.library not in ("numpy", "pandas") or self._data.ndim != 2:
            return None
        if not isinstance(self.names, int) and has_usual_names(self.names):
            return None
        rows, width = self._data.shape
        if self.library == "numpy" and rows == 2 and width > 3:
            return "an edge a column (transpose it)"
        if rows == width > 2 and (cells := np.asarray(self._data)).dtype.kind in "biuf":
            signs = [np.array_equal(cells, cells.T), not cells.diagonal().any()]
            # Three weighted edges are square too.
            is_matrix = any(signs) if width > 3 else all(signs)
            return "an adjacency matrix" if is_matrix else None
        return None

    @contextmanager
    def lend(
        self, workspace: Workspace, view: str, chosen: Sequence[int]
    ) -> Iterator[list[Column]]:
        """Show the chosen columns to SQL as `view`, to be scanned once."""
        with workspace.lend(view, self._arrow(chosen)):
            columns = columns_of(workspace, view)
            if self.library == "Polars":
                for at, name in enumerate(self._polars_types(chosen)):
                    if wide := _WIDE_INTEGERS.get(name):
                        columns[at] = Column(f"cast({columns[at].sql} as {wide})", wide)
            yield columns

    def _arrow(self, chosen: Sequence[int]) -> pa.Table | pa.RecordBatchReader:
        data, names = self._data, [f"c{index}" for index in chosen]
        if self.library == "numpy":
            native = data.dtype.newbyteorder("=")
            return arrow.to_table({f"c{i}": self._numpy_column(i).astype(native) for i in chosen})
        if self.library == "pandas":
            arrays = [pa.array(data.iloc[:, index], from_pandas=True) for index in chosen]
        elif self.library == "Polars":
            arrays = [
                (column.cast(str) if str(column.dtype) in _WIDE_INTEGERS else column).to_arrow()
                for column in self._polars_columns(chosen)
            ]
        elif isinstance(data, pa.Table):
            arrays = [data.column(index) for index in chosen]
        else:
            fields = [data.schema.field(index).with_name(f"c{index}") for index in chosen]
            schema = pa.schema(fields)
            batches = (
                pa.RecordBatch.from_arrays([batch.column(i) for i in chosen], schema=schema)
                for batch in data
            )
            return pa.RecordBatchReader.from_batches(schema, batches)
        widened = [a.cast(pa.float32()) if a.type == pa.float16() else a for a in arrays]
        return pa.Table.from_arrays(widened, names)

    def _numpy_column(self, index: int) -> Any:
        data = np.asanyarray(self._data)
        return data[data.dtype.names[index]] if data.dtype.names else np.ravel(data[:, index])

    def _polars_types(self, chosen: Sequence[int]) -> list[str]:
        types = self._data.collect_schema().dtypes()
        return [str(types[index]) for index in chosen]

    def _polars_columns(self, chosen: Sequence[int]) -> Any:
        import polars

        return self._data.select(polars.nth(list(chosen))).collect().get_columns()


def is_frame(data: Any) -> bool:
    """Whether `data` is a table with columns, and not one column or something else."""
    library = _library(data)
    if library == "numpy":
        return bool(data.ndim == (1 if data.dtype.names else 2))
    if library in ("pandas", "Polars"):
        return hasattr(type(data), "select_dtypes") or hasattr(type(data), "lazy")
    return hasattr(data, "__arrow_c_stream__") and not isinstance(data, pa.ChunkedArray)


def read_frame(workspace: Workspace, data: Any, request: Request, where: str = "") -> Origin:
    """Read the chosen columns of a table in memory."""
    try:
        frame = Frame(_with_endpoints_of_index(data, request))
        where = where or frame.where
        if request.source is None and (shape := frame.misleading_shape()):
            raise DataError(
                f"The data, {where}, looks like {shape}, and relbc reads one edge a row. If it is "
                "an edge list, name its columns with source and target."
            )
        chosen = choose_columns(frame.names, request, where)
        described = describe_columns(frame.names, chosen)
        if (columns := frame.objects(chosen)) is not None:
            from relbc.reading.objects import read_columns

            origin = read_columns(workspace, columns, request, where)
            return replace(origin, notes=(described,))
        with reading(workspace, where), frame.lend(workspace, "lent_edges", chosen) as lent:
            notes = store_edges(workspace, "lent_edges", lent, where)
    except (pa.ArrowException, UnicodeError) as error:
        raise DataError(
            f"The table cannot be read as Arrow data: {first_line(error)}. "
            "Convert its id columns to integers or text."
        ) from error
    return Origin(where, bool(request.directed), (described, *notes))


def _with_endpoints_of_index(data: Any, request: Request) -> Any:
    """A pandas table with the endpoints that groupby has left in its index as its last columns."""
    if _library(data) != "pandas":
        return data
    levels = [name for name in data.index.names if isinstance(name, str) and name not in data]
    names = [str(name) for name in data.columns]
    is_wanted = request.source in levels or request.target in levels
    if is_wanted or (has_usual_names(names + levels) and not has_usual_names(names)):
        return data.assign(**{name: data.index.get_level_values(name) for name in levels})
    return data


def _library(data: object) -> str:
    packages = {kind.__module__.partition(".")[0] for kind in type(data).__mro__}
    for name in ("pandas", "Polars", "numpy"):
        if name.lower() in packages:
            return name
    return "Arrow"


def _suits_arrow(column: Any) -> bool:
    from pandas.api.types import infer_dtype

    if column.dtype.name == "category":
        return _suits_arrow(column.dtype.categories)
    if column.dtype.name.lower().startswith(("period", "interval", "sparse", "complex")):
        return False
    return bool(column.dtype != object or infer_dtype(column, skipna=True) == "string")
