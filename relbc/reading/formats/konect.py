"""The two lines with which KONECT opens an edge list, such as '% sym unweighted', '% 5 4 4'."""

import re
from dataclasses import dataclass, replace
from itertools import islice

from relbc.errors import DataError
from relbc.reading import tables
from relbc.reading.files.file import File, Reading
from relbc.reading.files.numbered import check_count
from relbc.reading.request import Request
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
                f"{file.name} declares its edges {self.values}. Leave weight out, or give the "
                "position of a column."
            )
        return replace(request, weight=3)

    def apply(self, workspace: Workspace, file: File, reading: Reading) -> Reading:
        """Check the edges that were read, and give them their declared meaning."""
        found = tables.count_edges(workspace)
        if self.edges is not None and found < self.edges:
            check_count(file, 2, self.edges, found)
        notes = (*reading.notes, f"KONECT {self.structure}")
        if self.structure == "bip":
            # Each side is numbered from 1, so one number stands for two nodes.
            tables.change_id_type(workspace, tables.id_type_of(workspace), "VARCHAR")
            workspace.connection.execute(
                "update input_edges set source = 'left ' || source, target = 'right ' || target"
            )
            notes += ("ids marked left and right",)
        directed = {"sym": False, "asym": True, "bip": None}[self.structure]
        return replace(reading, notes=notes, directed=directed)


def find_declaration(file: File) -> Declaration | None:
    """The declaration that `file` opens with, if any."""
    first, second, *_ = [line for _, line in islice(file.lines(), 2)] + ["", ""]
    if not (kind := _KIND.fullmatch(first)):
        return None
    counts = _COUNTS.fullmatch(second)
    return Declaration(kind[1], kind[2], int(counts[1]) if counts else None)
