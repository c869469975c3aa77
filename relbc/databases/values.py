"""Takes values that have no declared type to the workspace, and gives a column one by all its rows.

DB-API has no common names for types, and in SQLite each value has a type of its own. A stream's
types cannot change after its first batch. So a value travels as text, after a letter that says what
it was.
"""

import datetime
from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal
from typing import Any, Literal
from uuid import UUID

import pyarrow as pa

from relbc.common.text import printable
from relbc.databases.sqltypes import FLOATS, MOST_DECIMAL_DIGITS, Column
from relbc.errors import DataError, warn
from relbc.workspace import Workspace

# The workspace's table that holds what a warehouse sent.
FETCHED = "warehouse_rows"
BATCH_ROWS = 20_000
Use = Literal["ids", "weight", "text"]
_SPELLINGS: dict[type, Callable[[Any], str | None]] = {
    type(None): lambda _: None,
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


def lettered(column: Sequence[Any]) -> list[str | None]:
    # Most ids are integers, which are spelled quicker without a call.
    return [f"i{x}" if type(x) is int else _SPELLINGS.get(type(x), _AS_TEXT)(x) for x in column]


def as_stream(
    fetch: Callable[[int], Sequence[Sequence[Any]]],
    width: int,
    as_text: Callable[[Sequence[Any]], Sequence[str | None]] = lettered,
) -> pa.RecordBatchReader:
    """A driver's rows as columns of text. `fetch` gives so many more, or none at their end."""
    schema = pa.schema((f"part{at}", pa.string()) for at in range(width))

    def batches() -> Iterator[pa.RecordBatch]:
        while rows := fetch(BATCH_ROWS):
            yield pa.record_batch(list(map(as_text, zip(*rows, strict=True))), schema=schema)

    return pa.RecordBatchReader.from_batches(schema, batches())


def typed(workspace: Workspace, sent: Sequence[str], use: Use, what: str) -> list[Column]:
    """Lettered columns of FETCHED in one type, in which distinct values stay distinct."""
    if use == "text":
        return [Column(_spelled(column), "VARCHAR") for column in sent]
    texts = [f"substr({column}, 2)" for column in sent]
    every = " union all ".join(f"select {column} as sent from {FETCHED}" for column in sent)
    found = f"select distinct left(sent, 1) from ({every}) where sent is not null"
    letters = {letter for (letter,) in workspace.connection.execute(found).fetchall()}
    if letters == {"x"}:
        return [Column(f"unhex({text})", "BLOB") for text in texts]
    if "x" in letters:
        raise DataError(
            f"Some {'ids' if use == 'ids' else 'values'} in {what} are blobs and some are not. In "
            "query, cast them all to text, or take their hex()."
        )
    sql_type = _integer_type(workspace, every) if letters <= {"i"} else None
    if sql_type is None and letters <= {"i", "n"}:
        return [decimal_column(workspace, text, use, what) for text in texts]
    if len(letters) > 1 and letters <= {"i", "n", "f", "s"}:
        if use == "ids":
            return _mixed_ids(workspace, sent, every, what)
        sql_type = None if "s" in letters else "DOUBLE"
    sql_type = sql_type or _TYPES.get("".join(letters), "VARCHAR")
    return [Column(f"cast({text} as {sql_type})", sql_type) for text in texts]


def decimal_column(workspace: Workspace, text: str, use: Use, what: str) -> Column:
    """Numbers that FETCHED has as `text`, in the narrowest DECIMAL. Their scales may all differ."""
    # As among floats, NaN is a missing id. DuckDB 1.4 cannot give nullif a column by position.
    text = f"(case when {text} <> 'NaN' then {text} end)" if use == "ids" else text
    [(whole, scale, has_words)] = workspace.connection.execute(
        "select coalesce(max(length(ltrim(split_part(number, '.', 1), '-'))), 1), "
        "coalesce(max(length(rtrim(split_part(number, '.', 2), '0'))), 0), "
        "bool_or(number in ('NaN', 'Infinity', '-Infinity')) "
        f"from (select {text} as number from {FETCHED})"
    ).fetchall()
    sql_type = f"DECIMAL({whole + scale},{scale})"
    if has_words or whole + scale > MOST_DECIMAL_DIGITS:
        if use == "ids":
            raise DataError(
                f"The ids in the column {what} are not all finite numbers of at most "
                f"{MOST_DECIMAL_DIGITS} digits. Cast them to text in query (--query)."
            )
        sql_type = "DOUBLE"
    return Column(f"cast({text} as {sql_type})", sql_type)


def _integer_type(workspace: Workspace, every: str) -> str | None:
    for name in ("BIGINT", "UBIGINT", "HUGEINT"):
        misfit = f"sent is not null and try_cast(substr(sent, 2) as {name}) is null"
        if not workspace.connection.execute(f"from ({every}) where {misfit} limit 1").fetchall():
            return name
    return None


def _mixed_ids(workspace: Workspace, sent: Sequence[str], every: str, what: str) -> list[Column]:
    """Integers among floats, or numbers among text."""
    kinds = f"select left(sent, 1) as letter, {_spelled('sent')} as id from ({every})"
    [(has_words, has_fractions, has_long_integers)] = workspace.connection.execute(
        "select bool_or(letter = 's' and id <> ''), "
        "bool_or(letter <> 's' and try_cast(id as bigint)::varchar is distinct from id), "
        f"bool_or(letter = 'i' and abs(try_cast(id as hugeint)) > {FLOATS['DOUBLE']}) "
        f"from ({kinds})"
    ).fetchall()
    if not (has_words or (has_fractions and has_long_integers)):
        # Among numbers alone, empty text is what SQLite's import makes of a missing value.
        sql_type = "DOUBLE" if has_fractions else "BIGINT"
        return [Column(f"try_cast({_spelled(it)} as {sql_type})", sql_type) for it in sent]
    twins = f"select id from ({kinds}) where letter <> 's' intersect "
    twins += f"select id from ({kinds}) where letter = 's' order by 1 limit 1"
    for (twin,) in workspace.connection.execute(twins).fetchall():
        warn(
            f"In {what}, ids such as {printable(twin)} are stored both as a number and as "
            "text, and were read as the same. In query, cast them to text to say so, or take "
            "their quote() to keep them apart."
        )
    return [Column(_spelled(column), "VARCHAR") for column in sent]


def _spelled(sent: str) -> str:
    """A lettered value as text, in which the float 1.0 and the integer 1 are the same."""
    real = f"(case when left({sent}, 1) = 'f' then cast(substr({sent}, 2) as double) end)"
    whole = f"case when {real} = trunc({real}) then try_cast({real} as bigint) end"
    return f"coalesce(cast({whole} as varchar), cast({real} as varchar), substr({sent}, 2))"
