"""Shows weights or trips of any kind to SQL, with ids of the graph's own type."""

import math
import os
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from decimal import Decimal
from numbers import Real
from typing import Any

import duckdb

from relbc.common.text import counted, shown
from relbc.databases import sqltypes
from relbc.errors import OptionError
from relbc.reading import ids, values
from relbc.reading.extra_columns import Role
from relbc.reading.kinds import TwoModes
from relbc.reading.named_tables import open_given
from relbc.reading.tables import Projection, id_type_of, reading, registered
from relbc.reading.tabular.row_source import RowSource
from relbc.reading.trips.columns import TripOption, choose_columns
from relbc.reading.trips.files import open_files
from relbc.reading.trips.memory import open_memory
from relbc.reading.trips.places import find_files


@contextmanager
def given_amounts(data: Any, option: TripOption) -> Iterator[int]:
    """Make the view `given_amounts` of `data`, and yield the number of its rows.

    It has `origin`, `destination` and `amount`, each NULL if it does not fit its type, and each
    as the text that was given, such as `origin_text`. A node's weight is a trip to itself.
    Where the graph has labels, the ids are their positions.
    """
    workspace, connection = option.workspace, option.workspace.connection
    with reading(workspace, option.name):
        with _opened(data, option) as rows:
            projection = _select(rows, option)
            copy = f"create or replace temp table amount_rows as {projection.query}"
            [(count,)] = connection.execute(copy).fetchall()
        id_type, selected = id_type_of(workspace), []
        *nodes, (amount, amount_type) = [
            (f"c{at}", x.type) for at, x in enumerate(projection.columns)
        ]
        for name, (column, sql_type) in (("origin", nodes[0]), ("destination", nodes[-1])):
            given = sqltypes.common_type(sql_type, sql_type, option.name)
            node = sqltypes.as_id(column, sql_type, given)
            selected.append(f"cast({node} as varchar) as {name}_text")
            if rows.is_text and given == "VARCHAR" and id_type in sqltypes.INTEGERS:
                # As pandas writes whole numbers once one of them was missing.
                node = rf"regexp_replace({node}, '\.0+$', '')"
            selected.append(f"{ids.converted(f'({node})', given, id_type)} as {name}")
        is_number = sqltypes.is_numeric(amount_type) or amount_type == "BOOLEAN"
        text = f"cast({amount} as varchar)"
        selected.append(f"try_cast({amount if is_number else text} as double) as amount")
        connection.execute(
            "create or replace temp view given_amounts as "
            f"select {', '.join(selected)}, {text} as amount_text from amount_rows"
        )
    try:
        yield count
    finally:
        workspace.drop("amount_rows")


def unknown_ids(option: str, count: int, example: object) -> OptionError:
    return OptionError(
        f"{option} names {counted(count, 'id')} that the graph does not have, such as "
        f"{shown(example)}. Remove their rows, or add them to the graph with nodes."
    )


def _opened(data: Any, option: TripOption) -> AbstractContextManager[RowSource]:
    if isinstance(data, str | os.PathLike):
        if found := find_files(data, option.origin, option.name):
            return open_files(found, option)
    elif not isinstance(data, duckdb.DuckDBPyRelation):
        return open_memory(data, option)
    return open_given(option.workspace, option.origin.database, data, option.name)


def _select(rows: RowSource, option: TripOption) -> Projection:
    chosen = choose_columns(rows, option)
    roles: list[Role] = ["number" if at == chosen[-1] else "id" for at in chosen]
    if option.origin.labels is not None:
        *nodes, amounts = rows.lists(chosen, roles)
        # With two_mode, a node may be given as a kind and an id.
        nodes = [list(zip(*nodes, strict=True))] if len(nodes) == option.width else nodes
        nodes = _positions(nodes, option, is_text=rows.is_text)
    elif (objects := rows.objects(chosen)) is not None:
        *nodes, amounts = objects
    else:
        return rows.select(chosen, roles)
    typed = [ids.typed(list(map(values.plain, column)), option.name) for column in nodes]
    return rows.enter_context(registered(rows.connection, [*typed, _amounts(amounts)]))


def _positions(columns: list[list[Any]], option: TripOption, *, is_text: bool) -> list[list[Any]]:
    if isinstance(modes := option.origin.labels, TwoModes):
        plain = (map(values.plain, column) for column in columns)
        return [[x if x is None else modes.find(x, option.name) for x in ids] for ids in plain]
    known: dict[Any, int | None] = {None: None}
    for position, label in enumerate(option.origin.labels or ()):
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
        raise unknown_ids(option.name, len(examples), examples[min(examples)])
    return positions


def _amounts(given: Sequence[Any]) -> values.Values:
    """As floats, or as text if some are no numbers, so that SQL can show one."""
    plain = map(values.plain, given)
    return values.any_values([_as_float(x) if isinstance(x, Real | Decimal) else x for x in plain])[
        0
    ]


def _as_float(number: Real | Decimal) -> float:
    try:
        return float(number)
    except OverflowError:
        return math.inf
