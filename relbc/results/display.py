"""Rows as a table for a terminal or a notebook. No id can act as a control code or as markup."""

import html
import unicodedata

from relbc.common.text import printable
from relbc.results.rows import Result

_LONGEST_ID = 60
_MOST_GROUPS = 10
_FEWEST_ROWS_A_GROUP = 3


def as_text(result: Result, rows: int, *, of_each_group: bool = False) -> str:
    """About `rows` rows in all, unless it is so many `of_each_group`."""
    shown = result.head(rows) if of_each_group else _preview(result, rows)
    columns = []
    for name, cells in _cells(shown).items():
        lines = [_cell(name, True), *cells]
        width = max(map(_width, lines))
        columns.append([_pad(cell, width, name in result.typed_columns) for cell in lines])
    lines = ["  ".join(line).rstrip() for line in zip(*columns, strict=True)]
    return "\n".join(lines + _rest(result, shown))


def as_html(result: Result, rows: int, caption: str) -> str:
    def line(tag: str, cells: tuple[str, ...]) -> str:
        return "<tr>" + "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    shown = _preview(result, rows)
    columns = _cells(shown)
    names = tuple(_cell(name, True) for name in columns)
    body = "".join(line("td", cells) for cells in zip(*columns.values(), strict=True))
    notes = "<br>".join(map(html.escape, [*_rest(result, shown), *caption.splitlines()]))
    # The classes keep a notebook from typesetting what stands between dollar signs.
    return (
        '<div class="tex2jax_ignore mathjax_ignore">'
        f"<table><thead>{line('th', names)}</thead><tbody>{body}</tbody></table>"
        f"<p>{notes}</p></div>"
    )


def group_value(value: object) -> str:
    """A cutoff of 400 is not shown as 400.0."""
    text = "NULL" if value is None else str(value)
    return text.removesuffix(".0") if isinstance(value, float) else text


def _preview(result: Result, rows: int) -> Result:
    """The first groups share the rows."""
    first = result.first_groups(_MOST_GROUPS)
    groups = len(first.group_sizes)
    return first.head(max(rows // groups, _FEWEST_ROWS_A_GROUP) if groups else rows)


def _cells(shown: Result) -> dict[str, list[str]]:
    cells, typed, groups = {}, shown.typed_columns, dict(shown.groups)
    for name in shown.table.column_names:
        values = map(group_value, shown.values(name)) if name in groups else shown.values(name)
        cells[name] = [_cell(value, name in typed) for value in values]
    return cells


def _cell(value: object, is_id: bool) -> str:
    if isinstance(value, float) and not is_id:
        return f"{value:.6f}" if value >= 1e-4 or value == 0 else f"{value:.3e}"
    text = printable(value)
    return text if len(text) <= _LONGEST_ID else text[: _LONGEST_ID - 3] + "..."


def _rest(result: Result, shown: Result) -> list[str]:
    hidden = len(result.table) - len(shown.table)
    groups, seen = len(result.group_sizes), len(shown.group_sizes)
    of_groups = f"; these are the first {seen} of {groups:,} groups" if seen < groups else ""
    return [f"... and {hidden:,} more{of_groups}"] if hidden else []


def _width(text: str) -> int:
    """In terminal cells."""
    return sum(
        0 if unicodedata.combining(letter) else 1 + (unicodedata.east_asian_width(letter) in "WF")
        for letter in text
    )


def _pad(text: str, width: int, to_the_left: bool) -> str:
    padding = " " * (width - _width(text))
    return text + padding if to_the_left else padding + text
