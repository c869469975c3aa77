"""Carries columns between DuckDB and numpy as Arrow buffers.

pyarrow's own conversions import pandas, which would double the time of a small run.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from itertools import chain
from typing import Any, TypeAlias

import duckdb
import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

Columns = dict[str, NDArray[Any]]
Batches: TypeAlias = pa.Table | pa.RecordBatchReader

_DTYPES = {
    pa.int32(): np.int32,
    pa.int64(): np.int64,
    pa.uint8(): np.uint8,
    pa.uint32(): np.uint32,
    pa.uint64(): np.uint64,
    pa.float64(): np.float64,
}


def to_array(column: pa.ChunkedArray, dtype: np.dtype[Any] | None = None) -> NDArray[Any]:
    """A fixed-width column without nulls, as a writable array."""
    dtype = dtype or np.dtype(_DTYPES[column.type])
    chunks = [
        np.frombuffer(chunk.buffers()[1], dtype, chunk.offset + len(chunk))[chunk.offset :]
        for chunk in column.chunks
        if len(chunk)
    ]
    return np.concatenate(chunks) if chunks else np.empty(0, dtype)


def to_columns(table: pa.Table) -> Columns:
    """`to_array` of each column."""
    return {name: to_array(table[name]) for name in table.column_names}


def by_id(table: pa.Table) -> tuple[NDArray[Any], Columns]:
    """The column `id`, which numbers the rows from 0 in some order, and the others sorted by it."""
    columns = to_columns(table)
    ids = columns.pop("id")
    rows = np.empty(len(ids), np.intp)
    rows[ids] = np.arange(len(ids))
    return ids, {name: column[rows] for name, column in columns.items()}


def to_table(columns: Mapping[str, NDArray[Any]]) -> pa.Table:
    """A table over the memory of numeric arrays."""
    arrays = [
        pa.Array.from_buffers(
            pa.from_numpy_dtype(column.dtype),
            len(column),
            [None, pa.py_buffer(np.ascontiguousarray(column))],
        )
        for column in columns.values()
    ]
    return pa.Table.from_arrays(arrays, names=list(columns))


def take(column: pa.ChunkedArray, rows: NDArray[Any]) -> pa.ChunkedArray:
    """The column's values in these rows."""
    if column.type in _DTYPES and not column.null_count:
        # Arrow's own would import pyarrow.compute, a tenth of the start-up.
        return to_table({"values": to_array(column)[rows]})["values"]
    return column.take(to_table({"rows": rows})["rows"])


def take_rows(table: pa.Table, rows: NDArray[Any]) -> pa.Table:
    return pa.Table.from_arrays(
        [take(column, rows) for column in table.columns], schema=table.schema
    )


def fetch(relation: duckdb.DuckDBPyRelation) -> pa.Table:
    """All rows of `relation`."""
    return relation.to_arrow_table()


def peek(stream: pa.RecordBatchReader, rows: int | None) -> tuple[pa.Table, pa.RecordBatchReader]:
    """The first `rows`, or all, and a stream that starts again with them."""
    taken, count = [], 0
    for batch in stream:
        taken.append(batch)
        if rows is not None and (count := count + len(batch)) >= rows:
            break
    again = pa.RecordBatchReader.from_batches(stream.schema, chain(taken, stream))
    return pa.Table.from_batches(taken, stream.schema).slice(0, rows), again


@contextmanager
def registered(connection: duckdb.DuckDBPyConnection, view: str, data: Batches) -> Iterator[None]:
    connection.register(view, Stream(data))
    try:
        yield
    finally:
        connection.unregister(view)


def execute_from(connection: duckdb.DuckDBPyConnection, statement: str, data: Batches) -> None:
    """Run a statement such as 'insert into t' on the rows of `data`."""
    with registered(connection, "arrow_rows", data):
        connection.execute(f"{statement} from arrow_rows")


class Stream:
    """Shows DuckDB only the stream interface of Arrow data.

    Given a pyarrow object itself, DuckDB 1.x imports pyarrow.dataset, and with it pandas.
    """

    def __init__(self, data: Batches) -> None:
        self._data = data

    def __arrow_c_schema__(self) -> object:
        return self._data.schema.__arrow_c_schema__()

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self._data.__arrow_c_stream__()
