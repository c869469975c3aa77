"""Takes a driver's Python objects to the workspace, and gives a column a type by all of its rows.

DB-API has no common names for types, and a stream's cannot change after its first batch. So a
value travels as text, after a letter that says what it was.
"""

import datetime
from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from typing import Any
from uuid import UUID

import pyarrow as pa

from relbc.databases.sqltypes import INTEGERS, Column
from relbc.databases.warehouses.warehouse import FETCHED, Sent, Use, decimal_column
from relbc.errors import DataError
from relbc.text import printable
from relbc.workspace import Workspace

BATCH_ROWS = 20_000
_SPELLINGS: dict[type, Callable[[Any], str | None]] = {
    type(None): lambda _: None,
    int: "i{}".format,
    float: "f{!r}".format,
    Decimal: "n{:f}".format,
    bool: "b{}".format,
    UUID: "u{}".format,
    datetime.date: "d{}".format,
    datetime.datetime: lambda value: f"{'z' if value.tzinfo else 't'}{value}",
    **dict.fromkeys((bytes, bytearray, memoryview), lambda value: f"x{value.hex()}"),
}
_AS_TEXT = "s{}".format
_TYPES = {
    "f": "DOUBLE",
    "b": "BOOLEAN",
    "u": "UUID",
    "d": "DATE",
    "t": "TIMESTAMP",
    "z": "TIMESTAMP WITH TIME ZONE",
}


def lettered(values: Iterable[object]) -> list[str | None]:
    return [_SPELLINGS.get(type(value), _AS_TEXT)(value) for value in values]


def as_stream(
    batches: Iterable[Sequence[Sequence[Any]]],
    types: Sequence[pa.DataType],
    convert: Callable[[Any], Sequence[object]] = list,
) -> pa.RecordBatchReader:
    """Rows of the given types, fetched as they are read. `convert` is given each column."""
    schema = pa.schema((f"part{at}", kind) for at, kind in enumerate(types))
    made = (
        pa.record_batch([convert(column) for column in zip(*rows, strict=True)], schema=schema)
        for rows in batches
    )
    return pa.RecordBatchReader.from_batches(schema, made)


def received(workspace: Workspace, column: Sent, use: Use, where: str) -> Column:
    """The values that were `lettered`. Those of several kinds stay text."""
    sent = column.parts[0].sql
    text = f"substr({sent}, 2)"
    if use == "text":
        return Column(text, "VARCHAR")
    found = f"select distinct left({sent}, 1) from {FETCHED} where {sent} is not null"
    letters = {letter for (letter,) in workspace.connection.execute(found).fetchall()}
    if letters == {"x"}:
        return Column(f"unhex({text})", "BLOB")
    if "x" in letters:
        raise DataError(
            f"Some values in the column {printable(column.field.name)} of {where} are binary and "
            "some are not. Cast them to one type in query (--query)."
        )
    sql_type = _integer_type(workspace, text) if letters <= {"i"} else None
    if sql_type is None and letters <= {"i", "n"}:
        return decimal_column(workspace, text, column.field, use, where)
    if use != "ids" and "f" in letters and letters <= {"i", "n", "f"}:
        sql_type = "DOUBLE"
    sql_type = sql_type or _TYPES.get("".join(letters), "VARCHAR")
    return Column(f"cast({text} as {sql_type})", sql_type)


def _integer_type(workspace: Workspace, text: str) -> str | None:
    number = f"try_cast({text} as hugeint)"
    [(least, most, are_all_held)] = workspace.connection.execute(
        f"select coalesce(min({number}), 0), coalesce(max({number}), 0), "
        f"count({number}) = count({text}) from {FETCHED}"
    ).fetchall()
    for name in ("BIGINT", "UBIGINT", "HUGEINT"):
        if are_all_held and INTEGERS[name][0] <= least and most < INTEGERS[name][1]:
            return name
    return None
