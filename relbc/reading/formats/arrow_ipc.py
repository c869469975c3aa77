"""Arrow IPC, as a file (Feather 2) or as a stream."""

from collections.abc import Iterator
from contextlib import contextmanager

import duckdb
import pyarrow as pa

from relbc.errors import DataError
from relbc.reading.files.file import File, Reading
from relbc.reading.memory.grids import as_reading, read_frame
from relbc.reading.request import Request
from relbc.reading.tabular.frames import Frame
from relbc.reading.tabular.staging import Staged
from relbc.text import first_line
from relbc.workspace import Workspace


def read(workspace: Workspace, file: File, request: Request) -> Reading:
    with _opened(file) as table:
        return as_reading(read_frame(workspace, table, request, file.name))


def stage(connection: duckdb.DuckDBPyConnection, table: str, file: File, _: Request) -> Staged:
    with _opened(file) as data:
        return Frame(data).stage(connection, table)


@contextmanager
def _opened(file: File) -> Iterator[pa.Table]:
    open_ipc = pa.ipc.open_file if file.head(6) == b"ARROW1" else pa.ipc.open_stream
    with pa.memory_map(str(file.path)) as mapped:
        try:
            table = open_ipc(mapped).read_all()
            # DuckDB trusts the offsets that it is given.
            table.validate(full=True)
        except (pa.ArrowException, OSError, UnicodeError) as error:
            raise DataError(
                f"{file.name} is cut short, damaged or no Arrow IPC file ({first_line(error)}). "
                "Write or copy it again."
            ) from error
        yield table
