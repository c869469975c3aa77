"""What a table of amounts is asked to hold, and its chosen columns once they are read."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import duckdb
import pyarrow as pa

from relbc import arrow
from relbc.databases import transport
from relbc.databases.sqltypes import Column
from relbc.reading.request import Origin
from relbc.workspace import Workspace


class Wanted(NamedTuple):
    """An option's table, for one graph."""

    option: str
    # The plain names of its columns: those of ids, then that of the amount.
    roles: tuple[str, ...]
    workspace: Workspace
    origin: Origin
    # Whether all of these texts spell nodes of the graph.
    are_nodes: Callable[[Sequence[str]], bool]

    @property
    def width(self) -> int:
        return len(self.roles)

    @property
    def form(self) -> str:
        return f"({', '.join(self.roles)})"


class Rows(NamedTuple):
    """A column for each role, as SQL over `table`."""

    table: pa.Table
    columns: Sequence[Column]
    # Whether the ids come from text, which does not tell 7 from "7".
    is_text: bool = False


# For each role, a list of Python's objects.
Objects = list[list[Any]]


def fetch_rows(relation: duckdb.DuckDBPyRelation, chosen: Sequence[int]) -> Rows:
    types = [relation.types[at] for at in chosen]
    sent = (
        f"{transport.outbound(f'#{at + 1}', kind)} as c{at}"
        for at, kind in zip(chosen, types, strict=True)
    )
    columns = [
        Column(transport.inbound(f"c{at}", kind), str(kind))
        for at, kind in zip(chosen, types, strict=True)
    ]
    return Rows(arrow.fetch(relation.project(", ".join(sent))), columns)


def fetch_columns(workspace: Workspace, view: str, columns: Sequence[Column]) -> Rows:
    """Of a table or view in the workspace."""
    selected = ", ".join(f"{column.sql} as c{at}" for at, column in enumerate(columns))
    relation = workspace.connection.sql(f"select {selected} from {view}")
    return fetch_rows(relation, range(len(columns)))
