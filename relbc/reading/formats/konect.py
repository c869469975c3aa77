"""The two lines with which KONECT opens an edge list, such as '% sym unweighted', '% 5 4 4'."""

import re
from dataclasses import dataclass, replace
from itertools import islice

from relbc.errors import DataError
from relbc.reading import tables
from relbc.reading.files.file import File, Reading
from relbc.reading.formats.numbered import check_count
from relbc.reading.further import weight_option
from relbc.reading.request import Request
from relbc.reading.tabular.staging import Staged
from relbc.workspace import Workspace

_KIND = re.compile(r"%\s*(sym|asym|bip)(?:\s+([\w-]+))?\s*")
_COUNTS = re.compile(r"%\s*([0-9]{1,30})\s+[0-9]+\s+[0-9]+\s*")


@dataclass(frozen=True)
class Declaration:
    """A graph's structure, the meaning of its third column, and its number of edges."""

    structure: str
    values: str | None
    edges: int | None

    def adapt(self, file: File, request: Request) -> Request:
        """`request` with weight='weight' as the third column."""
        if request.weight != "weight":
            return request
        if self.values in ("unweighted", "dynamic"):
            raise DataError(
                f"{file.name} declares its edges {self.values}. Leave {weight_option(request)} "
                "out, or give the position of a column."
            )
        return replace(request, weight=3)

    def apply(self, workspace: Workspace, file: File, reading: Reading) -> Reading:
        """Check the edges that were read, and give them their declared meaning."""
        self._check_count(file, tables.count_edges(workspace))
        if self.structure == "bip":
            # Each side is numbered from 1, so one number stands for two nodes.
            tables.change_id_type(workspace, tables.id_type_of(workspace), "VARCHAR")
            workspace.connection.execute(
                "update input_edges set source = 'left ' || source, target = 'right ' || target"
            )
        return replace(reading, notes=(*reading.notes, *self._notes), directed=self._directed)

    def apply_to_staged(self, file: File, staged: Staged, count: int) -> Staged:
        """`apply` for a query, to which the columns are source, target, weight and time."""
        self._check_count(file, count)
        rows, names = staged.rows, staged.names
        if self.structure == "bip":
            rows = f"(select * replace ('left ' || c0 as c0, 'right ' || c1 as c1) from {rows})"
        if isinstance(names, int):
            names = ["source", "target", "weight", "time", *[""] * names][:names]
        notes = (*staged.notes, *self._notes)
        return replace(staged, rows=rows, names=names, notes=notes, directed=self._directed)

    @property
    def _directed(self) -> bool | None:
        return {"sym": False, "asym": True, "bip": None}[self.structure]

    @property
    def _notes(self) -> list[str]:
        return [f"KONECT {self.structure}"] + ["ids marked left and right"] * (
            self.structure == "bip"
        )

    def _check_count(self, file: File, found: int) -> None:
        if self.edges is not None and found < self.edges:
            check_count(file, 2, self.edges, found)


def find_declaration(file: File) -> Declaration | None:
    """The declaration that `file` opens with, if any."""
    first, second, *_ = [line for _, line in islice(file.lines(), 2)] + ["", ""]
    if not (kind := _KIND.fullmatch(first)):
        return None
    counts = _COUNTS.fullmatch(second)
    return Declaration(kind[1], kind[2], int(counts[1]) if counts else None)
