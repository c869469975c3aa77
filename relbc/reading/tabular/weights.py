"""Reads weights that have a decimal comma, grouped digits or a word for a missing value."""

from collections.abc import Sequence

from relbc.errors import DataError
from relbc.reading.tabular.irregular import first_row
from relbc.workspace import Workspace

# The spaces and apostrophes that may part thousands.
GROUP_MARKS = " \xa0\u202f'\u2019"
UNCLEAR_MARK = (
    "may have a decimal mark or a thousands separator. Say which mark is the decimal one, with "
    "decimal=',' or decimal='.'."
)


def as_numbers(
    workspace: Workspace,
    rows: str,
    columns: Sequence[str],
    place: str,
    mark: str | None,
    grouping: str,
) -> tuple[list[str], str]:
    """SQL for the text `columns` as integers if all are, else as floats; and their decimal mark.

    Without a `mark`, it is the one that some weight shows beyond doubt: 1,234 alone could be
    either, if its mark is among those of `grouping`. `place` and a line begin a message.
    """
    if len(columns) > 1:
        rows = f"(select line, unnest([{', '.join(columns)}]) as weight from {rows})"
    if not mark:
        query = f"select {_shows('.', ',')}, {_shows(',', '.')} from {rows}"
        [(point, comma)] = workspace.connection.execute(query).fetchall()
        mark, unclear = "," if comma and not point else ".", could_group("weight", grouping)
        if not (point or comma) and (found := first_row(workspace, rows, unclear, place, "weight")):
            raise DataError(f"{found} {UNCLEAR_MARK}")
    if found := first_row(workspace, rows, is_no_number("weight", mark), place, "weight"):
        raise DataError(
            f"{found} is not a number, as a weight must be (with decimal='{mark}'). Mend it, "
            "or choose another column."
        )
    query = f"from {rows} where {is_fraction('weight', mark)} limit 1"
    sql_type = "double" if workspace.connection.execute(query).fetchall() else "bigint"
    return [f"cast({plain_number(column, mark)} as {sql_type})" for column in columns], mark


def is_no_value(text: str) -> str:
    """SQL for whether `text` is blank, or a word for a missing number."""
    return rf"(lower(trim({text})) in ('', 'na', 'n/a', '#n/a', 'null', 'none', '\n'))"


def plain_number(text: str, mark: str) -> str:
    """SQL for `text`, whose decimal mark is `mark`, as SQL spells a number. NULL if missing."""
    other = "." if mark == "," else ","
    group = f"[{other}{GROUP_MARKS}]".replace("'", "''")
    grouped = f"[+-]?[1-9][0-9]{{0,2}}({group}[0-9]{{3}})+([{mark}][0-9]*)?"
    return (
        f"case when {is_no_value(text)} then null "
        f"when regexp_full_match(trim({text}), '{grouped}') "
        f"then replace(regexp_replace({text}, '{group}', '', 'g'), ',', '.') "
        f"when contains({text}, '{other}') then 'no number' "
        f"else replace(trim({text}), ',', '.') end"
    )


def is_no_number(text: str, mark: str) -> str:
    """SQL for whether `text` is neither missing nor a number."""
    plain = plain_number(text, mark)
    return f"{plain} is not null and try_cast({plain} as double) is null"


def is_fraction(text: str, mark: str) -> str:
    """SQL for whether the number `text` needs a float."""
    return f"not regexp_full_match({plain_number(text, mark)}, '[+-]?[0-9]{{1,18}}')"


def could_group(text: str, marks: str) -> str:
    """SQL for whether one of `marks` may part the thousands of `text`, as in 1,250."""
    return f"regexp_full_match(trim({text}), '[+-]?[1-9][0-9]{{0,2}}[{marks}][0-9]{{3}}')"


def _shows(mark: str, other: str) -> str:
    """SQL for whether some weight can only have `mark` as its decimal mark."""
    ends_in_fraction = f"regexp_matches(weight, '^[^{mark}]*[{mark}][0-9][^.,]*$')"
    groups_with_other = f"regexp_matches(weight, '^[^{mark}]*([{other}][0-9]{{3}}){{2}}')"
    may_group = could_group("weight", mark)
    return f"bool_or(({ends_in_fraction} and not {may_group}) or {groups_with_other})"
