"""Takes PostgreSQL's values through its driver, which would change some of them."""

import pyarrow as pa

from relbc.databases import sqltypes
from relbc.databases.sqltypes import Column
from relbc.databases.warehouses.warehouse import FETCHED, Field, Sent, Use, decimal_column
from relbc.errors import DataError
from relbc.text import printable
from relbc.workspace import Workspace

_TYPE_KEYS = (b"POSTGRESQL:type", b"ADBC:postgresql:typname")
# The driver gives most other types as the bytes of the wire protocol.
_KEPT_BY_ARROW = {
    "",
    "bool",
    "int2",
    "int4",
    "int8",
    "float4",
    "float8",
    "text",
    "varchar",
    "bytea",
}
# The driver moves the epoch from 2000 to 1970, which overflows from here on and at -infinity.
_OVERFLOWS = {"date": "infinity", "timestamp": "294247-01-01", "timestamptz": "294247-01-01"}
_RESTORED = {
    "UUID": "uuid",
    "DATE": "date",
    "TIMESTAMP": "timestamp",
    "TIMESTAMP WITH TIME ZONE": "timestamptz",
}


def name_of(column: pa.Field) -> str:
    metadata = column.metadata or {}
    return next((metadata[key].decode() for key in _TYPE_KEYS if key in metadata), "")


def sent(value: str, field: Field) -> list[str]:
    if field.type in _OVERFLOWS:
        # Not all as text, which follows the session's DateStyle.
        fits = f"isfinite({value}) and {value} < '{_OVERFLOWS[field.type]}'"
        return [
            f"case when {fits} then {value} end",
            f"case when not ({fits}) then {value}::text end",
        ]
    return [value if field.type in _KEPT_BY_ARROW else f"{value}::text"]


def received(workspace: Workspace, column: Sent, use: Use, where: str) -> Column:
    field, value = column.field, column.parts[0]
    lead = f"The ids in the column {printable(field.name)} of {where} are not all"
    if field.type in _OVERFLOWS:
        text = column.parts[1].sql
        too_late = f"from {FETCHED} where {text} not in ('infinity', '-infinity') limit 1"
        if use == "ids" and workspace.connection.execute(too_late).fetchall():
            raise DataError(f"{lead} before the year 294247. Cast them to text in query (--query).")
        return Column(f"coalesce({value.sql}, try_cast({text} as {value.type}))", value.type)
    if field.type == "uuid":
        return Column(f"cast({value.sql} as uuid)", "UUID")
    if field.type != "numeric" or use == "text":
        return value
    return decimal_column(workspace, value.sql, field, use, where)


def for_ids(id_type: str) -> str | None:
    """The type for ids of this DuckDB type that arrive as text, unless that is text."""
    return "numeric" if sqltypes.is_numeric(id_type) else _RESTORED.get(id_type)
