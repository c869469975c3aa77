"""The rows of a file whose cells are all text, as Python parses them one by one."""

import uuid
from collections.abc import Sequence

import duckdb

from relbc.databases.sqltypes import Column
from relbc.reading.extra_columns import Role, column_roles
from relbc.reading.files.file import File
from relbc.reading.request import Request
from relbc.reading.tables import Projection
from relbc.reading.tabular.cells import Texts
from relbc.reading.tabular.columns import peek_rows
from relbc.reading.tabular.row_source import RowSource
from relbc.reading.tabular.text_edges import store_texts, text_table
from relbc.workspace import Workspace


class TextRows(RowSource):
    is_text = is_lasting = True
    # What the numbers of `texts` count, for messages.
    unit = "line"

    def __init__(self, connection: duckdb.DuckDBPyConnection, file: File, request: Request) -> None:
        super().__init__(connection, file.name)
        self._file, self._request = file, request

    def texts(self, chosen: Sequence[int], roles: Sequence[Role] = ()) -> Texts:
        raise NotImplementedError

    def peek(self, chosen: Sequence[int]) -> Sequence[Sequence[object]]:
        return peek_rows(cells for _, cells in self.texts(chosen))(range(len(chosen)))

    def select(self, chosen: Sequence[int], roles: Sequence[Role] = ()) -> Projection:
        projection = new_text_table(len(chosen))
        names = [column.sql for column in projection.columns]
        text_table(self.connection, projection.rows, names, self.texts(chosen, roles))
        return projection

    def store(self, workspace: Workspace, chosen: Sequence[int], request: Request) -> list[str]:
        texts = self.texts(chosen, [*column_roles(request).values()])
        return store_texts(workspace, texts, request, f"{self.where}, {self.unit}")


def new_text_table(width: int) -> Projection:
    """The names for a table of text that is yet to be made."""
    columns = [Column(f"c{at}", "VARCHAR") for at in range(width)]
    return Projection(f"text_{uuid.uuid4().hex}", columns)
