"""All columns of a file, of several files or of a frame, as one table with names and types."""

from collections.abc import Collection, Iterable, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from uuid import uuid4

import duckdb

from relbc.common.text import listed, quote_name
from relbc.databases import sqltypes
from relbc.errors import DataError
from relbc.reading.request import Request
from relbc.reading.tabular import naming
from relbc.reading.tabular.columns import folded
from relbc.reading.tabular.inference import Inferred, infer
from relbc.reading.tabular.row_source import RowSource

# Sources of rows, each of which is opened only when its turn comes.
Opening = Iterable[AbstractContextManager[RowSource]]


@dataclass(frozen=True)
class TypedTable:
    """Named SQL expressions over `rows`. A value is converted only when it is used."""

    # They are closed, but keep their names and notes.
    sources: Sequence[RowSource]
    rows: str
    names: Sequence[str]
    columns: Sequence[Inferred]

    def select(self, as_text: Collection[int] = ()) -> str:
        """A query of all columns. Those at `as_text` stay as they were written, as ids must."""
        selected = (
            f"{column.text if at in as_text else column.sql} as {quote_name(name)}"
            for at, (name, column) in enumerate(zip(self.names, self.columns, strict=True))
        )
        return f"select {', '.join(selected)} from {self.rows}"


def typed_table(
    connection: duckdb.DuckDBPyConnection, opening: Opening, request: Request
) -> TypedTable:
    """Join all columns of the sources, and infer the types of text."""
    parts = dict(map(_kept, opening))
    first, *_ = sources = list(parts)
    names = _sql_names(first.names)
    rows = _joined(connection, parts)
    if not first.is_text:
        types = connection.sql(f"from {rows}").types
        given = [Inferred(f"c{at}", str(kind), f"c{at}", True) for at, kind in enumerate(types)]
        return TypedTable(sources, rows, names, given)
    may_group = any(part.points_may_group for part in parts)
    columns = [
        infer(connection, rows, f"c{at}", name, request.decimal, points_may_group=may_group)
        for at, name in enumerate(names)
    ]
    for ends in _id_pairs(connection, rows, names, columns):
        # Else SQL would compare 007 and 7 as numbers.
        are_integers = all(columns[at].type == "BIGINT" and columns[at].is_exact for at in ends)
        if request.ids == "text" or not are_integers:
            for at in ends:
                columns[at] = Inferred(columns[at].text, "VARCHAR", columns[at].text, True)
    return TypedTable(sources, rows, names, columns)


def union(selects: Sequence[str]) -> str:
    """All rows of `selects`, in order."""
    # Balanced, since a chain of a thousand would pass DuckDB's limit on nesting.
    if len(selects) == 1:
        return selects[0]
    half = len(selects) // 2
    return f"({union(selects[:half])}) union all ({union(selects[half:])})"


def _kept(opened: AbstractContextManager[RowSource]) -> tuple[RowSource, str]:
    """A source, and a subquery of its columns that can still be scanned once it is closed."""
    with opened as source:
        projection = source.select(range(source.width))
        if not source.is_lasting:
            table = f"given_{uuid4().hex}"
            source.connection.execute(f"create temp table {table} as from {projection.rows}")
            projection = projection._replace(rows=table)
    return source, f"({projection.query})"


def _sql_names(names: Sequence[str] | int) -> list[str]:
    """Names that differ in more than case. A column without one is named for its position."""
    given = [""] * names if isinstance(names, int) else [x.replace("\0", "") for x in names]
    if not isinstance(names, int) and given[:1] == [""]:
        # As pandas calls it, so that `select *` still has its row labels passed over.
        given[0] = "Unnamed: 0"
    unique: dict[str, str] = {}
    for position, name in enumerate(given, 1):
        name = name or f"column{position}"
        while folded(name) in unique:
            name += f"_{position}"
        unique[folded(name)] = name
    return list(unique.values())


def _joined(connection: duckdb.DuckDBPyConnection, parts: dict[RowSource, str]) -> str:
    first, *others = parts
    if not others:
        return parts[first]
    wanted = list(map(folded, _sql_names(first.names)))
    columns = []
    for part, rows in parts.items():
        found = list(map(folded, _sql_names(part.names)))
        if {*found} != {*wanted} or part.is_text != first.is_text:
            raise DataError(
                f"A query needs files of one format with the same columns. {first.where} has "
                f"{listed(wanted)}, and {part.where} has {listed(found)}. Narrow the pattern."
            )
        if part.directed != first.directed or part.declares_nodes:
            raise DataError(
                f"{first.where} and {part.where} declare nodes or directions of their own, and a "
                "query cannot join them. Read them apart, or leave query out."
            )
        types = connection.sql(f"from {rows}").types
        columns.append([(f"c{at}", str(types[at])) for at in map(found.index, wanted)])
    mixed = [{own[at][1] for own in columns} for at in range(first.width)]
    selects = []
    for rows, own in zip(parts.values(), columns, strict=True):
        widened = (f"{_widened(*own[at], mixed[at])} as c{at}" for at in range(len(own)))
        selects.append(f"select {', '.join(widened)} from {rows}")
    return f"({union(selects)})"


def _widened(column: str, sql_type: str, all_types: set[str]) -> str:
    """`column`, safe from the rounding that a union of integers with floats brings."""
    if sql_type not in sqltypes.INTEGERS or all_types.isdisjoint(sqltypes.FLOATS):
        return column
    message = "'A column has long integers in one file and floats in another. Give it one type.'"
    value, most = f"cast({column} as double)", sqltypes.FLOATS["DOUBLE"]
    return f"case when abs({value}) >= {most} then error({message}) else {value} end"


def _id_pairs(
    connection: duckdb.DuckDBPyConnection,
    rows: str,
    names: Sequence[str],
    columns: Sequence[Inferred],
) -> list[tuple[int, int]]:
    """The pairs of columns that surely hold the same ids, by their names or their values."""
    pairs = [
        pair.ends
        for pair in naming.find_pairs(names)
        if pair.says_ends
        or (pair.is_plain and any(columns[at].type == "VARCHAR" for at in pair.ends))
    ]
    if {column.type for column in columns[:2]} == {"BIGINT", "VARCHAR"}:
        shared = f"select c0 from {rows} intersect select c1 from {rows} limit 1"
        pairs += [(0, 1)] * len(connection.execute(shared).fetchall())
    return pairs
