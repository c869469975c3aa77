"""Finds one SQL type for ids of two, and converts to it without merging distinct ids."""

import re
from typing import NamedTuple

from relbc.common.text import quote_text
from relbc.errors import DataError

NULL = '"NULL"'
FLOATS = {"FLOAT": 2**24, "DOUBLE": 2**53}
_BITS = {"TINYINT": 8, "SMALLINT": 16, "INTEGER": 32, "BIGINT": 64, "HUGEINT": 128}
INTEGERS = {
    prefix + name: (0, 2**bits) if prefix else (-(2 ** (bits - 1)), 2 ** (bits - 1))
    for name, bits in _BITS.items()
    for prefix in ("", "U")
}
_DECIMAL = re.compile(r"DECIMAL\((\d+), ?(\d+)\)")
MOST_DECIMAL_DIGITS = 38


class Column(NamedTuple):
    sql: str
    type: str


def is_numeric(sql_type: str) -> bool:
    """Whether values of this type can be weights."""
    return sql_type in INTEGERS or sql_type in FLOATS or is_decimal(sql_type)


def is_decimal(sql_type: str) -> bool:
    return bool(_DECIMAL.fullmatch(sql_type))


def common_type(first: str, second: str, what: str) -> str:
    """A type that holds every id of both types. `what` names the two in an error."""
    both = {first, second} - {NULL} or {"BIGINT"}
    if len(both) == 1:
        return both.pop()
    if both <= INTEGERS.keys():
        low = min(INTEGERS[name][0] for name in both)
        high = max(INTEGERS[name][1] for name in both)
        for name, (least, beyond) in INTEGERS.items():
            if least <= low and high <= beyond:
                return name
    elif both <= FLOATS.keys():
        return "DOUBLE"
    elif both <= INTEGERS.keys() | FLOATS.keys():
        # pandas turns a column of integers into floats as soon as one is missing.
        return common_type((both - FLOATS.keys()).pop(), "BIGINT", what)
    elif all(name in INTEGERS or is_decimal(name) for name in both):
        whole, scale = (max(digits) for digits in zip(*map(_digits, both), strict=True))
        if whole + scale <= MOST_DECIMAL_DIGITS:
            return f"DECIMAL({whole + scale},{scale})"
    elif any(map(_is_text, both)) and all(
        _is_text(name) or name in INTEGERS or name == "UUID" for name in both
    ):
        return "VARCHAR"
    raise DataError(
        f"{what} have the types {first} and {second}, and no type holds the ids of both without "
        "loss. Cast both to one type, such as text."
    )


def as_id(expression: str, given: str, wanted: str) -> str:
    """`expression` as an id of the `common_type`. NaN is a missing id."""
    if given in FLOATS and wanted in INTEGERS:
        complaint = quote_text(
            "Some ids are integers and some are floats. Give them one type, as this float is no "
            "exact integer: "
        )
        return (
            f"case when isnan({expression}) then null "
            f"when {expression} <> trunc({expression}) or abs({expression}) >= {FLOATS[given]} "
            f"then error({complaint} || {expression}) else cast({expression} as {wanted}) end"
        )
    if given in FLOATS:
        expression = f"case when not isnan({expression}) then {expression} end"
    return expression if given == wanted else f"cast({expression} as {wanted})"


def _is_text(sql_type: str) -> bool:
    return sql_type == "VARCHAR" or (sql_type.startswith("ENUM(") and sql_type.endswith(")"))


def _digits(sql_type: str) -> tuple[int, int]:
    """The digits before and after the point."""
    if match := _DECIMAL.fullmatch(sql_type):
        return int(match[1]) - int(match[2]), int(match[2])
    return len(str(INTEGERS[sql_type][1])), 0
