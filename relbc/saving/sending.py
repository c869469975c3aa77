"""Brings scores into types that a warehouse's driver takes."""

from typing import Any

import duckdb
import pyarrow as pa

from relbc.common import arrow
from relbc.common.text import quote_name
from relbc.databases.dialects.dialect import SQL_TYPES, Dialect
from relbc.results.rows import Result, private_connection

_TIMES = {"DATE", "TIMESTAMP", "TIMESTAMP WITH TIME ZONE"}
_WITHIN_BIGINT = {"TINYINT", "UTINYINT", "USMALLINT", "UINTEGER"}
# Frames often have their dates in these. Other databases count time in microseconds.
_IN_OTHER_UNITS = {"TIMESTAMP_S", "TIMESTAMP_MS", "TIMESTAMP_NS"}


def for_driver(dialect: Dialect[Any], result: Result) -> tuple[pa.Table, dict[str, str]]:
    """The rows in types that the driver takes, and the own types of columns that became text."""
    as_text, selected = {}, []
    with private_connection() as connection:
        # Not node ids: earlier releases saved those as text, and a refill needs the same types.
        rows = _in_microseconds(result.relation(connection), but=result.id_columns)
        for name, sql_type in zip(rows.columns, map(str, rows.types), strict=True):
            value = column = quote_name(name)
            if sql_type in _WITHIN_BIGINT:
                value = f"cast({column} as bigint)"
            elif not _is_taken(dialect, rows, column, sql_type):
                value, as_text[name] = _as_text(column, sql_type), sql_type
            selected.append(f"{value} as {column}")
        return arrow.fetch(rows.project(", ".join(selected))), as_text


def _in_microseconds(rows: duckdb.DuckDBPyRelation, *, but: list[str]) -> duckdb.DuckDBPyRelation:
    """With a plain TIMESTAMP for each column of another unit that loses nothing by it."""
    for name, sql_type in zip(rows.columns, map(str, rows.types), strict=True):
        if sql_type in _IN_OTHER_UNITS and name not in but:
            column = quote_name(name)
            plain = f"try_cast({column} as timestamp)"
            changed = rows.filter(f"try_cast({plain} as {sql_type}) is distinct from {column}")
            if not changed.limit(1).project("1").fetchall():
                rows = rows.project(f"* replace ({plain} as {column})")
    return rows


def _is_taken(
    dialect: Dialect[Any], rows: duckdb.DuckDBPyRelation, column: str, sql_type: str
) -> bool:
    if sql_type not in _TIMES or dialect.takes_infinity:
        return sql_type in SQL_TYPES
    takes_times = dialect.takes_times and dialect.driver.carries_arrow
    return takes_times and not rows.filter(f"isinf({column})").limit(1).project("1").fetchall()


def _as_text(column: str, sql_type: str) -> str:
    text = f"cast({column} as varchar)"
    if sql_type != "TIMESTAMP WITH TIME ZONE":
        return text
    # In UTC, since DuckDB drops the seconds of a local offset.
    return f"if(isfinite({column}), make_timestamp(epoch_us({column})) || '+00', {text})"
