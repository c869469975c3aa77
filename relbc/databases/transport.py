"""Takes values of any SQL type through Arrow, which has no exact form for some of them."""

from typing import Any

import duckdb
import pyarrow as pa

from relbc.common.text import quote_name

# A DuckDBPyType, whose module differs between DuckDB's versions.
SqlType = Any

_KEPT_BY_ARROW = frozenset(
    {
        *("tinyint", "smallint", "integer", "bigint"),
        *("utinyint", "usmallint", "uinteger", "ubigint"),
        *("boolean", "float", "double", "decimal", "blob", "date", "time"),
        *("timestamp", "timestamp_s", "timestamp_ms", "timestamp_ns", "timestamp with time zone"),
    }
)


def outbound(expression_sql: str, sql_type: SqlType) -> str:
    """An expression for the same value that Arrow carries without loss."""
    carrier = _carrier(sql_type)
    return expression_sql if carrier == str(sql_type) else f"cast({expression_sql} as {carrier})"


def inbound(expression_sql: str, sql_type: SqlType) -> str:
    """The value that `outbound` sent, in its own type again."""
    if _carrier(sql_type) == str(sql_type):
        return expression_sql
    return f"cast({expression_sql} as {sql_type})"


def open_stream(relation: duckdb.DuckDBPyRelation, batch_rows: int) -> pa.RecordBatchReader:
    """The rows of `relation`, made as they are read."""
    # DuckDB 1.4 has only the older name.
    method = "to_arrow_reader" if hasattr(type(relation), "to_arrow_reader") else "arrow"
    return getattr(relation, method)(batch_rows)


def _carrier(sql_type: SqlType) -> str:
    """`sql_type` with text in place of each part that Arrow would change."""
    kind = sql_type.id
    if kind in _KEPT_BY_ARROW or kind == "null":
        return str(sql_type)
    if kind in ("list", "array"):
        return f"{_carrier(sql_type.children[0][1])}[]"
    if kind == "map":
        return f"MAP({', '.join(_carrier(part) for _, part in sql_type.children)})"
    if kind in ("struct", "union"):
        # A union's first child is its tag, which has no name. A tuple has none with a name.
        parts = [f"{quote_name(name)} {_carrier(part)}" for name, part in sql_type.children if name]
        if parts:
            return f"{kind.upper()}({', '.join(parts)})"
    return "VARCHAR"
