"""Joins the graphs of several files into one."""

from dataclasses import replace

from relbc.common.text import listed
from relbc.databases import sqltypes
from relbc.errors import DataError
from relbc.reading import tables
from relbc.reading.extra_columns import column_roles, columns_for
from relbc.reading.files.file import File, merged_notes
from relbc.reading.formats import lookalikes
from relbc.reading.request import Reading, Request
from relbc.reading.tabular.columns import folded
from relbc.reading.tabular.typed_table import union
from relbc.workspace import Workspace


class Parts:
    """Sets each file's tables aside until the type of all ids is known."""

    def __init__(self, workspace: Workspace, request: Request) -> None:
        self._workspace = workspace
        self._request = request
        self._read: list[tuple[File, Reading]] = []
        self._model: tuple[File, Reading] | None = None
        keys = columns_for(request, "group", "key")
        # For each part and for all, the type of the ids and of each key.
        self._types: list[dict[str, str]] = []
        self._common = dict.fromkeys(["node", *keys], sqltypes.NULL)

    def add(self, file: File, reading: Reading) -> None:
        """Take over the `input_edges` and `input_nodes` just read from `file`."""
        # A table without rows is not compared: its guess of the columns had no values to go by.
        if not reading.positions or tables.count_edges(self._workspace):
            self._model = self._model or (file, reading)
            _check_alike(*self._model, file, reading, self._request)
        columns = tables.columns_of(self._workspace.connection, "input_edges")
        given = {x: it.type for x, it in zip(column_roles(self._request), columns, strict=False)}
        given["node"] = tables.id_type_of(self._workspace)
        for name, before in self._common.items():
            noun = "ids" if name == "node" else "groups" if name.startswith("group") else "keys"
            what = f"The {noun} of {file.name} and of the files before it"
            self._common[name] = sqltypes.common_type(given[name], before, what)
        part = len(self._read)
        self._workspace.move_input_edges(f"part_edges_{part}")
        self._workspace.connection.execute(f"alter table input_nodes rename to part_nodes_{part}")
        self._read.append((file, reading))
        self._types.append(given)

    def join(self) -> Reading:
        """Make `input_edges` and `input_nodes` of all parts, in order."""
        mirrored = any(reading.mirrored for _, reading in self._read)
        if mirrored and self._request.edge_id is not None:
            for part in range(len(self._read)):
                tables.mark_mirrors(self._workspace, f"part_edges_{part}")
        keys = {name: name for name in self._common if name != "node"}
        edges = {"source": "node", "target": "node", **keys}
        for table, columns in (("edges", edges), ("nodes", {"node": "node"})):
            selects = []
            for part, given in enumerate(self._types):
                ids = (
                    f"{sqltypes.as_id(name, given[kind], self._common[kind])} as {name}"
                    for name, kind in columns.items()
                )
                selects.append(f"select * replace ({', '.join(ids)}) from part_{table}_{part}")
            self._workspace.connection.execute(
                f"create temp table input_{table} as {union(selects)}"
            )
            self._workspace.drop(*(f"part_{table}_{part}" for part in range(len(self._types))))
        if {given["node"] for given in self._types} == {"BIGINT", "VARCHAR"}:
            lookalikes.check_joined(self._workspace, self._request)
        notes = merged_notes(reading.notes for _, reading in self._read)
        model = (self._model or self._read[0])[1]
        return replace(model, notes=notes, mirrored=mirrored)


def _check_alike(
    first_file: File, first: Reading, file: File, reading: Reading, request: Request
) -> None:
    both = f"{first_file.name} and {file.name}"
    if first.declares_arcs != reading.declares_arcs:
        raise DataError(f"{both} do not declare the same direction. Read them apart.")
    before, names = ([*map(folded, x.names)] if x.has_header else [] for x in (first, reading))
    swapped = bool(before) and before[1::-1] == names[:2] != before[:2]
    if not (before and before == names) and (first.positions != reading.positions or swapped):
        raise DataError(
            f"{both} do not have their endpoints in the same columns. Give all files one header, "
            "and name the columns with source and target."
        )
    if before and names and before[:2] != names[:2] and request.source is None:
        # A table of nodes often lies beside the edges, and matches the same glob.
        raise DataError(
            f"{both} name their endpoints differently: {listed(before[:2])} and "
            f"{listed(names[:2])}. If both hold edges, give source and target as positions."
        )
