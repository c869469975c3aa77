"""Arrow IPC, as a file (Feather 2) or as a stream."""

from collections.abc import Iterator
from contextlib import contextmanager

import duckdb
import pyarrow as pa

from relbc.common.text import first_line
from relbc.errors import DataError
from relbc.reading.files.file import File
from relbc.reading.request import Request
from relbc.reading.tabular.frames import open_frame
from relbc.reading.tabular.row_source import RowSource


@contextmanager
def open_rows(connection: duckdb.DuckDBPyConnection, file: File, _: Request) -> Iterator[RowSource]:
    open_ipc = pa.ipc.open_file if file.head(6) == b"ARROW1" else pa.ipc.open_stream
    with pa.memory_map(str(file.path)) as mapped:
        with file.reporting_damage("no Arrow IPC file", "Write or copy it again."):
            table = open_ipc(mapped).read_all()
            # DuckDB trusts the offsets that it is given.
            table.validate(full=True)
        try:
            with open_frame(connection, table, file.name) as rows:
                yield rows
        except (pa.ArrowException, UnicodeError) as error:
            raise DataError(
                f"Cannot read the columns of {file.name}: {first_line(error)}. "
                "Write its ids as integers or text."
            ) from error
