"""Hands each kind of amounts to its reader, and shows the rows to SQL in the graph's id type."""

import math
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from decimal import Decimal
from numbers import Real
from typing import Any

import duckdb
import pyarrow as pa

from relbc.databases import sqltypes
from relbc.databases.sqltypes import Column
from relbc.errors import OptionError
from relbc.reading import ids, values
from relbc.reading.amounts import files, tables
from relbc.reading.amounts.memory import read_memory
from relbc.reading.amounts.places import find_files
from relbc.reading.amounts.rows import Objects, Rows, Wanted
from relbc.reading.kinds import TwoModes
from relbc.reading.tables import id_type_of, reading
from relbc.text import counted, shown


def read_amounts(data: Any, wanted: Wanted) -> Rows:
    """Where the graph has labels, the ids are their positions."""
    with reading(wanted.workspace, wanted.option):
        rows = _read(data, wanted)
        if wanted.origin.labels is not None:
            is_text = isinstance(rows, Rows) and rows.is_text
            *nodes, amounts = _as_objects(rows, wanted) if isinstance(rows, Rows) else rows
            if len(nodes) == wanted.width:
                nodes = [list(zip(*nodes, strict=True))]
            rows = [*_positions(nodes, wanted, is_text=is_text), amounts]
        return rows if isinstance(rows, Rows) else _as_rows(rows, wanted)


@contextmanager
def shown_as_given_amounts(rows: Rows, wanted: Wanted) -> Iterator[None]:
    """Make the view `given_amounts`, to be scanned once.

    It has `origin`, `destination` and `amount`, each NULL if it does not fit its type, and each
    as the text that was given, such as `origin_text`. A node's weight is a trip to itself.
    """
    workspace = wanted.workspace
    id_type = id_type_of(workspace)
    *nodes, amount = rows.columns
    selected = []
    for name, column in (("origin", nodes[0]), ("destination", nodes[-1])):
        given = sqltypes.common_type(column.type, column.type, wanted.option)
        node = sqltypes.as_id(*column, given)
        selected.append(f"cast({node} as varchar) as {name}_text")
        if rows.is_text and given == "VARCHAR" and id_type in sqltypes.INTEGERS:
            # As pandas writes whole numbers once one of them was missing.
            node = rf"regexp_replace({node}, '\.0+$', '')"
        selected.append(f"{ids.converted(f'({node})', given, id_type)} as {name}")
    is_number = sqltypes.is_numeric(amount.type) or amount.type == "BOOLEAN"
    text = f"cast({amount.sql} as varchar)"
    selected.append(f"try_cast({amount.sql if is_number else text} as double) as amount")
    with workspace.register_arrow("amount_rows", rows.table):
        with reading(workspace, wanted.option):
            workspace.connection.execute(
                "create or replace temp view given_amounts as "
                f"select {', '.join(selected)}, {text} as amount_text from amount_rows"
            )
        yield


def unknown_ids(option: str, count: int, example: object) -> OptionError:
    return OptionError(
        f"{option} names {counted(count, 'id')} that the graph does not have, such as "
        f"{shown(example)}. Remove their rows, or add them to the graph with nodes."
    )


def _read(data: Any, wanted: Wanted) -> Rows | Objects:
    if isinstance(data, duckdb.DuckDBPyRelation):
        return tables.read_relation(data, wanted, "a DuckDB relation")
    if not isinstance(data, str | os.PathLike):
        return read_memory(data, wanted)
    if found := find_files(data, wanted.origin, wanted.option):
        return files.read_files(found, wanted)
    return tables.read_table(str(data), wanted)


def _as_objects(rows: Rows, wanted: Wanted) -> Objects:
    workspace, selected = wanted.workspace, ", ".join(column.sql for column in rows.columns)
    with workspace.register_arrow("amount_rows", rows.table):
        found = workspace.connection.execute(f"select {selected} from amount_rows").fetchall()
    return [[row[at] for row in found] for at in range(len(rows.columns))]


def _positions(columns: Objects, wanted: Wanted, *, is_text: bool) -> Objects:
    if isinstance(modes := wanted.origin.labels, TwoModes):
        plain = (map(values.plain, column) for column in columns)
        return [[x if x is None else modes.find(x, wanted.option) for x in ids] for ids in plain]
    known: dict[Any, int | None] = {None: None}
    for position, label in enumerate(wanted.origin.labels or ()):
        key = str(label) if is_text else label
        # Text that spells two labels names neither.
        known[key] = -1 if key in known else position

    examples: dict[str, Any] = {}

    def find(given: Any) -> int | None:
        node = values.plain(given)
        try:
            position = known[str(node) if is_text and node is not None else node]
        except (KeyError, TypeError):
            position = -1
        if position == -1:
            examples.setdefault(repr(node), node)
        return position

    positions = [list(map(find, column)) for column in columns]
    if examples:
        raise unknown_ids(wanted.option, len(examples), examples[min(examples)])
    return positions


def _as_rows(objects: Objects, wanted: Wanted) -> Rows:
    *nodes, amounts = ([values.plain(value) for value in column] for column in objects)
    typed = [*(ids.typed(column, wanted.option) for column in nodes), _amounts(amounts)]
    table = pa.table([array for array, _ in typed], [f"c{at}" for at in range(len(typed))])
    if not all(sql_type for _, sql_type in typed):
        with wanted.workspace.register_arrow("amount_rows", table):
            found = wanted.workspace.connection.sql("from amount_rows").types
        typed = [(array, own or str(x)) for (array, own), x in zip(typed, found, strict=True)]
    return Rows(table, [Column(f"cast(c{at} as {x})", str(x)) for at, (_, x) in enumerate(typed)])


def _amounts(given: Sequence[Any]) -> tuple[pa.Array, str | None]:
    """As floats, or as text if some are no numbers, so that SQL can show one."""
    numbers = [_as_float(x) if isinstance(x, Real | Decimal) else x for x in given]
    return values.any_values(numbers)[0]


def _as_float(number: Real | Decimal) -> float:
    try:
        return float(number)
    except OverflowError:
        return math.inf
