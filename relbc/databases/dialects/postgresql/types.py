"""Takes PostgreSQL's values through a driver, which would change some of them."""

from relbc.common.text import printable
from relbc.databases import sqltypes, values
from relbc.databases.dialects.dialect import Arrived, Field
from relbc.databases.sqltypes import Column
from relbc.databases.values import FETCHED, Use
from relbc.errors import DataError
from relbc.workspace import Workspace

# By DuckDB's name, the types that every driver carries as they are.
PLAIN = {
    "BOOLEAN": "bool",
    "SMALLINT": "int2",
    "INTEGER": "int4",
    "BIGINT": "int8",
    "FLOAT": "float4",
    "DOUBLE": "float8",
    "BLOB": "bytea",
    "VARCHAR": "text",
}
TIMES = {"DATE": "date", "TIMESTAMP": "timestamp", "TIMESTAMP WITH TIME ZONE": "timestamptz"}
_IN_DUCKDB = {theirs: ours for ours, theirs in (PLAIN | TIMES | {"UUID": "uuid"}).items()}
# A time travels as PostgreSQL stores it: a count of days or microseconds from 2000, whose least and
# greatest values are the infinities. Drivers lack its far years, and its text follows DateStyle.
_COUNT = "('x' || encode({0}_send({1}), 'hex'))::bit({2})::int{3}"
# By type: the bits of that count, and the time that it stands for.
_COUNTED = {
    "date": (32, "date '2000-01-01' + {}::integer"),
    "timestamp": (64, "make_timestamp({} + 946684800000000)"),
    "timestamptz": (64, "make_timestamptz({} + 946684800000000)"),
}
# The microseconds from 2000 to the year 294247, in which DuckDB's timestamps end.
_TOO_LATE = 9_222_424_560_000_000_000


def sent(value: str, field: Field, *, as_text: bool) -> str:
    if field.type in _COUNTED:
        bits = _COUNTED[field.type][0]
        value = _COUNT.format(field.type, value, bits, bits // 8)
    elif field.type == "bytea" and as_text:
        value = f"encode({value}, 'hex')"
    # ADBC names no type where Arrow has the same. Most others would come as raw bytes.
    is_carried = field.type in ("", "varchar", *PLAIN.values(), *_COUNTED)
    return value if is_carried and not as_text else f"{value}::text"


def received(workspace: Workspace, arrived: Arrived, use: Use, where: str) -> Column:
    """The values that were `sent`, in the type that DuckDB has for their field."""
    field, column = arrived
    what, wanted = f"{printable(field.name)} of {where}", _IN_DUCKDB.get(field.type, column.type)
    if field.type == "numeric" and use != "text":
        return values.decimal_column(workspace, column.sql, use, what)
    if field.type not in _COUNTED:
        form = "unhex({})" if wanted == "BLOB" else f"cast({{}} as {wanted})"
        return column if wanted == column.type else Column(form.format(column.sql), wanted)
    bits, time = _COUNTED[field.type]
    count, most = f"cast({column.sql} as bigint)", 2 ** (bits - 1) - 1
    too_late = f"from {FETCHED} where {count} >= {_TOO_LATE} and {count} < {most} limit 1"
    if use == "ids" and workspace.connection.execute(too_late).fetchall():
        raise DataError(
            f"The ids in the column {what} are not all before the year 294247. Cast them to text "
            "in query (--query)."
        )
    return Column(
        f"case when {count} = {most} then cast('infinity' as {wanted}) "
        f"when {count} < -{most} then cast('-infinity' as {wanted}) "
        f"when {count} < {_TOO_LATE} then {time.format(count)} end",
        wanted,
    )


def for_text(meant: str) -> str | None:
    """The type for values of this DuckDB type that are saved from text, unless that is text."""
    return "numeric" if sqltypes.is_numeric(meant) else (TIMES | {"UUID": "uuid"}).get(meant)
