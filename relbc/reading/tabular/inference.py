"""Infers the SQL type of a column that was read as text."""

from typing import NamedTuple

import duckdb

from relbc.common.text import shown
from relbc.reading.tables import fail_on_use
from relbc.reading.tabular import weights
from relbc.reading.tabular.text_edges import prints_back

# Starts the text of a cell that cannot be read. What follows is the error for whoever uses it.
FAULT = "\uffff"
_DATE = "[0-9]{4}-[0-9]{2}-[0-9]{2}"
# Each with the spellings that are taken for it.
_OTHER_TYPES = {
    "BOOLEAN": "(?i)true|false",
    "DATE": _DATE,
    "TIMESTAMP": _DATE + "([ T][0-9]{2}:[0-9]{2}(:[0-9]{2}([.][0-9]{1,6})?)?Z?)?",
}
# Padded numbers and long ones are codes, such as 007, which a number would not give back.
_CODE = "[+-]?(0[0-9]+|[0-9]{19,})"


class Inferred(NamedTuple):
    """A column with its inferred type, and as the text that it was."""

    sql: str
    type: str
    text: str
    # Whether different texts surely give different values, and none gives NULL.
    is_exact: bool
    # Why it cannot be read as numbers until an option settles it.
    doubt: str = ""


def infer(
    connection: duckdb.DuckDBPyConnection,
    rows: str,
    column: str,
    name: str,
    decimal: str | None,
    *,
    points_may_group: bool,
) -> Inferred:
    """The narrowest type that all values of `column` fit. `name` is for messages."""
    is_fault = f"starts_with({column}, '{FAULT}')"
    text = f"case when {is_fault} then error({column}[2:]) else {column} end"
    readable = f"(select {column} as cell from {rows} where not {is_fault})"

    def has(condition: str) -> bool:
        return bool(connection.execute(f"from {readable} where {condition} limit 1").fetchall())

    def has_other_than(condition: str) -> bool:
        return has(f"not {weights.is_no_value('cell')} and ({condition}) is not true")

    if not has(f"({prints_back('cell')}) is not true"):
        return Inferred(f"cast({text} as bigint)", "BIGINT", text, is_exact=True)
    as_text = Inferred(text, "VARCHAR", text, is_exact=True)
    if not has(f"not {weights.is_no_value('cell')}"):
        return as_text
    for sql_type, spelling in _OTHER_TYPES.items():
        fits = f"regexp_full_match(cell, '{spelling}') and try_cast(cell as {sql_type}) is not null"
        if not has_other_than(fits):
            value = f"case when not {weights.is_no_value(column)} then {text} end"
            return Inferred(f"cast({value} as {sql_type})", sql_type, text, is_exact=False)
    marks = [mark for mark in decimal or ".," if not has(weights.is_no_number("cell", mark))]
    if not marks or has(f"regexp_full_match(cell, '{_CODE}')"):
        return as_text
    if len(marks) > 1 and has(weights.could_group("cell", ",." if points_may_group else ",")):
        message = f"The column {shown(name)} {weights.UNCLEAR_MARK}"
        failing = f"cast({fail_on_use(column, message)} as double)"
        return Inferred(failing, "DOUBLE", text, is_exact=False, doubt=message)
    sql_type = "DOUBLE" if has(weights.is_fraction("cell", marks[0])) else "BIGINT"
    number = weights.plain_number(f"({text})", marks[0])
    return Inferred(f"cast({number} as {sql_type})", sql_type, text, is_exact=False)
