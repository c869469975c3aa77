"""Parquet, which is not copied: `input_edges` is a view of the files."""

from collections.abc import Sequence

import duckdb

from relbc.common.text import quote_name
from relbc.databases.sqltypes import Column
from relbc.reading import tables
from relbc.reading.extra_columns import Role, extra_columns
from relbc.reading.files.file import File, path_sql
from relbc.reading.request import Reading, Request
from relbc.reading.tables import Projection
from relbc.reading.tabular.columns import folded
from relbc.reading.tabular.relation_rows import RelationRows
from relbc.workspace import Workspace


class _ParquetRows(RelationRows):
    is_lasting = True

    def __init__(
        self, connection: duckdb.DuckDBPyConnection, files: Sequence[File], request: Request
    ) -> None:
        self._rows, relation = _scan(files), connection.sql(f"from {_scan(files[:1])}")
        # The other keys of the folders stay out, as they could be taken for endpoints.
        if from_folders := _groups_in_folders(files[0], relation.columns, request):
            own = ", ".join(map(quote_name, [*relation.columns, *from_folders]))
            self._rows = f"(select {own} from {_scan(files, is_partitioned=True)})"
            relation = connection.sql(f"from {self._rows}")
        super().__init__(connection, relation, files[0].name, is_repeatable=True)
        self._are_copies = any(file.is_copy for file in files)

    def select(self, chosen: Sequence[int], roles: Sequence[Role] = ()) -> Projection:
        names = self.relation.columns
        columns = [Column(f"given.{quote_name(names[at])}", str(self.types[at])) for at in chosen]
        return Projection(f"{self._rows} as given", columns, stays=not self._are_copies)


def open_rows(connection: duckdb.DuckDBPyConnection, file: File, request: Request) -> RelationRows:
    return _ParquetRows(connection, [file], request)


def read_alike(workspace: Workspace, files: Sequence[File], request: Request) -> Reading | None:
    """Read several files, unless their columns differ: DuckDB would cast them to the first's."""
    schemas = set()
    for file in files:
        with tables.reading(workspace, file.name):
            relation = workspace.connection.sql(f"from {_scan([file])}")
            schemas.add((*relation.columns, *map(str, relation.types)))
    if len(schemas) > 1:
        return None
    with tables.reading(workspace, files[0].name):
        return _ParquetRows(workspace.connection, files, request).read(workspace, request)


def _groups_in_folders(file: File, names: Sequence[str], request: Request) -> list[str]:
    """The groups that are no columns, but are in the path, as in year=2020/part.parquet."""
    asked = {folded(str(x.asked)) for x in extra_columns(request) if x.role == "group"}
    keys = (part.partition("=")[0] for part in file.path.absolute().parent.parts if "=" in part)
    return [key for key in keys if folded(key) in asked - {*map(folded, names)}]


def _scan(files: Sequence[File], *, is_partitioned: bool = False) -> str:
    paths = ", ".join(path_sql(file.path) for file in files)
    return f"read_parquet([{paths}], hive_partitioning = {is_partitioned})"
