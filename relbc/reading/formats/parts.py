"""Joins the graphs of several files into one."""

from dataclasses import replace

from relbc.databases import sqltypes
from relbc.errors import DataError
from relbc.reading import tables
from relbc.reading.files.file import File, Reading
from relbc.reading.formats import lookalikes
from relbc.reading.request import Request
from relbc.reading.tabular.typed_table import union
from relbc.text import listed
from relbc.workspace import Workspace

_MOST_NOTES = 12


class Parts:
    """Sets each file's tables aside until the type of all ids is known."""

    def __init__(self, workspace: Workspace, request: Request) -> None:
        self._workspace = workspace
        self._request = request
        self._read: list[tuple[File, Reading]] = []
        self._model: tuple[File, Reading] | None = None
        self._types: list[str] = []
        self._id_type = sqltypes.NULL

    def add(self, file: File, reading: Reading) -> None:
        """Take over the `input_edges` and `input_nodes` just read from `file`."""
        # Without rows, its columns were chosen by their names alone.
        if not reading.positions or tables.count_edges(self._workspace):
            self._model = self._model or (file, reading)
            _check_alike(*self._model, file, reading, self._request)
        given = tables.id_type_of(self._workspace)
        what = f"The ids of {file.name} and of the files before it"
        self._id_type = sqltypes.common_type(given, self._id_type, what)
        part = len(self._read)
        tables.take_edges(self._workspace, f"part_edges_{part}")
        self._workspace.connection.execute(f"alter table input_nodes rename to part_nodes_{part}")
        self._read.append((file, reading))
        self._types.append(given)

    def join(self) -> Reading:
        """Make `input_edges` and `input_nodes` of all parts, in order."""
        for table, columns in (("edges", ("source", "target")), ("nodes", ("node",))):
            selects = []
            for part, given in enumerate(self._types):
                ids = (f"{sqltypes.as_id(c, given, self._id_type)} as {c}" for c in columns)
                selects.append(f"select * replace ({', '.join(ids)}) from part_{table}_{part}")
            self._workspace.connection.execute(
                f"create temp table input_{table} as {union(selects)}"
            )
            self._workspace.drop(*(f"part_{table}_{part}" for part in range(len(self._types))))
        if set(self._types) == {"BIGINT", "VARCHAR"}:
            lookalikes.check_joined(self._workspace, self._request)
        notes = dict.fromkeys(note for _, reading in self._read for note in reading.notes)
        return replace((self._model or self._read[0])[1], notes=tuple(notes)[:_MOST_NOTES])


def _check_alike(
    first_file: File, first: Reading, file: File, reading: Reading, request: Request
) -> None:
    both = f"{first_file.name} and {file.name}"
    if first.directed != reading.directed:
        raise DataError(f"{both} do not declare the same direction. Read them apart.")
    same_names = bool(first.names) and first.names == reading.names
    swapped = bool(first.names) and first.names[1::-1] == reading.names[:2] != first.names[:2]
    if not same_names and (first.positions != reading.positions or swapped):
        raise DataError(
            f"{both} do not have their endpoints in the same columns. Give all files one header, "
            "and name the columns with source and target."
        )
    if (
        first.names
        and reading.names
        and first.names[:2] != reading.names[:2]
        and request.source is None
    ):
        # A table of nodes often lies beside the edges, and matches the same glob.
        raise DataError(
            f"{both} name their endpoints differently: {listed(first.names[:2])} and "
            f"{listed(reading.names[:2])}. If both hold edges, give source and target as positions."
        )
